"""A checked plan: its figures, tables and causes.

inputs      what is to be planned, from whatever a user hands over
checked     the plan itself
tables      dates for upstream, the daily table, and helpers for any table
frames      tables as DataFrames
lateness    why coils are late or left out
findings    where a plan pays under a rule, in the plant's words
explaining  both of those, for some coils
work_lists  what each line is to run in the next days
version     the release
"""
