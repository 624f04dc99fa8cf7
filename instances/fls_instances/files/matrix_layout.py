"""Finds a matrix among the rows of a file, and tells its costs from the names above them and at their left."""

from collections import Counter
from typing import NamedTuple

from fls_instances.dialect import folded
from fls_instances.errors import Faults, InputError
from fls_instances.files.cells import Record
from fls_instances.files.cost_cells import is_name, is_number


class Layout(NamedTuple):
    """The parts of a matrix. It may lack its header, the names of its rows, or both."""

    header: Record | None  # the names of the columns of costs
    row_names: list[str] | None
    costs: list[Record]

    @property
    def names(self) -> list[str]:
        """The names of the stops, in the order of the rows. There may be none."""
        if self.row_names is not None:
            return self.row_names
        return self.header[1] if self.header else []


def trimmed(rows: list[Record]) -> list[Record]:
    """Leaves out a title, and the empty rows and columns around the matrix."""
    rows = [(row, cells) for row, cells in rows if any(cells)]
    while len(rows) > 2 and _is_title(rows[0], last=rows[-1]):
        rows = rows[1:]
    left = min((_leading_blanks(cells) for _, cells in rows), default=0)
    right = max((len(cells) - _leading_blanks(cells[::-1]) for _, cells in rows), default=0)
    return [(row, cells[left:right]) for row, cells in rows]


def _leading_blanks(cells: list[str]) -> int:
    return next(position for position, cell in enumerate(cells) if cell)


def _is_title(first: Record, last: Record) -> bool:
    """Says whether the first row is words, and too short for a header, which may lack one cell of the last row's."""
    filled = list(filter(None, first[1]))
    filled_in_last = list(filter(None, last[1]))
    return is_name(filled[0]) and (len(filled) == 1 or len(filled) < len(filled_in_last) - 1)


def layout_of(source: str, rows: list[Record]) -> Layout:
    """Splits trimmed rows into names and costs."""
    rows = _with_corner(rows)
    has_header, has_row_names = _where_names_are(source, rows)
    first_column = 1 if has_row_names else 0
    top_row, top_cells = rows[0]
    body = rows[1:] if has_header else rows
    return Layout(
        header=(top_row, top_cells[first_column:]) if has_header else None,
        row_names=[cells[0] for _, cells in body] if has_row_names else None,
        costs=[(row, cells[first_column:]) for row, cells in body],
    )


def _with_corner(rows: list[Record]) -> list[Record]:
    """Puts back the empty corner of a header, which is lost where spaces separate the cells."""
    top_row, top_cells = rows[0]
    _, last_cells = rows[-1]
    size = len(rows) - 1
    if size and len(top_cells) == size and len(last_cells) == size + 1 and is_name(last_cells[0]):
        return [(top_row, ["", *top_cells]), *rows[1:]]
    return rows


def _where_names_are(source: str, rows: list[Record]) -> tuple[bool, bool]:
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


def _refuse_blank_diagonal(source: str, rows: list[Record], corner: str) -> None:
    """Refuses to guess where the names may as well be the first row of a symmetric matrix with a blank diagonal."""
    diagonal = [cells[index] for index, (_, cells) in enumerate(rows) if index < len(cells)]
    if all(cell == corner for cell in diagonal):
        top_row, _ = rows[0]
        advice = "write a word in the corner if they are names, or 0 if they are costs"
        raise InputError(f"{source}, row {top_row}: the first row and column are alike; {advice}")


def square_costs(source: str, layout: Layout) -> list[Record]:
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


def _in_order_of_rows(source: str, layout: Layout) -> list[Record]:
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
