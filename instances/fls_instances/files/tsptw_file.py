"""TSPTW files: the number of nodes, a matrix of travel times, and a window for each node. Node 0 is the depot."""

import re

import numpy as np

from fls_instances.errors import Faults, InputError
from fls_instances.files.cost_cells import diagonal_of, numbers_in
from fls_instances.files.matrix_file import TextLine, size_in
from fls_instances.tours import TourProblem, Windows

BETWEEN_CELLS = re.compile(r"\s*,\s*|\s+")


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
