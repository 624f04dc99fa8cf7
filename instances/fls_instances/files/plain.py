"""An instance in plain format 1: our own headings and spellings, whatever the mill's were. Edits become text here."""

from collections.abc import Callable
from datetime import datetime
from functools import partial

import numpy as np

from fls_instances.arrays import Ints, Texts
from fls_instances.clock import MINUTE, NEVER
from fls_instances.derived.previous import last_coil_of, totals_of
from fls_instances.files.plant.conventions import Names
from fls_instances.files.plant.reading import HIGH_PRIORITY
from fls_instances.files.plant.rules_section import column_meant
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import ARRIVED, NONE, UPSTREAM_END, Instance
from fls_instances.model.plant import BUILT_IN, DEFAULT_WEIGHTS, Line, Plant, Previous, Section


def plain_time(plant: Plant, time: int) -> datetime | float:
    """Returns a time as plant.toml has it: a date-time, or minutes where the plant has no start."""
    if plant.clock.start is None:
        return time / MINUTE
    return datetime.fromisoformat(plant.clock.write(time))


def plain_document(plant: Plant) -> Section:
    """Returns the content of a plant file that needs neither `[columns]` nor `[files]`."""
    document = {key: value for key, value in plant.document.items() if key not in ("columns", "files")}
    if plant.clock.start:
        document["start"] = plain_time(plant, 0)
    weights = plant.weights._asdict() | {"high_priority": plant.high_priority}
    as_read = DEFAULT_WEIGHTS._asdict() | {"high_priority": HIGH_PRIORITY} | document.get("weights", {})
    if edited := {name: weight for name, weight in weights.items() if weight != as_read[name]}:
        document["weights"] = document.get("weights", {}) | edited
    document["process"] = [_with_our_headings(section, plant) for section in document["process"]]
    document["line"] = [
        _with_our_times(_with_our_headings(section, plant), line, plant)
        for section, line in zip(document["line"], plant.lines, strict=True)
    ]
    return document


def _with_our_headings(section: Section, plant: Plant) -> Section:
    """Copies the section of a process or a line, with our name for each column that it mentions."""
    section = dict(section)
    for key in ("weld", "limit", "place", "daily", "yard"):
        if key in section:
            section[key] = [
                rule | {"column": column_meant(rule["column"], plant.dialect)} if "column" in rule else rule
                for rule in section[key]
            ]
    if columns := section.get("previous", {}).get("columns"):
        ours = {column_meant(name, plant.dialect): value for name, value in columns.items()}
        section["previous"] = section["previous"] | {"columns": ours}
    return section


def _with_our_times(section: Section, line: Line, plant: Plant) -> Section:
    """Copies the section of a line, with its times in our spelling."""
    section = dict(section)
    if line.previous and line.previous.is_derived:
        section["previous"] = _previous_section(plant, line, line.previous)
    elif line.previous and line.previous.is_dated:
        section["previous"] = section["previous"] | {"end": plain_time(plant, line.previous.end)}
    if line.downtimes or "downtimes" in section:
        section["downtimes"] = [_from_and_to(plant, window) for window in sorted(line.calendar.singles)]
        for first, every_days, times in line.calendar.repeats:
            repeats = {"every_days": every_days} | ({"times": times} if times else {})
            section["downtimes"].append(_from_and_to(plant, first) | repeats)
    if any(line.chances):
        section["chances"] = [
            {"type": kind.name} | _from_and_to(plant, window)
            for kind, windows in zip(line.types, line.chances, strict=True)
            for window in windows
        ]
    return section


def _previous_section(plant: Plant, line: Line, previous: Previous) -> Section:
    """Returns a line's `previous`. Its totals, and all values but the built-in ones, go under `columns`."""
    section: Section = {
        "type": line.types[previous.type].name,
        "end": plain_time(plant, previous.end),
        "minutes": previous.length / MINUTE,
    }
    last_coil = last_coil_of(plant, previous)
    for column in BUILT_IN:
        if cell := last_coil.pop(column.name, None):
            section[column.name] = cell if column.is_text else float(cell)
    columns = last_coil | totals_of(plant, line, previous)
    return section | {"columns": columns} if columns else section


def _from_and_to(plant: Plant, window: Window) -> Section:
    return {"from": plain_time(plant, window.begin), "to": plain_time(plant, window.end)}


def plain_cells(instance: Instance) -> dict[str, Texts]:
    """Returns the order book's columns, with names spelled as in the plant and times as the clock writes them."""
    plant, operations = instance.plant, instance.operations
    processes = [plant.processes[index] for index in operations.process]
    types = [process.types[kind] for process, kind in zip(processes, operations.type, strict=True)]
    cells = edited_cells(instance)
    cells["process"] = np.array([process.name for process in processes], dtype=object)
    cells["type"] = np.array([kind.name for kind in types], dtype=object)
    _respell(cells, "lines", partial(_line_names, Names("line", plant.lines)))
    _respell(cells, "priority", str.lower)
    for name, times in (("release", operations.given_release), ("due", operations.due), (ARRIVED, operations.arrived)):
        _write_times(cells, name, times, plant)
    return cells


def edited_cells(instance: Instance) -> dict[str, Texts]:
    """Returns the order book's columns as they were read, and the times that its coils' history has given them."""
    cells, operations = dict(instance.cells), instance.operations
    if (operations.upstream_end < NEVER).any():
        _write_times(cells, "release", operations.given_release, instance.plant)
        _write_times(cells, UPSTREAM_END, operations.upstream_end, instance.plant)
        _write_times(cells, ARRIVED, operations.arrived, instance.plant)
    return cells


def _write_times(cells: dict[str, Texts], name: str, times: Ints, plant: Plant) -> None:
    """Writes the times that are known into a column, which is added if need be."""
    known = np.flatnonzero(np.abs(times) < NEVER)
    if len(known):
        distinct, index = np.unique(times[known], return_inverse=True)
        cells[name] = cells.get(name, np.full(len(times), "", dtype=object)).copy()
        cells[name][known] = np.array([plant.clock.write(time) for time in distinct.tolist()], dtype=object)[index]


def _respell(cells: dict[str, Texts], name: str, spell: Callable[[str], str]) -> None:
    """Rewrites the filled cells of a column, if the order book has it."""
    if name in cells:
        spellings = {cell: spell(cell) if cell else "" for cell in set(cells[name])}
        cells[name] = np.array([spellings[cell] for cell in cells[name]], dtype=object)


def _line_names(lines: Names, cell: str) -> str:
    """Spells each name in a cell of `lines` as the plant does."""
    names = []
    for typed in map(str.strip, cell.split("|")):
        found = lines.find(typed)
        names.append(typed if found == NONE else lines.names[found])
    return "|".join(names)
