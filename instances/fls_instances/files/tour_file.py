"""Sequencing problems in three public formats, told apart by their content."""

import re
from pathlib import Path

import numpy as np

from fls_instances.errors import Faults, InputError
from fls_instances.files.matrix_file import Row, numbers_in, read_matrix, size_in, workbook_matrix
from fls_instances.files.sheets import WORKBOOK_MARKS
from fls_instances.files.text import Warn, decode, read_bytes
from fls_instances.files.tsplib_file import KEYWORD, read_tsplib
from fls_instances.tours import TourProblem, Windows

COMMENT = re.compile(r"(?<![^\W\d])(?<![^\W\d] )#|#(?!\w)")  # but not the sign in a name such as `Coil #1`


def read_tour_problem(path: Path, warn: Warn = str) -> TourProblem:
    data, source = read_bytes(path), str(path)
    if data.startswith(WORKBOOK_MARKS):
        return workbook_matrix(data, source)
    text = decode(data, source, None, warn)
    lines = [(at, own) for at, line in enumerate(text.splitlines(), 1) if (own := _without_comment(line))]
    if not lines:
        raise InputError(f"{path}: the file is empty; expected a cost matrix, a TSPTW file or an ATSP file")
    first = lines[0][1].strip()
    if KEYWORD.match(first) and any(line.strip().upper().startswith("DIMENSION") for _, line in lines):
        return read_tsplib(source, lines)
    if len(lines) > 1 and re.fullmatch(r"[\d.]+", first) and ";" not in lines[1][1]:
        size = size_in(source, f"row {lines[0][0]}", first)
        return _tsptw(source, size, [(at, re.split(r"\s*,\s*|\s+", line.strip())) for at, line in lines[1:]])
    return read_matrix(source, lines)


def _without_comment(line: str) -> str:
    kept = COMMENT.split(line, maxsplit=1)[0] if "#" in line else line
    return kept if kept.strip() else ""


def _tsptw(source: str, size: int, rows: list[Row]) -> TourProblem:
    if (count := sum(len(cells) for _, cells in rows)) != size * (size + 2):
        needed = f"{size} nodes need a {size} x {size} matrix and {size} windows"
        raise InputError(f"{source}: {needed}, or {size * (size + 2)} numbers; found {count}")
    values = numbers_in(source, rows, unused=range(0, size**2, size + 1))
    travel = values[: size**2].reshape(size, size)
    ready, deadline = values[size**2 :].reshape(size, 2).T.copy()
    faults = Faults(source)
    for node in np.flatnonzero((deadline < ready) | np.isinf(ready)):
        faults.at(f"node {node}", f"its window ends ({deadline[node]:g}) before it begins ({ready[node]:g})")
    for node in np.flatnonzero((travel < 0).any(axis=1)):
        faults.at(f"node {node}", "a travel time is negative")
    faults.raise_any()
    forbidden = np.isinf(travel)
    travel[forbidden], ready[0] = 0, max(0, ready[0])
    deadline[np.isinf(deadline)] = ready.max() + travel.max(axis=1).sum()
    return TourProblem(travel, forbidden, Windows(travel, ready, deadline))
