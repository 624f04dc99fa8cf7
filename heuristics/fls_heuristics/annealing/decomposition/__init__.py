"""From the whole plant down to a subproblem, and back.

incumbent    a plan while it is searched, and what the search knows of its instance
regions      divides it by process and time
subproblems  extracts a region, and merges the result back
jobs         a subproblem's jobs, and the dates that their routes give them
real_line    its pins, and its share in the totals by day
day_events   what changes those totals, whatever the plan
"""
