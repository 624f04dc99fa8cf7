"""How models reach the solvers.

linear         a small model, written a row at a time, that belongs to no solver
program        a large LP, written an array at a time, for HiGHS
highs          runs HiGHS on such a program inside a budget
program_cpsat  adds such a program to a model for CP-SAT
cpsat          runs CP-SAT inside a budget
"""
