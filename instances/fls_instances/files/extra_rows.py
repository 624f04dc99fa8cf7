"""Rows that an export has besides its data: units below the header, totals, rulers and a footer."""

import re

from fls_instances.dialect import folded
from fls_instances.files.cells import MERGED, Record
from fls_instances.files.text import Warn
from fls_instances.units import unit_named

TOTAL = re.compile(
    r"(?<![^\W\d])((sub|grand ?|sous-)?tota(l|ls|al|le)|sum|somme|suma|(gesamt|zwischen)?(summe|ergebnis)|gesamt|итого)"
    r"(?!\w)|[合小総总][計计]"
)
RULER = re.compile(r"[-=_+ ]+")
MOST_FOOTERS = 3
MOST_LABELS = 2  # cells with letters, in a row of totals


def units_in(cells: list[str], header: list[str], required: list[int]) -> list[str] | None:
    """For each column, if this is a row of units. `required` are the places of the columns that data must fill."""
    cells = ["" if cell in (heading, MERGED) else cell.strip() for cell, heading in zip(cells, header, strict=False)]
    units = [unit_named(cell) for cell in cells]
    has_figures = any(re.search(r"(?<![a-z])\d", folded(cell)) for cell in cells)
    is_named = bool(cells[required[0]].strip("-\u2013"))
    has_unit = any(units[at] for at in required[1:]) if is_named else any(units)
    return units if has_unit and not has_figures else None


def without_totals(body: list[Record], required: list[int], warn: Warn) -> list[Record]:
    """Only rows that lack a required cell are dropped, and they are warned of unless their purpose is plain."""

    def filled(cells: list[str]) -> list[int]:
        return [at for at in required if cells[at].strip() and cells[at] != MERGED]

    def is_total(cells: list[str]) -> bool:
        if cells[required[0]].startswith(("--", "==")) and RULER.fullmatch("".join(cells)):
            return True
        if all(cells[at] and cells[at] != MERGED for at in required):
            return False
        labels = [cell for cell in cells if cell != MERGED and re.search(r"[^\W\d]", cell)]
        return 0 < len(labels) <= MOST_LABELS and any(TOTAL.search(folded(cell)) for cell in labels)

    def is_footer(cells: list[str]) -> bool:
        texts = [cell for cell in cells if re.search(r"[^\d\s.,:']", cell) and cell != MERGED]
        is_remark = len(texts) == 1 and " " in texts[0].strip() and texts[0] == cells[0] and len(filled(cells)) <= 1
        return is_remark or (not texts and required[0] not in filled(cells))

    body = [record for record in body if not is_total(record[1])]
    for _ in range(MOST_FOOTERS):
        if len(body) > 1 and is_footer(body[-1][1]):
            warn(f"row {body.pop()[0]}: passed over, as it looks like a total or a footer")
    return body
