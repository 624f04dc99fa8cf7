"""Last night's plan, matched with tonight's order book."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import MINUTE, NEVER, Clock
from fls_instances.derived.edits import starting_at
from fls_instances.files.folder import AS_SOLVED, PLANT, read_instance
from fls_instances.files.plant.schema import SCHEDULE_COLUMNS
from fls_instances.files.schedules.rows import DUMMY, Rows, read_rows
from fls_instances.files.schedules.spreadsheet_damage import changed_names
from fls_instances.files.schedules.tables import operations_of
from fls_instances.files.tables.sheets import TableSource, name_of
from fls_instances.files.tables.table import Headings
from fls_instances.model.instance import NONE, UPSTREAM_END, Instance
from fls_instances.model.plant import Plant
from fls_opt.output.folder import stored_summary, table_of
from fls_opt.output.plan import Plan

SHORTEST_PAUSE = MINUTE  # a shorter one may come from a spreadsheet, which cuts times to the minute

log = logging.getLogger("fls_opt")


@dataclass(frozen=True, eq=False)
class OldPlan:
    """The rows of the old schedule. Times count from tonight's start, so what began earlier has a negative start."""

    source: str  # its name in messages
    rows: Rows
    operation: Ints  # for each row, its operation in tonight's order book, or NONE
    end: Ints  # for each row; NEVER if neither the row nor the order book tells
    begin: Ints  # for each row: that of its dummy coil, or else its start
    as_solved: Instance | None  # the old plan's own instance, if that was stored with it
    began: int  # the start of that instance, or -NEVER

    @cached_property
    def in_order_book(self) -> Bools:
        """Whether each row is still to do. Any other has run, or was cancelled."""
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


def read_old_plan(instance: Instance, given: "Plan | TableSource") -> OldPlan:
    """Reads a plan, a plan's folder or a schedule, and finds each of its rows in tonight's order book."""
    source = table_of(given)
    headings = Headings(SCHEDULE_COLUMNS, ("end", "due", DUMMY, UPSTREAM_END, *fact_columns(instance.plant)))
    rows = read_rows(instance.plant, source, headings, log.warning)
    rows = with_true_names(instance, rows, name_of(source))
    operation = operations_of(instance, rows)
    stored = given.instance if isinstance(given, Plan) else _instance_beside(source)
    as_solved, began = _from_tonight(stored, instance.plant.clock)
    return OldPlan(
        source=name_of(source),
        rows=rows,
        operation=operation,
        end=_ends(instance, rows, operation),
        begin=rows.start - rows.dummy * np.array([line.dummy for line in instance.plant.lines])[rows.line],
        as_solved=as_solved,
        began=began,
    )


def with_true_names(instance: Instance, rows: Rows, source: str) -> Rows:
    """Puts back the order book's coil names where a spreadsheet has changed them, as from 007 to 7, and warns."""
    true_names, warnings = changed_names(instance, rows)
    for warning in warnings:
        log.warning(f"{source}: {warning}")
    coils = np.array([true_names.get(coil, coil) for coil in rows.coil], dtype=object)
    return replace(rows, cells=rows.cells | {"coil": coils})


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


def _from_tonight(old: Instance | None, clock: Clock) -> tuple[Instance | None, int]:
    """Returns the old plan's instance with its times counted from tonight's start, and when it began."""
    if old is None or (old.plant.clock.start is None) != (clock.start is None):
        return None, -NEVER  # dates and minutes can't be compared
    began = 0 if old.plant.clock.start is None else clock.read(old.plant.clock.start, farthest=NEVER)
    plant = old.plant
    for index, line in enumerate(plant.lines):
        if line.previous:  # one without a date ended when the old plan began
            plant = plant.with_line(index, previous=replace(line.previous, is_dated=True))
    return (starting_at(replace(old, plant=plant), -began) if began else old), began


def _instance_beside(schedule: TableSource) -> Instance | None:
    """Reads the instance as solved, if the schedule is a file in a plan's folder that has one."""
    if not isinstance(schedule, str | Path):
        return None
    folder = Path(schedule).parent
    files_of_plan = stored_summary(folder).get("sha256", ())
    if f"{AS_SOLVED}/{PLANT}" in files_of_plan and (folder / AS_SOLVED).exists():
        return read_instance(folder / AS_SOLVED)
    return None
