"""The first steps of a solved flow again, with whole changeovers. Only there is the lines' state known.

A tally of events is an average over its step, so it needn't be whole. But the count at the end of the step is, and
that lies between this step's average and the next one's.
"""

import numpy as np

from fls_instances.budget import Budget
from fls_models.bounds.flow.relaxation import Relaxation


def bound_in_whole_numbers(relaxation: Relaxation, steps: int, budget: Budget) -> float | None:
    """On the whole LP, with its first `steps` in whole numbers. None if the budget ends first."""
    whole = relaxation.program
    part, numbers, rest = whole.part(whole.ranks < steps)
    tallies = np.array(
        [
            numbers[tally.amount[:steps]]
            for flow in relaxation.flows.values()
            for own in flow.types.values()
            for tally in (own.arrivals, own.departures, own.runs)
        ]
    )
    before, after = tallies[:, :-1].ravel(), tallies[:, 1:].ravel()
    counts = part.columns(len(before), part.upper[after])
    for average, sign in ((before, 1), (after, -1)):
        rows = part.rows(len(counts), low=0)
        part.add(rows, counts, sign)
        part.add(rows, average, -sign)
    least = part.least_whole(counts, budget)
    return None if least is None else least + rest
