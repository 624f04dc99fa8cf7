"""Brings an instance up to date: each line's previous campaign, and the pins and promises that go on.

`old` is always the instance of the plan before, with its times counted from this one's start.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fls_instances.clock import NEVER
from fls_instances.derived.edits import with_sooner_due_dates
from fls_instances.derived.previous import Facts, last_coil_of, previous_after, totals_in, totals_of, with_previous
from fls_instances.files.pins import with_pins
from fls_instances.files.plant.conventions import Names
from fls_instances.files.tables.text import Warn
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line, Plant, Previous
from fls_instances.model.state import Key


class Done(NamedTuple):
    """An operation that has run, or is running."""

    place: str  # its file and row, for messages
    line: int  # NONE if it is not known when or where it ran
    start: int
    end: int
    facts: Facts  # its type, and what is known of the columns that rules look at
    is_actual: bool  # whether the actuals say so, and not only the old plan


History = dict[Key, Done]


def with_old_previous(instance: Instance, old: Instance | None) -> Instance:
    """Gives each line the previous campaign that it had in the old plan, if that ended later than its own."""
    plant = instance.plant
    for index in range(len(plant.lines)):
        plant = _with_old_previous(plant, index, old.plant) if old is not None else plant
    return replace(instance, plant=plant)


def with_last_runs(instance: Instance, history: History, warn: Warn) -> Instance:
    """Gives each line that has run something its last run as its previous campaign."""
    plant = instance.plant
    for index, line in enumerate(plant.lines):
        since = [done for done in _ran_on(line, index, history) if done.end > _known_end(line)]
        if since:
            plant = with_previous(plant, index, _previous_after(plant, line, since, warn), since[-1].facts)
    return replace(instance, plant=plant)


def _known_end(line: Line) -> int:
    """Returns when a line's previous campaign ended. Without a date, it lies before all history."""
    return line.previous.end if line.previous and line.previous.is_dated else -NEVER


def _with_old_previous(plant: Plant, index: int, old_plant: Plant) -> Plant:
    line = plant.lines[index]
    types = [kind.name for kind in line.types]
    for old in old_plant.lines:
        same_process = old_plant.processes[old.process].name == plant.processes[line.process].name
        if old.name == line.name and same_process and old.previous and _known_end(old) > _known_end(line):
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


def _previous_after(plant: Plant, line: Line, since: list[Done], warn: Warn) -> Previous:
    """Returns the line's previous campaign, without its last coil's values, once it has run these operations."""
    types = Names("type", line.types)
    kinds = [types.find(str(done.facts.get("type", ""))) if len(line.types) > 1 else 0 for done in since]
    if kinds[-1] == NONE:
        kinds[-1] = line.previous.type if line.previous else 0
        warn(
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


def with_old_pins(instance: Instance, old: Instance | None) -> Instance:
    """Adds the old plan's pins for operations that are still to do or are held, unless the mill has its own."""
    carried = []
    if not instance.pins_are_final and old is not None:
        processes = Names("process", instance.plant.processes)
        decided = {(pin.coil, pin.process) for pin in instance.pins}
        for pin in old.pins:
            key = pin.coil, processes.find(old.plant.processes[pin.process].name)
            is_held = pin.coil in instance.state.held_coils and key[1] != NONE
            if (key in instance.operations.rows or is_held) and key not in decided:
                carried.append(pin._replace(process=key[1]))
    # Even without any, history may have put a pin out of reach.
    return with_pins(instance, [*carried, *instance.pins]) if carried or instance.pins else instance


def with_promises(instance: Instance, old: Instance | None) -> Instance:
    """Makes operations due when a quote has promised them, unless the mill has given them another date since."""
    states = [each.state for each in (old, instance) if each is not None]
    promised = {key: time for state in states for key, time in state.promised.items()}
    wanted = {key: time for state in states for key, time in state.wanted.items()}
    if not promised:
        return instance
    rows, due = instance.rows_by_name, instance.operations.due

    def stands(key: Key) -> bool:
        if key in rows:
            return due[rows[key]] in (NEVER, promised[key], wanted.get(key))
        return promised[key] > 0 or key[0] in instance.state.held_coils  # its order may not be in the book yet

    promised = {key: time for key, time in promised.items() if stands(key)}
    state = replace(instance.state, promised=promised, wanted={key: wanted[key] for key in promised if key in wanted})
    dates = {rows[key]: time for key, time in promised.items() if key in rows}
    return with_sooner_due_dates(replace(instance, state=state), dates)
