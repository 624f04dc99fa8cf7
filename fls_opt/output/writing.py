"""The files of a plan: its tables, its instance, its report and its workbook."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from fls_instances.errors import InputError
from fls_instances.files.folder import AS_SOLVED, instance_files
from fls_instances.files.saving import Columns, csv_bytes, ensure_writable, save_file
from fls_instances.files.schedules.tables import as_text, as_values, campaign_columns, schedule_columns
from fls_instances.model.instance import Instance
from fls_opt.output.folder import REPORT, SCHEDULE, WORKBOOK, summary_of
from fls_opt.output.replacing import add_to_plan, replace_plan, save_unfinished
from fls_opt.results import tables
from fls_opt.results.checked import CheckedPlan
from fls_opt.results.days import day_totals
from fls_opt.results.typed_cells import with_types
from fls_opt.results.work_lists import work_lists

TABLES = {
    "schedule": schedule_columns,
    "campaigns": campaign_columns,
    "supply": tables.supply,
    "daily": tables.daily,
    "day_totals": day_totals,
    "held": tables.held,
}
PAGE_ENDINGS = (".html", ".htm")
# Seconds on a typical core.
WRITING = 0.15  # for the files of any plan
WRITING_EACH = 4.5e-5  # more for each operation
WORKBOOK_EACH = 1.2e-4  # and more again for each, if there is a workbook


def seconds_to_write(operations: int, xlsx: bool) -> float:
    """Estimates the time that writing a plan takes, which a run has to leave within its limit."""
    each = WRITING_EACH + WORKBOOK_EACH if xlsx else WRITING_EACH
    return WRITING + operations * each


def write_plan(plan: CheckedPlan, folder: Path, xlsx: bool = False, more: dict[str, bytes] | None = None) -> None:
    """Writes all of a plan's files, and any `more` that belong with them, in place of the plan that is there."""
    files = {f"{name}.csv": _csv(plan, name) for name in _tables_of(plan)}
    files |= _as_solved(plan.instance) | _views(plan, xlsx) | (more or {})
    replace_plan(folder, files, plan.summary)


def write_checkpoint(plan: CheckedPlan, folder: Path) -> None:
    """Writes only what another run needs to go on from this plan."""
    save_unfinished(folder, {SCHEDULE: _csv(plan, "schedule")} | _as_solved(plan.instance), plan.summary)


def prepare_quote(folder: Path, inputs: list[Path]) -> None:
    """Makes sure that a quote can be written to the folder, and that none of its inputs lies there."""
    for path in inputs:
        if _is_same(folder, path if path.is_dir() else path.parent):
            raise InputError(f"{folder}: a quote would replace the plan or the order book there; choose another folder")
    ensure_writable(folder)


def write_quote(plan: CheckedPlan, dates: Columns, folder: Path) -> None:
    """Writes a quote's dates and its plan. The folder becomes an instance too, so the next quote can start from it."""
    write_plan(plan, folder, more={"quote.csv": csv_bytes(dates), **instance_files(plan.instance)})


def write_report(plan: CheckedPlan, source: Path, out: Path, xlsx: bool) -> None:
    """Writes the report of a plan that was read from the file `source`, which is never rewritten.

    If `out` is a folder other than the source's, it gets all of a plan's files.
    """
    plan = _with_stored_run(plan, source)
    is_page = out.suffix.lower() in PAGE_ENDINGS
    folder = out.parent if is_page else out
    is_beside_source = _is_same(folder / source.name, source)
    if not is_page and not is_beside_source:
        write_plan(plan, folder, xlsx)
        return
    files = _views(plan, xlsx and not _is_same(folder / WORKBOOK, source))
    if is_page and out.name != REPORT:
        save_file(out, files.pop(REPORT))
    if files:
        add_to_plan(folder, files, shows_its_schedule=is_beside_source)


def _with_stored_run(plan: CheckedPlan, source: Path) -> CheckedPlan:
    """Gives a plan the bound and the history of the run that wrote its file, if its cost is still the same."""
    summary = summary_of(source)
    if plan.feasible and summary.get("cost") == plan.cost:
        return replace(plan, _run=summary)
    return plan


def _is_same(path: Path, other: Path) -> bool:
    return path.resolve() == other.resolve()


def _tables_of(plan: CheckedPlan) -> list[str]:
    """Names the TABLES that a plan has."""
    plant = plan.instance.plant
    may_hold = plan.instance.state.held_coils or any(source.hold for source in plant.dialect.sources)
    is_needed = {"day_totals": plant.day_totals, "held": may_hold}
    return [name for name in TABLES if is_needed.get(name, True)]


def _csv(plan: CheckedPlan, name: str) -> bytes:
    """Returns one of the TABLES as a CSV file."""
    table = TABLES[name](plan.instance, plan._schedule)
    return csv_bytes(as_text(table, plan.instance.plant.clock))


@lru_cache(maxsize=1)  # a run saves the same instance again and again
def _as_solved(instance: Instance) -> dict[str, bytes]:
    """Returns the files of the instance, under the names that they have in a plan's folder."""
    return {f"{AS_SOLVED}/{name}": data for name, data in instance_files(instance).items()}


def _views(plan: CheckedPlan, xlsx: bool) -> dict[str, bytes]:
    """Returns the report, and the workbook if it is wanted."""
    from fls_opt.output.report.page import report_page

    files = {REPORT: report_page(plan).encode(errors="replace")}
    if xlsx:
        files[WORKBOOK] = workbook_of(plan)
    return files


def workbook_of(plan: CheckedPlan) -> bytes:
    """Returns a workbook with a sheet for each line, one for each of the other tables, and each line's work list."""
    from fls_instances.files.workbook import workbook_bytes

    clock = plan.instance.plant.clock
    typed = {name: with_types(plan.instance, TABLES[name](plan.instance, plan._schedule)) for name in _tables_of(plan)}
    sheets = {name: as_values(table, clock) for name, table in typed.items()}
    lines = _by_line(plan, sheets.pop("schedule"))
    lists = work_lists(plan.instance, plan._schedule)
    list_sheets = [(f"{line} work list", as_values(table, clock)) for line, table in lists.items()]
    return workbook_bytes([*lines, *sheets.items(), *list_sheets])


def _by_line(plan: CheckedPlan, schedule: Columns) -> list[tuple[str, Columns]]:
    """Cuts the schedule's table, whose rows are in the order of the lines, into a named table for each line."""
    sheets = []
    first = 0
    for index, line in enumerate(plan.instance.plant.lines):
        end = first + len(plan._schedule.on(index))
        sheets.append((line.name, {name: cells[first:end] for name, cells in schedule.items()}))
        first = end
    return sheets
