"""Mathematical models: CP-SAT for allocation, tours and the whole problem; Pyomo and HiGHS for it and its bounds.

exact          the whole problem as one model, for small instances
allocation     the campaigns of one process, for instances of any size
bounds         lower bounds from relaxations
circuit        proves the best tour of a sequencing problem
subtours       the LP that rules out most of a tour's arcs beforehand
twins          stops of a tour that nothing tells apart
tour_prices    a tour's costs as whole numbers

linear         a small model, written a row at a time, that belongs to no solver
program        a large LP, written an array at a time, for HiGHS
highs          runs HiGHS on such a program inside a budget
program_cpsat  hands such a program to CP-SAT
cpsat          runs CP-SAT inside a budget
"""
