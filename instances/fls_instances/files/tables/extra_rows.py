"""Rows that an export has besides its data: units below the header, totals, rulers and a footer.

`required` are the positions of the columns that a row of data must fill. The first of them is the coil's name.
"""

import re

from fls_instances.files.tables.cells import LETTER, MERGED, NumberedRow
from fls_instances.model.dialect import folded, unit_named

TOTAL = re.compile(
    r"(?<![^\W\d])((sub|grand ?|sous-)?tota(l|ls|al|le)|sum|somme|suma|(gesamt|zwischen)?(summe|ergebnis)|gesamt|итого)"
    r"(?!\w)|[合小総总][計计]"
)
RULER = re.compile(r"[-=_+ ]+")
FIGURE = re.compile(r"(?<![a-z])\d")  # but not the exponent of a unit such as m2
NO_PART_OF_A_NUMBER = re.compile(r"[^\d\s.,:']")
DASHES = "-\u2013"
MOST_FOOTERS = 3  # rows
MOST_LABELS = 2  # cells with letters, in a row of totals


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
    del body[0]
    return units


def without_totals(body: list[NumberedRow], required: list[int]) -> list[NumberedRow]:
    """Leaves out rulers, and rows that say that they are totals. Their purpose is plain, so nothing is said."""
    return [record for record in body if not _is_total(record[1], required)]


def take_footers(body: list[NumberedRow], required: list[int]) -> list[int]:
    """Removes the last rows if they look like remarks or unlabelled totals, and returns their numbers."""
    footers: list[int] = []
    while len(footers) < MOST_FOOTERS and len(body) > 1:
        row, cells = body[-1]
        if not _is_footer(cells, required):
            break
        footers.append(row)
        body.pop()
    return footers


def _is_total(cells: list[str], required: list[int]) -> bool:
    """Says whether a row is a ruler or a total. A row that fills every required cell is never a total."""
    if cells[required[0]].startswith(("--", "==")) and RULER.fullmatch("".join(cells)):
        return True
    if all(cells[position] and cells[position] != MERGED for position in required):
        return False
    labels = [cell for cell in cells if cell != MERGED and LETTER.search(cell)]
    return len(labels) <= MOST_LABELS and any(TOTAL.search(folded(label)) for label in labels)


def _is_footer(cells: list[str], required: list[int]) -> bool:
    """Says whether a row has only figures and no coil, or else only some words in its first cell."""
    filled = [position for position in required if cells[position].strip() and cells[position] != MERGED]
    texts = [cell for cell in cells if cell != MERGED and NO_PART_OF_A_NUMBER.search(cell)]
    if not texts:
        return required[0] not in filled
    return texts == [cells[0]] and " " in cells[0].strip() and len(filled) <= 1
