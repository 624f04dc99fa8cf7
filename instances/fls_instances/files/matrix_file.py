"""A square matrix of costs, with or without the names of its rows and columns."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.dialect import Dialect, folded
from fls_instances.errors import Faults, InputError
from fls_instances.files.cells import MERGED, TITLE_ROWS, UNSAVED, Record
from fls_instances.files.numbers import Meaning, tidy_numbers
from fls_instances.files.table import Table
from fls_instances.tours import TourProblem

MOST_STOPS = 5000
LARGEST = 1e12
INFINITE = 1e15  # from which a cost is a program's way of writing that
FORBIDDEN = -1
FORBIDDING = ("inf", "infinity", "\u221e", "x", "forbidden")
MOST_FAULTS = 1000

Line = tuple[int, str]  # its number, and its text
Row = Record


def matrix_problem(matrix: Floats, source: str) -> TourProblem:
    """An open path through a square matrix, where -1 or infinity forbids a pair. The diagonal is ignored."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not len(matrix):
        raise InputError(f"{source}: a cost matrix must be square; found the shape {matrix.shape}")
    _limit_size(source, len(matrix))
    faults, diagonal = Faults(source), np.eye(len(matrix), dtype=bool)
    forbidden = ((matrix == FORBIDDEN) | (matrix == math.inf)) & ~diagonal
    usable = diagonal | forbidden | ((matrix >= 0) & (matrix <= LARGEST))
    for row, column in np.argwhere(~usable)[:MOST_FAULTS].tolist():
        cause = f"a cost is from 0 to {LARGEST:.0e}, or -1 to forbid; found {matrix[row, column]:g}"
        faults.in_row(row + 1, f"column {column + 1}: {cause}")
    faults.raise_any()
    return TourProblem.path(np.where(forbidden | diagonal, 0.0, matrix), forbidden)


def read_matrix(source: str, lines: list[Line]) -> TourProblem:
    last = next((line for _, line in reversed(lines) if re.search(r"\d", line)), lines[-1][1])
    delimiter = next((mark for mark in ";\t|" if mark in last), "," if re.search(r"^[^ ]*,|, ", last.strip()) else "")
    if delimiter == "," and " " in last.strip() and all(re.fullmatch(r"-?\d+(,\d+)?", own) for own in last.split()):
        delimiter = ""  # those are decimal commas

    def cells(line: str) -> list[str]:
        if not delimiter:
            return line.split()
        found = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            if '"' in line
            else line.split(delimiter)
        )
        return [cell.strip() for cell in found]

    # Before the cells are split, which would take long. One row may be names, and some a title.
    if len(lines) > MOST_STOPS + TITLE_ROWS or (
        len(lines) > MOST_STOPS and _is_too_wide(cells(lines[0][1]), cells(last))
    ):
        raise InputError(f"{source}: {len(lines):,} rows; at most {MOST_STOPS:,} stops can be sequenced at once")
    try:
        return _labelled(source, [(at, cells(line)) for at, line in lines])
    except csv.Error as error:
        raise InputError(f"{source}: not valid CSV ({error})") from None


def workbook_matrix(data: bytes, source: str) -> TourProblem:
    from fls_instances.files.workbook_reading import read_workbook

    sheets = {name: rows for name, rows in read_workbook(data, source, "").items() if rows}
    if len(sheets) != 1:
        raise InputError(f"{source}: expected one sheet, with a cost matrix; found {len(sheets)} that aren't empty")
    return _labelled(
        source, [(at, ["" if cell == MERGED else cell for cell in row]) for at, row in sheets.popitem()[1]]
    )


