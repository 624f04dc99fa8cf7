"""Campaign allocation for one process, with CP-SAT.

A job is an operation of that process: a coil, or a lot of them. Times are hours here. Welds count only as far as the
jobs' plant allows for them in its sizes and templates.

tuning      every tuning number of this search
line_costs  a line's rules and prices, in hours
layout      campaigns without their jobs
stretches   the campaigns of a few days, which are to be chosen again
backlog     the work that campaigns leave late, or do too soon
circuits    one line's campaigns as optional intervals, and the circuit that orders them
intervals   the interval model: the lines and the backlog together
dealing     gives the new campaigns their jobs
search      tries stretch after stretch, and keeps what gains
"""
