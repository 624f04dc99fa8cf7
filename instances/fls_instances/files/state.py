"""`state.json`: what an instance as solved knows besides plain format 1. No cost depends on it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, Field

from fls_instances.clock import NEVER
from fls_instances.errors import InputError
from fls_instances.files.plant.reading import build_plant
from fls_instances.files.plant.schema import Schema
from fls_instances.files.tables.text import read_text
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Plant
from fls_instances.model.state import TIMED, Decisions, Handover, Stop

OF_THE_EXPORT = ("files", "columns")  # the sections of a plant file that plain format 1 does without


class _StateFile(Schema):
    """A later release may add keys."""

    model_config = ConfigDict(extra="ignore")
    export: dict[str, Any] = Field(default_factory=dict)
    held: dict[str, list[str]] = Field(default_factory=dict)
    replaced_book: str = ""
    times: dict[str, list[list[str]]] = Field(default_factory=dict)  # rows of a coil, a process and a time
    holds: list[str] = Field(default_factory=list)
    priorities: dict[str, float] = Field(default_factory=dict)
    stops: list[list[str]] = Field(default_factory=list)  # rows of a line and two times
    pins: list[list[str]] = Field(default_factory=list)  # rows of a coil and a process


def state_bytes(instance: Instance) -> bytes | None:
    """Returns the content of an instance's file, or None if it needs none."""
    plant, state = instance.plant, instance.state
    times = {name: [[*key, plant.clock.write(at)] for key, at in getattr(state, name).items()] for name in TIMED}
    content = {
        "export": {key: plant.document[key] for key in OF_THE_EXPORT if key in plant.document},
        "held": state.held if state.held_coils else {},
        "replaced_book": state.replaced_book,
        "times": {name: rows for name, rows in times.items() if rows},
        "holds": sorted(state.decided.holds),
        "priorities": dict(state.decided.priorities),
        "stops": [[line, *map(plant.clock.write, window)] for line, *window in state.decided.stops],
        "pins": sorted(state.decided.pins),
    }
    filled = {key: value for key, value in content.items() if value}
    return (json.dumps(filled) + "\n").encode() if filled else None


def read_state(plant: Plant, path: Path) -> tuple[Plant, Handover]:
    """Returns the plant with the headings of its mill's export, unless it has its own, and the state."""
    try:
        file = _StateFile.model_validate(json.loads(read_text(path)))
        times = {
            name: {(coil, process): plant.clock.read(at, NEVER) for coil, process, at in file.times.get(name, ())}
            for name in TIMED
        }
        stops = (Stop(line, plant.clock.read(begin), plant.clock.read(end)) for line, begin, end in file.stops)
        pins = frozenset((coil, process) for coil, process in file.pins)
        decided = Decisions(frozenset(file.holds), file.priorities, tuple(stops), pins)
    except ValueError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{path}: damaged ({cause}); remove it, to go on without its history and promises") from None
    state = Handover(file.held, file.replaced_book, decided, **times)
    document = {key: file.export[key] for key in OF_THE_EXPORT if key in file.export} | plant.document
    return replace(plant, dialect=build_plant(document, str(path)).dialect, document=document), state
