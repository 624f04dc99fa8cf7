"""A piece's jobs, and the dates that their routes give them.

Where a piece holds only one of two operations that follow each other, the other's time becomes a date: to be ready
by, or to deliver by. Missing it has a price, which rises as the plant cools. So processes that are searched apart
can still pull one another along.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Book, Layout
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.climate import Climate
from fls_heuristics.annealing.search.state import JOB, LEFT_OUT_PRICE, WAIT
from fls_heuristics.runtime.kernel import Records, records
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE

Fields = dict[str, Ints | Floats]  # some columns of JOB


class Members(NamedTuple):
    """The operations of a piece, job by job."""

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
    """How each operation of a piece hangs together with the rest of its route."""

    before: Ints  # its neighbours as jobs of the piece, or NONE
    after: Ints
    is_fed: Bools  # its coil comes from outside the piece
    feeds: Bools  # or goes on outside it


def jobs_of(book: Book, layout: Layout, members: Members, climate: Climate, busy: Bools) -> Records:
    """Returns the records of a piece's jobs. `busy` operations are being searched meanwhile, in any piece."""
    ops, firsts = book.instance.operations, members.firsts
    links = _links(book, members.rows, climate)
    return records(
        JOB,
        len(firsts),
        length=members.job_length,
        type=ops.type[firsts],
        cut=layout.cut[firsts],
        blame=layout.blame[firsts] if climate.blame_step else 0.0,
        before=links.before[members.heads],
        after=links.after[members.heads],
        lead=ops.lead[firsts],
        left_out_price=members.total(book.worth[members.rows]) * LEFT_OUT_PRICE,
        **_dates_from_upstream(book, layout, members, climate, busy, links.is_fed),
        **_dates_from_downstream(book, layout, members, climate, busy, links.feeds),
        **_due_dates(book, members, climate, links.feeds),
    )


def _links(book: Book, rows: Ints, climate: Climate) -> _Links:
    """Only a climate with route moves links the jobs of a piece, and its jobs are single coils."""
    ops = book.instance.operations
    if climate.route_share:
        job = np.full(len(ops) + 1, NONE)  # the spare entry maps NONE to itself
        job[rows] = np.arange(len(rows))
        before, after = job[ops.before[rows]], job[ops.after[rows]]
    else:
        before = after = np.full(len(rows), NONE)
    is_fed = (ops.before[rows] != NONE) & (before == NONE)
    feeds = (ops.after[rows] != NONE) & (after == NONE)
    return _Links(before, after, is_fed, feeds)


def _dates_from_upstream(
    book: Book, layout: Layout, members: Members, climate: Climate, busy: Bools, is_fed: Bools
) -> Fields:
    """Returns the dates before which each job can't start, should wait, and pays."""
    rows = members.rows
    delivered = np.where(is_fed, _delivered(book, layout, rows, busy), -NEVER)
    awaited = delivered - round(climate.tolerance)
    # A search doesn't push a job back unasked, since that may throw its campaign past a downtime or a chance.
    may_stay = (layout.start[rows] >= 0) & (climate.early_price > 0)
    held_until = np.where(may_stay, np.minimum(awaited, layout.start[rows]), awaited)
    ready = np.maximum(book.windowed.operations.release[rows], held_until)
    return {
        "ready": members.first_start(ready),
        "release": ready[members.heads],
        "awaited": members.first_start(awaited),
        "wanted": members.first_start(delivered + round(climate.margin)),
        "early_price": members.total(is_fed) * climate.early_price / HOUR,
    }


def _dates_from_downstream(
    book: Book, layout: Layout, members: Members, climate: Climate, busy: Bools, feeds: Bools
) -> Fields:
    """Returns the date by which the next process needs each job, and the price of missing it."""
    needed = _needed(book, layout, members.rows, busy) - round(climate.margin)
    pressure = feeds * np.where(book.leads_to_chance[members.rows], tuning.CHANCE_PRESSURE, 1.0)
    return {
        "deadline": members.last_end(np.where(feeds, needed, NEVER)),
        "overrun_price": members.total(pressure) * climate.overrun_price / HOUR,
    }


