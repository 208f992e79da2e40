"""Reading and writing files: delimited text, workbooks and the project file.

`reading.py` takes a table through four steps:

1. `grid/` turns bytes or a DataFrame into a `Grid` of text cells.
2. `parse/` finds the headings and the runs in it, which make a `ParsedTable`.
3. `infer/` gives each column a role and each factor a range, and scales the runs.
4. `infer/opened.py` keeps the cells as typed, for the design's `OpenedTable`.

To read a new format, add a module to `grid/` that returns a `Grid`, and a branch to `read_grid` in `grid/sources.py`.
To write one, add it to `FORMATS` and `export_bytes` in `write/formats.py`.
"""
