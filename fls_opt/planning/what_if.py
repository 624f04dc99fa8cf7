"""Reads the changes that a user asks for, and makes a changed copy of an instance."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fls_instances.clock import MINUTE
from fls_instances.derived.edits import heading_among, with_downtimes, with_only, with_rows, with_weights
from fls_instances.errors import InputError, unknown
from fls_instances.files.order_book.operations import build_instance, numbered_table, vetted
from fls_instances.files.order_book.reading import read_changes
from fls_instances.files.pins import with_pins
from fls_instances.files.plain import edited_cells, plain_cells, plain_document
from fls_instances.files.plant.conventions import Names, read_time
from fls_instances.files.plant.reading import as_document, build_plant, read_weights
from fls_instances.files.plant.schema import COIL_COLUMNS
from fls_instances.files.state import OF_THE_EXPORT
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Table
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Plant, Section
from fls_opt.results.explaining import coils_named

Downtimes = Mapping[str, Sequence[tuple[Any, Any]]]  # by the name of a line, its (from, to) pairs
Changes = Mapping[str, Any]  # by the name of a line or a process

SIZES = {"min_minutes", "max_minutes"}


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


def with_other_plant(instance: Instance, speeds: Changes, setups: Changes, sizes: Changes) -> Instance:
    """Returns a copy with other speeds of lines, setups of lines or processes, and campaign sizes of processes.

    Each value is what plant.toml would have there. It is read in the same way, and so is the order book again.
    """
    if not (speeds or setups or sizes):
        return instance
    plant, document = instance.plant, plain_document(instance.plant)
    lines, processes = ({section["name"]: section for section in document[key]} for key in ("line", "process"))
    for line, section in zip(plant.lines, lines.values(), strict=True):
        if line.previous:  # its length would follow a new minimum, if it isn't given
            section["previous"] = {"minutes": line.previous.length / MINUTE} | section["previous"]
    for name, speed in as_document(speeds).items():
        _named("speeds", "line", name, lines)["speed"] = speed
    for name, setup in as_document(setups).items():
        for section in [] if name in lines else [each for each in lines.values() if each["process"] == name]:
            section.pop("setup_minutes", None)
        table = setup if isinstance(setup, dict) else {"default": setup}
        _named("setups", "line or process", name, processes | lines)["setup_minutes"] = table
    for name, by_type in as_document(sizes).items():
        _resize(_named("sizes", "process", name, processes), by_type)
    changed = build_plant(document, "the changed plant")
    export = {key: plant.document[key] for key in OF_THE_EXPORT if key in plant.document}
    changed = replace(changed, dialect=plant.dialect, document=changed.document | export)
    rebuilt = build_instance(changed, numbered_table("the order book", plain_cells(instance)))
    return replace(rebuilt, pins=instance.pins, pins_are_final=instance.pins_are_final, state=instance.state)


def _named(argument: str, what: str, name: str, sections: Mapping[str, Section]) -> Section:
    if name not in sections:
        raise InputError(f"{argument}: {unknown(what, name, list(sections))}")
    return sections[name]


def _resize(process: Section, by_type: object) -> None:
    """Changes some of the keys of a process's types."""
    if not (
        isinstance(by_type, dict) and all(isinstance(keys, dict) and keys.keys() <= SIZES for keys in by_type.values())
    ):
        raise InputError(
            f"sizes of {process['name']}: expected a dict such as {{'G': {{'min_minutes': 600, 'max_minutes': 2400}}}}"
        )
    types = process["types"] = dict(process["types"])
    for kind, keys in by_type.items():
        types[kind] = _named(f"sizes of {process['name']}", "type", kind, types) | keys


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
