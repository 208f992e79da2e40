"""Step 2 of reading: from lines of cells to headings, runs and columns."""
