"""Cuts pieces out of a layout, to be searched on their own, and puts the results back."""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.chain import Chain, Outcome, Piece
from fls_heuristics.annealing.climate import Climate
from fls_heuristics.annealing.jobs import Members, add_old_places, jobs_of, waits_of
from fls_heuristics.annealing.layout import Book, Layout, layout_of
from fls_heuristics.annealing.regions import Stretch
from fls_heuristics.annealing.state import CUT, HEAT, JOINED, LEFT_OUT
from fls_heuristics.kernel import Records, records
from fls_heuristics.lines import first_tails, lines_from, tail_after, totals_on, work_on
from fls_instances.arrays import Bools, Ints
from fls_instances.clock import HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule

END_PRESSURE = 100.0  # times the price of an overrun, where it would delay all that follows the piece


class Cutting(NamedTuple):
    """Where a piece came from."""

    stretches: list[Stretch]
    members: Members


def cut_out(
    book: Book, layout: Layout, stretches: list[Stretch], climate: Climate, busy: Bools
) -> tuple[Cutting, Piece]:
    """`busy` operations are being searched meanwhile, in this piece or another."""
    ops, plant, lines = book.instance.operations, book.instance.plant, [stretch.line for stretch in stretches]
    rows = np.concatenate([layout.order[line][first:stop] for line, first, _, stop in stretches])
    opens = [_opens_job(book, layout, stretch, climate.twins) for stretch in stretches]
    members = Members.of(rows, np.flatnonzero(np.concatenate(opens)), layout.length[rows])
    sizes = np.array([own.sum() for own in opens])
    fixed = [own[stretch.fixed - stretch.first :].sum() for own, stretch in zip(opens, stretches, strict=True)]

    jobs = jobs_of(book, layout, members, climate, busy)
    for stop, stretch in zip(np.cumsum(sizes), stretches, strict=True):
        _keep_the_end(layout, stretch, jobs[stop - 1 : stop], climate)
    tails, previous = _tails(book, layout, stretches)
    tails["last"] = np.where(previous < len(ops), previous, NONE)
    firsts = np.concatenate([rows[members.heads], previous, previous])
    lasts = np.concatenate([rows[members.heads + members.counts - 1], previous, previous])
    work = work_on(ops, rows, members.heads, [plant.lines[line] for line in lines])
    slots = np.flatnonzero(book.needs_slot[lines].any(axis=0))
    if (add_old_places(book, members, lines, jobs) or work["marks"].any()) and not len(slots):
        slots = np.zeros(1, dtype=np.int64)  # the kernels look inside campaigns only where there are slots
    values = np.stack([book.slots.values[firsts], book.slots.values[lasts]], axis=1)
    return Cutting(stretches, members), Piece(
        lines=lines_from(plant, lines, tails["end"], climate.short_share, climate.crowding * climate.temperature),
        slots=np.ascontiguousarray(book.slots.rules[lines][:, :, slots]),
        tables=book.slots.tables,
        tails=tails,
        jobs=jobs,
        coils=np.ascontiguousarray(values[:, :, slots]),
        heats=_heats(book, layout, firsts, lasts, jobs["length"]),
        allowed=np.ascontiguousarray(np.logical_and.reduceat(ops.allowed[rows][:, lines], members.heads)),
        work=work,
        waits=waits_of(book, layout, members, climate),
        sizes=sizes,
        fixed=np.array(fixed),
        forbidden_price=plant.weights.forbidden,
        layout_unit=book.layout_unit,
        fine_unit=book.fine_unit,
    )


def put_back(book: Book, layout: Layout, results: list[tuple[Cutting, Outcome]]) -> None:
    """The pieces don't overlap."""
    orders = []
    for (stretches, members), outcome in results:
        rows, heads, counts = members.rows, members.heads, members.counts
        layout.blame[rows] = np.repeat(outcome.blame, counts)
        layout.cut[rows] = JOINED
        layout.cut[rows[heads]] = outcome.cut
        for stretch, jobs in zip(stretches, outcome.order, strict=True):
            passed = np.cumsum(counts[jobs]) - counts[jobs]
            places = np.repeat(heads[jobs] - passed, counts[jobs]) + np.arange(counts[jobs].sum())
            orders.append((stretch, order := rows[places]))
            layout.length[order] = book.instance.operations.length_on(book.instance.plant.lines[stretch.line])[order]
        start, offset = np.repeat(outcome.start, counts), Members.of(rows, heads, layout.length[rows]).offset
        layout.start[rows] = np.where(start < 0, LEFT_OUT, start + offset)
    for stretch, order in sorted(orders, key=itemgetter(0), reverse=True):  # from the end, since sizes may change
        old = layout.order[stretch.line]
        layout.order[stretch.line] = np.concatenate([old[: stretch.first], order, old[stretch.stop :]])


