"""Changed copies of an instance. A copy is built from changed text, so it is checked like any other input."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fls_instances.errors import Faults, InputError, unknown
from fls_instances.files.order_book.operations import build_instance, joined_cells, spelled_like
from fls_instances.files.order_book.reading import read_changes
from fls_instances.files.plant.conventions import Names
from fls_instances.files.plant.reading import as_document, build_plant
from fls_instances.files.plant.schema import COIL_COLUMNS
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Table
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
    plant = _changed_plant(instance.plant, weights, downtimes)
    book = _order_book_without(instance, drop)
    if coils is not None:
        book = _with_changes(plant, book, read_changes(plant, coils))
    return build_instance(plant, book)


def _changed_plant(plant: Plant, weights: Mapping[str, float], downtimes: Downtimes) -> Plant:
    """Returns the plant with these weights in place of its own, and these downtimes beside its own."""
    names = [line.name for line in plant.lines]
    sections = [dict(section) for section in plant.document["line"]]
    for name, windows in downtimes.items():
        if name not in names:
            raise InputError(f"downtimes: {unknown('line', str(name), names)}")
        section = sections[names.index(name)]
        section["downtimes"] = [*section.get("downtimes", []), *_as_in_plant_file(name, windows)]
    all_weights = {**plant.document.get("weights", {}), **weights}
    document = plant.document | {"weights": all_weights, "line": sections}
    return build_plant(as_document(document), "the changed plant")


def _as_in_plant_file(line: str, downtimes: Sequence[tuple[Any, Any]]) -> list[dict[str, Any]]:
    try:
        return [{"from": begin, "to": end} for begin, end in downtimes]
    except (TypeError, ValueError):
        raise InputError(f"downtimes of {line}: expected a list of (from, to) pairs; found {downtimes!r}") from None


def _order_book_without(instance: Instance, names: Sequence[str]) -> Table:
    """Returns the order book's text, less the rows of these coils or orders."""
    dropped = list(coils_named(instance, names))
    kept = np.flatnonzero(~np.isin(instance.operations.coil.astype(str), dropped))
    columns = {name: cells[kept].tolist() for name, cells in instance.cells.items()}
    row_numbers = (kept + 1).tolist()
    return Table("the order book", columns, row_numbers, faults=Faults("the order book"))


def _with_changes(plant: Plant, book: Table, changes: Table) -> Table:
    """Returns the order book with the changes made.

    A row that has the coil and the process of an operation changes that one, in the columns that the changes have.
    Any other row is added.
    """
    # The changes are first put below the book. Those that change an operation are then copied up, and dropped.
    columns = joined_cells(book.columns, changes.columns)
    row_numbers = [*book.rows, *changes.rows]
    changed_columns = list(spelled_like(book.columns, changes.columns))
    processes = map(Names("process", plant.processes).find, columns["process"])
    keys = list(zip(columns["coil"], processes, strict=True))
    kept = list(range(len(book.rows)))
    position_in_book = {keys[position]: position for position in kept}
    for position in range(len(book.rows), len(keys)):
        target = position_in_book.get(keys[position])
        if target is None:
            kept.append(position)
            continue
        row_numbers[target] = row_numbers[position]  # so that a fault is reported at the change
        for name in changed_columns:
            columns[name][target] = columns[name][position]

    columns = {name: [cells[position] for position in kept] for name, cells in columns.items()}
    table = replace(changes, columns=columns, rows=[row_numbers[position] for position in kept])
    table.report_empty(COIL_COLUMNS)
    return table
