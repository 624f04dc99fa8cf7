"""CP-SAT gives each job a single campaign, a few campaigns at a time from the first to the last.

Most jobs keep the campaign that the fill gave them. Those that it split may go to any of theirs, and a few that are
nearly as cheap elsewhere may move too, so that the campaigns reach their sizes and fit their openings.
"""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.instance import NONE
from fls_instances.schedule import Schedule
from fls_models.allocation.filling import Fill
from fls_models.allocation.layout import Layout
from fls_models.allocation.timing import Timing
from fls_models.program import Program
from fls_models.program_cpsat import CpsatProgram

DECIDED, IN_VIEW = 2, 4  # campaigns that one solve decides, and that it looks at
SPARE_OPTIONS = 4  # for each of them, besides those that the fill uses
STRAY_PRICE = 10.0  # of an hour by which a campaign's end differs from the fill's
LONGEST_SOLVE = 3.0  # times its even share of the budget


class Options(NamedTuple):
    """A job in a campaign, or NONE for a later one. Its regret is what the fill would lose by that."""

    job: Ints
    campaign: Ints
    regret: Floats
    share: Floats
    time: Floats

    def take(self, chosen: Ints | Bools) -> "Options":
        return Options(*(column[chosen] for column in self))  # type: ignore[arg-type]


def assigned(fill: Fill, budget: Budget, seed: int) -> Schedule:
    """It keeps releases and setups, but a campaign may overrun its opening."""
    layout, ops, options = fill.moved, fill.layout.jobs.operations, _options(fill)
    schedule, ends = Schedule.empty(len(ops)), np.zeros(len(layout))
    by_time = np.argsort(layout.campaigns.start, kind="stable")
    for first in range(0, len(layout), DECIDED):
        in_view = np.sort(by_time[first : first + IN_VIEW])
        options = options.take(~schedule.placed[options.job] & np.isin(options.campaign, by_time[first:]))
        part = budget.share(min(1, LONGEST_SOLVE * DECIDED / (len(layout) - first)))
        chosen = _choose(layout.part(in_view, ends), _seen_from(options, in_view), part, seed)
        for at in np.sort(by_time[first : first + DECIDED]):
            own = chosen.take(chosen.campaign == np.searchsorted(in_view, at))
            ends[at] = _run(layout.part(np.array([at]), ends), own, schedule)
    return schedule


def _options(fill: Fill) -> Options:
    """Each stands for the best of the campaign's segments."""
    shares, regret = fill.program.value(fill.share), np.maximum(0, fill.program.reduced_costs[fill.share])
    _, pair = np.unique(fill.job * len(fill.layout) + fill.campaign, return_inverse=True)
    options = Options(fill.job, fill.campaign, regret, sums(pair, shares)[pair], fill.time)
    return options.take(_least_of_each(pair, regret - shares))


def _seen_from(options: Options, in_view: Ints) -> Options:
    """Campaigns get their numbers within the view. Of a job's options beyond it, only the best is left."""
    inside = np.isin(options.campaign, in_view)
    options = options._replace(campaign=np.where(inside, np.searchsorted(in_view, options.campaign), NONE))
    key = options.regret - options.share
    beyond = _least_of_each(2 * options.job + inside, key) & ~inside & np.isin(options.job, options.job[inside])
    options = options.take(inside | beyond)

    key = options.regret - options.share
    best = _least_of_each(options.job, key)
    spare = np.flatnonzero(~best)[np.argsort(key[~best], kind="stable")]
    return options.take(np.r_[np.flatnonzero(best), spare[: SPARE_OPTIONS * len(in_view) + (key[~best] < 0).sum()]])


def _choose(layout: Layout, options: Options, budget: Budget, seed: int) -> Options:
    """Without time for a solve, each job gets its best option."""
    program, chosen = Program(), _least_of_each(options.job, options.regret - options.share)
    if budget.over or not len(chosen):
        return options.take(chosen)
    timing = Timing(program, layout, 0.0, STRAY_PRICE)
    taken, (jobs, number) = program.columns(len(chosen), 1.0), np.unique(options.job, return_inverse=True)
    program.price("jobs", taken, options.regret)
    program.add(program.rows(len(jobs), 1, 1)[number], taken)

    sizes, hours = program.rows(len(layout), 0, 0), layout.hours_of(options.job, options.campaign)
    program.add(np.r_[sizes, NONE][options.campaign], taken, hours)
    program.add(sizes, timing.size, -1)
    inside = options.campaign != NONE
    _wait_for_releases(timing, taken[inside], options.take(inside))
    if CpsatProgram(program, taken, HOUR).solve(taken, chosen, budget, seed):
        chosen = program.value(taken) > 0
    return options.take(chosen)


def _wait_for_releases(timing: Timing, taken: Ints, options: Options) -> None:
    """A campaign runs without a pause. So after a job's release, it still has to run all that come no sooner."""
    program, layout, campaign = timing.program, timing.layout, options.campaign
    release, hours = layout.jobs.operations.release[options.job] / HOUR, layout.hours_of(options.job, campaign)
    soonest = np.array([layout.free_from[layout.on(line)[0]] for line in layout.campaigns.line])[campaign]
    waiting = np.flatnonzero(release > np.maximum(soonest, (layout.campaigns.start - layout.campaigns.size)[campaign]))
    rows = program.rows(len(waiting), low=soonest[waiting])
    program.add(rows, [timing.start[campaign[waiting]], timing.size[campaign[waiting]]])
    program.add(rows, taken[waiting], (soonest - release)[waiting])
    own, other = np.nonzero((campaign[waiting, None] == campaign) & (release[waiting, None] <= release))
    program.add(rows[own], taken[other], -hours[other])


def _least_of_each(group: Ints, value: Floats) -> Bools:
    order, least = np.lexsort((value, group)), np.zeros(len(group), dtype=bool)
    least[order] = np.diff(group[order], prepend=NONE) != 0
    return least


def _run(alone: Layout, own: Options, schedule: Schedule) -> float:
    """Enter a single campaign in the schedule, as soon as it can run without a pause. Returns its end."""
    ops = alone.jobs.operations
    length = ops.length_on(alone.jobs.plant.lines[alone.campaigns.line[0]])
    if not len(own.job):
        return float(alone.free_from[0])
    start = round(max(alone.free_from[0] + alone.setup[0], alone.opening[0, 0]) * HOUR)
    rows = _as_released(ops.release, length, own.job[np.lexsort((ops.due[own.job], own.time))].tolist(), start)
    offsets = np.cumsum(length[rows]) - length[rows]
    start = max(start, (ops.release[rows] - offsets).max())
    schedule.line[rows], schedule.start[rows] = alone.campaigns.line[0], start + offsets
    return float(start + length[rows].sum()) / HOUR


def _as_released(release: Ints, length: Ints, waiting: list[int], now: int) -> Ints:
    """The same order, except that a job which isn't ready lets the next ones pass."""
    order = []
    while waiting:
        now = max(now, release[waiting].min())
        job = next(job for job in waiting if release[job] <= now)
        waiting.remove(job)
        order.append(job)
        now += length[job]
    return np.array(order)