def schedule_of(book: Book, layout: Layout) -> Schedule:
    """The layout's order, timed by the hard rules from upstream. The layout is used up."""
    ops, plant = book.instance.operations, book.instance.plant
    line, nobody = np.full(len(ops), NONE), np.zeros(len(ops), dtype=bool)
    for process in range(len(plant.processes)):
        arrived = (ops.before == NONE) | (line[ops.before] != NONE)
        stretches = [_keep_only(layout, index, arrived) for index in plant.lines_of(process)]
        if any(stretch.stop for stretch in stretches):
            cutting, piece = cut_out(book, layout, stretches, Climate(), nobody)
            put_back(book, layout, [(cutting, Chain(piece, Climate(), 0).outcome())])
        for index in plant.lines_of(process):
            order = layout.order[index]
            line[order[layout.start[order] >= 0]] = index
    return Schedule(line, np.where(line == NONE, 0, layout.start))


def retimed(instance: Instance, schedule: Schedule) -> Schedule:
    """The schedule's campaigns in their order, each as soon as it can run."""
    return schedule_of(Book(instance), layout_of(instance, schedule))


def _keep_only(layout: Layout, line: int, kept: Bools) -> Stretch:
    """Campaigns close up, and stay apart."""
    order = layout.order[line]
    campaign = np.cumsum(layout.cut[order] != JOINED)[kept[order]]
    layout.order[line] = order = order[kept[order]]
    layout.cut[order] = np.maximum(layout.cut[order], CUT * (np.diff(campaign, prepend=0) > 0))
    return Stretch(line, 0, len(order), len(order))


def _opens_job(book: Book, layout: Layout, stretch: Stretch, twins: bool) -> Bools:
    """Operations that are left out try their luck one by one."""
    rows = layout.order[stretch.line][stretch.first : stretch.stop]
    opens = np.diff(book.twins[rows] if twins else rows, prepend=NONE) != 0
    opens |= (layout.cut[rows] != JOINED) | (layout.start[rows] < 0)
    if steadiness := book.instance.steadiness:  # twins stay together only as the old plan had them
        is_steady = steadiness.line[rows] != NONE
        opens |= (is_steady | np.roll(is_steady, 1)) & ~(is_steady & (steadiness.follows[rows] == np.roll(rows, 1)))
    return opens | (np.arange(stretch.first, stretch.stop) == stretch.fixed)


def _keep_the_end(layout: Layout, stretch: Stretch, last_job: Records, climate: Climate) -> None:
    """What follows the stretch should not have to wait for it."""
    if stretch.fixed < stretch.stop and layout.start[last := layout.order[stretch.line][stretch.stop - 1]] >= 0:
        last_job["deadline"] = layout.start[last] + layout.length[last]
        last_job["overrun_price"] = END_PRESSURE * climate.overrun_price / HOUR


def _tails(book: Book, layout: Layout, stretches: list[Stretch]) -> tuple[Records, Ints]:
    """Where each line stands before its stretch, and its last coil among the book's."""
    ops, plant = book.instance.operations, book.instance.plant
    lines = np.array([stretch.line for stretch in stretches])
    tails, previous = first_tails(plant)[lines], len(ops) + lines
    for at, (line, first, _, _) in enumerate(stretches):
        earlier = layout.order[line][:first]
        if len(earlier := earlier[layout.start[earlier] >= 0]):
            previous[at] = last = earlier[-1]
            campaign = earlier[np.flatnonzero(layout.cut[earlier]).max(initial=0) :]
            opened, end = layout.start[campaign[0]], layout.start[last] + layout.length[last]
            totals = totals_on(plant.lines[line], ops.totals[campaign].sum(axis=0))
            tails[at] = tail_after(plant, ops.type[last], end, end - opened, totals)
            tails["opened"][at] = opened
            tails["coolest"][at], tails["hottest"][at] = book.coils.coolest[last], book.coils.hottest[last]
    return tails, previous


def _heats(book: Book, layout: Layout, firsts: Ints, lasts: Ints, length: Ints) -> Records:
    coils, last_length = book.coils, np.r_[layout.length, book.coils.length[len(layout.length) :]][lasts]
    heats = records(
        HEAT,
        len(firsts),
        coolest=coils.coolest[firsts],
        hottest=coils.hottest[firsts],
        last_coolest=coils.coolest[lasts],
        last_hottest=coils.hottest[lasts],
        last_length=last_length,
    )
    heats["inside"][: len(length)] = length - last_length[: len(length)]
    return heats
