"""Drafts a plant file from an export, by guessing what that means.

guess        what has been guessed so far, and the unit of a column
columns      finds the header and what each column is, and supplies the columns that are missing
conventions  finds statuses, words for priority, times beside dates, and cells that stand once for a group
processes    finds the processes and their order, their types and their lines
settings     finds the spellings that the file leaves in doubt, and the plan's start
unreadable   provides for the cells that can't be read as they were guessed
drafting     writes the plant file
"""
