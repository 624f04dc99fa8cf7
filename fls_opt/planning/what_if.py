"""Changed copies of an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fls_instances.errors import Faults, InputError, unknown
from fls_instances.files.coils_file import build_instance, joined_cells, spelled_like
from fls_instances.files.conventions import Names
from fls_instances.files.order_book import read_changes
from fls_instances.files.plant_file import as_document, build_plant
from fls_instances.files.plant_schema import COIL_COLUMNS
from fls_instances.files.sheets import TableSource
from fls_instances.files.table import Table
from fls_instances.instance import Instance
from fls_instances.plant import Plant
from fls_opt.plans.explaining import coils_named

Downtimes = Mapping[str, Sequence[tuple[Any, Any]]]


def changed_copy(
    instance: Instance,
    weights: Mapping[str, float],
    downtimes: Downtimes,
    coils: "TableSource | None",
    drop: Sequence[str],
) -> Instance:
    plant = _changed_plant(instance.plant, weights, downtimes)
    kept = ~np.isin(instance.operations.coil.astype(str), list(coils_named(instance, drop)))
    columns = {name: cells[kept].tolist() for name, cells in instance.cells.items()}
    table = Table("the order book", columns, (1 + np.flatnonzero(kept)).tolist(), faults=Faults("the order book"))
    if coils is not None:
        table = _with_changes(plant, table, read_changes(plant, coils))
    return build_instance(plant, table)


def _changed_plant(plant: Plant, weights: Mapping[str, float], downtimes: Downtimes) -> Plant:
    lines = [dict(section) for section in plant.document["line"]]
    for name, windows in downtimes.items():
        if name not in (names := [line.name for line in plant.lines]):
            raise InputError(f"downtimes: {unknown('line', str(name), names)}")
        try:
            more = [{"from": begin, "to": end} for begin, end in windows]
        except (TypeError, ValueError):
            raise InputError(f"downtimes of {name}: expected a list of (from, to) pairs; found {windows!r}") from None
        section = lines[names.index(name)]
        section["downtimes"] = [*section.get("downtimes", []), *more]
    document = plant.document | {"weights": {**plant.document.get("weights", {}), **weights}, "line": lines}
    return build_plant(as_document(document), "the changed plant")


def _with_changes(plant: Plant, book: Table, changes: Table) -> Table:
    """A row that has the coil and the process of an operation changes it. Any other is a new one."""
    processes, count = Names("process", plant.processes), len(book.rows)
    columns = joined_cells(book.columns, changes.columns)
    keys = list(zip(columns["coil"], map(processes.find, columns["process"]), strict=True))
    known, rows, added = dict(zip(keys[:count], range(count), strict=True)), list(book.rows), []
    for at, row in enumerate(changes.rows):
        if (old := known.get(keys[count + at])) is None:
            added.append(count + at)
            rows.append(row)
            continue
        rows[old] = row
        for name in spelled_like(book.columns, changes.columns):
            columns[name][old] = columns[name][count + at]
    columns = {name: cells[:count] + [cells[at] for at in added] for name, cells in columns.items()}
    table = replace(changes, columns=columns, rows=rows)
    table.report_empty(COIL_COLUMNS)
    return table
