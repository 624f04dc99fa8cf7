"""The tuning numbers of CP-SAT allocation, by the module that uses them.

Prices are in units of the plan's cost. They only steer the search: a schedule is always judged by the checker.
"""

from typing import Any

from fls_instances.clock import HOUR

# search: the time. Seconds are those of the budget.

STRETCH_SECONDS = 0.5  # for one stretch, at most; many short searches gain more than a few proofs
PATIENCE = 2  # stretches in a row that may gain nothing, for each campaign, before the search gives its time back
SET_UP_SECONDS = 8e-3  # of a stretch, in a budget that counts work
VARIABLE_SECONDS = 3e-5  # more, to build each of its variables

# stretches.

SPANS = (4.0, 7.0)  # campaigns of the mean size; fewer leave little to reorder, and more are too slow to solve
LEAD_IN = (0.3, 0.7)  # the range of a stretch's share before its central campaign, so that a second try differs
LINES_AT_ONCE = 2  # lines; the fewest that let work change its line
EVENNESS = 0.1  # of the mean cost, added to each campaign's so that free ones get a stretch too
SPARE_PARTS = 2  # slots on a line, into which its campaigns that are too long can be split
SPARE_TYPES = 1  # and slots for a campaign of any type

# intervals. Distances count in steps, which are the hours from one checkpoint of the backlog to the next.

CHECKPOINTS = 8  # over a stretch
LEEWAY = 2.5  # steps by which a campaign may reach further either way: about enough to pass its neighbour
HINT_SHARE = 0.5  # of the budget, at most, for completing the hint
# These models are small and are solved often, so a thorough presolve costs more than it saves.
CPSAT: dict[str, Any] = {
    "linearization_level": 2,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}

# backlog: the jobs, as curves of hours.

AFTERWARDS = (0, 1, 2.5, 4.5, 7, 10, 14, 19)  # steps from a stretch's end to further checkpoints, where delays show
MARGIN = 0.3  # steps that work keeps from its release and its due date, since real jobs aren't fluid
SPARE_HOURS = 0.5  # that a type may lack for nothing, since its hours are rounded
EARLY_WORK_PRICE = 5.0  # for an hour's work that is an hour early; another job can often take its place
MISSING_PRICE = 2.0  # for an hour of work that the type's later campaigns must add
LAST_MISSING_PRICE = 100.0  # for an hour of work that has no later campaign to go to
NEARLY_BINDING = 3.0  # steps; a row that the present layout keeps by more is left out, to keep the model small
DECIMALS = 1  # of an hour, to which work is rounded; CP-SAT is faster with small numbers
RESOLUTION = 10**DECIMALS  # ticks in an hour

# dealing, in seconds.

WAIT_FOR_A_JOB = HOUR / 2  # by which a job that is due first may hold its campaign up
MOST_OWED = 2 * HOUR  # that a campaign makes up for, where the one before it has missed its size
