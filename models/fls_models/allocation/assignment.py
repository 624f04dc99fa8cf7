"""CP-SAT gives each job a single campaign, a few campaigns at a time from the first to the last.

Most jobs keep the campaign that the fill gave them. Those that it split may go to any of theirs, and a few that are
nearly as cheap elsewhere may move too, so that the campaigns reach their sizes and fit their openings.
"""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE
from fls_instances.model.schedule import Schedule
from fls_instances.timing.decoder import LineState
from fls_models.allocation import tuning
from fls_models.allocation.filling import Fill
from fls_models.allocation.layout import Layout
from fls_models.allocation.variables import CampaignVariables
from fls_models.backends.program import Program
from fls_models.backends.program_cpsat import CpsatProgram


class Choices(NamedTuple):
    """One entry for each campaign that a job may go to."""

    job: Ints
    campaign: Ints  # NONE stands for any that isn't in view yet
    regret: Floats  # what the fill would lose by it
    share: Floats  # of the job, that the fill has there
    time: Floats  # of the job's middle

    @property
    def rank(self) -> Floats:
        """Lower is better. It is negative for the options that the fill uses, since they have no regret."""
        return self.regret - self.share

    def take(self, chosen: Ints | Bools) -> "Choices":
        return Choices(*(column[chosen] for column in self))  # type: ignore[arg-type]


def assigned(fill: Fill, budget: Budget, seed: int) -> Schedule:
    """Turns a fill into a schedule. That keeps releases and setups, but a campaign may overrun its opening."""
    layout = fill.moved
    options = _options(fill)
    schedule = Schedule.empty(len(layout.jobs))
    states = [LineState(line) for line in layout.jobs.plant.lines]
    ends = np.zeros(len(layout))  # of the campaigns that are decided
    by_time = np.argsort(layout.campaigns.start, kind="stable")
    for first in range(0, len(layout), tuning.DECIDED):
        undecided = by_time[first:]
        in_view = np.sort(undecided[: tuning.IN_VIEW])
        options = options.take(~schedule.placed[options.job] & np.isin(options.campaign, undecided))
        part = budget.share(min(1, tuning.LONGEST_SOLVE * tuning.DECIDED / len(undecided)))
        chosen = _choose(layout.part(in_view, ends), _shortlist(_seen_from(options, in_view), in_view), part, seed)
        for campaign in np.sort(undecided[: tuning.DECIDED]):
            its_jobs = chosen.take(chosen.campaign == np.searchsorted(in_view, campaign))
            ends[campaign] = _enter(layout.part(np.array([campaign]), ends), its_jobs, states, schedule)
    return schedule


def _options(fill: Fill) -> Choices:
    """Merges a job's choices of segments in each campaign into one option, which has the best of them."""
    shares = fill.program.value(fill.share)
    regret = np.maximum(0, fill.program.reduced_costs[fill.share])
    _, pair = np.unique(fill.job * len(fill.layout) + fill.campaign, return_inverse=True)
    options = Choices(fill.job, fill.campaign, regret, share=sums(pair, shares)[pair], time=fill.time)
    return options.take(_least_of_each(pair, regret - shares))


def _seen_from(options: Choices, in_view: Ints) -> Choices:
    """Keeps the options in view, and the best one beyond it for each of their jobs.

    Campaigns get their numbers within the view.
    """
    inside = np.isin(options.campaign, in_view)
    is_best_on_its_side = _least_of_each(2 * options.job + inside, options.rank)
    concerned = np.isin(options.job, options.job[inside])
    numbers = np.where(inside, np.searchsorted(in_view, options.campaign), NONE)
    return options._replace(campaign=numbers).take(inside | (is_best_on_its_side & concerned))


def _shortlist(options: Choices, in_view: Ints) -> Choices:
    """Keeps each job's best option, all that the fill uses, and a few more with the least regret."""
    is_best = _least_of_each(options.job, options.rank)
    others = np.flatnonzero(~is_best)
    rank = options.rank[others]
    count = (rank < 0).sum() + tuning.SPARE_OPTIONS * len(in_view)
    next_best = others[np.argsort(rank, kind="stable")[:count]]
    return options.take(np.r_[np.flatnonzero(is_best), next_best])


