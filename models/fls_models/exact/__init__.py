"""The whole problem, coil by coil and across all processes, as one model.

variables    what is decided
rules        the hard rules
terms        tardiness, waiting, gaps, pins and template, and the list of all cost terms
runs         the terms for totals of campaigns and runs, and for a coil's place in its run
welds        the terms for neighbours in a strip, the furnace and dummy coils
days         the terms for totals by day
model        all of that together, and the way from a schedule to values and back
with_cpsat   the model for CP-SAT
with_pyomo   the model for HiGHS and other MIP solvers
mip_solvers  how each of those is called, and how far its bound can be trusted
solution_files  another solver's solution to an exported model

Cost terms are unweighted here. Their helper variables are only held from below, since minimising presses each to its
true value.

The model never overprices a schedule, so its bounds hold. It underprices in two ways: gaps after runs that
begin beyond its last day are free, and the furnace's limits are rounded outwards. A solution therefore only
counts as optimal when the checker's cost meets the bound.
"""
