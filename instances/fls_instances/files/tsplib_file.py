"""TSPLIB files that list their costs. Whatever else would change the problem is refused by name."""

import re

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.errors import InputError
from fls_instances.files.matrix_file import FORBIDDEN, Line, Row, numbers_in, size_in
from fls_instances.tours import TourProblem

KEYWORD = re.compile(r"([A-Za-z_]+)\s*:(.*)|([A-Za-z_]+_SECTION|EOF)\b(.*)", re.IGNORECASE)
COSTS = "EDGE_WEIGHT_SECTION"
ONLY_FOR_SHOW = ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION")
UPPER, LOWER = ("UPPER_ROW", "LOWER_COL"), ("LOWER_ROW", "UPPER_COL")  # which triangle, as if listed row by row
FORMATS = ("FULL_MATRIX", *UPPER, *LOWER, *(name.replace("_", "_DIAG_") for name in (*UPPER, *LOWER)))
NO_CONNECTION = re.compile(r"9{4,}8?|10{4,}|32767|65535|2147483647|4294967295")


def read_tsplib(source: str, lines: list[Line]) -> TourProblem:
    header, sections = _parts(source, lines)
    header.setdefault("EDGE_WEIGHT_TYPE", "EXPLICIT")
    for key, wanted in (
        ("TYPE", ("ATSP", "TSP")),
        ("EDGE_WEIGHT_TYPE", ("EXPLICIT",)),
        ("EDGE_WEIGHT_FORMAT", FORMATS),
    ):
        if header.get(key) not in wanted:
            raise InputError(f"{source}, {key}: expected {' or '.join(wanted)}; found {header.get(key) or 'nothing'}")
    for name in sections.keys() - {COSTS, *ONLY_FOR_SHOW}:
        if any(cells not in ([], ["-1"]) for _, cells in sections[name]):
            raise InputError(f"{source}, {name}: not supported; remove it, and give forbidden pairs the cost -1")
    if COSTS not in sections:
        raise InputError(f"{source}: no {COSTS}")
    size = size_in(source, "DIMENSION", header.get("DIMENSION", ""))
    rows, columns = _places(header["EDGE_WEIGHT_FORMAT"], size)
    if (count := sum(len(cells) for _, cells in sections[COSTS])) != len(rows):
        raise InputError(f"{source}, {COSTS}: {count} numbers; {size} nodes need {len(rows)}")
    cost = np.zeros((size, size))
    cost[columns, rows] = values = numbers_in(source, sections[COSTS], np.flatnonzero(rows == columns).tolist())
    cost[rows, columns] = values
    forbidden = _no_connection(cost)
    return TourProblem(np.where(forbidden, 0.0, cost), forbidden)


def _parts(source: str, lines: list[Line]) -> tuple[dict[str, str], dict[str, list[Row]]]:
    """The first word of each keyword's value, and the rows of each section."""
    header: dict[str, str] = {}
    sections: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for at, line in lines:
        if not (match := KEYWORD.match(line.strip())):
            rows.append((at, line.split()))
            continue
        name, rest = (match[1] or match[3]).upper(), (match[2] or match[4] or "").split()
        if name == "EOF":
            break
        if name.endswith("_SECTION"):
            rows = sections[name] = [(at, rest)]
        else:
            header[name] = "".join(rest[:1]).upper()
        if name == "DIMENSION":
            size_in(source, name, header[name])
    return header, sections


def _places(layout: str, size: int) -> tuple[Ints, Ints]:
    """The row and the column of each listed cost."""
    if layout == "FULL_MATRIX":
        return np.divmod(np.arange(size**2), size)
    skipped = "DIAG" not in layout
    is_upper = layout.replace("DIAG_", "") in UPPER
    return np.triu_indices(size, skipped) if is_upper else np.tril_indices(size, -skipped)


def _no_connection(cost: Floats) -> Bools:
    """Infinity, -1 where no other cost is negative, and a round figure that is dearer than any tour without it."""
    forbidden = np.isinf(cost) | ((cost == FORBIDDEN) & (cost[cost < 0] == FORBIDDEN).all())
    top = cost[~forbidden].max()
    if NO_CONNECTION.fullmatch(f"{top:.0f}") and top > len(cost) * cost[cost < top].max() > 0:
        forbidden |= cost == top
    return forbidden
