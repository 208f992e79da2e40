"""Choose rows from a user's list: read it, scale it, search it, score the choice, and write the list again."""
