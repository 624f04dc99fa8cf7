"""Mathematical models: CP-SAT for allocation, tours and the whole problem; Pyomo and HiGHS for it and its bounds.

exact       the whole problem as one model, for small instances
allocation  the campaigns of one process, for instances of any size
bounds      lower bounds from relaxations
tours       proofs for a sequencing problem
backends    how all of those reach the solvers
"""
