"""Workbooks of every kind. python-calamine gives their values, but reads errors and unsaved formulas as empty or 0.

reading               the cells of a workbook
marks                 what else has to be found out about a sheet
xlsx, xlsb, xls, ods  find that out, each in one kind of workbook
"""
