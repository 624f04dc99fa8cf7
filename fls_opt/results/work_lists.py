"""What each line is to run in the next days, for the shop floor."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.files.plant.rules_section import work_list_of
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.model.instance import NONE, TONNES, Instance
from fls_instances.model.plant import THICKNESS, WIDTH, Line
from fls_instances.model.rules import SLACK
from fls_instances.model.schedule import Schedule, Timeline, timeline
from fls_instances.model.welds import Coils, coils_of, in_a_row
from fls_instances.scoring.cost import hours_late
from fls_opt.results.findings import Finding, findings
from fls_opt.results.tables import heading_of
from fls_opt.results.typed_cells import typed

LISTED_FOR = 3 * DAY
FIRST, LAST = ("from", "to", "coil"), ("remark", "rules")  # the columns of every list
USUAL = ("order", "type", "width_mm", "thickness_mm")
TIME_COLUMNS = ("from", "to", "due", "release")
DUMMY = "dummy coil"
MOST_DUMMIES = 10  # that are listed for one weld
DECIMALS = 3  # of widths, thicknesses and tonnes
TENTHS = 10  # lateness is rounded up to tenths of an hour, so that no late coil shows 0

WorkRow = dict[str, Any]  # it may lack any of the columns


def work_lists(instance: Instance, schedule: Schedule) -> dict[str, Columns]:
    """Returns a table for each line's name. Between its coils stand changeovers, downtimes and dummy coils."""
    charges = defaultdict(list)
    for finding in findings(instance, schedule):
        charges[finding.operation].append(finding)
    return {
        line.name: _table(instance, _columns_of(instance, index), list(_rows(instance, schedule, index, charges)))
        for index, line in enumerate(instance.plant.lines)
    }


def _columns_of(instance: Instance, index: int) -> list[str]:
    """Returns the columns that the mill names for a line's list, or else the usual ones and those of its rules."""
    plant = instance.plant
    named = work_list_of(plant, index)
    if named is not None:
        return named
    line = plant.lines[index]
    ruled = [plant.columns[rule.column].name for rule in (*line.pair_rules, *line.places)]  # type: ignore[attr-defined]
    ruled += ["temperature_c"] if math.isfinite(line.furnace) else []
    ruled += [column.name for column in plant.summed if line.process in column.processes]
    rows = instance.at(line.process)
    filled = [name for name in (TONNES, *ruled) if (cells := instance.carried(name)) is not None and any(cells[rows])]
    return [*USUAL, *filled, "due"]


def _table(instance: Instance, named: list[str], rows: list[WorkRow]) -> Columns:
    """Puts rows into columns. A row that has an `operation` takes its other cells from the order book."""
    operations = np.array([row.get("operation", NONE) for row in rows], dtype=np.int64)
    table: Columns = {}
    for name in dict.fromkeys((*FIRST, *named, *LAST)):
        from_book = _from_the_book(instance, name, operations)
        cells = [row.get(name, cell) for row, cell in zip(rows, from_book, strict=True)]
        is_time = name in TIME_COLUMNS
        table[name] = (
            Times(np.array([NEVER if at is None else at for at in cells], dtype=np.int64)) if is_time else cells
        )
    return table


def _from_the_book(instance: Instance, name: str, operations: Ints) -> list[Any]:
    """Returns these operations' cells in a column, with None for an empty one and for the operation NONE."""
    ops, rows = instance.operations, operations[operations != NONE]
    times = {"due": ops.due, "release": np.where(ops.given_release > -NEVER, ops.given_release, NEVER)}
    column = None if name in (*FIRST, *LAST) else instance.carried(name)
    if name in times:
        cells = times[name][rows].tolist()
    elif column is None:
        cells = [None] * len(rows)
    else:
        cells = typed(instance, name, column[rows].tolist())
        cells = column[rows].tolist() if isinstance(cells, Times) else cells
    cell_of = dict(zip(rows.tolist(), cells, strict=True))
    return [None if cell_of.get(operation) == "" else cell_of.get(operation) for operation in operations.tolist()]


def _rows(instance: Instance, schedule: Schedule, index: int, charges: dict[int, list[Finding]]) -> Iterator[WorkRow]:
    """Yields one line's rows in order. `charges` has the findings of each operation."""
    line = instance.plant.lines[index]
    events = timeline(instance, schedule, index)
    coils = coils_of(instance.operations, events.operation, line)
    late = hours_late(instance, schedule)
    for position, operation in enumerate(events.operation.tolist()):
        if events.begin[position] >= LISTED_FOR:
            return
        if position and events.opens_campaign[position]:
            yield from between_campaigns(line, events, position)
        for finding in charges[operation]:
            if finding.term == "forbidden":
                pair = coils.take(np.array([position - 1 if position else 0, position]))
                if events.has_dummy[position]:
                    times = {"from": events.begin[position], "to": events.start[position]}
                    yield times | _timed_dummy(instance, line, pair) | {"rules": finding.reason}
                else:
                    yield from (row | {"rules": finding.reason} for row in _dummies(instance, line, pair))
        if operation != NONE:
            times = {"from": events.start[position], "to": events.end[position]}
            yield times | _coil(instance, line, operation) | _remarks(charges[operation], late[operation])


