"""The operations that have run since the old plan was made."""

import numpy as np

from fls_instances.clock import NEVER
from fls_instances.derived.previous import Facts
from fls_instances.files.plant.schema import LARGEST
from fls_instances.files.schedules.rows import Rows
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.text import Warn
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import BUILT_IN_NAMES, Plant
from fls_opt.planning.nightly.actuals import read_actuals
from fls_opt.planning.nightly.old_plan import OldPlan, named_keys
from fls_opt.planning.nightly.updating import Done, History


def history_of(instance: Instance, old: OldPlan | None, actuals: "TableSource | None", warn: Warn) -> History:
    """Returns what has run. Where the old plan and the actuals both have an operation, the actuals win."""
    planned = _planned_history(instance.plant, old, warn) if old else {}
    if actuals is None:
        return planned
    return planned | _actual_history(instance.plant, read_actuals(instance, actuals, old, warn), old)


def _planned_history(plant: Plant, old: OldPlan, warn: Warn) -> History:
    """Returns the rows of the old plan that start before tonight's start and have left the order book."""
    rows, keys = old.rows, named_keys(plant, old.rows)
    is_known = (rows.line != NONE) & (rows.process != NONE)
    has_run = is_known & (rows.start < 0) & ~old.in_order_book & ~old.is_held
    if (old.end[has_run] == NEVER).any():
        warn(
            f"{old.source}: without an `end`, what has run is taken to have lasted until the line's next operation"
            " or the start, so lead times may be too long"
        )
    history = {}
    for row in np.flatnonzero(has_run).tolist():
        end = _latest_possible_end(rows, row) if old.end[row] == NEVER else int(old.end[row])
        history[keys[row]] = _done(rows, row, end, _facts(plant, rows, row), is_actual=False)
    return history


def _latest_possible_end(rows: Rows, row: int) -> int:
    """Returns the start of the next row on the same line, or tonight's start if that comes first."""
    follows = (rows.line == rows.line[row]) & (rows.start > rows.start[row])
    return int(rows.start[follows].min(initial=0))


def _actual_history(plant: Plant, actuals: Rows, old: OldPlan | None) -> History:
    """Returns the rows of the actuals. A fact that one of them lacks comes from its row in the old plan."""
    old_row = {key: row for row, key in enumerate(old.rows.keys)} if old else {}
    history = {}
    for row, (key, named) in enumerate(zip(actuals.keys, named_keys(plant, actuals), strict=True)):
        facts = _facts(plant, old.rows, old_row[key]) if old and key in old_row else {}
        facts |= _facts(plant, actuals, row)
        history[named] = _done(actuals, row, int(actuals.values["end"][row]), facts, is_actual=True)
    return history


def _done(rows: Rows, row: int, end: int, facts: Facts, *, is_actual: bool) -> Done:
    return Done(rows.place[row], int(rows.line[row]), int(rows.start[row]), end, facts, is_actual)


def _facts(plant: Plant, rows: Rows, row: int) -> Facts:
    """Returns a row's type and its cells in the columns that rules look at, less those that are empty or unusable."""
    facts: Facts = {"type": rows.cells["type"][row]}
    # Text comes last, so that a column that rules read both as a number and as a word keeps its spelling.
    for column in sorted((*plant.columns, *plant.summed), key=lambda column: column.is_text):
        name = column.name
        if name not in BUILT_IN_NAMES and rows.process[row] not in column.processes:
            continue
        if column.is_text:
            facts[name] = rows.cells[name][row]
        elif name in rows.values and _is_usable(name, rows.values[name][row]):
            facts[name] = float(rows.values[name][row])
    return {name: value for name, value in facts.items() if value != ""}


def _is_usable(column: str, value: float) -> bool:
    """Says whether a plant file could have this number in a line's `previous`. An empty cell is NaN, and could not."""
    floor = 0 if column in BUILT_IN_NAMES else -LARGEST
    return floor < value <= LARGEST
