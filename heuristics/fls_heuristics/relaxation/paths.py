"""The cheapest path of one line through time, if it may run each job any number of times.

Time goes in steps. A job that starts within a step counts as starting with it, and lengths and setups are rounded down.
So every schedule of the line is such a path, and costs no less.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.runtime.kernel import Records, inline, kernel, record
from fls_instances.arrays import Floats, Ints

# A job on one line. Its prices are those of a second, but for the reward.
ARC = record(
    steps=int,
    length=int,
    release=int,
    due=int,
    late_price=float,
    end_price=float,
    start_price=float,
    reward=float,
)
VISIT = record(arc=int, step=int, entered=int)  # `entered` is the step at which its setup ended, or NO_SETUP
NO_SETUP = -1


class TimedLine(NamedTuple):
    """A line's jobs and setups on a grid, their prices, and room for the search."""

    step: int  # seconds
    latest_offset: int  # the most seconds that a start lies after its step's beginning
    period: Ints  # by step; the prices for entering stay the same throughout a period
    arcs: Records  # family by family
    heads: Ints  # where each family's arcs begin, and the last one's end
    setups: Ints  # family x family, in steps; the last row is for the line's start
    up_until: Ints  # by step: the time by which a job that starts then has to end
    job_prices: Floats  # period x arc: paid for starting then
    entry_rewards: Floats  # period x family
    running: Floats  # step x family: the least cost from here on, if the next job is of this family
    free: Floats  # and if the last job was
    visits: Records


@kernel
def cheapest_path(line: TimedLine) -> tuple[float, int]:
    """Writes the path's visits, and returns its cost and their number."""
    steps, families = len(line.up_until), len(line.heads) - 1
    for step in range(steps - 1, -1, -1):
        for family in range(families):
            least = line.running[step + 1, family]
            for index in range(line.heads[family], line.heads[family + 1]):
                least = min(least, through_job(line, index, family, step))
            line.running[step, family] = least
        for family in range(families):
            line.free[step, family] = best_next(line, family, step)[0]
    cost, family = best_next(line, families, 0)
    count = step = 0
    last = families
    while family != NO_SETUP:
        entered = NO_SETUP if family == last else step + line.setups[last, family]
        step = max(step, entered)
        while line.running[step, family] == line.running[step + 1, family]:
            step += 1
        visit = line.visits[count]
        visit.arc, visit.step, visit.entered = best_job(line, family, step), step, entered
        count += 1
        step, last = min(steps, step + line.arcs[visit.arc].steps), family
        family = best_next(line, last, step)[1]
    return cost, count


@inline
def through_job(line: TimedLine, index: int, family: int, step: int) -> float:
    """Returns the least cost from a step on, if this job starts in it."""
    arc = line.arcs[index]
    begin = step * line.step
    end = max(begin, arc.release) + arc.length
    if arc.release >= begin + line.step or end > line.up_until[step]:
        return np.inf
    price = (
        arc.late_price * max(0, end - arc.due) + arc.end_price * end - arc.start_price * (begin + line.latest_offset)
    )
    price += line.job_prices[line.period[step], index] - arc.reward
    return price + line.free[min(len(line.up_until), step + arc.steps), family]


@inline
def best_job(line: TimedLine, family: int, step: int) -> int:
    """Returns the arc of a family that is cheapest to start in a step."""
    best, least = 0, np.inf
    for index in range(line.heads[family], line.heads[family + 1]):
        cost = through_job(line, index, family, step)
        if cost < least:
            best, least = index, cost
    return best


@inline
def best_next(line: TimedLine, last: int, step: int) -> tuple[float, int]:
    """Returns the least cost after a job of a family, and the next family, or NO_SETUP for none."""
    least, best = 0.0, NO_SETUP
    for family in range(len(line.heads) - 1):
        entered = step + (0 if family == last else line.setups[last, family])
        if entered < len(line.up_until):
            cost = line.running[entered, family]
            if family != last:
                cost -= line.entry_rewards[line.period[entered], family]
            if cost < least:
                least, best = cost, family
    return least, best
