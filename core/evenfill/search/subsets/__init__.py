"""Choose rows from a list. `searching` starts every search, and each other file has one algorithm or its tables."""
