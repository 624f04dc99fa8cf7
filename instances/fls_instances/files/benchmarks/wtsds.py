"""Cicirello's weighted tardiness files, with sequence-dependent setups, as one-line plants.

Each job becomes a coil with a type of its own, so that the setups between jobs are setups between types.
"""

from pathlib import Path
from typing import Any

from fls_instances.clock import HOUR, MINUTE, number
from fls_instances.errors import InputError
from fls_instances.files.order_book.operations import instance_from
from fls_instances.files.plant.schema import FORMAT
from fls_instances.files.tables.text import read_text
from fls_instances.model.instance import Instance

NumberedLines = list[tuple[int, list[float]]]  # the number of each line, and the numbers on it

LENGTHS, WEIGHTS, DUES, SETUPS = SECTIONS = ("Process Times:", "Weights:", "Duedates:", "Setup Times:")
IDLE_JOB, IDLE_TYPE = -1, "idle"  # what the machine does before the first job
SETUP_FIELDS = ("earlier job", "later job", "minutes")


def is_wtsds(path: Path) -> bool:
    """Says whether a file has the first section of this format."""
    return LENGTHS in read_text(path)


def read_wtsds(path: Path) -> Instance:
    """Returns an instance whose cost is the file's weighted tardiness."""
    sections = _sections(path)
    lengths, weights, dues = (_first_numbers(sections[name]) for name in (LENGTHS, WEIGHTS, DUES))
    if not len(lengths) == len(weights) == len(dues):
        counts = f"{len(lengths)} process times, {len(weights)} weights and {len(dues)} due dates"
        raise InputError(f"{path}: {counts}; there should be as many of each")
    types = [f"J{job}" for job in range(len(lengths))]
    document = _plant(path.stem, types, _setups(path, sections[SETUPS], types))
    rows = [
        {"coil": job, "process": "machine", "type": kind, "minutes": length, "due": due, "priority": weight}
        for job, (kind, length, due, weight) in enumerate(zip(types, lengths, dues, weights, strict=True))
    ]
    return instance_from(document, rows, str(path))


def _plant(name: str, types: list[str], setups: dict[str, dict[str, float]]) -> dict[str, Any]:
    """Returns the content of a plant file in which a minute late costs the job's weight, and nothing else costs."""
    process = {"name": "machine", "types": {kind: {} for kind in (IDLE_TYPE, *types)}, "setup_minutes": setups}
    return {
        "format": FORMAT,
        "name": name,
        "weights": {"tardiness": HOUR // MINUTE, "gaps": 0},
        "process": [process],
        "line": [{"name": "M1", "process": "machine", "previous": {"type": IDLE_TYPE}}],
    }


def _setups(path: Path, section: NumberedLines, types: list[str]) -> dict[str, dict[str, float]]:
    """Returns the minutes from each type to each, given the type of each job."""
    later_types: dict[float, str] = dict(enumerate(types))
    earlier_types = later_types | {IDLE_JOB: IDLE_TYPE}
    setups: dict[str, dict[str, float]] = {}
    for row, numbers in section:
        if len(numbers) != len(SETUP_FIELDS) or numbers[0] not in earlier_types or numbers[1] not in later_types:
            raise InputError(f"{path}, row {row}: expected two jobs, from -1 to {len(types) - 1}, and a setup")
        earlier, later, minutes = numbers
        setups.setdefault(earlier_types[earlier], {})[later_types[later]] = minutes
    return setups


def _first_numbers(section: NumberedLines) -> list[float]:
    return [numbers[0] for _, numbers in section]


def _sections(path: Path) -> dict[str, NumberedLines]:
    """Returns the four sections by their titles. Whatever else the file has is passed over."""
    sections: dict[str, NumberedLines] = {}
    open_section = None
    for row, line in enumerate(map(str.strip, read_text(path).splitlines()), 1):
        if line in SECTIONS:
            open_section = sections.setdefault(line, [])
        elif line.startswith("End "):
            open_section = None
        elif line and open_section is not None:
            try:
                open_section.append((row, [number(cell) for cell in line.split()]))
            except ValueError as error:
                raise InputError(f"{path}, row {row}: {error}") from None
    for name in SECTIONS:
        if name not in sections:
            raise InputError(f"{path}: no section {name!r}; is it a weighted tardiness (wtsds) file?")
    return sections
