"""Extracts subproblems from the incumbent, to be searched on their own, and merges their solutions back."""

import math
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Incumbent, SearchData
from fls_heuristics.annealing.decomposition.jobs import Members, add_old_places, jobs_of, waits_of
from fls_heuristics.annealing.decomposition.real_line import days_of, pins_of
from fls_heuristics.annealing.decomposition.regions import LineSlice
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.definitions import Parameters
from fls_heuristics.annealing.search.chain import Solution, Subproblem
from fls_heuristics.annealing.search.slots import WIDTH_SLOT
from fls_heuristics.annealing.search.state import HEAT
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_heuristics.evaluation.line_costs import lines_from, totals_on, work_on
from fls_heuristics.evaluation.line_state import initial_states, state_after
from fls_heuristics.runtime.kernel import Record, Records, records
from fls_instances.arrays import Bools, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE
from fls_instances.model.pins import ANY
from fls_instances.model.sequences import JOINED


class Origin(NamedTuple):
    """Where a subproblem came from."""

    slices: list[LineSlice]
    members: Members


def extract(
    data: SearchData, incumbent: Incumbent, slices: list[LineSlice], parameters: Parameters, busy: Bools
) -> tuple[Origin, Subproblem]:
    """Makes a subproblem of these slices. `busy` operations are being searched meanwhile, in it or in another."""
    ops, plant = data.instance.operations, data.instance.plant
    lines = [line_slice.line for line_slice in slices]
    members, sizes, fixed = _grouped_into_jobs(data, incumbent, slices, parameters.twins)
    jobs = jobs_of(data, incumbent, members, parameters, busy)
    _keep_the_ends(incumbent, slices, jobs, sizes, parameters)
    add_old_places(data, members, lines, jobs)
    work = work_on(ops, members.rows, members.heads, [plant.lines[line] for line in lines])
    pins = pins_of(data.instance, members, lines, jobs)
    slots = _needed_slots(data, lines, members, jobs, work, pins)

    # The coil that each line ran last serves both as its stand-in and as its sentinel.
    line_states = _states_before(data, incumbent, slices)
    last_coils = np.where(line_states["last"] == NONE, len(ops) + np.array(lines), line_states["last"])
    firsts = np.concatenate([members.firsts, last_coils, last_coils])
    lasts = np.concatenate([members.lasts, last_coils, last_coils])
    values = np.stack([data.slots.values[firsts], data.slots.values[lasts]], axis=1)
    surcharge = parameters.crowding * parameters.temperature
    tables = lines_from(plant, lines, line_states["end"], parameters.short_share, surcharge)
    tables.line["dummy"] = np.round(parameters.dummy_share * tables.line["dummy"])
    return Origin(slices, members), Subproblem(
        lines=tables._replace(own_rules=data.instance.has_own_rules or None),
        slots=np.ascontiguousarray(data.slots.rules[lines][:, :, slots]),
        tables=data.slots.tables,
        line_states=line_states,
        jobs=jobs,
        coils=np.ascontiguousarray(values[:, :, slots]),
        heats=_heats(data, incumbent, firsts, lasts, jobs["length"]),
        allowed=np.ascontiguousarray(np.logical_and.reduceat(ops.allowed[members.rows][:, lines], members.heads)),
        work=work,
        waits=waits_of(data, incumbent, members, parameters),
        sizes=sizes,
        fixed=fixed,
        pins=pins,
        days=days_of(data, incumbent, members, lines),
        day_begins=plant.day_begins,
        forbidden_price=plant.weights.forbidden,
        pin_price=plant.weights.pins,
        layout_unit=data.layout_unit,
        fine_unit=data.fine_unit,
    )


def _grouped_into_jobs(
    data: SearchData, incumbent: Incumbent, slices: list[LineSlice], twins: bool
) -> tuple[Members, Ints, Ints]:
    """Returns the operations of these slices as jobs, how many jobs each has, and how many of those are fixed."""
    opens, sizes, fixed = [], [], []
    for line_slice in slices:
        opens_job = _opens_job(data, incumbent, line_slice, twins)
        opens.append(opens_job)
        sizes.append(opens_job.sum())
        fixed.append(opens_job[line_slice.fixed - line_slice.first :].sum())
    rows = np.concatenate([line_slice.rows(incumbent) for line_slice in slices])
    heads = np.flatnonzero(np.concatenate(opens))
    return Members.of(rows, heads, incumbent.length[rows]), np.array(sizes), np.array(fixed)


def _opens_job(data: SearchData, incumbent: Incumbent, line_slice: LineSlice, twins: bool) -> Bools:
    """Returns which of a slice's operations begin a job. Those that are left out try their luck one by one."""
    rows = line_slice.rows(incumbent)
    opens = np.diff(data.twins[rows] if twins else rows, prepend=NONE) != 0
    opens |= (incumbent.boundary[rows] != JOINED) | (incumbent.start[rows] < 0)
    opens |= np.arange(line_slice.first, line_slice.stop) == line_slice.fixed
    if stability := data.instance.stability:  # twins stay together only as the old plan had them
        is_steady = stability.line[rows] != NONE
        follows_as_before = is_steady & (stability.follows[rows] == np.roll(rows, 1))
        opens |= (is_steady | np.roll(is_steady, 1)) & ~follows_as_before
    return opens


