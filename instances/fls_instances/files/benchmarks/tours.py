"""Sequencing problems in three public formats, told apart by their content.

A TSPTW file has the number of nodes, a matrix of travel times, and a window for each node. Node 0 is the depot.
"""

import re
from pathlib import Path

import numpy as np

from fls_instances.errors import Faults, InputError
from fls_instances.files.benchmarks.cost_cells import diagonal_of, numbers_in
from fls_instances.files.benchmarks.matrix import TextLine, empty_file, read_matrix, size_in, workbook_matrix
from fls_instances.files.benchmarks.tsplib import is_tsplib, read_tsplib
from fls_instances.files.tables.sheets import WORKBOOK_MARKS
from fls_instances.files.tables.text import Warn, decode, keep_quiet, read_bytes
from fls_instances.model.tours import TourProblem, Windows

COMMENT = re.compile(r"(?<![^\W\d])(?<![^\W\d] )#|#(?!\w)")  # but not the sign in a name such as `Coil #1`

BETWEEN_CELLS = re.compile(r"\s*,\s*|\s+")


def read_tour_problem(path: Path, warn: Warn = keep_quiet) -> TourProblem:
    """Reads a TSPLIB file, a TSPTW file or a cost matrix."""
    source = str(path)
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        return workbook_matrix(data, source)
    lines = _filled_lines(decode(data, source, encoding=None, warn=warn))
    if not lines:
        raise empty_file(source)
    if is_tsplib(lines):
        return read_tsplib(source, lines)
    if is_tsptw(lines):
        return read_tsptw(source, lines)
    return read_matrix(source, lines)


def _filled_lines(text: str) -> list[TextLine]:
    """Returns the lines without their comments, leaving out those that have nothing else."""
    lines = []
    for row, line in enumerate(text.splitlines(), 1):
        kept = COMMENT.split(line, maxsplit=1)[0] if "#" in line else line
        if kept.strip():
            lines.append((row, kept))
    return lines


def is_tsptw(lines: list[TextLine]) -> bool:
    """Says whether the first line is one number, and the second is not a spreadsheet's row."""
    if len(lines) < 2:
        return False
    (_, first), (_, second) = lines[:2]
    return bool(re.fullmatch(r"[\d.]+", first.strip())) and ";" not in second


def read_tsptw(source: str, lines: list[TextLine]) -> TourProblem:
    """Reads the problem. An infinite travel time forbids a pair, and an infinite deadline is none."""
    travel, ready, deadline = windows = _read_windows(source, lines)
    _check(source, windows)
    forbidden = np.isinf(travel)
    travel[forbidden] = 0
    ready[0] = max(0, ready[0])
    later_than_any_tour = ready.max() + travel.max(axis=1).sum()
    deadline[np.isinf(deadline)] = later_than_any_tour
    return TourProblem(travel, forbidden, windows)


def _read_windows(source: str, lines: list[TextLine]) -> Windows:
    """Reads the numbers as they stand. Only their order matters, and not how they are spread over the lines."""
    first_row, first = lines[0]
    size = size_in(source, f"row {first_row}", first.strip())
    rows = [(row, BETWEEN_CELLS.split(text.strip())) for row, text in lines[1:]]
    count = sum(len(cells) for _, cells in rows)
    needed = size * (size + 2)
    if count != needed:
        parts = f"{size} nodes need a {size} x {size} matrix and {size} windows"
        raise InputError(f"{source}: {parts}, or {needed} numbers; found {count}")
    matrix, pairs = np.split(numbers_in(source, rows, unused=diagonal_of(size)), [size * size])
    ready, deadline = pairs.reshape(size, 2).T.copy()
    return Windows(matrix.reshape(size, size), ready, deadline)


def _check(source: str, windows: Windows) -> None:
    """Refuses windows that end before they begin, and negative travel times."""
    travel, ready, deadline = windows
    faults = Faults(source)
    for node in np.flatnonzero((deadline < ready) | np.isinf(ready)):
        faults.at(f"node {node}", f"its window ends ({deadline[node]:g}) before it begins ({ready[node]:g})")
    for node in np.flatnonzero((travel < 0).any(axis=1)):
        faults.at(f"node {node}", "a travel time is negative")
    faults.raise_any()
