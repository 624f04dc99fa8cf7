"""Likely slips in an order book that is valid all the same."""

from collections.abc import Iterator, Sequence

import numpy as np

from fls_instances.clock import DAY, NEVER
from fls_instances.errors import similar
from fls_instances.files.table import Table
from fls_instances.instance import Operations

USUAL = {  # column -> the range of real coils, and what values below and above it look like
    "width_mm": (100, 5000, "metres or inches", "another unit"),
    "thickness_mm": (0.02, 40, "metres", "micrometres"),
}


def slips(table: Table, ops: Operations, ours: Sequence[str]) -> Iterator[str]:
    absent = [name for name in ours if name not in table.columns]
    for name in table.columns:
        if name not in ours and (close := similar(name, absent) or _with_unit(name, absent)):
            yield (
                f"{table.source}, header: {name!r} is only carried through as text;"
                f" if it is {close!r}, rename it or map it under [columns] in plant.toml"
            )

    def some(found: np.ndarray, what: str) -> Iterator[str]:
        if len(rows := np.flatnonzero(found)):
            more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
            yield f"{table.source}, row {table.rows[rows[0]]}{more}: {what}"

    for (name, (least, most, below, above)), values in zip(USUAL.items(), (ops.width, ops.thickness), strict=True):
        yield from some(values < least, f"{name} is under {least}, which looks like {below}, not millimetres")
        yield from some(values > most, f"{name} is over {most}, which looks like {above}, not millimetres")
    yield from some(ops.due < -365 * DAY, "due is more than a year before the start")
    yield from some(ops.release > 365 * DAY, "release is more than a year after the start")
    yield from some((ops.due < ops.release) & (ops.release > 0) & (ops.due < NEVER), "due is before release")


def _with_unit(name: str, ours: Sequence[str]) -> str | None:
    """`Width` for `width_mm`, `due date` for `due`."""
    stem = name.lower().replace("_", " ").replace("(", " ").split()[:1]
    return next((other for other in ours if other.split("_")[:1] == stem), None)
