"""A plan's folder, workbook and report.

plan     the plan that users get, which can draw and write itself
writing  the files of a plan
folder   replacing them without losing any
report   report.html, and Matplotlib figures
"""
