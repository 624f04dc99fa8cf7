"""TSPLIB files that list their costs. Whatever else would change the problem is refused by name."""

import re

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.errors import InputError
from fls_instances.files.benchmarks.cost_cells import FORBIDDING_COST, numbers_in
from fls_instances.files.benchmarks.matrix import TextLine, size_in
from fls_instances.files.tables.cells import NumberedRow
from fls_instances.model.tours import TourProblem

KEYWORD = re.compile(
    r"(?P<key>[A-Za-z_]+)\s*:(?P<value>.*)|(?P<section>[A-Za-z_]+_SECTION|EOF)\b(?P<rest>.*)", re.IGNORECASE
)
COSTS = "EDGE_WEIGHT_SECTION"
ONLY_FOR_SHOW = ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION")
END_OF_SECTION = ["-1"]
# The matrix is symmetric, so one triangle column by column is the other one row by row.
UPPER = ("UPPER_ROW", "LOWER_COL")
LOWER = ("LOWER_ROW", "UPPER_COL")
WITH_DIAGONAL = tuple(name.replace("_", "_DIAG_") for name in (*UPPER, *LOWER))
SUPPORTED = {
    "TYPE": ("ATSP", "TSP"),
    "EDGE_WEIGHT_TYPE": ("EXPLICIT",),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", *UPPER, *LOWER, *WITH_DIAGONAL),
}
NO_CONNECTION = re.compile(r"9{4,}8?|10{4,}|32767|65535|2147483647|4294967295")  # what programs write for infinity


def is_tsplib(lines: list[TextLine]) -> bool:
    """Says whether the file begins with a keyword, and states its dimension."""
    _, first = lines[0]
    if not KEYWORD.match(first.strip()):
        return False
    return any(text.strip().upper().startswith("DIMENSION") for _, text in lines)


def read_tsplib(source: str, lines: list[TextLine]) -> TourProblem:
    """Reads the problem of the cheapest closed tour."""
    header, sections = _header_and_sections(source, lines)
    _require_supported(source, header, sections)
    size = size_in(source, "DIMENSION", header.get("DIMENSION", ""))
    rows, columns = _listed_places(header["EDGE_WEIGHT_FORMAT"], size)
    count = sum(len(cells) for _, cells in sections[COSTS])
    if count != len(rows):
        raise InputError(f"{source}, {COSTS}: {count} numbers; {size} nodes need {len(rows)}")
    values = numbers_in(source, sections[COSTS], unused=np.flatnonzero(rows == columns).tolist())
    cost = np.zeros((size, size))
    cost[columns, rows] = values  # the mirror image of a triangle; a full matrix overwrites it
    cost[rows, columns] = values
    forbidden = _no_connection(cost)
    return TourProblem(np.where(forbidden, 0.0, cost), forbidden)


def _header_and_sections(source: str, lines: list[TextLine]) -> tuple[dict[str, str], dict[str, list[NumberedRow]]]:
    """Returns the first word of each keyword's value, and the rows of each section."""
    header = {"EDGE_WEIGHT_TYPE": "EXPLICIT"}
    sections: dict[str, list[NumberedRow]] = {}
    open_section: list[NumberedRow] = []
    for row, text in lines:
        match = KEYWORD.match(text.strip())
        if not match:
            open_section.append((row, text.split()))
            continue
        name = (match["key"] or match["section"]).upper()
        words = (match["value"] or match["rest"] or "").split()
        if name == "EOF":
            break
        if name.endswith("_SECTION"):
            open_section = sections[name] = [(row, words)]
        else:
            header[name] = words[0].upper() if words else ""
        if name == "DIMENSION":
            size_in(source, name, header[name])  # refuses a huge file before its costs are split
    return header, sections


def _require_supported(source: str, header: dict[str, str], sections: dict[str, list[NumberedRow]]) -> None:
    """Refuses other kinds of problem, costs that are not listed, and sections such as fixed edges."""
    for key, wanted in SUPPORTED.items():
        if header.get(key) not in wanted:
            raise InputError(f"{source}, {key}: expected {' or '.join(wanted)}; found {header.get(key) or 'nothing'}")
    for name, rows in sections.items():
        if name not in (COSTS, *ONLY_FOR_SHOW) and any(cells and cells != END_OF_SECTION for _, cells in rows):
            raise InputError(f"{source}, {name}: not supported; remove it, and give forbidden pairs the cost -1")
    if COSTS not in sections:
        raise InputError(f"{source}: no {COSTS}")


def _listed_places(layout: str, size: int) -> tuple[Ints, Ints]:
    """Returns the row and the column of each cost, in the order in which the file lists them."""
    if layout == "FULL_MATRIX":
        return np.divmod(np.arange(size * size), size)
    offset = 0 if layout in WITH_DIAGONAL else 1
    is_upper = layout.replace("DIAG_", "") in UPPER
    return np.triu_indices(size, offset) if is_upper else np.tril_indices(size, -offset)


def _no_connection(cost: Floats) -> Bools:
    """Finds infinity, -1 where no other cost is negative, and a round figure dearer than any tour without it."""
    forbidden = np.isinf(cost)
    if (cost[cost < 0] == FORBIDDING_COST).all():
        forbidden |= cost == FORBIDDING_COST
    dearest = cost[~forbidden].max()
    if NO_CONNECTION.fullmatch(f"{dearest:.0f}"):
        dearest_tour_without = len(cost) * cost[cost < dearest].max()
        if 0 < dearest_tour_without < dearest:
            forbidden |= cost == dearest
    return forbidden
