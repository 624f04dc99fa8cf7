"""Reads the changes that a user asks for, and makes a changed copy of an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fls_instances.derived.edits import heading_among, with_downtimes, with_only, with_rows, with_weights
from fls_instances.errors import InputError, unknown
from fls_instances.files.order_book.operations import build_instance, numbered_table, vetted
from fls_instances.files.order_book.reading import read_changes
from fls_instances.files.pins import with_pins
from fls_instances.files.plain import edited_cells
from fls_instances.files.plant.conventions import Names, read_time
from fls_instances.files.plant.reading import as_document, read_weights
from fls_instances.files.plant.schema import COIL_COLUMNS
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Table
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Plant
from fls_opt.results.explaining import coils_named

Downtimes = Mapping[str, Sequence[tuple[Any, Any]]]  # by the name of a line, its (from, to) pairs


def changed_copy(
    instance: Instance,
    weights: Mapping[str, float],
    downtimes: Downtimes,
    coils: "TableSource | None",
    drop: Sequence[str],
) -> Instance:
    """Returns a copy with these weights, these further downtimes, these changed or new rows, and without `drop`."""
    instance = with_weights(instance, *read_weights(instance.plant, weights))
    names = [line.name for line in instance.plant.lines]
    for name, pairs in downtimes.items():
        if name not in names:
            raise InputError(f"downtimes: {unknown('line', str(name), names)}")
        instance = with_downtimes(instance, names.index(name), _windows(instance.plant, name, pairs))
    is_dropped = np.isin(instance.operations.coil.astype(str), list(coils_named(instance, drop)))
    instance = with_only(instance, np.flatnonzero(~is_dropped))
    warnings = []
    if coils is not None:
        changes = read_changes(instance.plant, coils)
        warnings = list(changes.warnings)
        instance = with_rows(instance, build_instance(instance.plant, _whole_rows(instance, changes)))
    book = numbered_table("the order book", instance.cells)
    return with_pins(vetted(instance, replace(book, warnings=warnings)), instance.pins, instance.pins_are_final)


def _windows(plant: Plant, line: str, pairs: Sequence[tuple[Any, Any]]) -> list[Window]:
    """Reads the (from, to) pairs of a line's downtimes."""
    try:
        given = [(begin, end) for begin, end in as_document(pairs)]
    except (TypeError, ValueError):
        raise InputError(f"downtimes of {line}: expected a list of (from, to) pairs; found {pairs!r}") from None
    windows = []
    for pair in given:
        try:
            window = Window(*(read_time(time, plant.clock, plant.dialect) for time in pair))
        except (TypeError, ValueError) as error:
            raise InputError(f"downtimes of {line}: {error}") from None
        if window.end <= window.begin:
            raise InputError(f"downtimes of {line}: `to` ({pair[1]}) is not after `from` ({pair[0]})")
        windows.append(window)
    return windows


def _whole_rows(instance: Instance, changes: Table) -> Table:
    """Completes each row that has the coil and the process of an operation with that one's other cells.

    Of several rows for one operation, the last counts.
    """
    processes = map(Names("process", instance.plant.processes).find, changes.cells("process"))
    targets = [instance.operations.rows.get(key) for key in zip(changes.cells("coil"), processes, strict=True)]
    last_for = {target: position for position, target in enumerate(targets)}
    kept = [position for position, target in enumerate(targets) if target is None or last_for[target] == position]
    old_cells = edited_cells(instance)
    columns: dict[str, list[Any]] = {
        name: ["" if targets[position] is None else cells[targets[position]] for position in kept]
        for name, cells in old_cells.items()
    }
    for name, new_cells in changes.columns.items():
        columns[heading_among(old_cells, name)] = [new_cells[position] for position in kept]
    table = replace(changes, columns=columns, rows=[changes.rows[position] for position in kept])
    table.report_empty(COIL_COLUMNS)
    return table
