"""Likely slips in an order book that is valid all the same."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fls_instances.clock import DAY, NEVER
from fls_instances.errors import similar
from fls_instances.files.table import Table
from fls_instances.instance import Operations
from fls_instances.pair_rules import Prices
from fls_instances.plant import Plant

USUAL = {  # column -> the range of real coils, and what values below and above it look like
    "width_mm": (100, 5000, "metres or inches", "another unit"),
    "thickness_mm": (0.02, 40, "metres", "micrometres"),
}
SHOWN_WORDS = 8


def slips(plant: Plant, table: Table, ops: Operations, ours: Sequence[str]) -> Iterator[str]:
    yield from unused_words(plant, table, ops)
    absent = [name for name in ours if name not in table.columns]
    named = [column.name for column in (*plant.columns, *plant.summed)]
    for name in table.columns:
        if name not in (*ours, *named) and (close := similar(name, absent) or _with_unit(name, absent)):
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


def unused_words(plant: Plant, table: Table, ops: Operations) -> Iterator[str]:
    """Values that a process's rules name and none of its coils has. Tonight's orders may just lack them."""
    named: dict[tuple[int, int], set[int]] = defaultdict(set)
    for line in plant.lines:
        for place in line.places:
            named[line.process, place.column].add(place.word)
        for rule in (rule for rule in line.pair_rules if isinstance(rule, Prices)):
            named[line.process, rule.column].update(word for pair in rule.listed for word in pair[:2])
    for (process, at), words in named.items():
        rows, column = np.flatnonzero(ops.process == process), plant.columns[at]
        last_coils = [line.previous.values[at] for line in plant.lines if line.previous and line.process == process]
        if len(rows) and (unused := sorted(words - {*ops.values[rows, at].tolist(), *last_coils})):
            cells = sorted({table.cells(column.name)[row] for row in rows.tolist()})
            listed = [column.words[word] for word in unused[:SHOWN_WORDS]]
            hints = [
                f"{word!r}" + f" (is it {similar(word, cells)!r}?)" * bool(similar(word, cells)) for word in listed
            ]
            more = f" and {len(unused) - SHOWN_WORDS:,} more" * (len(unused) > SHOWN_WORDS)
            yield (
                f"{table.source}: no coil at {plant.processes[process].name} has the {column.name}"
                f" {', '.join(hints)}{more}, which a rule of plant.toml names"
            )


def _with_unit(name: str, ours: Sequence[str]) -> str | None:
    """`Width` for `width_mm`, `due date` for `due`."""
    stem = name.lower().replace("_", " ").replace("(", " ").split()[:1]
    return next((other for other in ours if other.split("_")[:1] == stem), None)
