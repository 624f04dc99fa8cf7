"""A plan's folder."""

import hashlib
import json
from pathlib import Path

import numpy as np

from fls_instances.files.saving import Columns, csv_bytes, save
from fls_instances.files.schedule_file import as_text, as_values, campaign_columns, schedule_columns
from fls_opt.plan import Plan
from fls_opt.planning import tables

SCHEDULE, SUMMARY, REPORT, WORKBOOK = "schedule.csv", "summary.json", "report.html", "schedule.xlsx"
TABLES = {
    "schedule": schedule_columns,
    "campaigns": campaign_columns,
    "supply": tables.supply,
    "daily": tables.daily,
}
DERIVED = ("campaigns.csv", "supply.csv", "daily.csv", REPORT)
# Seconds on a typical core: for the files of any plan, and more for each operation.
WRITING, WRITING_EACH, WORKBOOK_EACH = 0.15, 3.5e-5, 1.1e-4


def seconds_to_write(operations: int, xlsx: bool) -> float:
    return WRITING + operations * (WRITING_EACH + WORKBOOK_EACH * xlsx)


def write_plan(plan: Plan, folder: Path, xlsx: bool = False, more: dict[str, bytes] | None = None) -> None:
    from fls_opt.report.page import report_page

    clock = plan.instance.plant.clock
    files = {
        f"{name}.csv": csv_bytes(as_text(table(plan.instance, plan._schedule), clock)) for name, table in TABLES.items()
    }
    files[REPORT] = report_page(plan).encode(errors="replace")
    if xlsx:
        files[WORKBOOK] = workbook(plan)
    _save_with_summary(plan, folder, files | (more or {}))


def workbook(plan: Plan) -> bytes:
    """A sheet for each line, and one for each of the other tables."""
    from fls_instances.files.workbook import workbook_bytes

    clock = plan.instance.plant.clock
    sheets = {name: as_values(table(plan.instance, plan._schedule), clock) for name, table in TABLES.items()}
    return workbook_bytes([*_by_line(plan, sheets.pop("schedule")), *sheets.items()])


def write_checkpoint(plan: Plan, folder: Path) -> None:
    """Only what is needed to go on from it."""
    columns = as_text(schedule_columns(plan.instance, plan._schedule), plan.instance.plant.clock)
    _save_with_summary(plan, folder, {SCHEDULE: csv_bytes(columns)})


def read_summary(schedule: Path) -> dict[str, object]:
    """The summary beside a schedule, if it belongs to exactly that file."""
    try:
        summary = json.loads(schedule.with_name(SUMMARY).read_bytes())
        return summary if summary["sha256"][schedule.name] == _digest(schedule.read_bytes()) else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _save_with_summary(plan: Plan, folder: Path, files: dict[str, bytes]) -> None:
    """The summary comes last, and names each file's digest. What an earlier plan left behind goes first."""
    summary = plan.summary | {"sha256": {name: _digest(data) for name, data in files.items()}}
    stale = [name for name in DERIVED if name not in files]
    if WORKBOOK not in files and read_summary(folder / WORKBOOK):  # one that a planner has edited stays
        stale.append(WORKBOOK)
    save(folder, dict.fromkeys(stale) | files | {SUMMARY: (json.dumps(summary, indent=1) + "\n").encode()})


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _by_line(plan: Plan, rows: Columns) -> list[tuple[str, Columns]]:
    counts = np.bincount(plan._schedule.line[plan._schedule.placed], minlength=len(plan.instance.plant.lines))
    return [
        (line.name, {name: cells[end - count : end] for name, cells in rows.items()})
        for line, count, end in zip(plan.instance.plant.lines, counts, np.cumsum(counts), strict=True)
    ]