def _coil(instance: Instance, line: Line, operation: int) -> WorkRow:
    """Returns an operation, and those of its cells that the instance has in a better form than the order book."""
    operations = instance.operations
    return {
        "coil": operations.coil[operation],
        "operation": operation,
        "type": line.types[operations.type[operation]].name,
        "width_mm": _shown(operations.width[operation]),
        "thickness_mm": _shown(operations.thickness[operation]),
        "tonnes": None if instance.tonnes is None else _shown(instance.tonnes[operation]),
    }


def _remarks(charges: list[Finding], late: float) -> WorkRow:
    """Returns the cells that say how late a coil is, and what it pays under the mill's own rules."""
    return {
        "remark": f"late by {math.ceil(TENTHS * late) / TENTHS:g} h" if late else None,
        "rules": "; ".join(finding.reason for finding in charges if finding.term != "forbidden") or None,
    }


def between_campaigns(line: Line, events: Timeline, position: int) -> Iterator[WorkRow]:
    """Yields the downtimes and the changeover before the campaign that begins at this position."""
    idle_from = max(events.end[position - 1], 0)
    start = events.begin[position]
    for downtime in line.downtimes:
        if downtime.begin < start and idle_from < downtime.end:
            yield {"from": downtime.begin, "to": downtime.end, "remark": "downtime"}
    earlier, later = events.type[position - 1 : position + 1]
    setup = line.setup[earlier, later]
    if earlier != later:
        remark = f"change from {line.types[earlier].name} to {line.types[later].name}"
        yield {"from": start - setup, "to": start, "remark": remark}
    elif setup:
        yield {"from": start - setup, "to": start, "remark": "roll change"}


def _dummies(instance: Instance, line: Line, pair: Coils) -> Iterator[WorkRow]:
    """Yields a row for each dummy coil that is needed between two coils which can't be welded."""
    ends = _numbers_of(instance, pair)
    dummies = _bridge(line, pair, ends)
    if dummies is None:
        yield {"remark": f"{DUMMY}s can't bridge this in {MOST_DUMMIES + 1} steps"}
        return
    for number, values in enumerate(dummies, 1):
        yield _dummy(instance, ends, values, f"{DUMMY} {number} of {len(dummies)}" if len(dummies) > 1 else DUMMY)


def _timed_dummy(instance: Instance, line: Line, pair: Coils) -> WorkRow:
    """Returns the row of the one dummy coil that a plan has time for. It lies halfway between its two neighbours."""
    ends = _numbers_of(instance, pair)
    steps = _bridge(line, pair, ends)
    is_enough = steps is not None and len(steps) == 1
    return _dummy(instance, ends, ends.mean(axis=0), DUMMY if is_enough else f"{DUMMY}, in steps above the limits")


def _dummy(instance: Instance, ends: Floats, values: Floats, name: str) -> WorkRow:
    """Returns a dummy coil's cells. The remark has each value that changes and has no cell of its own."""
    remarks = [name]
    for column in np.flatnonzero(np.abs(ends[1] - ends[0]) > 0).tolist():
        if column not in (WIDTH, THICKNESS):
            remarks.append(f"{heading_of(instance, instance.plant.columns[column])} {values[column]:.4g}")
    return {"width_mm": _shown(values[WIDTH]), "thickness_mm": _shown(values[THICKNESS]), "remark": ", ".join(remarks)}


def _numbers_of(instance: Instance, pair: Coils) -> Floats:
    """Returns the values of two coils, with NaN for text. Where one of them lacks a value, it takes the other's."""
    is_text = np.array([column.is_text for column in instance.plant.columns])
    values = np.where(is_text, np.nan, pair.values)
    return np.where(np.isnan(values), values[::-1], values)


def _bridge(line: Line, pair: Coils, ends: Floats) -> Floats | None:
    """Returns the values of the fewest dummy coils that lead from one end to the other in equal, allowed steps."""
    for dummies in range(1, MOST_DUMMIES + 1):
        values = np.linspace(ends[0], ends[1], dummies + 2)
        copies_of_later = pair.take(np.ones(len(values), dtype=np.int64))
        if in_a_row(line, copies_of_later._replace(values=values)).worst.max() <= 1 + SLACK:
            return values[1:-1]
    return None


def _shown(value: float) -> float | None:
    """Rounds a number for its cell, which stays empty if the number is unknown."""
    return round(float(value), DECIMALS) if np.isfinite(value) else None
