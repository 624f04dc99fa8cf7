"""Between a schedule and its tables.

rows                reads the rows of a schedule
spreadsheet_damage  finds what a spreadsheet has done to them
tables              matches them with an instance, and makes the tables of a schedule
"""
