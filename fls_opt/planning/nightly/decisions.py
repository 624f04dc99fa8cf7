"""Holds, priorities, stops and pins from the board. Each changes the instance, and is noted for the nights to come."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fls_instances.clock import NEVER
from fls_instances.derived.edits import with_downtimes, with_only, with_rows
from fls_instances.files.order_book.operations import build_instance, numbered_table
from fls_instances.files.plain import plain_cells
from fls_instances.files.plant.conventions import Names
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import Pin
from fls_instances.model.state import HOLD, UPSTREAM, Decisions, Key, Stop
from fls_instances.timing.horizon import with_horizon
from fls_opt.planning.nightly.releasing import REMEMBERED_FOR, with_releases

BY_THE_PLANNER = "the planner"  # why such a coil is held


def with_decisions(instance: Instance, decided: Decisions) -> Instance:
    """Applies an earlier plan's decisions, and forgets those that are over. A hold lasts until it is lifted."""
    coils = {*instance.operations.coil, *instance.state.held_coils}
    lines = Names("line", instance.plant.lines)
    instance = _noting(instance, **Decisions()._asdict())
    for stop in decided.stops:
        if stop.end > -REMEMBERED_FOR and lines.find(stop.line) != NONE:
            instance = with_stop(instance, stop)
    instance = with_priorities(instance, {coil: value for coil, value in decided.priorities.items() if coil in coils})
    if not instance.pins_are_final:  # the old plan's take the place of the mill's
        instance = repinned(instance, [key for key in decided.pins if key[0] in coils], [])
    return with_holds(instance, decided.holds)


def _noting(instance: Instance, **decided: Any) -> Instance:
    return replace(instance, state=replace(instance.state, decided=instance.state.decided._replace(**decided)))


def with_holds(instance: Instance, coils: Collection[str]) -> Instance:
    """Takes these coils out of the order book, and keeps their rows and their history."""
    instance = _noting(instance, holds=instance.state.decided.holds | set(coils))
    is_held = np.array([coil in instance.state.decided.holds for coil in instance.operations.coil], dtype=bool)
    if not is_held.any():
        return instance
    state, leaving = instance.state, with_only(instance, np.flatnonzero(is_held))
    rows = {name: cells.tolist() for name, cells in plain_cells(leaving).items()}
    rows[HOLD] = [BY_THE_PLANNER] * len(leaving)
    blanks = [""] * len(state.held.get("coil", ())), [""] * len(leaving)
    held = {name: [*state.held.get(name, blanks[0]), *rows.get(name, blanks[1])] for name in {**state.held, **rows}}
    ends = zip(leaving.operations.coil, leaving.operations.upstream_end.tolist(), strict=True)
    ended = {**state.ended, **{(coil, UPSTREAM): end for coil, end in ends if end < NEVER}}
    return replace(with_only(instance, np.flatnonzero(~is_held)), state=replace(state, held=held, ended=ended))


def without_holds(instance: Instance, coils: Collection[str]) -> Instance:
    """Puts held coils back, at the end of the order book."""
    state = instance.state
    returns = np.array([coil in coils for coil in state.held["coil"]])
    columns = {name: np.array(cells, dtype=object) for name, cells in state.held.items()}
    rows = {name: cells[returns] for name, cells in columns.items() if name != HOLD}
    state = replace(state, held={name: cells[~returns].tolist() for name, cells in columns.items()})
    both = with_rows(replace(instance, state=state), build_instance(instance.plant, numbered_table("held coils", rows)))
    both = with_priorities(with_releases(both, None), state.decided.priorities)
    return _noting(both, holds=state.decided.holds - set(coils))


def with_priorities(instance: Instance, priorities: Mapping[str, float]) -> Instance:
    """Gives all operations of these coils these priorities."""
    if not priorities:
        return instance
    priority = instance.operations.priority.copy()
    cells = instance.cells.get("priority", np.full(len(instance), "", dtype=object)).copy()
    for row, coil in enumerate(instance.operations.coil):
        if coil in priorities:
            priority[row] = priorities[coil]
            cells[row] = "high" if priorities[coil] == instance.plant.high_priority else repr(float(priorities[coil]))
    operations = replace(instance.operations, priority=priority)
    instance = replace(instance, operations=operations, cells=instance.cells | {"priority": cells})
    return _noting(instance, priorities={**instance.state.decided.priorities, **priorities})


def with_stop(instance: Instance, stop: Stop) -> Instance:
    """Gives a line one more downtime, unless it has that very one."""
    line, window = Names("line", instance.plant.lines).index(stop.line), Window(stop.begin, stop.end)
    if window not in instance.plant.lines[line].calendar.singles:
        instance = with_downtimes(instance, line, [window])
    return _noting(instance, stops=(*instance.state.decided.stops, stop))


def without_stop(instance: Instance, stop: Stop) -> Instance:
    """Undoes `with_stop`."""
    line = Names("line", instance.plant.lines).index(stop.line)
    calendar = instance.plant.lines[line].calendar
    singles = tuple(window for window in calendar.singles if window != (stop.begin, stop.end))
    instance = replace(instance, plant=instance.plant.with_line(line, calendar=replace(calendar, singles=singles)))
    return _noting(instance, stops=tuple(other for other in instance.state.decided.stops if other != stop))


def repinned(instance: Instance, operations: Iterable[Key], pins: Iterable[Pin]) -> Instance:
    """Replaces whatever pins these operations have."""
    chosen, processes = set(operations), instance.plant.processes
    others = [pin for pin in instance.pins if (pin.coil, processes[pin.process].name) not in chosen]
    instance = with_horizon(replace(instance, pins=(*others, *pins)))
    return _noting(instance, pins=instance.state.decided.pins | chosen)