def size_in(source: str, place: str, text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise InputError(f"{source}, {place}: expected the number of nodes; found {text!r}")
    _limit_size(source, int(text))
    return int(text)


def numbers_in(source: str, rows: list[Row], unused: Iterable[int], first_column: int = 1) -> Floats:
    """Row after row. The `unused` cells may hold anything, and are 0. What forbids a pair is infinite."""
    cells = [cell for _, own in rows for cell in own]
    for at in unused:
        cells[at] = "0"
    distinct = list(dict.fromkeys(cells))
    table, signs = Table(source, {"": list(distinct)}, list(range(len(distinct))), faults=Faults("")), "".join(distinct)
    if not re.fullmatch(r"[\d.eE+-]*", signs, re.ASCII):
        tidy_numbers(table, {"": Meaning("")}, Dialect())
    values, causes = {}, {}
    for cell, tidied in zip(distinct, table.columns[""], strict=True):
        try:
            values[cell] = _value(cell, tidied)
        except ValueError as error:
            causes[cell] = str(error)
    faults = Faults(source)
    places = ((at, column) for at, own in rows for column in range(first_column, first_column + len(own)))
    for (at, column), cell in zip(places, cells, strict=True) if causes else ():
        if cell in causes and len(faults.found) < MOST_FAULTS:
            faults.in_row(at, f"column {column}: {causes[cell]}")
    faults.raise_any()
    return np.fromiter(map(values.__getitem__, cells), float, len(cells))


def _value(cell: str, tidied: str) -> float:
    if not cell or cell == UNSAVED:
        raise ValueError(
            "a formula with no saved result" if cell else "empty; write its cost, or -1 to forbid the pair"
        )
    if not tidied:
        raise ValueError(f"{cell!r} may have a decimal sign or a thousands separator; write it without the latter")
    if folded(cell) in FORBIDDING:
        return math.inf
    if not _is_number(tidied) or math.isnan(value := float(tidied)):
        raise ValueError(f"{cell!r} is not a number")
    if value < INFINITE and abs(value) > LARGEST:
        raise ValueError(f"{cell} is beyond {LARGEST:.0e}")
    return value if value < INFINITE else math.inf


def _is_number(cell: str) -> bool:
    with suppress(ValueError):
        float(cell)
        return "_" not in cell
    return False


def _is_name(cell: str) -> bool:
    return (
        bool(re.search(r"[^\W\d]", cell))
        and not _is_number(cell)
        and folded(cell) not in FORBIDDING
        and cell != UNSAVED
    )


def _is_too_wide(first: list[str], last: list[str]) -> bool:
    has_names = not _is_number(first[0])
    return len(list(filter(None, last))) > MOST_STOPS + has_names


def _limit_size(source: str, size: int) -> None:
    if size > MOST_STOPS:
        raise InputError(f"{source}: {size:,} stops; at most {MOST_STOPS:,} can be sequenced at once")


def _trimmed(rows: list[Row]) -> list[Row]:
    """Without a title, and without the empty rows and columns around the matrix."""
    rows = [row for row in rows if any(row[1])]
    while len(rows) > 2 and _is_title(*(list(filter(None, cells)) for _, cells in (rows[0], rows[-1]))):
        rows = rows[1:]
    left = min((next(at for at, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    width = max((len(cells) - next(at for at, cell in enumerate(cells[::-1]) if cell) for _, cells in rows), default=0)
    return [(at, cells[left:width]) for at, cells in rows]


def _is_title(first: list[str], last: list[str]) -> bool:
    """By the filled cells of the first and the last row. A header may lack one of the last row's."""
    return _is_name(first[0]) and (len(first) == 1 or len(first) < len(last) - 1)


def _labelled(source: str, rows: list[Row]) -> TourProblem:
    if not (rows := _trimmed(rows)):
        raise InputError(f"{source}: the file is empty; expected a cost matrix, a TSPTW file or an ATSP file")
    if len(rows) > 1 and len(rows[0][1]) == len(rows) - 1 == len(rows[-1][1]) - 1 and _is_name(rows[-1][1][0]):
        rows[0] = rows[0][0], ["", *rows[0][1]]  # spaces leave no corner
    has_header, has_names = _labels(source, rows)
    body = [(at, cells[has_names:]) for at, cells in rows[has_header:]]
    _limit_size(source, size := len(body))
    if size and len(body[-1][1]) == size - 1:
        body[-1][1].append("")  # the end of the diagonal
    faults = Faults(source)
    for at, cells in body:
        if len(cells) != size:
            faults.in_row(at, f"{len(cells)} cells, but a square matrix of {size} rows needs {size}")
    faults.raise_any()
    header = rows[0][1][has_names:] if has_header else []
    names = [cells[0] for _, cells in rows[has_header:]] if has_names else header
    if has_header and list(map(folded, header)) != list(map(folded, names)):
        if Counter(header) != Counter(set(names)) or len(header) != size:
            odd = min(set(header) ^ set(names), default=Counter(names).most_common(1)[0][0] if names else "")
            raise InputError(f"{source}, row {rows[0][0]}: {odd!r} should name exactly one row and one column")
        order = list(map({name: at for at, name in enumerate(header)}.__getitem__, names))
        body = [(at, [cells[column] for column in order]) for at, cells in body]
    values = numbers_in(source, body, range(0, size**2, size + 1), 1 + has_names)
    return replace(matrix_problem(values.reshape(size, size), source), names=tuple(names))


def _labels(source: str, rows: list[Row]) -> tuple[bool, bool]:
    """Whether the first row, and the first column, are names."""
    (corner, *top), left = rows[0][1], [cells[0] if cells else "" for _, cells in rows[1:]]
    is_square = len(top) == len(left)
    if top and left and (all(map(_is_name, top)) or all(map(_is_name, left))):
        return is_square or all(map(_is_name, top)), is_square or all(map(_is_name, left))
    if not is_square:
        return [corner, *top] == [str(number) for number in range(len(left))], False  # as pandas writes it
    if not top or _is_number(corner) or sorted(top) != sorted(left) or len(set(top)) < len(top):
        return False, False
    # Names that are numbers look like the first row of a symmetric matrix whose diagonal is left blank.
    if all(cells[at : at + 1] in ([corner], []) for at, (_, cells) in enumerate(rows)):
        advice = "write a word in the corner if they are names, or 0 if they are costs"
        raise InputError(f"{source}, row {rows[0][0]}: the first row and column are alike; {advice}")
    return True, True
