"""A square matrix of costs, as an array, as text or as a workbook. It asks for the cheapest open path.

In a file, the costs have to be told from the names above them and at their left.
"""

import csv
import math
import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.errors import Faults, InputError
from fls_instances.files.benchmarks.cost_cells import (
    FORBIDDING_COST,
    LARGEST_COST,
    MOST_FAULTS,
    diagonal_of,
    is_name,
    is_number,
    numbers_in,
)
from fls_instances.files.tables.cells import MERGED, TITLE_ROWS, NumberedRow
from fls_instances.model.dialect import folded
from fls_instances.model.tours import TourProblem

TextLine = tuple[int, str]  # a line's number, and its text

MOST_STOPS = 5000
COUNT = re.compile(r"\d{1,9}", re.ASCII)
COMMA_BETWEEN_CELLS = re.compile(r"^[^ ]*,|, ")
WITH_DECIMAL_COMMA = re.compile(r"-?\d+(,\d+)?")
SPACES = ""  # as a delimiter: any run of white space


class Frame(NamedTuple):
    """The parts of a matrix. It may lack its header, the names of its rows, or both."""

    header: NumberedRow | None  # the names of the columns of costs
    row_names: list[str] | None
    costs: list[NumberedRow]

    @property
    def names(self) -> list[str]:
        """The names of the stops, in the order of the rows. There may be none."""
        if self.row_names is not None:
            return self.row_names
        return self.header[1] if self.header else []


def trimmed(rows: list[NumberedRow]) -> list[NumberedRow]:
    """Leaves out a title, and the empty rows and columns around the matrix."""
    rows = [(row, cells) for row, cells in rows if any(cells)]
    while len(rows) > 2 and _is_title(rows[0], last=rows[-1]):
        rows = rows[1:]
    left = min((_leading_blanks(cells) for _, cells in rows), default=0)
    right = max((len(cells) - _leading_blanks(cells[::-1]) for _, cells in rows), default=0)
    return [(row, cells[left:right]) for row, cells in rows]


def _leading_blanks(cells: list[str]) -> int:
    return next(position for position, cell in enumerate(cells) if cell)


def _is_title(first: NumberedRow, last: NumberedRow) -> bool:
    """Says whether the first row is words, and too short for a header, which may lack one cell of the last row's."""
    filled = list(filter(None, first[1]))
    filled_in_last = list(filter(None, last[1]))
    return is_name(filled[0]) and (len(filled) == 1 or len(filled) < len(filled_in_last) - 1)


def layout_of(source: str, rows: list[NumberedRow]) -> Frame:
    """Splits trimmed rows into names and costs."""
    rows = _with_corner(rows)
    has_header, has_row_names = _where_names_are(source, rows)
    first_column = 1 if has_row_names else 0
    top_row, top_cells = rows[0]
    body = rows[1:] if has_header else rows
    return Frame(
        header=(top_row, top_cells[first_column:]) if has_header else None,
        row_names=[cells[0] for _, cells in body] if has_row_names else None,
        costs=[(row, cells[first_column:]) for row, cells in body],
    )


def _with_corner(rows: list[NumberedRow]) -> list[NumberedRow]:
    """Puts back the empty corner of a header, which is lost where spaces separate the cells."""
    top_row, top_cells = rows[0]
    _, last_cells = rows[-1]
    size = len(rows) - 1
    if size and len(top_cells) == size and len(last_cells) == size + 1 and is_name(last_cells[0]):
        return [(top_row, ["", *top_cells]), *rows[1:]]
    return rows


def _where_names_are(source: str, rows: list[NumberedRow]) -> tuple[bool, bool]:
    """Says whether the first row is names, and whether the first column is."""
    _, (corner, *top) = rows[0]
    left = [cells[0] if cells else "" for _, cells in rows[1:]]
    is_square = len(top) == len(left)
    words_above = all(map(is_name, top))
    words_at_left = all(map(is_name, left))
    if top and left and (words_above or words_at_left):
        return is_square or words_above, is_square or words_at_left
    if not is_square:
        is_numbered_by_pandas = [corner, *top] == [str(number) for number in range(len(left))]
        return is_numbered_by_pandas, False
    are_alike = sorted(top) == sorted(left) and len(set(top)) == len(top)
    has_numbers_as_names = bool(top) and are_alike and not is_number(corner)
    if has_numbers_as_names:
        _refuse_blank_diagonal(source, rows, corner)
    return has_numbers_as_names, has_numbers_as_names


def _refuse_blank_diagonal(source: str, rows: list[NumberedRow], corner: str) -> None:
    """Refuses to guess where the names may as well be the first row of a symmetric matrix with a blank diagonal."""
    diagonal = [cells[index] for index, (_, cells) in enumerate(rows) if index < len(cells)]
    if all(cell == corner for cell in diagonal):
        top_row, _ = rows[0]
        advice = "write a word in the corner if they are names, or 0 if they are costs"
        raise InputError(f"{source}, row {top_row}: the first row and column are alike; {advice}")


def square_costs(source: str, layout: Frame) -> list[NumberedRow]:
    """Returns the rows of costs, with their columns in the order of the rows. Refuses a matrix that isn't square."""
    size = len(layout.costs)
    if size:
        _, last_cells = layout.costs[-1]
        if len(last_cells) == size - 1:
            last_cells.append("")  # a blank end of the diagonal leaves no cell
    faults = Faults(source)
    for row, cells in layout.costs:
        if len(cells) != size:
            faults.in_row(row, f"{len(cells)} cells, but a square matrix of {size} rows needs {size}")
    faults.raise_any()
    return _in_order_of_rows(source, layout)


def _in_order_of_rows(source: str, layout: Frame) -> list[NumberedRow]:
    """Sorts the columns of costs by the names of the rows. Each name must then stand once in each direction."""
    if layout.header is None:
        return layout.costs
    top_row, header = layout.header
    names = layout.names
    if list(map(folded, header)) == list(map(folded, names)):
        return layout.costs
    if sorted(header) != sorted(set(names)) or len(header) != len(names):
        odd = _odd_name(header, names)
        raise InputError(f"{source}, row {top_row}: {odd!r} should name exactly one row and one column")
    column_of = {name: column for column, name in enumerate(header)}
    order = [column_of[name] for name in names]
    return [(row, [cells[column] for column in order]) for row, cells in layout.costs]


def _odd_name(header: list[str], names: list[str]) -> str:
    """Returns a name that only the columns or only the rows have, or else the one that most rows share."""
    one_sided = set(header) ^ set(names)
    if one_sided:
        return min(one_sided)
    most_common, _ = Counter(names).most_common(1)[0]
    return most_common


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
    from fls_instances.files.tables.workbooks.reading import read_workbook  # slow to import

    sheets = [records for records, _ in read_workbook(data, source, only="").values() if records]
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


def _problem_in(source: str, rows: list[NumberedRow]) -> TourProblem:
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
