"""The time-indexed lower bound on tardiness. It stands here, and not with the LPs, since it runs on a kernel.

ascent        chooses a grid, and raises the bound by subgradient steps
time_indexed  the relaxation: the bound that some prices give
paths         the cheapest path of one line through time
"""
