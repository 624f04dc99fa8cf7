"""Inserts new coils into a plan by their due dates or as early as they will go. Planned ones keep their deadlines."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fls_heuristics.annealing.cooling import Executor, cool
from fls_heuristics.annealing.decomposition.incumbent import SearchData
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.cooling_schedules import MENDING
from fls_heuristics.evaluation.decoder import decode
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import Pinned
from fls_instances.model.schedule import Schedule, ends_in, needs_dummy, timeline
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.checker import check
from fls_instances.scoring.pins import broken_pins
from fls_instances.scoring.stability import Stability, stability_of
from fls_instances.scoring.units import fine_unit, layout_unit
from fls_instances.timing.decoder import LineState, encode, orders_and_waits
from fls_instances.timing.horizon import decoded_again, decoded_in_full
from fls_instances.timing.windows import earliest_starts, latest_ends, ready_times

MOVE_PRICE = 0.1  # layout units, for giving a planned operation another line or predecessor


def insert_coils(
    instance: Instance,
    plan: Schedule,
    new: Bools,
    deadlines: Ints,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """Adds the new operations to a plan that has all others. They meet their due dates, or come as near as they can."""
    aim = _Aim(instance, new, deadlines, {pin for pin, _ in broken_pins(instance, plan)}, plan)
    cooling = MENDING.scaled(fine_unit(instance), tuning.LINK_UNIT * layout_unit(instance))
    at_the_ends = decoded_in_full(instance, encode(instance, plan).completed(instance), decode)
    in_idle_time = _in_idle_time(instance, plan, new, budget.share(tuning.IDLE_TIME_SHARE))
    if instance.plant.has_dummies:
        in_idle_time = decoded_again(instance, in_idle_time, decode)
    found = [plan, at_the_ends, in_idle_time]
    latest = min(found, key=aim.rank)
    for share, firmness in tuning.INSERTION_ATTEMPTS:
        latest = cool(aim.as_data(firmness), latest, cooling, budget.share(share), rng, Executor(workers))
        found.append(latest)
    return _with_least_change(aim, min(found, key=aim.rank))


def _with_least_change(aim: "_Aim", found: Schedule) -> Schedule:
    """Gives planned operations their old places and times back, wherever the new coils lose nothing by that."""
    instance, plan = aim.instance, aim.plan
    forbidden = max(check(instance, each, complete=False).terms["forbidden"] for each in (plan, found))
    processes = np.unique(instance.operations.process).tolist()
    for chosen in (processes, *([process] for process in processes[::-1] if len(processes) > 1)):
        restored = decoded_in_full(instance, _as_planned(instance, plan, found, chosen), decode)
        is_as_good = aim.rank(restored)[:-1] <= aim.rank(found)[:-1]
        if is_as_good and check(instance, restored).terms["forbidden"] <= forbidden:
            found = restored
            if chosen == processes:
                break
    return found


def _as_planned(instance: Instance, plan: Schedule, found: Schedule, processes: list[int]) -> Sequences:
    """Returns `found`, but with the planned operations of these processes in their old order, and no sooner."""
    old, new = orders_and_waits(instance, plan), orders_and_waits(instance, found)
    stays = plan.placed & np.isin(instance.operations.process, processes)
    orders, boundary = list(new.orders), np.where(stays, old.boundary, new.boundary)
    for line in (line for process in processes for line in instance.plant.lines_of(process)):
        order = new.orders[line]
        is_new = ~plan.placed[order]
        # A new operation comes behind the last planned one that is ahead of it.
        behind = np.maximum.accumulate(np.where(plan.line[order] == line, plan.start[order], -1))
        rows = np.r_[old.orders[line], order[is_new]]
        orders[line] = rows[np.argsort(np.r_[plan.start[old.orders[line]], behind[is_new]], kind="stable")]
        follows_new = orders[line][1:][~plan.placed[orders[line][:-1]]]
        boundary[follows_new] = new.boundary[follows_new]
    not_before = np.where(stays, plan.start, new.not_before)
    spare_dummies = np.flatnonzero(stays & plan.dummy & ~needs_dummy(instance, plan))
    return Sequences(tuple(orders), boundary, not_before, spare_dummies)


@dataclass(frozen=True, eq=False)
class _Aim:
    """New coils should come soon, and planned operations must keep their deadlines and their pins."""

    instance: Instance
    is_new: Bools
    deadlines: Ints
    broken_before: set[Pinned]
    plan: Schedule

    @cached_property
    def places(self) -> Stability:
        """The planned operations' places, with the price of giving one another."""
        return stability_of(self.plan, NEVER)._replace(price=MOVE_PRICE * layout_unit(self.instance))

    @cached_property
    def due(self) -> Ints:
        """The end that each operation aims at. A new coil without a due date is wanted as soon as it could be done."""
        ops = self.instance.operations
        soonest = earliest_starts(self.instance) + ops.length
        is_undated = (ops.after == NONE) & (ops.due == NEVER)
        wanted = latest_ends(self.instance.changed(due=np.where(is_undated, soonest, ops.due)))
        return np.where(self.is_new, np.maximum(wanted, soonest), self.deadlines)

    @cached_property
    def haste(self) -> Floats:
        """The price of an hour by which each operation misses that end."""
        priority = np.where(self.is_new, np.maximum(self.instance.operations.priority, 1), 1)
        return tuning.HASTE * layout_unit(self.instance) * priority

    def as_data(self, firmness: float) -> SearchData:
        """Returns the aim as tardiness for the annealer, in which planned operations pay `firmness` times as much."""
        plant = self.instance.plant
        weights = plant.weights._replace(tardiness=1.0, pins=firmness * plant.weights.pins)
        priced = replace(self.instance, plant=replace(plant, weights=weights))
        priority = self.haste * np.where(self.is_new, 1, firmness)
        aimed = replace(priced.changed(due=self.due, priority=priority), stability=self.places)
        return SearchData(aimed, favoured=~self.is_new)

    def rank(self, schedule: Schedule) -> tuple[float, ...]:
        """Orders schedules: valid ones first, then harmless ones, then by what is left out, pins, delay and cost."""
        score = check(self.instance, schedule)
        ends = ends_in(self.instance, schedule)
        is_harmed = ~self.is_new & (~schedule.placed | (ends > self.deadlines))
        ends_new_coil = self.is_new & schedule.placed & (self.instance.operations.after == NONE)
        delay = self.haste * np.maximum(0, ends - self.due)
        broken = {pin for pin, _ in broken_pins(self.instance, schedule)}
        does_harm = bool(is_harmed.any() or broken - self.broken_before)
        planned = Schedule(np.where(self.is_new, NONE, schedule.line), schedule.start)
        cost = score.cost + self.places.price * self.places.changed(planned).sum()
        return not score.feasible, does_harm, score.unscheduled, len(broken), delay[ends_new_coil].sum(), cost


