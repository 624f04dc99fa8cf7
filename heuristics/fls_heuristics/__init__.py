"""Clustering, allocation, annealing and sequencing, on compiled kernels.

clustering  groups coils, so that there are fewer things to place
allocation  the paper's search for campaigns, one process at a time
annealing   the hybrid's search, for campaigns and coils alike
sequencing  orders the coils of a campaign, or the stops of any tour

lines       the plant's lines as tables for kernels, and the rules that all of them share
dice        random numbers for kernels
kernel      how kernels are compiled
cache       where their machine code is kept
"""
