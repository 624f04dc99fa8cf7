"""A subproblem's jobs, and the dates that their routes give them.

Where a subproblem holds only one of two operations that follow each other, the other's time becomes a date: to be ready
by, or to deliver by. Missing it has a price, which rises as the plant cools. So processes that are searched apart
can still pull one another along.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Incumbent, SearchData
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.definitions import Parameters
from fls_heuristics.annealing.search.state import JOB, LEFT_OUT_PRICE, WAIT
from fls_heuristics.runtime.kernel import Records, records
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE

Fields = dict[str, Ints | Floats]  # some columns of JOB


class Members(NamedTuple):
    """The operations of a subproblem, job by job."""

    rows: Ints
    heads: Ints  # where each job begins among them
    offset: Ints  # of each operation's start from its job's
    length: Ints

    @classmethod
    def of(cls, rows: Ints, heads: Ints, length: Ints) -> "Members":
        """Works out the offsets, given each operation's length."""
        elapsed = np.cumsum(length) - length
        counts = np.diff(heads, append=len(rows))
        return cls(rows, heads, elapsed - np.repeat(elapsed[heads], counts), length)

    @property
    def counts(self) -> Ints:
        """The number of operations in each job."""
        return np.diff(self.heads, append=len(self.rows))

    @property
    def firsts(self) -> Ints:
        """Each job's first operation."""
        return self.rows[self.heads]

    @property
    def lasts(self) -> Ints:
        """Each job's last operation."""
        return self.rows[self.heads + self.counts - 1]

    @property
    def job_length(self) -> Ints:
        return np.add.reduceat(self.length, self.heads)

    def total(self, values: Floats | Ints | Bools) -> Floats:
        """Sums a value of the operations over each job."""
        return np.add.reduceat(values * 1, self.heads)

    def first_start(self, starts: Ints) -> Ints:
        """Returns each job's first start at which none of its operations starts sooner than given."""
        return np.maximum.reduceat(starts - self.offset, self.heads)

    def last_start(self, starts: Ints) -> Ints:
        """Returns each job's last start at which none of its operations starts later than given."""
        return np.minimum.reduceat(starts - self.offset, self.heads)

    def first_end(self, ends: Ints) -> Ints:
        """Returns each job's first end at which none of its operations ends sooner than given."""
        return self.first_start(ends - self.length) + self.job_length

    def last_end(self, ends: Ints) -> Ints:
        """Returns each job's last end at which none of its operations ends later than given."""
        return self.last_start(ends - self.length) + self.job_length


class _Links(NamedTuple):
    """How each operation of a subproblem hangs together with the rest of its route."""

    before: Ints  # its neighbours as jobs of the subproblem, or NONE
    after: Ints
    is_fed: Bools  # its coil comes from outside the subproblem
    feeds: Bools  # or goes on outside it


def jobs_of(data: SearchData, incumbent: Incumbent, members: Members, parameters: Parameters, busy: Bools) -> Records:
    """Returns the records of a subproblem's jobs. `busy` operations are being searched meanwhile, in any subproblem."""
    ops, firsts = data.instance.operations, members.firsts
    links = _links(data, members.rows, parameters)
    return records(
        JOB,
        len(firsts),
        length=members.job_length,
        type=ops.type[firsts],
        boundary=incumbent.boundary[firsts],
        penalty=incumbent.penalty[firsts] if parameters.penalty_step else 0.0,
        before=links.before[members.heads],
        after=links.after[members.heads],
        lead=ops.lead[firsts],
        left_out_price=members.total(data.worth[members.rows]) * LEFT_OUT_PRICE,
        **_dates_from_upstream(data, incumbent, members, parameters, busy, links.is_fed),
        **_dates_from_downstream(data, incumbent, members, parameters, busy, links.feeds),
        **_due_dates(data, members, parameters, links.feeds),
    )


def _links(data: SearchData, rows: Ints, parameters: Parameters) -> _Links:
    """The jobs of a subproblem are linked only if there are route moves, and are then single coils."""
    ops = data.instance.operations
    if parameters.route_share:
        job = np.full(len(ops) + 1, NONE)  # the spare entry maps NONE to itself
        job[rows] = np.arange(len(rows))
        before, after = job[ops.before[rows]], job[ops.after[rows]]
    else:
        before = after = np.full(len(rows), NONE)
    is_fed = (ops.before[rows] != NONE) & (before == NONE)
    feeds = (ops.after[rows] != NONE) & (after == NONE)
    return _Links(before, after, is_fed, feeds)


def _dates_from_upstream(
    data: SearchData, incumbent: Incumbent, members: Members, parameters: Parameters, busy: Bools, is_fed: Bools
) -> Fields:
    """Returns the dates before which each job can't start, should wait, and pays."""
    rows = members.rows
    delivered = np.where(is_fed, _delivered(data, incumbent, rows, busy), -NEVER)
    awaited = delivered - round(parameters.tolerance)
    # A search doesn't push a job back unasked, since that may throw its campaign past a downtime or a chance.
    may_stay = (incumbent.start[rows] >= 0) & (parameters.early_price > 0)
    not_before = np.where(may_stay, np.minimum(awaited, incumbent.start[rows]), awaited)
    ready = np.maximum(data.windowed.operations.release[rows], not_before)
    return {
        "ready": members.first_start(ready),
        "release": ready[members.heads],
        "awaited": members.first_start(awaited),
        "wanted": members.first_start(delivered + round(parameters.margin)),
        "early_price": members.total(is_fed) * parameters.early_price / HOUR,
    }


