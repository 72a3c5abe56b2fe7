"""Reads and writes files safely. It knows nothing of a mine's tables.

text       reads a user's file within a size limit, in any encoding
cells      what a cell that was read may hold
workbooks  reads the cells of .xlsx, .xls and .ods files
sheets     writes rows as CSV or as a workbook
atomic     replaces files all at once or not at all
folder     writes a result's folder, with the help of results, which knows our files from others
"""
