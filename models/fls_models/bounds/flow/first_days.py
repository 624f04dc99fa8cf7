"""The first steps of a solved flow again, with whole changeovers. Only there is the lines' state known.

A tally of events is an average over its step, so it needn't be whole. But the count at the end of the step is, and
that lies between this step's average and the next one's.
"""

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_models.bounds.flow.relaxation import Relaxation
from fls_models.program import Program


def bound_in_whole_numbers(relaxation: Relaxation, steps: int, budget: Budget) -> float | None:
    """Bounds a solved flow again, with its first `steps` in whole numbers. Returns None if the budget ends first."""
    first_days = relaxation.program.excerpt(relaxation.program.ranks < steps)
    averages = first_days.numbers[_event_tallies(relaxation)[:, :steps]]
    counts = _counts_between(first_days.program, averages[:, :-1].ravel(), averages[:, 1:].ravel())
    least = first_days.program.least_whole(counts, budget)
    return None if least is None else least + first_days.rest


def _event_tallies(relaxation: Relaxation) -> Ints:
    """Returns the columns that count the arrivals, departures and runs of each type on each line: tally x step."""
    types = [of_type for flow in relaxation.flows.values() for of_type in flow.types.values()]
    tallies = [tally for of_type in types for tally in (of_type.arrivals, of_type.departures, of_type.runs)]
    return np.array([tally.amount for tally in tallies])


def _counts_between(program: Program, before: Ints, after: Ints) -> Ints:
    """Adds a column that lies between each of `before` and its counterpart in `after`."""
    counts = program.columns(len(before), program.upper[after])
    for average, sign in ((before, 1), (after, -1)):
        rows = program.rows(len(counts), low=0)
        program.add(rows, counts, sign)
        program.add(rows, average, -sign)
    return counts
