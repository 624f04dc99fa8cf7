"""Changed copies of an instance, for the next night and for what-ifs. Unlike those for searches, they can be saved."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fls_instances.arrays import Ints, Texts
from fls_instances.clock import DAY, FARTHEST, NEVER, YEARS
from fls_instances.errors import InputError
from fls_instances.model.dialect import keyword
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance, Operations, upstream_links
from fls_instances.model.pins import Pin
from fls_instances.model.plant import Line, Plant, Terms
from fls_instances.timing.horizon import with_horizon


def starting_at(instance: Instance, start: int) -> Instance:
    """Let the plan begin so many seconds later. Every date stays where it is in the calendar."""
    operations = instance.operations
    names = ("given_release", "due", "upstream_end", "arrived")
    dates: dict[str, Any] = {name: _counted_from(start, getattr(operations, name)) for name in names}
    operations = replace(operations, release=np.maximum(0, dates["given_release"]), **dates)
    plant = plant_starting_at(instance.plant, start)
    pins, state = pins_from(start, instance.pins), instance.state.starting_at(start)
    return with_horizon(replace(instance, plant=plant, operations=operations, pins=pins, state=state))


def pins_from(start: int, pins: Iterable[Pin]) -> tuple[Pin, ...]:
    """Count the times of pins from a new start."""
    windows = ((pin, _counted_from(start, np.array([pin.since, pin.until])).tolist()) for pin in pins)
    return tuple(pin._replace(since=since, until=until) for pin, (since, until) in windows)


def plant_starting_at(plant: Plant, start: int) -> Plant:
    """Do the same for a plant that has no order book yet."""
    clock = replace(plant.clock, start=plant.clock.moment(start))
    day_begins = (plant.day_begins - start) % DAY if "day_begins" in plant.document else 0
    lines = tuple(_line_starting_at(line, start) for line in plant.lines)
    return replace(plant, clock=clock, lines=lines, day_begins=day_begins)


def _line_starting_at(line: Line, start: int) -> Line:
    def moved(windows: tuple[Window, ...]) -> tuple[Window, ...]:
        return tuple(Window(*_counted_from(start, np.array(window)).tolist()) for window in windows)

    previous = line.previous
    if previous and previous.is_dated:
        previous = replace(previous, end=int(_counted_from(start, np.array(previous.end))))
    moved((*line.calendar.singles, *(repeat.first for repeat in line.calendar.repeats)))  # refuses a start too far off
    chances = tuple(map(moved, line.chances))
    return replace(line, previous=previous, calendar=line.calendar.starting_at(start), chances=chances)


def _counted_from(start: int, times: Ints) -> Ints:
    """Count times from a new start. Those that are missing stay so."""
    is_given = np.abs(times) < NEVER
    if (is_given & (np.abs(times - start) > FARTHEST)).any():
        raise InputError(f"start: it lies more than the limit of {YEARS} years from a date of the instance")
    return np.where(is_given, times - start, times)


def with_weights(instance: Instance, weights: Terms, high_priority: float) -> Instance:
    """Give the cost terms these weights, and the operations whose priority is `high` this number."""
    is_high = [cell.lower() == "high" for cell in instance.cells.get("priority", [""] * len(instance))]
    operations = replace(instance.operations, priority=np.where(is_high, high_priority, instance.operations.priority))
    plant = replace(instance.plant, weights=weights, high_priority=high_priority)
    return replace(instance, plant=plant, operations=operations)


def with_downtimes(instance: Instance, line: int, windows: Iterable[Window]) -> Instance:
    """Add downtimes to those of a line."""
    calendar = instance.plant.lines[line].calendar
    calendar = replace(calendar, singles=(*calendar.singles, *windows))
    return with_horizon(replace(instance, plant=instance.plant.with_line(line, calendar=calendar)))


def with_upstream_ends(instance: Instance, ends: Mapping[int, int]) -> Instance:
    """Note when some operations' coils left the process before. None is released before its lead time is over."""
    operations = instance.operations
    rows = np.array(list(ends), dtype=np.int64)
    upstream_end, given_release = operations.upstream_end.copy(), operations.given_release.copy()
    upstream_end[rows] = list(ends.values())
    ready = upstream_end[rows] + operations.lead[rows]
    given_release[rows] = np.where(ready > operations.release[rows], ready, given_release[rows])
    dates = {"upstream_end": upstream_end, "given_release": given_release, "release": np.maximum(0, given_release)}
    has_yard = np.isin(operations.process, [rule.process for rule in instance.plant.day_totals if rule.is_yard])
    arrived = np.where(has_yard & (upstream_end < NEVER), upstream_end, operations.arrived)
    return with_horizon(replace(instance, operations=replace(operations, arrived=arrived, **dates)))


def with_only(instance: Instance, rows: Ints) -> Instance:
    """Keep these operations alone, in this order. A route that loses one closes up."""
    operations = instance.operations.take(rows)
    operations = replace(operations, before=upstream_links(operations.coil, operations.process))
    return replace(instance, operations=operations, cells={name: cells[rows] for name, cells in instance.cells.items()})


def with_rows(instance: Instance, new: Instance) -> Instance:
    """Add the operations of `new`, which was read for this plant. Each replaces any with its coil and process."""
    old_count = len(instance)
    columns = {
        field.name: np.concatenate([getattr(instance.operations, field.name), getattr(new.operations, field.name)])
        for field in fields(Operations)
    }
    both = replace(instance, plant=new.plant, operations=Operations(**columns), cells=_joined_cells(instance, new))
    replaced = np.array([instance.operations.rows.get(key, NONE) for key in new.operations.rows], dtype=np.int64)
    rows = np.arange(old_count)
    rows[replaced[replaced != NONE]] = old_count + np.flatnonzero(replaced != NONE)
    return with_horizon(with_only(both, np.r_[rows, old_count + np.flatnonzero(replaced == NONE)]))


def _joined_cells(upper: Instance, lower: Instance) -> dict[str, Texts]:
    """Put the text of one order book below that of another. A column that one of them lacks is empty there."""
    lower_cells = {heading_among(upper.cells, name): cells for name, cells in lower.cells.items()}
    upper_blanks, lower_blanks = np.full(len(upper), "", dtype=object), np.full(len(lower), "", dtype=object)
    return {
        name: np.concatenate([upper.cells.get(name, upper_blanks), lower_cells.get(name, lower_blanks)])
        for name in upper.cells | lower_cells
    }


def heading_among(known: Iterable[str], heading: str) -> str:
    """Return the known heading from which this one differs only in case or spacing, or else this one."""
    alike = [name for name in known if keyword(name) == keyword(heading)]
    return heading if heading in alike or not alike else alike[-1]


def with_sooner_due_dates(instance: Instance, dates: Mapping[int, int]) -> Instance:
    """Make some operations due at these times, unless they are due sooner."""
    due = instance.operations.due.copy()
    cells = instance.cells.get("due", np.full(len(instance), "", dtype=object)).copy()
    sooner = {row: date for row, date in dates.items() if date < due[row]}
    if not sooner:
        return instance
    for row, date in sooner.items():
        due[row], cells[row] = date, instance.plant.clock.write(date)
    return replace(instance, operations=replace(instance.operations, due=due), cells=instance.cells | {"due": cells})
