"""Last night's plan, as tonight's order book sees it."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.clock import MINUTE, NEVER
from fls_instances.files.folder import AS_SOLVED, PLANT, read_instance
from fls_instances.files.mangling import mangled_names
from fls_instances.files.plant_schema import SCHEDULE_COLUMNS
from fls_instances.files.schedule_file import operations_of
from fls_instances.files.schedule_rows import Rows, read_rows
from fls_instances.files.sheets import TableSource, name_of
from fls_instances.files.table import Headings
from fls_instances.instance import NONE, UPSTREAM_END, Instance
from fls_instances.plant import Plant
from fls_opt.output.folder import stored_summary, table_of
from fls_opt.output.plan import Plan

log = logging.getLogger("fls_opt")


@dataclass(frozen=True, eq=False)
class OldPlan:
    """Times count from tonight's start."""

    source: str
    rows: Rows
    operation: Ints  # of each row in tonight's order book, or NONE
    end: Ints  # of each row; NEVER where nothing tells
    as_solved: Instance | None  # if it was stored with the plan

    @cached_property
    def opens_campaign(self) -> Bools:
        """Whether the line stood still before each row."""
        order, opens = np.lexsort((self.rows.start, self.rows.line)), np.zeros(len(self.rows), dtype=bool)
        earlier, later = order[:-1], order[1:]
        same_line = self.rows.line[earlier] == self.rows.line[later]
        opens[later] = same_line & (self.rows.start[later] - self.end[earlier] >= MINUTE)
        return opens


def read_old_plan(instance: Instance, given: "Plan | TableSource") -> OldPlan:
    source = table_of(given)
    headings = Headings(SCHEDULE_COLUMNS, ("end", "due", UPSTREAM_END, *facts_of(instance.plant)))
    rows = with_true_names(instance, read_rows(instance.plant, source, headings, log.warning), name_of(source))
    operation = operations_of(instance, rows)
    # A planner who moves a row need not mend its `end`, so the order book's length wins.
    end, known = ends_of(instance.plant, rows), operation != NONE
    paces = instance.plant.paces[rows.line[known]]
    end[known] = rows.start[known] + instance.operations.lengths[operation[known], paces]
    return OldPlan(name_of(source), rows, operation, end, _as_solved(given, source))


def with_true_names(instance: Instance, rows: Rows, source: str) -> Rows:
    names, warnings = mangled_names(instance, rows)
    for warning in warnings:
        log.warning(f"{source}: {warning}")
    coils = np.array([names.get(coil, coil) for coil in rows.coil], dtype=object)
    return replace(rows, cells=rows.cells | {"coil": coils})


def facts_of(plant: Plant) -> tuple[str, ...]:
    """The columns that matter of an operation that has run."""
    return tuple(dict.fromkeys(("type", "minutes", *(column.name for column in (*plant.columns, *plant.summed)))))


def ends_of(plant: Plant, rows: Rows) -> Ints:
    minutes, end = rows.values["minutes"].copy(), rows.values["end"]
    for index, line in enumerate(plant.lines):
        for kind, speed in zip(line.types, line.speeds, strict=True):
            if speed != 1:
                minutes[(rows.line == index) & (rows.cells["type"] == kind.name)] /= speed
    by_length = np.where(minutes > 0, rows.start + np.round(np.nan_to_num(minutes, posinf=0) * MINUTE), NEVER)
    return np.where((rows.start < end) & (end < NEVER), end, np.minimum(by_length, NEVER)).astype(np.int64)


def _as_solved(given: "Plan | TableSource", source: TableSource) -> Instance | None:
    if isinstance(given, Plan):
        return given.instance
    if not isinstance(source, str | Path):
        return None
    folder = Path(source).parent
    is_stored = f"{AS_SOLVED}/{PLANT}" in stored_summary(folder).get("sha256", ()) and (folder / AS_SOLVED).exists()
    return read_instance(folder / AS_SOLVED) if is_stored else None
