"""A plan's folder on the disk: the names of its files, and which of them are still as they were written.

summary.json has the SHA-256 digest of each file that was written with it. A file with another digest has been edited.
"""

import hashlib
import json
import logging
import os
import re
from pathlib import Path
from typing import Any

from fls_instances.errors import InputError
from fls_instances.files.folder import AS_SOLVED, COILS, PINS, PLANT, STATE
from fls_instances.files.saving import settle
from fls_instances.files.tables.sheets import TableSource
from fls_opt.results.checked import CheckedPlan

SCHEDULE = "schedule.csv"
WORKBOOK = "schedule.xlsx"
SUMMARY = "summary.json"
REPORT = "report.html"
PLANT_AND_COILS = (f"{AS_SOLVED}/{PLANT}", f"{AS_SOLVED}/{COILS}")
IF_NEEDED = (f"{AS_SOLVED}/{PINS}", f"{AS_SOLVED}/{STATE}")
INSTANCE = (*PLANT_AND_COILS, *IF_NEEDED)
# These can be made again from the others.
DERIVED = ("campaigns.csv", "supply.csv", "daily.csv", "day_totals.csv", "held.csv", REPORT)
DIGESTS = "sha256"  # their key in the summary

Summary = dict[str, Any]

log = logging.getLogger("fls_opt")


def folder_name(name: str) -> str:
    """Returns a name that any system allows for a folder, for a plan that goes by this one."""
    return re.sub(r"[^\w-]+", "-", name).strip("-") or "plan"


def stored_summary(folder: Path) -> Summary:
    """Reads the summary in a folder. The result is empty if there is none that names its files."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return summary if isinstance(summary[DIGESTS], dict) else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def summary_of(schedule: Path) -> Summary:
    """Reads the summary beside a schedule. The result is empty unless it was written with exactly that file."""
    summary = stored_summary(schedule.parent)
    belongs = schedule.is_file() and not is_edited(schedule.parent, schedule.name, summary)
    return summary if belongs else {}


def table_of(schedule: "CheckedPlan | TableSource") -> TableSource:
    """Returns the file or the DataFrame that holds a schedule, which may be given as a plan or a plan's folder."""
    if isinstance(schedule, CheckedPlan):
        return schedule.schedule
    if not isinstance(schedule, str | os.PathLike):
        return schedule
    path = Path(schedule)
    settle(path if os.path.isdir(path) else path.parent)
    return _schedule_in(path) if os.path.isdir(path) else schedule


def _schedule_in(folder: Path) -> Path:
    """Returns the file that a plan's folder stands for: its CSV file, or its workbook if that has been edited."""
    summary = stored_summary(folder)
    csv = folder / SCHEDULE
    workbook = folder / WORKBOOK
    if not is_edited(folder, WORKBOOK, summary):
        return csv
    if not was_written(WORKBOOK, summary) and csv.exists():
        log.warning(f"{workbook}: not read, as it wasn't written with {csv}; name the workbook itself to use it")
        return csv
    if is_edited(folder, SCHEDULE, summary):
        raise InputError(f"{folder}: both {SCHEDULE} and {WORKBOOK} have been edited; name the one that counts")
    log.warning(f"{workbook}: the workbook has been edited, so its sheets of lines count in place of {SCHEDULE}")
    return workbook


def was_written(name: str, summary: Summary) -> bool:
    """Tells whether a file of this name was written with the summary."""
    return name in summary.get(DIGESTS, ())


def is_edited(folder: Path, name: str, summary: Summary) -> bool:
    """Tells whether the file is there, and is not the one that was written with the summary."""
    path = folder / name
    return path.is_file() and summary.get(DIGESTS, {}).get(name) != digest(content_of(path))


def content_of(path: Path) -> bytes:
    """Reads a file, and raises an InputError if that fails."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None


def digest(data: bytes) -> str:
    """Returns what the summary records of a file with this content."""
    return hashlib.sha256(data).hexdigest()
