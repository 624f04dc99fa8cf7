"""Sequencing problems in three public formats, told apart by their content."""

import math
import re
from pathlib import Path

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.clock import number
from fls_instances.errors import Faults, InputError
from fls_instances.files.text import read_text
from fls_instances.tours import TourProblem, Windows

MOST_STOPS = 5000
LARGEST = 1e12
FORBIDDEN = -1

Row = tuple[int, list[str]]  # a line's number, and its cells


def read_tour_problem(path: Path) -> TourProblem:
    lines = [(at, line.split("#")[0].strip()) for at, line in enumerate(read_text(path).splitlines(), 1)]
    lines = [(at, line) for at, line in lines if line]
    if not lines:
        raise InputError(f"{path}: the file is empty; expected a cost matrix, a TSPTW file or an ATSP file")
    if re.match(r"[A-Z_]+\s*:", lines[0][1]):
        return _tsplib(str(path), lines)
    rows = [(at, _cells(line)) for at, line in lines]
    if len(rows) > 1 and len(rows[0][1]) == 1 and ";" not in lines[0][1] + lines[1][1]:
        return _tsptw(str(path), rows)
    return _matrix(str(path), rows)


def matrix_problem(matrix: Floats, source: str) -> TourProblem:
    """An open path through a square matrix, where -1 forbids a pair. The diagonal is ignored."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not len(matrix):
        raise InputError(f"{source}: a cost matrix must be square; found the shape {matrix.shape}")
    _limit_size(source, len(matrix))
    faults, diagonal = Faults(source), np.eye(len(matrix), dtype=bool)
    usable = diagonal | (matrix == FORBIDDEN) | ((matrix >= 0) & (matrix <= LARGEST))
    for row, column in np.argwhere(~usable)[:1000].tolist():
        cause = f"a cost is from 0 to {LARGEST:.0e}, or -1 to forbid; found {matrix[row, column]:g}"
        faults.in_row(row + 1, f"column {column + 1}: {cause}")
    faults.raise_any()
    forbidden = (matrix == FORBIDDEN) & ~diagonal
    return TourProblem.path(np.where(forbidden | diagonal, 0.0, matrix), forbidden)


def _cells(line: str) -> list[str]:
    if ";" in line:
        return [cell.strip() for cell in line.removesuffix(";").split(";")]
    return re.split(r"\s*,\s*|\s+", line)


def _numbers(source: str, rows: list[Row]) -> Floats:
    faults, values = Faults(source), []
    for at, cells in rows:
        for column, cell in enumerate(cells, 1):
            try:
                values.append(number(cell))
                if abs(values[-1]) > LARGEST:
                    raise ValueError(f"{cell} is beyond {LARGEST:.0e}")
            except ValueError as error:
                faults.in_row(at, f"column {column}: {error}")
    faults.raise_any()
    return np.array(values)


def _limit_size(source: str, size: int) -> None:
    if size > MOST_STOPS:
        raise InputError(f"{source}: {size:,} stops; at most {MOST_STOPS:,} can be sequenced at once")


def _size(source: str, place: str, text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise InputError(f"{source}, {place}: expected the number of nodes; found {text!r}")
    _limit_size(source, int(text))
    return int(text)


def _matrix(source: str, rows: list[Row]) -> TourProblem:
    faults = Faults(source)
    for at, cells in rows:
        if len(cells) != len(rows):
            faults.in_row(at, f"{len(cells)} cells, but a square matrix of {len(rows)} rows needs {len(rows)}")
    faults.raise_any()
    return matrix_problem(_numbers(source, rows).reshape(len(rows), -1), source)


def _tsptw(source: str, rows: list[Row]) -> TourProblem:
    size = _size(source, f"row {rows[0][0]}", rows[0][1][0])
    values = _numbers(source, rows[1:])
    if len(values) != size * (size + 2):
        needed = f"{size} nodes need a {size} x {size} matrix and {size} windows"
        raise InputError(f"{source}: {needed}, or {size * (size + 2)} numbers; found {len(values)}")
    travel, (ready, deadline) = (
        values[: size**2].reshape(size, size),
        values[size**2 :].reshape(size, 2).T.copy(),
    )
    faults = Faults(source)
    for node in np.flatnonzero(deadline < ready):
        faults.at(f"node {node}", f"its window ends ({deadline[node]:g}) before it begins ({ready[node]:g})")
    for node in np.flatnonzero(((travel < 0) & ~np.eye(size, dtype=bool)).any(axis=1)):
        faults.at(f"node {node}", "a travel time is negative")
    faults.raise_any()
    np.fill_diagonal(travel, 0)
    ready[0] = 0
    return TourProblem(travel, np.zeros((size, size), dtype=bool), Windows(travel, ready, deadline))


def _tsplib(source: str, lines: list[tuple[int, str]]) -> TourProblem:
    section = next((at for at, (_, line) in enumerate(lines) if line.startswith("EDGE_WEIGHT_SECTION")), None)
    header = {key.strip(): value.strip() for key, _, value in (line.partition(":") for _, line in lines[:section])}
    for key, wanted in (("TYPE", ("ATSP", "TSP")), ("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX",))):
        if header.get(key) not in wanted:
            raise InputError(f"{source}, {key}: expected {wanted[0]}; found {header.get(key, 'nothing')}")
    if section is None:
        raise InputError(f"{source}: no EDGE_WEIGHT_SECTION")
    size = _size(source, "DIMENSION", header.get("DIMENSION", ""))
    at, first = lines[section]
    body = [(at, first.removeprefix("EDGE_WEIGHT_SECTION").lstrip(": ")), *lines[section + 1 :]]
    end = next((at for at, line in body if re.match("EOF|[A-Z_]+_SECTION", line)), math.inf)
    values = _numbers(source, [(at, line.split()) for at, line in body if at < end])
    if len(values) != size**2:
        raise InputError(f"{source}, EDGE_WEIGHT_SECTION: {len(values)} numbers; {size} nodes need {size**2}")
    cost = values.reshape(size, size)
    np.fill_diagonal(cost, 0)
    return TourProblem(cost, np.zeros((size, size), dtype=bool))
