"""The plant as a hybrid flow shop, in which a list scheduler places one operation after another.

rules        the dispatching rules, which need no kernels
search       improves a plan, one process after another, with the three searches below
job_order    anneals the order at one process; later ones take their jobs as they arrive
permutation  the same, far quicker, where each process is a single bare line
line_orders  anneals the orders of one process's lines
cooling      finds a search's temperatures
walk         what the three share
shop         the tables that they read, and how they time and price a job
tuning       the numbers that are compiled in
"""
