"""Last night's plan, matched with tonight's order book."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import MINUTE, NEVER
from fls_instances.files.plant.schema import SCHEDULE_COLUMNS
from fls_instances.files.schedules.rows import DUMMY, Rows, read_rows
from fls_instances.files.schedules.spreadsheet_damage import changed_names
from fls_instances.files.schedules.tables import operations_of
from fls_instances.files.tables.sheets import TableSource, name_of
from fls_instances.files.tables.table import Headings
from fls_instances.files.tables.text import Warn
from fls_instances.model.instance import NONE, UPSTREAM_END, Instance
from fls_instances.model.plant import Plant
from fls_instances.model.state import Key
from fls_opt.output.folder import table_of
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly.releasing import held_operations
from fls_opt.planning.nightly.resuming import Stored

SHORTEST_PAUSE = MINUTE  # a shorter one may come from a spreadsheet, which cuts times to the minute


@dataclass(frozen=True, eq=False)
class OldPlan:
    """The rows of the old schedule. Times count from tonight's start, so what began earlier has a negative start."""

    source: str  # its name in messages
    rows: Rows
    operation: Ints  # for each row, its operation in tonight's order book, or NONE
    end: Ints  # for each row; NEVER if neither the row nor the order book tells
    begin: Ints  # for each row: that of its dummy coil, or else its start
    as_solved: Instance | None  # the old plan's own instance, if that was stored with it
    is_held: Bools  # for each row, whether the export still has its operation, but holds its coil

    @cached_property
    def in_order_book(self) -> Bools:
        """Whether each row is still to do. Any other has run, is held, or was cancelled."""
        return self.operation != NONE

    @cached_property
    def line_by_line(self) -> Ints:
        """The numbers of the rows, sorted by line and then by start."""
        return np.lexsort((self.rows.start, self.rows.line))

    @cached_property
    def follows_pause(self) -> Bools:
        """Whether the line stood still between the row before and each row."""
        earlier, later = self.line_by_line[:-1], self.line_by_line[1:]
        same_line = self.rows.line[earlier] == self.rows.line[later]
        pause = self.begin[later] - self.end[earlier]
        follows_pause = np.zeros(len(self.rows), dtype=bool)
        follows_pause[later] = same_line & (pause >= SHORTEST_PAUSE)
        return follows_pause


def read_old_plan(instance: Instance, given: "Plan | TableSource", stored: Stored, warn: Warn) -> OldPlan:
    """Reads a plan, a plan's folder or a schedule, and finds each of its rows in tonight's order book."""
    source = table_of(given)
    headings = Headings(
        SCHEDULE_COLUMNS, ("end", "due", "campaign", DUMMY, UPSTREAM_END, *fact_columns(instance.plant))
    )
    rows = read_rows(instance.plant, source, headings, warn)
    rows = with_true_names(instance, rows, name_of(source), warn)
    operation = operations_of(instance, rows)
    held = held_operations(instance)
    return OldPlan(
        source=name_of(source),
        rows=rows,
        operation=operation,
        end=_ends(instance, rows, operation),
        begin=rows.start - rows.dummy * np.array([line.dummy for line in instance.plant.lines])[rows.line],
        as_solved=stored.counted_like(instance),
        is_held=np.array([key in held for key in named_keys(instance.plant, rows)], dtype=bool),
    )


def with_true_names(instance: Instance, rows: Rows, source: str, warn: Warn) -> Rows:
    """Puts back the order book's coil names where a spreadsheet has changed them, as from 007 to 7, and warns."""
    true_names, warnings = changed_names(instance, rows)
    for warning in warnings:
        warn(f"{source}: {warning}")
    coils = np.array([true_names.get(coil, coil) for coil in rows.coil], dtype=object)
    return replace(rows, cells=rows.cells | {"coil": coils})


def named_keys(plant: Plant, rows: Rows) -> list[Key]:
    """Returns each row's coil and process, spelled as in the plant if that has it."""
    names = [process.name for process in plant.processes]
    cells = zip(rows.coil.tolist(), rows.process.tolist(), rows.cells["process"].tolist(), strict=True)
    return [(coil, typed if process == NONE else names[process]) for coil, process, typed in cells]


def fact_columns(plant: Plant) -> tuple[str, ...]:
    """Returns the columns that still matter once an operation has run: its type, its length and what rules look at."""
    of_rules = [column.name for column in (*plant.columns, *plant.summed)]
    return tuple(dict.fromkeys(("type", "minutes", *of_rules)))


def _ends(instance: Instance, rows: Rows, operation: Ints) -> Ints:
    """Returns each row's end: by the order book's length, or else by its own `end`, or else by its own `minutes`."""
    stated = rows.values["end"]
    is_usable = (rows.start < stated) & (stated < NEVER)
    ends = np.where(is_usable, stated, _ends_by_minutes(instance.plant, rows))
    # A planner who moves a row need not mend its `end`, so the order book's length wins.
    known = operation != NONE
    paces = instance.plant.paces[rows.line[known]]
    ends[known] = rows.start[known] + instance.operations.lengths[operation[known], paces]
    return ends


def _ends_by_minutes(plant: Plant, rows: Rows) -> Ints:
    """Returns each row's start plus its `minutes` at its line's speed, or NEVER if it has no `minutes`."""
    minutes = rows.values["minutes"].copy()
    for index, line in enumerate(plant.lines):
        for kind, speed in zip(line.types, line.speeds, strict=True):
            if speed != 1:
                minutes[(rows.line == index) & (rows.cells["type"] == kind.name)] /= speed
    lengths = np.round(np.nan_to_num(minutes, posinf=0) * MINUTE)
    ends = np.where(minutes > 0, rows.start + lengths, NEVER)
    return np.minimum(ends, NEVER).astype(np.int64)
