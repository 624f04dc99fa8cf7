"""Cuts pieces out of a layout, to be searched on their own, and puts the results back."""

import math
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Book, Layout, layout_of
from fls_heuristics.annealing.decomposition.jobs import Members, add_old_places, jobs_of, waits_of
from fls_heuristics.annealing.decomposition.regions import Stretch, whole_line
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.climate import Climate
from fls_heuristics.annealing.search.chain import Chain, Outcome, Piece
from fls_heuristics.annealing.search.slots import WIDTH_SLOT
from fls_heuristics.annealing.search.state import CUT, HEAT, JOINED, LEFT_OUT
from fls_heuristics.evaluation.line_costs import lines_from, totals_on, work_on
from fls_heuristics.evaluation.line_state import first_tails, tail_after
from fls_heuristics.runtime.kernel import Record, Records, records
from fls_instances.arrays import Bools, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule


class Cutting(NamedTuple):
    """Where a piece came from."""

    stretches: list[Stretch]
    members: Members


def cut_out(
    book: Book, layout: Layout, stretches: list[Stretch], climate: Climate, busy: Bools
) -> tuple[Cutting, Piece]:
    """Makes a piece of these stretches. `busy` operations are being searched meanwhile, in this piece or another."""
    ops, plant = book.instance.operations, book.instance.plant
    lines = [stretch.line for stretch in stretches]
    members, sizes, fixed = _grouped_into_jobs(book, layout, stretches, climate.twins)
    jobs = jobs_of(book, layout, members, climate, busy)
    _keep_the_ends(layout, stretches, jobs, sizes, climate)
    add_old_places(book, members, lines, jobs)
    work = work_on(ops, members.rows, members.heads, [plant.lines[line] for line in lines])
    slots = _needed_slots(book, lines, members, jobs, work)

    # The coil that each line ran last serves both as its stand-in and as its sentinel.
    tails = _tails_before(book, layout, stretches)
    last_coils = np.where(tails["last"] == NONE, len(ops) + np.array(lines), tails["last"])
    firsts = np.concatenate([members.firsts, last_coils, last_coils])
    lasts = np.concatenate([members.lasts, last_coils, last_coils])
    values = np.stack([book.slots.values[firsts], book.slots.values[lasts]], axis=1)
    return Cutting(stretches, members), Piece(
        lines=lines_from(plant, lines, tails["end"], climate.short_share, climate.crowding * climate.temperature),
        slots=np.ascontiguousarray(book.slots.rules[lines][:, :, slots]),
        tables=book.slots.tables,
        tails=tails,
        jobs=jobs,
        coils=np.ascontiguousarray(values[:, :, slots]),
        heats=_heats(book, layout, firsts, lasts, jobs["length"]),
        allowed=np.ascontiguousarray(np.logical_and.reduceat(ops.allowed[members.rows][:, lines], members.heads)),
        work=work,
        waits=waits_of(book, layout, members, climate),
        sizes=sizes,
        fixed=fixed,
        forbidden_price=plant.weights.forbidden,
        layout_unit=book.layout_unit,
        fine_unit=book.fine_unit,
    )


def _grouped_into_jobs(book: Book, layout: Layout, stretches: list[Stretch], twins: bool) -> tuple[Members, Ints, Ints]:
    """Returns the operations of these stretches as jobs, how many jobs each has, and how many of those are fixed."""
    opens, sizes, fixed = [], [], []
    for stretch in stretches:
        opens_job = _opens_job(book, layout, stretch, twins)
        opens.append(opens_job)
        sizes.append(opens_job.sum())
        fixed.append(opens_job[stretch.fixed - stretch.first :].sum())
    rows = np.concatenate([stretch.rows(layout) for stretch in stretches])
    heads = np.flatnonzero(np.concatenate(opens))
    return Members.of(rows, heads, layout.length[rows]), np.array(sizes), np.array(fixed)


