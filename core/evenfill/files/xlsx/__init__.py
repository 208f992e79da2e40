"""The XML inside an .xlsx file, for what openpyxl cannot do."""
