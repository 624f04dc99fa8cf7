"""An instance in plain format 1: our own headings and spellings, whatever the mill's were."""

from datetime import datetime
from typing import Any

import numpy as np

from fls_instances.arrays import Texts
from fls_instances.clock import MINUTE
from fls_instances.files.conventions import Names
from fls_instances.files.rules_section import heading
from fls_instances.instance import Instance
from fls_instances.plant import Plant, Window


def plain_time(plant: Plant, time: int) -> datetime | float:
    """As plant.toml has it."""
    return time / MINUTE if plant.clock.start is None else datetime.fromisoformat(plant.clock.write(time))


def plain_document(plant: Plant) -> dict[str, Any]:
    def window(own: Window) -> dict[str, Any]:
        return {"from": plain_time(plant, own.begin), "to": plain_time(plant, own.end)}

    document = {key: value for key, value in plant.document.items() if key not in ("columns", "files")}
    if plant.clock.start:
        document["start"] = plain_time(plant, 0)
    for key in ("process", "line"):
        document[key] = [_with_our_headings(section, plant) for section in document[key]]
    for section, line in zip(document["line"], plant.lines, strict=True):
        if line.previous and "end" in section["previous"]:
            section["previous"] = section["previous"] | {"end": plain_time(plant, line.previous.end)}
        if line.downtimes:
            section["downtimes"] = [window(own) for own in line.downtimes]
        if any(line.chances):
            types = zip(line.types, line.chances, strict=True)
            section["chances"] = [{"type": kind.name} | window(own) for kind, windows in types for own in windows]
    return document


def _with_our_headings(section: dict[str, Any], plant: Plant) -> dict[str, Any]:
    """A copy of a process's or a line's."""
    section = dict(section)
    for key in section.keys() & {"weld", "limit", "place"}:
        section[key] = [rule | {"column": heading(rule["column"], plant.dialect)} for rule in section[key]]
    if columns := section.get("previous", {}).get("columns"):
        ours = {heading(name, plant.dialect): value for name, value in columns.items()}
        section["previous"] = section["previous"] | {"columns": ours}
    return section


def plain_cells(instance: Instance) -> dict[str, Texts]:
    plant, ops, cells = instance.plant, instance.operations, dict(instance.cells)
    lines = Names("line", plant.lines)

    def respell(name: str, spell: Any) -> None:
        if name in cells:
            known = {cell: spell(cell) if cell else "" for cell in set(cells[name])}
            cells[name] = np.array([known[cell] for cell in cells[name]], dtype=object)

    processes = [plant.processes[index] for index in ops.process]
    cells["process"] = np.array([process.name for process in processes], dtype=object)
    cells["type"] = np.array(
        [own.types[kind].name for own, kind in zip(processes, ops.type, strict=True)], dtype=object
    )
    respell("lines", lambda cell: "|".join(_line_name(lines, name.strip()) for name in cell.split("|")))
    respell("priority", str.lower)
    for name in ("release", "due"):
        respell(name, lambda cell: plant.clock.write(plant.clock.read(cell)))
    return cells


def _line_name(lines: Names, name: str) -> str:
    return lines.names[found] if (found := lines.find(name)) >= 0 else name