def _opens_job(book: Book, layout: Layout, stretch: Stretch, twins: bool) -> Bools:
    """Returns which of a stretch's operations begin a job. Those that are left out try their luck one by one."""
    rows = stretch.rows(layout)
    opens = np.diff(book.twins[rows] if twins else rows, prepend=NONE) != 0
    opens |= (layout.cut[rows] != JOINED) | (layout.start[rows] < 0)
    opens |= np.arange(stretch.first, stretch.stop) == stretch.fixed
    if steadiness := book.instance.steadiness:  # twins stay together only as the old plan had them
        is_steady = steadiness.line[rows] != NONE
        follows_as_before = is_steady & (steadiness.follows[rows] == np.roll(rows, 1))
        opens |= (is_steady | np.roll(is_steady, 1)) & ~follows_as_before
    return opens


def _keep_the_ends(layout: Layout, stretches: list[Stretch], jobs: Records, sizes: Ints, climate: Climate) -> None:
    """Makes each stretch's last job pay for ending later than it does, if more of the line would have to wait."""
    for stretch, last_job in zip(stretches, np.cumsum(sizes) - 1, strict=True):
        if stretch.fixed == stretch.stop:
            continue
        last = stretch.rows(layout)[-1]
        if layout.start[last] >= 0:
            jobs["deadline"][last_job] = layout.start[last] + layout.length[last]
            jobs["overrun_price"][last_job] = tuning.END_PRESSURE * climate.overrun_price / HOUR


def _needed_slots(book: Book, lines: list[int], members: Members, jobs: Records, work: Records) -> Ints:
    """Returns the slots that these lines need. The kernels look inside campaigns only if they get at least one."""
    slots = np.flatnonzero(book.needs_slot[lines].any(axis=0))
    has_places = jobs["line_price"].any() or work["marks"].any()
    has_furnace = any(book.instance.plant.lines[line].furnace < math.inf for line in lines)
    has_temperatures = np.isfinite(book.coils.coolest[members.rows]).any()
    order_matters = has_places or (has_furnace and has_temperatures)
    return np.array([WIDTH_SLOT]) if order_matters and not len(slots) else slots


def _tails_before(book: Book, layout: Layout, stretches: list[Stretch]) -> Records:
    """Returns where each line stands before its stretch. `last` is NONE where no new operation has run yet."""
    tails = first_tails(book.instance.plant)[[stretch.line for stretch in stretches]]
    tails["last"] = NONE
    for index, stretch in enumerate(stretches):
        earlier = layout.order[stretch.line][: stretch.first]
        earlier = earlier[layout.start[earlier] >= 0]
        if len(earlier):
            last_cut = np.flatnonzero(layout.cut[earlier]).max(initial=0)
            tails[index] = _tail_of(book, layout, stretch.line, earlier[last_cut:])
    return tails


def _tail_of(book: Book, layout: Layout, line: int, campaign: Ints) -> Record:
    """Returns where a line stands after a campaign of these operations, as if that were a whole run."""
    ops, plant = book.instance.operations, book.instance.plant
    last = campaign[-1]
    begin = layout.start[campaign[0]]
    end = layout.start[last] + layout.length[last]
    totals = totals_on(plant.lines[line], ops.totals[campaign].sum(axis=0))
    tail = tail_after(plant, ops.type[last], end, end - begin, totals)
    tail["opened"] = begin
    tail["last"] = last
    tail["coolest"] = book.coils.coolest[last]
    tail["hottest"] = book.coils.hottest[last]
    return tail


def _heats(book: Book, layout: Layout, firsts: Ints, lasts: Ints, job_length: Ints) -> Records:
    """Returns what the furnace must know of each job, stand-in and sentinel, given their first and last coils."""
    coils = book.coils
    previous_length = coils.length[len(layout.length) :]
    last_length = np.r_[layout.length, previous_length][lasts]
    heats = records(
        HEAT,
        len(firsts),
        coolest=coils.coolest[firsts],
        hottest=coils.hottest[firsts],
        last_coolest=coils.coolest[lasts],
        last_hottest=coils.hottest[lasts],
        last_length=last_length,
    )
    heats["inside"][: len(job_length)] = job_length - last_length[: len(job_length)]
    return heats