def _keep_the_ends(
    incumbent: Incumbent, slices: list[LineSlice], jobs: Records, sizes: Ints, parameters: Parameters
) -> None:
    """Makes each slice's last job pay for ending later than it does, if more of the line would have to wait."""
    for line_slice, last_job in zip(slices, np.cumsum(sizes) - 1, strict=True):
        if line_slice.fixed == line_slice.stop:
            continue
        last = line_slice.rows(incumbent)[-1]
        if incumbent.start[last] >= 0:
            jobs["deadline"][last_job] = incumbent.start[last] + incumbent.length[last]
            jobs["overrun_price"][last_job] = tuning.END_PRESSURE * parameters.overrun_price / HOUR


def _needed_slots(
    data: SearchData, lines: list[int], members: Members, jobs: Records, work: Records, pins: Records
) -> Ints:
    """Returns the slots that these lines need. The kernels look inside campaigns only if they get at least one."""
    slots = np.flatnonzero(data.needs_slot[lines].any(axis=0))
    has_places = jobs["line_price"].any() or work["marks"].any() or (pins["after"] != ANY).any()
    has_furnace = any(data.instance.plant.lines[line].furnace < math.inf for line in lines)
    has_temperatures = np.isfinite(data.coils.coolest[members.rows]).any()
    order_matters = has_places or (has_furnace and has_temperatures)
    return np.array([WIDTH_SLOT]) if order_matters and not len(slots) else slots


def _states_before(data: SearchData, incumbent: Incumbent, slices: list[LineSlice]) -> Records:
    """Returns where each line stands before its slice. `last` is NONE where no new operation has run yet."""
    line_states = initial_states(data.instance.plant)[[line_slice.line for line_slice in slices]]
    line_states["last"] = NONE
    for index, line_slice in enumerate(slices):
        earlier = incumbent.order[line_slice.line][: line_slice.first]
        earlier = earlier[incumbent.start[earlier] >= 0]
        if len(earlier):
            last_boundary = np.flatnonzero(incumbent.boundary[earlier]).max(initial=0)
            line_states[index] = _state_of(data, incumbent, line_slice.line, earlier[last_boundary:])
    return line_states


def _state_of(data: SearchData, incumbent: Incumbent, line: int, campaign: Ints) -> Record:
    """Returns where a line stands after a campaign of these operations, as if that were a whole run."""
    ops, plant = data.instance.operations, data.instance.plant
    last = campaign[-1]
    begin = incumbent.start[campaign[0]]
    end = incumbent.start[last] + incumbent.length[last]
    totals = totals_on(plant.lines[line], ops.totals[campaign].sum(axis=0))
    line_state = state_after(plant, ops.type[last], end, end - begin, totals)
    line_state["opened"] = begin
    line_state["last"] = last
    line_state["coolest"] = data.coils.coolest[last]
    line_state["hottest"] = data.coils.hottest[last]
    return line_state


def _heats(data: SearchData, incumbent: Incumbent, firsts: Ints, lasts: Ints, job_length: Ints) -> Records:
    """Returns what the furnace must know of each job, stand-in and sentinel, given their first and last coils."""
    coils = data.coils
    previous_length = coils.length[len(incumbent.length) :]
    last_length = np.r_[incumbent.length, previous_length][lasts]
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


def merge_back(data: SearchData, incumbent: Incumbent, results: list[tuple[Origin, Solution]]) -> None:
    """Writes the solutions of subproblems that don't overlap into the incumbent."""
    ops, plant = data.instance.operations, data.instance.plant
    new_orders = []
    for (slices, members), solution in results:
        for line_slice, jobs in zip(slices, solution.order, strict=True):
            rows = _operations_of(members, jobs)
            new_orders.append((line_slice, rows))
            incumbent.length[rows] = ops.length_on(plant.lines[line_slice.line])[rows]
        _write_jobs(incumbent, members, solution)
    for line_slice, rows in sorted(new_orders, key=itemgetter(0), reverse=True):  # from the end, since sizes may change
        old = incumbent.order[line_slice.line]
        incumbent.order[line_slice.line] = np.concatenate([old[: line_slice.first], rows, old[line_slice.stop :]])


def _operations_of(members: Members, jobs: Ints) -> Ints:
    """Returns the operations of these jobs, one job after another."""
    counts = members.counts[jobs]
    new_heads = np.cumsum(counts) - counts
    moved_by = np.repeat(members.heads[jobs] - new_heads, counts)
    return members.rows[np.arange(counts.sum()) + moved_by]


def _write_jobs(incumbent: Incumbent, members: Members, solution: Solution) -> None:
    """Gives the operations their jobs' boundaries, starts and penalty. They must have their new lengths already."""
    rows, counts = members.rows, members.counts
    incumbent.penalty[rows] = np.repeat(solution.penalty, counts)
    incumbent.boundary[rows] = JOINED
    incumbent.boundary[members.firsts] = solution.boundary
    job_start = np.repeat(solution.start, counts)
    offset = Members.of(rows, members.heads, incumbent.length[rows]).offset
    incumbent.start[rows] = np.where(job_start < 0, LEFT_OUT, job_start + offset)
