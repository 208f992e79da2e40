"""Bytes in and out: text, workbooks and the project file."""