def _in_idle_time(instance: Instance, plan: Schedule, new: Bools, budget: Budget) -> Schedule:
    """Puts new coils where lines are idle. Those that need a chance choose first, since others can always go last."""
    ops = instance.operations
    firsts = np.flatnonzero(new & (ops.before == NONE))
    needs_chance = np.isin(ops.coil[firsts], ops.coil[new & instance.needs_chance])
    for operation in firsts[np.argsort(~needs_chance, kind="stable")].tolist():
        while operation != NONE and not budget.over:
            plan = into_idle_time(instance, plan, operation)
            budget.spend(tuning.LOOKING_SECONDS * len(instance))
            operation = ops.after[operation] if plan.placed[operation] else NONE
    return plan


def into_idle_time(instance: Instance, schedule: Schedule, operation: int) -> Schedule:
    """Adds an operation as soon as it fits with no other moving. The schedule stays as it is if it fits nowhere."""
    ready = int(ready_times(instance, schedule)[operation])
    options = []
    for index in np.flatnonzero(instance.operations.allowed[operation]).tolist():
        start = _first_idle_start(instance, schedule, index, operation, ready)
        if start is not None:
            options.append((start, index))
    if not options:
        return schedule
    start, index = min(options)
    return schedule.updated(np.array([operation]), Schedule(line=np.array([index]), start=np.array([start])))


def _first_idle_start(instance: Instance, schedule: Schedule, index: int, operation: int, ready: int) -> int | None:
    """Finds an operation's first start on a line that is before, between or after the campaigns there."""
    types = instance.operations.type
    state = LineState(instance.plant.lines[index])
    lengths = instance.operations.length_on(state.line)
    kind = int(types[operation])
    length = int(lengths[operation])
    for campaign in timeline(instance, schedule, index).campaigns():
        next_kind = int(types[campaign[0]])
        next_start = int(schedule.start[campaign[0]])
        start = state.first_start(kind, length, ready)
        if start is not None and start + length + state.least_pause(kind, next_kind) <= next_start:
            return start
        state.run(next_kind, int(lengths[campaign].sum()), next_start)
    return state.first_start(kind, length, ready)
