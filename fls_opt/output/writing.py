"""The files of a plan."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from fls_instances.files.folder import AS_SOLVED, instance_files
from fls_instances.files.saving import Columns, csv_bytes
from fls_instances.files.schedule_file import as_text, as_values, campaign_columns, schedule_columns
from fls_instances.instance import Instance
from fls_opt.output.folder import REPORT, SCHEDULE, WORKBOOK, replace_plan, save_unfinished
from fls_opt.plans import tables
from fls_opt.plans.checked import CheckedPlan
from fls_opt.plans.work_lists import work_lists

TABLES = {
    "schedule": schedule_columns,
    "campaigns": campaign_columns,
    "supply": tables.supply,
    "daily": tables.daily,
}
# Seconds on a typical core: for the files of any plan, and more for each operation.
WRITING, WRITING_EACH, WORKBOOK_EACH = 0.15, 4.5e-5, 1.2e-4


def seconds_to_write(operations: int, xlsx: bool) -> float:
    return WRITING + operations * (WRITING_EACH + WORKBOOK_EACH * xlsx)


def write_plan(plan: CheckedPlan, folder: Path, xlsx: bool = False, more: dict[str, bytes] | None = None) -> None:
    clock = plan.instance.plant.clock
    files = {
        f"{name}.csv": csv_bytes(as_text(table(plan.instance, plan._schedule), clock)) for name, table in TABLES.items()
    }
    replace_plan(folder, files | _as_solved(plan.instance) | views(plan, xlsx) | (more or {}), plan.summary)


def write_checkpoint(plan: CheckedPlan, folder: Path) -> None:
    """Only what is needed to go on from it."""
    columns = as_text(schedule_columns(plan.instance, plan._schedule), plan.instance.plant.clock)
    save_unfinished(folder, {SCHEDULE: csv_bytes(columns)} | _as_solved(plan.instance), plan.summary)


def views(plan: CheckedPlan, xlsx: bool) -> dict[str, bytes]:
    """The report, and the workbook if it is wanted."""
    from fls_opt.output.report.page import report_page

    return {REPORT: report_page(plan).encode(errors="replace")} | ({WORKBOOK: _workbook(plan)} if xlsx else {})


@lru_cache(maxsize=1)
def _as_solved(instance: Instance) -> dict[str, bytes]:
    return {f"{AS_SOLVED}/{name}": data for name, data in instance_files(instance).items()}


def _workbook(plan: CheckedPlan) -> bytes:
    """A sheet for each line, one for each of the other tables, and a work list for each line."""
    from fls_instances.files.workbook import workbook_bytes

    instance, clock = plan.instance, plan.instance.plant.clock
    sheets = {name: as_values(table(instance, plan._schedule), clock) for name, table in TABLES.items()}
    lists = [(f"{name} work list", as_values(own, clock)) for name, own in work_lists(instance, plan._schedule).items()]
    return workbook_bytes([*_by_line(plan, sheets.pop("schedule")), *sheets.items(), *lists])


def _by_line(plan: CheckedPlan, rows: Columns) -> list[tuple[str, Columns]]:
    counts = np.bincount(plan._schedule.line[plan._schedule.placed], minlength=len(plan.instance.plant.lines))
    return [
        (line.name, {name: cells[end - count : end] for name, cells in rows.items()})
        for line, count, end in zip(plan.instance.plant.lines, counts, np.cumsum(counts), strict=True)
    ]
