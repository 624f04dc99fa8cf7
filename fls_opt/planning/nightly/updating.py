"""Brings an instance up to date with what has run: releases, each line's previous campaign, and pins."""

import logging
from collections import defaultdict
from dataclasses import replace

import numpy as np

from fls_instances.clock import NEVER
from fls_instances.derived.edits import with_upstream_ends
from fls_instances.derived.previous import last_coil_of, previous_after, totals_in, totals_of, with_previous
from fls_instances.files.pins import with_pins
from fls_instances.files.plant.conventions import Names
from fls_instances.model.instance import NONE, UPSTREAM_END, Instance
from fls_instances.model.plant import Line, Plant, Previous
from fls_opt.planning.nightly.history import Done, History, Key
from fls_opt.planning.nightly.old_plan import OldPlan

log = logging.getLogger("fls_opt")


def with_releases(instance: Instance, old: OldPlan | None, history: History) -> Instance:
    """Releases each coil's first operation in the order book once the lead time after its last one is over."""
    ops = instance.operations
    carried = _carried_ends(instance.plant, old) if old else {}
    ends_of_coil = defaultdict(list)
    for (coil, process), done in history.items():
        ends_of_coil[coil].append((process, done.end))

    upstream_ends = {}
    for operation in np.flatnonzero(ops.before == NONE).tolist():
        coil, next_process = ops.coil[operation], ops.process[operation]
        recent = [end for process, end in ends_of_coil.get(coil, ()) if process < next_process]
        if recent:
            upstream_ends[operation] = max(recent)
        elif (coil, next_process) in carried:
            upstream_ends[operation] = carried[coil, next_process]
    return with_upstream_ends(instance, upstream_ends)


def _carried_ends(plant: Plant, old: OldPlan) -> dict[Key, int]:
    """Returns the `upstream_end` that the old plan has for each operation, which is the history of earlier nights."""
    times = old.rows.values[UPSTREAM_END].tolist()
    ends = {key: time for key, time in zip(old.rows.keys, times, strict=True) if time < NEVER}
    if old.as_solved is not None:  # unlike its schedule, its instance also has the operations that were left out
        ops, processes = old.as_solved.operations, Names("process", plant.processes)
        for row in np.flatnonzero(ops.upstream_end < NEVER).tolist():
            process = processes.find(old.as_solved.plant.processes[ops.process[row]].name)
            ends[ops.coil[row], process] = int(ops.upstream_end[row])
    return ends


def with_previous_campaigns(instance: Instance, old: OldPlan | None, history: History) -> Instance:
    """Gives each line its last run as its previous campaign. One with no history keeps the latest that it had."""
    plant = instance.plant
    for index in range(len(plant.lines)):
        if old and old.as_solved is not None:
            plant = _with_old_previous(plant, index, old.as_solved.plant)
        line = plant.lines[index]
        since = [done for done in _ran_on(line, index, history) if done.end > _known_end(line)]
        if since:
            plant = with_previous(plant, index, _previous_after(plant, line, since), since[-1].facts)
    return replace(instance, plant=plant)


def _known_end(line: Line) -> int:
    """Returns when a line's previous campaign ended. Without a date, it lies before all history."""
    return line.previous.end if line.previous and line.previous.is_dated else -NEVER


def _with_old_previous(plant: Plant, index: int, old_plant: Plant) -> Plant:
    """Gives a line the previous campaign that it had in the old plan, if that ended later than its own."""
    line = plant.lines[index]
    types = [kind.name for kind in line.types]
    for old in old_plant.lines:
        same_process = old_plant.processes[old.process].name == plant.processes[line.process].name
        if old.name == line.name and same_process and old.previous and old.previous.end > _known_end(line):
            kind = old.types[old.previous.type].name
            if kind in types:
                totals = totals_in(plant, totals_of(old_plant, old, old.previous))
                previous = replace(old.previous, type=types.index(kind), totals=totals)
                return with_previous(plant, index, previous, last_coil_of(old_plant, old.previous))
    return plant


def _ran_on(line: Line, index: int, history: History) -> list[Done]:
    """Returns a line's history in order, less the old plan's rows at times when it was down or ran something else."""
    on_line = [done for done in history.values() if done.line == index]
    on_line.sort(key=lambda done: done.start)
    actual_times = [(done.start, done.end) for done in on_line if done.is_actual]
    taken_from, taken_until = np.array([*line.downtimes, *actual_times]).reshape(-1, 2).T

    def was_displaced(done: Done) -> bool:
        return bool(((taken_from < done.end) & (done.start < taken_until)).any())

    return [done for done in on_line if done.is_actual or not was_displaced(done)]


def _previous_after(plant: Plant, line: Line, since: list[Done]) -> Previous:
    """Returns the line's previous campaign, without its last coil's values, once it has run these operations."""
    types = Names("type", line.types)
    kinds = [types.find(str(done.facts.get("type", ""))) if len(line.types) > 1 else 0 for done in since]
    if kinds[-1] == NONE:
        kinds[-1] = line.previous.type if line.previous else 0
        log.warning(
            f"{since[-1].place}: the last operation on {line.name} has no known `type`;"
            f" taken as {line.types[kinds[-1]].name}"
        )
    if line.previous and not line.previous.is_dated:
        line = replace(line, previous=replace(line.previous, end=since[0].start))
    work = [
        Previous(kind, done.end, done.end - done.start, values=(), totals=totals_in(plant, done.facts))
        for kind, done in zip(kinds, since, strict=True)
    ]
    return replace(previous_after(line, reversed(work)), end=max(done.end for done in since))


def with_old_pins(instance: Instance, old: OldPlan | None) -> Instance:
    """Adds the old plan's pins for operations that are still to do, unless the mill has its own for them."""
    carried = []
    if not instance.pins_are_final and old and old.as_solved is not None:
        processes = Names("process", instance.plant.processes)
        decided = {(pin.coil, pin.process) for pin in instance.pins}
        for pin in old.as_solved.pins:
            key = pin.coil, processes.find(old.as_solved.plant.processes[pin.process].name)
            if key in instance.operations.rows and key not in decided:
                carried.append(pin._replace(process=key[1]))
    # Even without any, history may have put a pin out of reach.
    return with_pins(instance, [*carried, *instance.pins]) if carried or instance.pins else instance
