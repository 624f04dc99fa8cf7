"""Rows that an export has besides its data: rulers, page titles, units, group headings, totals and a footer.

A row whose purpose is plain is left out in silence. Any other is named, whether it is left out or not.

`required` are the positions of the columns that a row of data must fill. The first of them is the coil's name.
"""

import math
import re
from collections import defaultdict
from enum import Enum

from fls_instances.files.tables.cells import LETTER, MERGED, NumberedRow
from fls_instances.files.tables.numbers import readings_of
from fls_instances.model.dialect import folded, unit_named

TOTAL = re.compile(
    r"(?<![^\W\d])((sub-?|grand ?|sous-)?tota(l|ls|al|le)|sum|somme|suma|(gesamt|zwischen)?(summe|ergebnis)|gesamt"
    r"|итого)(?!\w)|[合小总総][計计]|^\*+(\s|$)"
)
RULER = re.compile(r"[-=_+|:\s\u2500-\u257f]{3,}")
COUNTED_GROUP = re.compile(r".+ \(\d+\)")  # as in `north (3)`
FIGURE = re.compile(r"(?<![a-z])\d")  # but not the exponent of a unit such as m2
DIGITS = re.compile(r"\d+")
NO_PART_OF_A_NUMBER = re.compile(r"[^\d\s.,:']")
PLAIN_NAME = re.compile(r"(?!\d{1,3}$)[^\s:*\d]*\d[^\s:*]*")  # of a coil: one word with a figure, and no count
DASHES = "-\u2013"
MOST_FOOTERS = 3  # rows
MOST_LABELS = 2  # cells with letters, in a row of totals
SUM_ROUNDING = 1e-3  # relative


class RowKind(Enum):
    """What a row is. The text is that of its warning."""

    DATA = 0
    PLAIN = 1
    TOTAL = "passed over, as it looks like a total or a footer"
    HEADING = "passed over, as it looks like a title or the heading of a group; it says nothing about the rows below"
    DOUBTFUL = "read as a coil, though its name looks like that of a total; if it is one, `skip` it under [columns]"


def without_page_furniture(body: list[NumberedRow], above: list[list[str]]) -> list[NumberedRow]:
    """Leaves out rulers, and what repeats on each page: the rows `above` the data, whatever their page's number."""
    repeated = set(map(_outline, above))
    first_letters = {outline[:1] for outline in repeated}

    def is_furniture(cells: list[str]) -> bool:
        text = "".join(cells).strip()
        may_repeat = text[:1] in first_letters or text[:1].isdigit()
        return bool(RULER.fullmatch(text)) or (may_repeat and _outline(cells) in repeated)

    return [record for record in body if not is_furniture(record[1])]


def _outline(cells: list[str]) -> str:
    """Returns a row's text without its spaces. A title's figures are masked, but not those of a row of many cells."""
    filled = [cell for cell in cells if cell.strip()]
    text = "".join("".join(filled).split())
    is_title = any(" " in cell.strip() for cell in filled) and 2 * len(filled) <= max(len(cells), MOST_LABELS)
    return DIGITS.sub("0", text) if is_title else text


def take_units(body: list[NumberedRow], header: list[str], required: list[int]) -> list[str]:
    """Removes the first row if it is one of units, and returns the unit of each column. Otherwise there are none."""
    if not body:
        return []
    _, first_row = body[0]
    under_headings = zip(first_row, header, strict=False)
    cells = ["" if cell in (heading, MERGED) else cell.strip() for cell, heading in under_headings]
    units = [unit_named(cell) for cell in cells]
    has_figures = any(FIGURE.search(folded(cell)) for cell in cells)
    # A row that names a coil is data, unless it has a unit where data must be.
    names_a_coil = bool(cells[required[0]].strip(DASHES))
    has_unit = any(units[position] for position in required[1:]) if names_a_coil else any(units)
    if has_figures or not has_unit:
        return []
    body[:] = [record for record in body if record[1] != first_row]  # it may stand on each page
    return units