def put_back(book: Book, layout: Layout, results: list[tuple[Cutting, Outcome]]) -> None:
    """Writes the outcomes of pieces that don't overlap into the layout."""
    ops, plant = book.instance.operations, book.instance.plant
    new_orders = []
    for (stretches, members), outcome in results:
        for stretch, jobs in zip(stretches, outcome.order, strict=True):
            rows = _operations_of(members, jobs)
            new_orders.append((stretch, rows))
            layout.length[rows] = ops.length_on(plant.lines[stretch.line])[rows]
        _write_jobs(layout, members, outcome)
    for stretch, rows in sorted(new_orders, key=itemgetter(0), reverse=True):  # from the end, since sizes may change
        old = layout.order[stretch.line]
        layout.order[stretch.line] = np.concatenate([old[: stretch.first], rows, old[stretch.stop :]])


def _operations_of(members: Members, jobs: Ints) -> Ints:
    """Returns the operations of these jobs, one job after another."""
    counts = members.counts[jobs]
    new_heads = np.cumsum(counts) - counts
    moved_by = np.repeat(members.heads[jobs] - new_heads, counts)
    return members.rows[np.arange(counts.sum()) + moved_by]


def _write_jobs(layout: Layout, members: Members, outcome: Outcome) -> None:
    """Gives the operations their jobs' cuts, starts and blame. They must have their new lengths already."""
    rows, counts = members.rows, members.counts
    layout.blame[rows] = np.repeat(outcome.blame, counts)
    layout.cut[rows] = JOINED
    layout.cut[members.firsts] = outcome.cut
    job_start = np.repeat(outcome.start, counts)
    offset = Members.of(rows, members.heads, layout.length[rows]).offset
    layout.start[rows] = np.where(job_start < 0, LEFT_OUT, job_start + offset)


def schedule_of(book: Book, layout: Layout) -> Schedule:
    """Times a layout's order by the hard rules, process by process from upstream. The layout is used up."""
    ops, plant = book.instance.operations, book.instance.plant
    line_of = np.full(len(ops), NONE)
    nobody = np.zeros(len(ops), dtype=bool)
    for process in range(len(plant.processes)):
        has_arrived = (ops.before == NONE) | (line_of[ops.before] != NONE)
        for line in plant.lines_of(process):
            _keep_only(layout, line, has_arrived)
        stretches = [whole_line(layout, line) for line in plant.lines_of(process)]
        if any(stretch.stop for stretch in stretches):
            cutting, piece = cut_out(book, layout, stretches, Climate(), busy=nobody)
            put_back(book, layout, [(cutting, Chain(piece, Climate(), seed=0).outcome())])
        for line in plant.lines_of(process):
            rows = layout.order[line]
            line_of[rows[layout.start[rows] >= 0]] = line
    return Schedule(line_of, np.where(line_of == NONE, 0, layout.start))


def retimed(instance: Instance, schedule: Schedule) -> Schedule:
    """Returns the schedule's campaigns in their order, each as soon as it can run."""
    return schedule_of(Book(instance), layout_of(instance, schedule))


def _keep_only(layout: Layout, line: int, is_kept: Bools) -> None:
    """Drops all other operations from a line. Its campaigns close up, and stay apart."""
    old = layout.order[line]
    campaign = np.cumsum(layout.cut[old] != JOINED)[is_kept[old]]
    opens_campaign = np.diff(campaign, prepend=0) > 0
    kept = old[is_kept[old]]
    layout.order[line] = kept
    layout.cut[kept] = np.maximum(layout.cut[kept], CUT * opens_campaign)
