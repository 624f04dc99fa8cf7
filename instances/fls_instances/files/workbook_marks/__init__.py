"""What python-calamine doesn't tell of a workbook's cells. It reads errors and unsaved formulas as empty or 0.

marks                   what is found out about a sheet, and what the kinds of workbook share
xlsx, xlsb, xls, ods    find that out, each in one kind of workbook
"""
