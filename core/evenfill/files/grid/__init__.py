"""Step 1 of reading: from a file's bytes to numbered lines of cells."""
