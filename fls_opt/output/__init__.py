"""A plan's folder, workbook and report.

plan       the plan that users get, which can draw and write itself, and their other results
writing    the files of a plan
folder     their names, and which of them have been edited
replacing  saving them without losing a planner's edits
report     report.html, and Matplotlib figures
"""
