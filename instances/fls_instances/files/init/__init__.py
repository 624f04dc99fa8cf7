"""Drafts a plant file from an export, by guessing what that means.

guess      what has been guessed so far, and the unit of a column
columns    finds the header and what each column is, and supplies the columns that are missing
processes  finds the processes and their order, their types and their lines
settings   finds the spellings that the file leaves in doubt, and the plan's start
drafting   writes the plant file
"""
