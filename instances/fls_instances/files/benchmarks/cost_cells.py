"""The cells of a matrix of costs, which all three formats for `fls sequence` have."""

import math
import re
from collections.abc import Iterable

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.errors import Faults
from fls_instances.files.tables.cells import LETTER, UNSAVED, NumberedRow
from fls_instances.files.tables.numbers import Meaning, tidy_numbers
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import Dialect, folded

LARGEST_COST = 1e12
INFINITE = 1e15  # a cost from here up is a program's way of writing infinity
FORBIDDING_COST = -1
FORBIDDING_WORDS = ("inf", "infinity", "\u221e", "x", "forbidden")
MOST_FAULTS = 1000  # that are collected, since a large matrix may have millions
PLAIN_NUMBERS = re.compile(r"[\d.eE+-]*", re.ASCII)


def diagonal_of(size: int) -> range:
    """Returns the positions of a square matrix's diagonal among its cells, counted row after row."""
    return range(0, size * size, size + 1)


def numbers_in(source: str, rows: list[NumberedRow], unused: Iterable[int], first_column: int = 1) -> Floats:
    """Returns the value of each cell, row after row. A word that forbids a pair gives infinity.

    The cells at the `unused` positions may hold anything, and give 0. Messages count columns from `first_column`.
    """
    cells = [cell for _, row_cells in rows for cell in row_cells]
    for position in unused:
        cells[position] = "0"
    distinct = list(dict.fromkeys(cells))
    values: dict[str, float] = {}
    causes: dict[str, str] = {}
    for cell, tidied in zip(distinct, _tidied(distinct), strict=True):
        try:
            values[cell] = _value(cell, tidied)
        except ValueError as error:
            causes[cell] = str(error)
    if causes:
        _refuse(source, rows, map(causes.get, cells), first_column)
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def _tidied(cells: list[str]) -> list[str]:
    """Returns the cells in our spelling of numbers. One whose decimal sign is in doubt becomes empty."""
    if PLAIN_NUMBERS.fullmatch("".join(cells)):
        return cells
    table = Table("", {"cost": cells}, rows=list(range(len(cells))))
    tidy_numbers(table, {"cost": Meaning("cost")}, Dialect())
    return table.columns["cost"]


def _value(cell: str, tidied: str) -> float:
    """Reads one cell, given both as it was typed and in our spelling."""
    if not cell:
        raise ValueError("empty; write its cost, or -1 to forbid the pair")
    if cell == UNSAVED:
        raise ValueError("a formula with no saved result")
    if not tidied:
        raise ValueError(f"{cell!r} may have a decimal sign or a thousands separator; write it without the latter")
    if folded(cell) in FORBIDDING_WORDS:
        return math.inf
    value = float(tidied) if is_number(tidied) else math.nan
    if math.isnan(value):
        raise ValueError(f"{cell!r} is not a number")
    if value >= INFINITE:
        return math.inf
    if abs(value) > LARGEST_COST:
        raise ValueError(f"{cell} is beyond {LARGEST_COST:.0e}")
    return value


def _refuse(source: str, rows: list[NumberedRow], causes: Iterable[str | None], first_column: int) -> None:
    """Raises an InputError that names the row and the column of each cell that has a cause."""
    faults = Faults(source)
    places = ((row, column) for row, cells in rows for column, _ in enumerate(cells, first_column))
    for (row, column), cause in zip(places, causes, strict=True):
        if cause and len(faults.found) < MOST_FAULTS:
            faults.in_row(row, f"column {column}: {cause}")
    faults.raise_any()


def is_number(cell: str) -> bool:
    """Says whether Python reads a cell as a number, other than by passing over underscores."""
    try:
        float(cell)
    except ValueError:
        return False
    return "_" not in cell


def is_name(cell: str) -> bool:
    """Says whether a cell has letters and can't be meant as a cost."""
    if not LETTER.search(cell):
        return False
    return not (is_number(cell) or folded(cell) in FORBIDDING_WORDS or cell == UNSAVED)