def _dates_from_downstream(
    data: SearchData, incumbent: Incumbent, members: Members, parameters: Parameters, busy: Bools, feeds: Bools
) -> Fields:
    """Returns the date by which the next process needs each job, and the price of missing it."""
    needed = _needed(data, incumbent, members.rows, busy) - round(parameters.margin)
    needed -= _late_further_down(data, incumbent, members.rows, round(parameters.tolerance))
    pressure = feeds * np.where(data.leads_to_chance[members.rows], tuning.CHANCE_PRESSURE, 1.0)
    return {
        "deadline": members.last_end(np.where(feeds, needed, NEVER)),
        "overrun_price": members.total(pressure) * parameters.overrun_price / HOUR,
    }


def _due_dates(data: SearchData, members: Members, parameters: Parameters, feeds: Bools) -> Fields:
    """Returns each job's due date and its price. With guidance, a job that has none takes that of its route."""
    ops, route, rows = data.instance.operations, data.windowed.operations, members.rows
    is_guided = feeds & (ops.due[rows] == NEVER) & (parameters.guidance > 0)
    due = np.where(is_guided, route.due[rows], ops.due[rows])
    priority = np.where(is_guided, parameters.guidance * route.priority[rows], ops.priority[rows])
    return {
        "due": members.last_end(due),
        "late_price": members.total(priority * (due < NEVER)) * data.instance.plant.weights.tardiness / HOUR,
    }


def _delivered(data: SearchData, incumbent: Incumbent, rows: Ints, busy: Bools) -> Ints:
    """Returns when upstream has each coil ready. Where it is being searched too, the two share their slack."""
    ops = data.instance.operations
    before = ops.before[rows]
    delivered = incumbent.start[before] + incumbent.length[before] + ops.lead[rows]
    slack = np.maximum(0, incumbent.start[rows] - delivered)
    upstreams_half = busy[before] * (slack - slack // 2)
    return np.where(delivered < 0, 0, delivered + upstreams_half)


def _needed(data: SearchData, incumbent: Incumbent, rows: Ints, busy: Bools) -> Ints:
    """Returns when downstream needs each coil, sharing slack likewise. One that is left out there is needed at once."""
    ops = data.instance.operations
    after = ops.after[rows]
    needed = incumbent.start[after] - ops.lead[after]
    end = incumbent.start[rows] + incumbent.length[rows]
    slack = np.maximum(0, needed - end) * (incumbent.start[rows] >= 0)
    downstreams_half = busy[after] * (slack // 2)
    return np.where(incumbent.start[after] < 0, data.windowed.operations.release[rows], needed - downstreams_half)


def _late_further_down(data: SearchData, incumbent: Incumbent, rows: Ints, tolerance: int) -> Ints:
    """Returns by how much more than `tolerance` the next processes deliver each coil too late.

    They can't start it sooner than it comes, so without this nobody would make up that time.
    """
    ops, start = data.instance.operations, incumbent.start
    late = np.zeros(len(rows), dtype=np.int64)
    earlier = ops.after[rows]
    while (later := np.where(earlier == NONE, NONE, ops.after[earlier])).max() != NONE:
        both_run = (later != NONE) & (start[earlier] >= 0) & (start[later] >= 0)
        late += both_run * np.maximum(0, start[earlier] + incumbent.length[earlier] + ops.lead[later] - start[later])
        earlier = later
    return np.maximum(0, late - tolerance)


def waits_of(data: SearchData, incumbent: Incumbent, members: Members, parameters: Parameters) -> Records:
    """Returns what each job pays for waits, or no records if none can. Timing sets those inside the subproblem."""
    if not data.instance.has_waits:
        return records(WAIT, 0)
    ops, rows = data.instance.operations, members.rows
    links = _links(data, rows, parameters)
    upstream, downstream = ops.before[rows], ops.after[rows]
    has_limit = ops.max_wait[rows] < NEVER

    waits_for_upstream = links.is_fed & has_limit & (incumbent.start[upstream] >= 0)
    upstream_end = incumbent.start[upstream] + incumbent.length[upstream]
    stale_at = np.where(waits_for_upstream, upstream_end + ops.max_wait[rows], ops.stale_at[rows])
    can_be_stale = (stale_at < NEVER) | (has_limit & (links.before != NONE))

    can_be_too_soon = links.feeds & (ops.max_wait[downstream] < NEVER) & (incumbent.start[downstream] >= 0)
    fresh_at = np.where(can_be_too_soon, incumbent.start[downstream] - ops.max_wait[downstream], -NEVER)
    if not (can_be_stale | can_be_too_soon).any():
        return records(WAIT, 0)
    price = ops.count[rows] * data.instance.plant.weights.waiting / HOUR
    return records(
        WAIT,
        len(members.heads),
        stale_at=members.last_start(stale_at),
        stale_price=members.total(price * can_be_stale),
        fresh_at=members.first_end(fresh_at),
        fresh_price=members.total(price * can_be_too_soon),
        longest=ops.max_wait[members.firsts],
    )


def add_old_places(data: SearchData, members: Members, lines: list[int], jobs: Records) -> None:
    """Tells the jobs where an old plan had them, if they pay for leaving that place. `lines` are the subproblem's."""
    stability = data.instance.stability
    if not stability:
        return
    line_in_subproblem = np.full(len(data.instance.plant.lines) + 1, NONE)  # the spare entry maps NONE to itself
    line_in_subproblem[lines] = np.arange(len(lines))
    price = stability.price * (stability.line[members.rows] != NONE)
    jobs["last_operation"] = members.lasts
    jobs["old_line"] = line_in_subproblem[stability.line[members.firsts]]
    jobs["old_predecessor"] = stability.follows[members.firsts]
    jobs["line_price"] = members.total(price)
    jobs["predecessor_price"] = price[members.heads]
