"""The hybrid's search: simulated annealing over subproblems of a plant, side by side. docs/search.md explains it.

A job is a coil's operation, or those of a lot. A line is a row of jobs, which boundaries divide into campaigns.

cooling        one run from hot to cold, in parallel rounds
bridging       between rounds, brings coils to the forbidden welds of a real line
decomposition  from the whole plant down to a subproblem, and back
search         the kernels that anneal a subproblem
parameters     the numbers that steer it
"""
