"""The methods. Each is a list of stages, which join the heuristics and the models.

What every method uses:
options     what a user chooses for a run
catalogue   which stages each method has
search      what the stages share, and the only way for a schedule to become the result
tolerance   when a cost meets a bound, and when it refutes one
common      the stages that repair an old schedule and that find a bound
lots        the lots, and the warm start on them

The hybrid, which is the default:
hybrid      its rounds
sharing     how the tactics share the time of a round
tactics     the stages that anneal and sequence
trials      the stage in which CP-SAT has to earn its time
renewing    the stages that build on an old plan
tuning      its tuning numbers

The others:
paper       the paper's method and its two baselines
exact       the methods `cpsat` and `mip`
proving     runs a solver on the exact model, and decides what it has proved
limits      how large the exact model may be
allocation  CP-SAT as the engine of the paper's passes
"""
