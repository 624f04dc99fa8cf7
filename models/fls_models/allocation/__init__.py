"""Campaign allocation for one process, with CP-SAT and HiGHS.

A job is an operation of that process: a coil, or a lot of them. Times are hours here, and welds are left out.

tuning         every tuning number of this search
line_costs     a line's rules and prices, in hours
layout         campaigns without their jobs, and what they cost
variables      their starts and sizes as columns of a program
filling        an LP deals the jobs out to a layout, split if need be, which shows what the layout is worth
candidates     the campaigns that could replace a stretch of one line, as the arcs of a network
backlog        the work that such campaigns would leave late
neighbourhood  CP-SAT chooses among the candidates
assignment     CP-SAT gives each job a single campaign, and times the campaigns
search         tries stretch after stretch, and keeps the layouts that fill better
"""
