"""What an export probably means, with no plant file to say so.

guess       what has been guessed so far
columns     finds the header and what each column is, and supplies the columns that are missing
processes   finds the processes and their order, their types and their lines
units       finds the unit of a column
settings    finds the spellings that the file leaves in doubt, and the plan's start
"""
