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
from fls_instances.model.state import TIMED, Handover

OF_THE_EXPORT = ("files", "columns")  # the sections of a plant file that plain format 1 does without


class _StateFile(Schema):
    """A later release may add keys."""

    model_config = ConfigDict(extra="ignore")
    export: dict[str, Any] = Field(default_factory=dict)
    held: dict[str, list[str]] = Field(default_factory=dict)
    replaced_book: str = ""
    times: dict[str, list[list[str]]] = Field(default_factory=dict)  # rows of a coil, a process and a time


def state_bytes(instance: Instance) -> bytes | None:
    """Returns the content of an instance's file, or None if it needs none."""
    plant, state = instance.plant, instance.state
    times = {name: [[*key, plant.clock.write(at)] for key, at in getattr(state, name).items()] for name in TIMED}
    content = {
        "export": {key: plant.document[key] for key in OF_THE_EXPORT if key in plant.document},
        "held": state.held if state.held_coils else {},
        "replaced_book": state.replaced_book,
        "times": {name: rows for name, rows in times.items() if rows},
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
    except ValueError as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{path}: damaged ({cause}); remove it, to go on without its history and promises") from None
    state = Handover(file.held, file.replaced_book, **times)
    document = {key: file.export[key] for key in OF_THE_EXPORT if key in file.export} | plant.document
    return replace(plant, dialect=build_plant(document, str(path)).dialect, document=document), state
