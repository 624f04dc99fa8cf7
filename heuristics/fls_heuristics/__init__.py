"""Clustering, allocation, annealing and sequencing, on compiled kernels.

Each room imports only those below it, and the four searches don't import one another:

    repair      mends a plan: after a change to the order book, for new coils, or in a planner's order
    relaxation  the time-indexed lower bound
    annealing   the hybrid's search, for campaigns and coils alike
    allocation  the paper's search for campaigns, one process at a time
    sequencing  orders the coils of a campaign, or the stops of any tour
    dispatching  list schedules, and the search for a hybrid flow shop
    clustering  groups coils, so that there are fewer things to place
    evaluation  how kernels time and price a line
    runtime     how kernels are compiled and cached
"""
