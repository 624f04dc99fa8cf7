"""A piece's jobs, and the dates that their routes give them.

Where a piece holds only one of two operations that follow each other, the other's time becomes a date: to be ready
by, or to deliver by. Missing it has a price, which rises as the plant cools. So processes that are searched apart
can still pull one another along.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.climate import Climate
from fls_heuristics.annealing.layout import Book, Layout
from fls_heuristics.annealing.state import JOB, LEFT_OUT_PRICE, WAIT
from fls_heuristics.kernel import Records, records
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import NONE

CHANCE_PRESSURE = 30.0  # times the price of an overrun, where it could cost a coil its chance


class Members(NamedTuple):
    """The operations of a piece, job by job."""

    rows: Ints
    heads: Ints  # where each job begins among them
    offset: Ints  # of each operation's start from its job's
    length: Ints

    @classmethod
    def of(cls, rows: Ints, heads: Ints, length: Ints) -> "Members":
        elapsed = np.cumsum(length) - length
        return cls(rows, heads, elapsed - np.repeat(elapsed[heads], np.diff(heads, append=len(rows))), length)

    @property
    def counts(self) -> Ints:
        return np.diff(self.heads, append=len(self.rows))

    def total(self, values: Floats | Ints | Bools) -> Floats:
        return np.add.reduceat(values * 1, self.heads)

    def first_start(self, starts: Ints) -> Ints:
        """Of each job, such that none of its operations starts sooner than this."""
        return np.maximum.reduceat(starts - self.offset, self.heads)

    def last_end(self, ends: Ints) -> Ints:
        return np.minimum.reduceat(ends - self.offset - self.length, self.heads) + np.add.reduceat(
            self.length, self.heads
        )


def jobs_of(book: Book, layout: Layout, members: Members, climate: Climate, busy: Bools) -> Records:
    """`busy` operations are being searched meanwhile, in this piece or another."""
    ops, route, rows = book.instance.operations, book.windowed.operations, members.rows
    before, after = _links(book, rows, climate)
    fed = (ops.before[rows] != NONE) & (before == NONE)  # from outside the piece
    feeds = (ops.after[rows] != NONE) & (after == NONE)
    margin, leaders = round(climate.margin), rows[members.heads]

    delivered = np.where(fed, _delivered(book, layout, rows, busy), -NEVER)
    awaited = delivered - round(climate.tolerance)
    # A search doesn't push a job back unasked, since that may throw its campaign past a downtime or a chance.
    present = np.where((layout.start[rows] < 0) | (not climate.early_price), NEVER, layout.start[rows])
    ready = np.maximum(route.release[rows], np.minimum(awaited, present))

    needed = np.where(feeds, _needed(book, layout, rows, busy) - margin, NEVER)
    pressure = feeds * np.where(book.leads_to_chance[rows], CHANCE_PRESSURE, 1.0)

    guided = feeds & (ops.due[rows] == NEVER) & (climate.guidance > 0)
    due = np.where(guided, route.due[rows], ops.due[rows])
    priority = np.where(guided, climate.guidance * route.priority[rows], ops.priority[rows]) * (due < NEVER)
    return records(
        JOB,
        len(leaders),
        length=members.total(members.length),
        ready=members.first_start(ready),
        awaited=members.first_start(awaited),
        wanted=members.first_start(delivered + margin),
        early_price=members.total(fed) * climate.early_price / HOUR,
        due=members.last_end(due),
        late_price=members.total(priority) * book.instance.plant.weights.tardiness / HOUR,
        deadline=members.last_end(needed),
        overrun_price=members.total(pressure) * climate.overrun_price / HOUR,
        type=ops.type[leaders],
        blame=layout.blame[leaders] * (climate.blame_step > 0),
        cut=layout.cut[leaders],
        before=before[members.heads],
        after=after[members.heads],
        lead=ops.lead[leaders],
        release=ready[members.heads],
        left_out_price=members.total(book.worth[rows]) * LEFT_OUT_PRICE,
    )


def waits_of(book: Book, layout: Layout, members: Members, climate: Climate) -> Records:
    """Empty where no job can pay for a wait. Those between two jobs of the piece are set as it is timed."""
    if not book.instance.has_waits:
        return records(WAIT, 0)
    ops, rows = book.instance.operations, members.rows
    before, after = _links(book, rows, climate)
    upstream, downstream = ops.before[rows], ops.after[rows]
    fed = (upstream != NONE) & (before == NONE) & (layout.start[upstream] >= 0) & (ops.max_wait[rows] < NEVER)
    feeds = (
        (downstream != NONE) & (after == NONE) & (layout.start[downstream] >= 0) & (ops.max_wait[downstream] < NEVER)
    )
    stale_at = np.where(fed, (layout.start + layout.length)[upstream] + ops.max_wait[rows], ops.stale_at[rows])
    is_limited = (stale_at < NEVER) | ((before != NONE) & (ops.max_wait[rows] < NEVER))
    if not (is_limited | feeds).any():
        return records(WAIT, 0)
    fresh_at = np.where(feeds, (layout.start - ops.max_wait)[downstream], -NEVER)
    price, length = (
        ops.count[rows] * book.instance.plant.weights.waiting / HOUR,
        np.add.reduceat(members.length, members.heads),
    )
    return records(
        WAIT,
        len(members.heads),
        stale_at=np.minimum.reduceat(stale_at - members.offset, members.heads),
        stale_price=members.total(price * is_limited),
        fresh_at=members.first_start(fresh_at - members.length) + length,
        fresh_price=members.total(price * feeds),
        longest=ops.max_wait[rows[members.heads]],
    )


def add_old_places(book: Book, members: Members, lines: list[int], jobs: Records) -> bool:
    """Returns whether any of the jobs has one to keep. `lines` are those of the piece."""
    if not (steadiness := book.instance.steadiness):
        return False
    rows, leaders = members.rows, members.rows[members.heads]
    number = np.full(len(book.instance.plant.lines) + 1, NONE)  # the spare entry maps NONE to itself
    number[lines] = np.arange(len(lines))
    price = steadiness.price * (steadiness.line[rows] != NONE)
    jobs["last"] = rows[members.heads + members.counts - 1]
    jobs["old_line"], jobs["old_predecessor"] = number[steadiness.line[leaders]], steadiness.follows[leaders]
    jobs["line_price"], jobs["predecessor_price"] = members.total(price), price[members.heads]
    return bool(price.any())


def _links(book: Book, rows: Ints, climate: Climate) -> tuple[Ints, Ints]:
    """Each operation's neighbours along its route, as jobs of the piece. A piece that has any is of single coils."""
    if not climate.route_share:
        return np.full(len(rows), NONE), np.full(len(rows), NONE)
    ops = book.instance.operations
    job = np.full(len(ops) + 1, NONE)  # the spare entry maps NONE to itself
    job[rows] = np.arange(len(rows))
    return job[ops.before[rows]], job[ops.after[rows]]


def _delivered(book: Book, layout: Layout, rows: Ints, busy: Bools) -> Ints:
    """When upstream has each coil ready. Where it is being searched too, the two share the slack between them."""
    ops = book.instance.operations
    before = ops.before[rows]
    delivered = layout.start[before] + layout.length[before] + ops.lead[rows]
    slack = np.maximum(0, layout.start[rows] - delivered)
    return np.where(delivered < 0, 0, delivered + busy[before] * (slack - slack // 2))


def _needed(book: Book, layout: Layout, rows: Ints, busy: Bools) -> Ints:
    """When downstream needs each coil, likewise. One that is left out there is needed as soon as can be."""
    ops = book.instance.operations
    after = ops.after[rows]
    needed = layout.start[after] - ops.lead[after]
    slack = np.maximum(0, needed - layout.start[rows] - layout.length[rows]) * (layout.start[rows] >= 0)
    return np.where(
        layout.start[after] < 0, book.windowed.operations.release[rows], needed - busy[after] * (slack // 2)
    )