def _due_dates(book: Book, members: Members, climate: Climate, feeds: Bools) -> Fields:
    """Returns each job's due date and its price. With guidance, a job that has none takes that of its route."""
    ops, route, rows = book.instance.operations, book.windowed.operations, members.rows
    is_guided = feeds & (ops.due[rows] == NEVER) & (climate.guidance > 0)
    due = np.where(is_guided, route.due[rows], ops.due[rows])
    priority = np.where(is_guided, climate.guidance * route.priority[rows], ops.priority[rows])
    return {
        "due": members.last_end(due),
        "late_price": members.total(priority * (due < NEVER)) * book.instance.plant.weights.tardiness / HOUR,
    }


def _delivered(book: Book, layout: Layout, rows: Ints, busy: Bools) -> Ints:
    """Returns when upstream has each coil ready. Where it is being searched too, the two share their slack."""
    ops = book.instance.operations
    before = ops.before[rows]
    delivered = layout.start[before] + layout.length[before] + ops.lead[rows]
    slack = np.maximum(0, layout.start[rows] - delivered)
    upstreams_half = busy[before] * (slack - slack // 2)
    return np.where(delivered < 0, 0, delivered + upstreams_half)


def _needed(book: Book, layout: Layout, rows: Ints, busy: Bools) -> Ints:
    """Returns when downstream needs each coil, sharing slack likewise. One that is left out there is needed at once."""
    ops = book.instance.operations
    after = ops.after[rows]
    needed = layout.start[after] - ops.lead[after]
    end = layout.start[rows] + layout.length[rows]
    slack = np.maximum(0, needed - end) * (layout.start[rows] >= 0)
    downstreams_half = busy[after] * (slack // 2)
    return np.where(layout.start[after] < 0, book.windowed.operations.release[rows], needed - downstreams_half)


def waits_of(book: Book, layout: Layout, members: Members, climate: Climate) -> Records:
    """Returns what each job pays for waits, or no records if none can. Waits inside the piece are set by timing it."""
    if not book.instance.has_waits:
        return records(WAIT, 0)
    ops, rows = book.instance.operations, members.rows
    links = _links(book, rows, climate)
    upstream, downstream = ops.before[rows], ops.after[rows]
    has_limit = ops.max_wait[rows] < NEVER

    waits_for_upstream = links.is_fed & has_limit & (layout.start[upstream] >= 0)
    upstream_end = layout.start[upstream] + layout.length[upstream]
    stale_at = np.where(waits_for_upstream, upstream_end + ops.max_wait[rows], ops.stale_at[rows])
    can_be_stale = (stale_at < NEVER) | (has_limit & (links.before != NONE))

    can_be_too_soon = links.feeds & (ops.max_wait[downstream] < NEVER) & (layout.start[downstream] >= 0)
    fresh_at = np.where(can_be_too_soon, layout.start[downstream] - ops.max_wait[downstream], -NEVER)
    if not (can_be_stale | can_be_too_soon).any():
        return records(WAIT, 0)
    price = ops.count[rows] * book.instance.plant.weights.waiting / HOUR
    return records(
        WAIT,
        len(members.heads),
        stale_at=members.last_start(stale_at),
        stale_price=members.total(price * can_be_stale),
        fresh_at=members.first_end(fresh_at),
        fresh_price=members.total(price * can_be_too_soon),
        longest=ops.max_wait[members.firsts],
    )


def add_old_places(book: Book, members: Members, lines: list[int], jobs: Records) -> None:
    """Tells the jobs where an old plan had them, if they pay for leaving that place. `lines` are those of the piece."""
    steadiness = book.instance.steadiness
    if not steadiness:
        return
    line_in_piece = np.full(len(book.instance.plant.lines) + 1, NONE)  # the spare entry maps NONE to itself
    line_in_piece[lines] = np.arange(len(lines))
    price = steadiness.price * (steadiness.line[members.rows] != NONE)
    jobs["last_operation"] = members.lasts
    jobs["old_line"] = line_in_piece[steadiness.line[members.firsts]]
    jobs["old_predecessor"] = steadiness.follows[members.firsts]
    jobs["line_price"] = members.total(price)
    jobs["predecessor_price"] = price[members.heads]
