"""A checked plan: its figures, tables and causes.

checked      the plan itself
outcome      its late orders, dummy coils and changeovers
tables       dates for upstream, the daily table, and helpers for any table
typed_cells  the order book's text as numbers and times
lateness     why coils are late or left out
findings     where a plan pays under a rule, in the plant's words
explaining   both of those, for some coils
work_lists   what each line is to run in the next days
version      the release
"""
