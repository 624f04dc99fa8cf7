"""From bytes to a table of text.

text, workbooks  decode a text file, or read a workbook
cells, sheets    give rows of cells from either, or from a DataFrame, and join `two_row_headers`
reading          finds the header, leaves out the `extra_rows`, and returns a `table`
numbers, dates   rewrite a table's columns in format 1's spellings
"""
