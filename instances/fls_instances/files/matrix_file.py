"""A square matrix of costs, as an array, as text or as a workbook. It asks for the cheapest open path."""

import csv
import math
import re
from dataclasses import replace

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.errors import Faults, InputError
from fls_instances.files.cells import MERGED, TITLE_ROWS, Record
from fls_instances.files.cost_cells import (
    FORBIDDING_COST,
    LARGEST_COST,
    MOST_FAULTS,
    diagonal_of,
    is_number,
    numbers_in,
)
from fls_instances.files.matrix_layout import layout_of, square_costs, trimmed
from fls_instances.tours import TourProblem

TextLine = tuple[int, str]  # a line's number, and its text

MOST_STOPS = 5000
COUNT = re.compile(r"\d{1,9}", re.ASCII)
COMMA_BETWEEN_CELLS = re.compile(r"^[^ ]*,|, ")
WITH_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+)?")
SPACES = ""  # as a delimiter: any run of white space


def matrix_problem(matrix: Floats, source: str) -> TourProblem:
    """Returns the problem for a square array, in which -1 or infinity forbids a pair. The diagonal is ignored."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not len(matrix):
        raise InputError(f"{source}: a cost matrix must be square; found the shape {matrix.shape}")
    _limit_size(source, len(matrix))
    diagonal = np.eye(len(matrix), dtype=bool)
    forbidden = ((matrix == FORBIDDING_COST) | (matrix == math.inf)) & ~diagonal
    in_range = (matrix >= 0) & (matrix <= LARGEST_COST)
    faults = Faults(source)
    for row, column in np.argwhere(~(diagonal | forbidden | in_range))[:MOST_FAULTS].tolist():
        cause = f"a cost is from 0 to {LARGEST_COST:.0e}, or -1 to forbid; found {matrix[row, column]:g}"
        faults.in_row(row + 1, f"column {column + 1}: {cause}")
    faults.raise_any()
    return TourProblem.path(np.where(forbidden | diagonal, 0.0, matrix), forbidden)


def read_matrix(source: str, lines: list[TextLine]) -> TourProblem:
    """Reads a matrix from the lines of a text file that are not empty."""
    texts = [text for _, text in lines]
    # The last line with a figure is costs for certain, so it shows the delimiter and the width.
    sample = next((text for text in reversed(texts) if re.search(r"\d", text)), texts[-1])
    delimiter = _delimiter(sample)
    try:
        if _has_too_many_lines(texts, sample, delimiter):
            raise InputError(f"{source}: {len(lines):,} rows; at most {MOST_STOPS:,} stops can be sequenced at once")
        rows = [(row, _cells(text, delimiter)) for row, text in lines]
    except csv.Error as error:
        raise InputError(f"{source}: not valid CSV ({error})") from None
    return _problem_in(source, rows)


def workbook_matrix(data: bytes, source: str) -> TourProblem:
    """Reads a matrix from the only sheet of a workbook that is not empty."""
    from fls_instances.files.workbook_reading import read_workbook  # slow to import

    sheets = [records for records in read_workbook(data, source, only="").values() if records]
    if len(sheets) != 1:
        raise InputError(f"{source}: expected one sheet, with a cost matrix; found {len(sheets)} that aren't empty")
    rows = [(row, ["" if cell == MERGED else cell for cell in cells]) for row, cells in sheets[0]]
    return _problem_in(source, rows)


def size_in(source: str, place: str, text: str) -> int:
    """Reads the number of nodes that a file states, and refuses too many."""
    if not COUNT.fullmatch(text) or int(text) == 0:
        raise InputError(f"{source}, {place}: expected the number of nodes; found {text!r}")
    _limit_size(source, int(text))
    return int(text)


def empty_file(source: str) -> InputError:
    return InputError(f"{source}: the file is empty; expected a cost matrix, a TSPTW file or an ATSP file")


def _limit_size(source: str, size: int) -> None:
    if size > MOST_STOPS:
        raise InputError(f"{source}: {size:,} stops; at most {MOST_STOPS:,} can be sequenced at once")


def _delimiter(text: str) -> str:
    """Returns what separates the cells in a line of costs."""
    for mark in ";\t|":
        if mark in text:
            return mark
    text = text.strip()
    has_decimal_commas = " " in text and all(map(WITH_DECIMAL_COMMA.fullmatch, text.split()))
    return "," if COMMA_BETWEEN_CELLS.search(text) and not has_decimal_commas else SPACES


def _cells(text: str, delimiter: str) -> list[str]:
    """Splits a line into its cells. Only one with quotes needs the slower `csv`."""
    if delimiter == SPACES:
        return text.split()
    if '"' in text:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    return [cell.strip() for cell in cells]


def _has_too_many_lines(texts: list[str], sample: str, delimiter: str) -> bool:
    """Tells a matrix that is too large before all of its lines are split, which would take long."""
    if len(texts) > MOST_STOPS + TITLE_ROWS:
        return True
    if len(texts) <= MOST_STOPS:
        return False
    # The extra lines may be a title and a header, so the width decides.
    may_have_names = not is_number(_cells(texts[0], delimiter)[0])
    width = len(list(filter(None, _cells(sample, delimiter))))
    return width > MOST_STOPS + may_have_names


def _problem_in(source: str, rows: list[Record]) -> TourProblem:
    """Reads a matrix from rows of cells, which may also have a title and the names of the stops."""
    rows = trimmed(rows)
    if not rows:
        raise empty_file(source)
    layout = layout_of(source, rows)
    size = len(layout.costs)
    _limit_size(source, size)
    first_column = 1 if layout.row_names is None else 2
    values = numbers_in(source, square_costs(source, layout), diagonal_of(size), first_column)
    problem = matrix_problem(values.reshape(size, size), source)
    return replace(problem, names=tuple(layout.names))