def _choose(layout: Layout, options: Choices, budget: Budget, seed: int) -> Choices:
    """Returns the option that CP-SAT takes for each job. Without time for a solve, each job gets its best one."""
    best = _least_of_each(options.job, options.rank)
    if budget.over or not len(best):
        return options.take(best)
    program = Program()
    variables = CampaignVariables(program, layout, move=0.0, stray_price=tuning.SHIFT_PRICE)
    taken = _one_option_for_each_job(program, options)
    inside = options.campaign != NONE
    _jobs_make_the_sizes(variables, taken[inside], options.take(inside))
    _campaigns_wait_for_releases(variables, taken[inside], options.take(inside))
    solved = CpsatProgram(program, whole=taken, resolution=HOUR).solve(taken, best, budget, seed)
    return options.take(program.value(taken) > 0 if solved else best)


def _one_option_for_each_job(program: Program, options: Choices) -> Ints:
    """Each job takes exactly one of its options, at the price of its regret. Returns a column for each option."""
    taken = program.columns(len(options.job), 1.0)
    program.price("jobs", taken, options.regret)
    jobs, number = np.unique(options.job, return_inverse=True)
    rows = program.equations(len(jobs), 1)
    program.add(rows[number], taken)
    return taken


def _jobs_make_the_sizes(variables: CampaignVariables, taken: Ints, options: Choices) -> None:
    """A campaign's size is the sum of the hours of the jobs that it takes."""
    program, layout = variables.program, variables.layout
    rows = program.equations(len(layout))
    program.add(rows[options.campaign], taken, layout.hours_of(options.job, options.campaign))
    program.add(rows, variables.size, -1)


def _campaigns_wait_for_releases(variables: CampaignVariables, taken: Ints, options: Choices) -> None:
    """A campaign runs without a pause. So after a job's release, it still has to run all that come no sooner."""
    program, layout = variables.program, variables.layout
    release = layout.jobs.operations.release[options.job] / HOUR
    hours = layout.hours_of(options.job, options.campaign)
    line_free_from = np.array([layout.free_from[layout.on(line)[0]] for line in layout.campaigns.line])
    soonest = line_free_from[options.campaign]
    long_before = (layout.campaigns.start - layout.campaigns.size)[options.campaign]
    binding = np.flatnonzero(release > np.maximum(soonest, long_before))

    # Where a job is taken: the campaign's end, less the jobs released with it or later, is at least its release.
    campaign = options.campaign[binding]
    rows = program.rows(len(binding), low=soonest[binding])
    program.add(rows, [variables.start[campaign], variables.size[campaign]])
    program.add(rows, taken[binding], (soonest - release)[binding])
    row, no_sooner = np.nonzero((campaign[:, None] == options.campaign) & (release[binding, None] <= release))
    program.add(rows[row], taken[no_sooner], -hours[no_sooner])


def _least_of_each(group: Ints, value: Floats) -> Bools:
    """Marks the entry with the least value in each group."""
    order = np.lexsort((value, group))
    is_least = np.zeros(len(group), dtype=bool)
    is_least[order] = np.diff(group[order], prepend=NONE) != 0
    return is_least


def _enter(alone: Layout, chosen: Choices, states: list[LineState], schedule: Schedule) -> float:
    """Enters a layout's only campaign in the schedule, as soon as it can run without a pause, and returns its end."""
    if not len(chosen.job):
        return float(alone.free_from[0])
    ops, line = alone.jobs.operations, alone.campaigns.line[0]
    length = ops.length_on(alone.jobs.plant.lines[line])
    state, kind, opens = states[line], int(alone.campaigns.type[0]), not alone.continues[0]
    opening = Window(*(round(hours * HOUR) for hours in alone.opening[0]))
    by_time = chosen.job[np.lexsort((ops.due[chosen.job], chosen.time))]
    jobs = _as_released(ops.release, length, by_time.tolist(), state.start_in(opening, kind, 0, opens))
    offsets = np.cumsum(length[jobs]) - length[jobs]
    start = state.start_in(opening, kind, int((ops.release[jobs] - offsets).max()), opens)
    state.run(kind, int(length[jobs].sum()), start)
    schedule.line[jobs] = line
    schedule.start[jobs] = start + offsets
    return state.end / HOUR


def _as_released(release: Ints, length: Ints, waiting: list[int], now: int) -> Ints:
    """Returns the waiting jobs in the same order, except that one which isn't ready lets the next ones pass."""
    order = []
    while waiting:
        now = max(now, release[waiting].min())
        job = next(job for job in waiting if release[job] <= now)
        waiting.remove(job)
        order.append(job)
        now += length[job]
    return np.array(order)
