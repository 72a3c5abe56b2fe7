"""A mine as tables: in a folder of CSV files or in a workbook, as planners keep them."""