def data_rows(
    body: list[NumberedRow], required: list[int], skipped: set[str]
) -> tuple[list[NumberedRow], dict[str, list[int]]]:
    """Returns the rows of data, and for each warning the numbers of the rows that it concerns.

    A name that the mill has `skipped` needs no warning.
    """
    data: list[NumberedRow] = []
    warnings = defaultdict(list)
    group_begins = 0  # in `data`
    for position, (row, cells) in enumerate(body):
        is_near_the_end = bool(data) and position >= len(body) - MOST_FOOTERS
        kind = RowKind.DATA
        if is_near_the_end or not _is_plainly_data(cells, required):
            kind = _kind_of(cells, required, data, group_begins, is_near_the_end)
            if kind is not RowKind.DATA or not cells[required[0]]:
                group_begins = len(data)
        if kind in (RowKind.DATA, RowKind.DOUBTFUL):
            data.append((row, cells))
        if isinstance(kind.value, str) and folded(cells[required[0]]) not in skipped:
            warnings[kind.value].append(row)
    return data, warnings


def _is_plainly_data(cells: list[str], required: list[int]) -> bool:
    """Spares nearly all rows the closer look."""
    return bool(PLAIN_NAME.fullmatch(cells[required[0]].strip())) and all(cells[position] for position in required)


def _kind_of(
    typed: list[str], required: list[int], above: list[NumberedRow], group_begins: int, is_near_the_end: bool
) -> RowKind:
    """Judges a row. It may be the total of the last group of the rows `above` it or, near the end, of all."""
    cells = ["" if cell == MERGED else cell.strip() for cell in typed]
    name, *others = (cells[position] for position in required)
    filled = list(filter(None, cells))
    labels = [cell for cell in filled if LETTER.search(cell) or cell.startswith("*")]
    has_only_figures = not any(map(LETTER.search, others))  # where a row of data may have a process or a type
    is_complete = bool(name) and all(others)

    def adds_up() -> bool:
        beginnings = (group_begins, 0) if is_near_the_end else (group_begins,)
        return any(_adds_up(cells, above[first:], required[0]) for first in beginnings)

    if len(labels) <= MOST_LABELS and any(TOTAL.search(folded(label)) for label in labels):
        if not is_complete or (has_only_figures and not PLAIN_NAME.fullmatch(name) and adds_up()):
            return RowKind.PLAIN
        if has_only_figures and TOTAL.search(folded(name)) and not DIGITS.search(name):
            return RowKind.TOTAL
    if TOTAL.fullmatch(folded(name)) or (TOTAL.search(folded(name)) and not PLAIN_NAME.fullmatch(name) and adds_up()):
        return RowKind.DOUBTFUL
    if len(labels) == 1 and filled and COUNTED_GROUP.fullmatch(filled[0]) and has_only_figures:
        return RowKind.HEADING
    if is_near_the_end and _is_footer(cells, required):
        return RowKind.TOTAL
    if len(filled) == 1 < len(required) and (not name or " " in name or ":" in name):
        return RowKind.HEADING
    is_unlabelled = not name or (is_near_the_end and not labels and _has_names_with_letters(above, required[0]))
    return RowKind.TOTAL if is_unlabelled and has_only_figures and adds_up() else RowKind.DATA


def _has_names_with_letters(rows: list[NumberedRow], position: int) -> bool:
    return len(rows) > 1 and all(LETTER.search(cells[position]) for _, cells in rows)


def _adds_up(cells: list[str], rows: list[NumberedRow], of_names: int) -> bool:
    """Says whether some figure of a row is the sum of those above it."""
    for position, cell in enumerate(cells):
        for sign, total in readings_of(cell).items() if rows and position != of_names else ():
            above = (readings_of(row[position].strip()).get(sign, "0") for _, row in rows if position < len(row))
            if float(total) and math.isclose(float(total), sum(map(float, above)), rel_tol=SUM_ROUNDING):
                return True
    return False


def _is_footer(cells: list[str], required: list[int]) -> bool:
    """Says whether a row has only figures and no coil, or else only some words in its first cell."""
    filled = [position for position in required if cells[position]]
    texts = [cell for cell in cells if NO_PART_OF_A_NUMBER.search(cell)]
    if not texts:
        return required[0] not in filled
    return texts == [cells[0]] and " " in cells[0] and len(filled) <= 1
