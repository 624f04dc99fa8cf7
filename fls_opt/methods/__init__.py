"""The methods. Each is a list of stages, which join the heuristics and the models.

What every method uses:
options     what a user chooses for a run
registry    the list of methods, and how one is found by its name
catalogue   lists and runs their stages
search      what the stages share, and the only way for a schedule to become the result
common      the stages that repair an old schedule and that find a bound
bounds      the lower bound, from both kinds of relaxation
lots        the lots, and the warm start on them
coolings    runs the annealer, and has the weld stage for every layout
tuning      the tuning numbers

The hybrid, which is the default:
hybrid      its rounds
operators   the stages that improve a plan
selection   how those share the time of a round
reallocation  its stage in which CP-SAT solves the dearest days again

The others:
paper       the paper's method and its two baselines
exact       runs a solver on the exact model, if that is small enough, and decides what it has proved
allocation  CP-SAT's interval model as the engine of the paper's upward pass
own         a user's function
"""
