"""Cicirello's weighted tardiness files, with sequence-dependent setups, as one-line plants."""

import re
from pathlib import Path
from typing import Any

from fls_instances.clock import number
from fls_instances.errors import InputError
from fls_instances.files.coils_file import instance_from
from fls_instances.files.text import read_text
from fls_instances.instance import Instance

SECTIONS = ("Process Times:", "Weights:", "Duedates:", "Setup Times:")


def is_wtsds(path: Path) -> bool:
    return SECTIONS[0] in read_text(path)


def read_wtsds(path: Path) -> Instance:
    lengths, weights, dues, triples = _sections(path)
    if not len(lengths) == len(weights) == len(dues):
        counts = f"{len(lengths)} process times, {len(weights)} weights and {len(dues)} due dates"
        raise InputError(f"{path}: {counts}; there should be as many of each")
    names = {job: f"J{job}" for job in range(len(lengths))}
    setups: dict[str, Any] = {}
    for row, cells in triples:
        if len(cells) != 3 or cells[0] not in (-1, *names) or cells[1] not in names:
            raise InputError(f"{path}, row {row}: expected two jobs, from -1 to {len(names) - 1}, and a setup")
        setups.setdefault(names.get(int(cells[0]), "idle"), {})[names[int(cells[1])]] = cells[2]
    types: dict[str, Any] = {name: {} for name in ("idle", *names.values())}
    document = {
        "format": 1,
        "name": path.stem,
        "weights": {"tardiness": 60, "gaps": 0},  # a minute late then costs the job's weight
        "process": [{"name": "machine", "types": types, "setup_minutes": setups}],
        "line": [{"name": "M1", "process": "machine", "previous": {"type": "idle"}}],
    }
    rows = [
        {"coil": job, "process": "machine", "type": name}
        | {"minutes": lengths[job][1][0], "due": dues[job][1][0], "priority": weights[job][1][0]}
        for job, name in names.items()
    ]
    return instance_from(document, rows, str(path))


def _sections(path: Path) -> list[list[tuple[int, list[float]]]]:
    found: dict[str, list[tuple[int, list[float]]]] = {}
    section = None
    for row, line in enumerate(map(str.strip, read_text(path).splitlines()), 1):
        if line in SECTIONS:
            section = found.setdefault(line, [])
        elif re.match("End ", line):
            section = None
        elif line and section is not None:
            try:
                section.append((row, [number(cell) for cell in line.split()]))
            except ValueError as error:
                raise InputError(f"{path}, row {row}: {error}") from None
    for name in SECTIONS:
        if name not in found:
            raise InputError(f"{path}: no section {name!r}; is it a weighted tardiness (wtsds) file?")
    return [found[name] for name in SECTIONS]
