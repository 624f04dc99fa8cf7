"""A plan's folder on the disk: which files are as they were written, and replacing them without losing any."""

import hashlib
import json
import logging
import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from fls_instances.errors import InputError
from fls_instances.files.folder import AS_SOLVED, COILS, PLANT
from fls_instances.files.saving import save
from fls_instances.files.sheets import TableSource
from fls_opt.plans.checked import CheckedPlan

SCHEDULE, SUMMARY, REPORT, WORKBOOK = "schedule.csv", "summary.json", "report.html", "schedule.xlsx"
INSTANCE = (f"{AS_SOLVED}/{PLANT}", f"{AS_SOLVED}/{COILS}")
DERIVED = ("campaigns.csv", "supply.csv", "daily.csv", REPORT)
UNFINISHED, KEPT, UNSAVED = "unfinished", "kept", "unsaved"  # folders inside a plan's
SHRUNKEN = 0.5  # a plan with less than this share of the last one's operations replaces it only after a copy

log = logging.getLogger("fls_opt")


def stored_summary(folder: Path) -> dict[str, Any]:
    """Empty if there is none that names its files."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        return summary if isinstance(summary["sha256"], dict) else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def summary_of(schedule: Path) -> dict[str, Any]:
    """The summary beside a schedule, if it belongs to exactly that file."""
    summary = stored_summary(schedule.parent)
    return summary if schedule.is_file() and not _is_edited(schedule.parent, schedule.name, summary) else {}


def table_of(schedule: "CheckedPlan | TableSource") -> TableSource:
    """A plan's folder stands for its CSV file, or for its workbook if that has been edited."""
    if isinstance(schedule, CheckedPlan):
        return schedule.schedule
    if not (isinstance(schedule, str | os.PathLike) and os.path.isdir(schedule)):
        return schedule
    folder = Path(schedule)
    summary, csv, workbook = stored_summary(folder), folder / SCHEDULE, folder / WORKBOOK
    if not _is_edited(folder, WORKBOOK, summary):
        return csv
    if WORKBOOK not in summary.get("sha256", ()) and csv.exists():
        log.warning(f"{workbook}: not read, as it wasn't written with {csv}; name the workbook itself to use it")
        return csv
    if _is_edited(folder, SCHEDULE, summary):
        raise InputError(f"{folder}: both {SCHEDULE} and {WORKBOOK} have been edited; name the one that counts")
    log.warning(f"{workbook}: the workbook has been edited, so its sheets of lines count in place of {SCHEDULE}")
    return workbook


def replace_plan(folder: Path, files: Mapping[str, bytes], summary: dict[str, Any]) -> None:
    """Whatever in the folder could not be made again is copied first. If a file is locked, the old plan stays."""
    old = stored_summary(folder)
    files = _without_foreign_instance(folder, files, old)
    stale = [name for name in (*DERIVED, WORKBOOK) if name not in files and (folder / name).exists()]
    if WORKBOOK in stale and _is_edited(folder, WORKBOOK, old):
        stale.remove(WORKBOOK)
        log.warning(f"{folder / WORKBOOK}: has been edited, so it stays, but it doesn't show the new plan")
    try:
        _keep_copies(folder, [*files, *stale], old, summary["operations"])
        save(folder, dict.fromkeys(stale) | _with_summary(files, summary))
    except InputError as error:
        elsewhere = _new_folder(folder, UNSAVED)
        try:
            save(elsewhere, _with_summary(files, summary))
        except InputError:
            raise error from None
        raise InputError(f"{error}. Is it open? The old plan stays as it was; the new one is in {elsewhere}") from None
    _clear(folder / UNFINISHED)


def save_unfinished(folder: Path, files: Mapping[str, bytes], summary: dict[str, Any]) -> None:
    """In the folder itself only if that holds nothing but an earlier save of this kind."""
    old = stored_summary(folder)
    is_finished = any((folder / name).exists() for name in (*DERIVED, WORKBOOK))
    is_edited = any(_is_edited(folder, name, old) for name in files)
    is_larger = summary["operations"] < SHRUNKEN * old.get("operations", 0)
    save(folder / UNFINISHED if is_finished or is_edited or is_larger else folder, _with_summary(files, summary))


def add_to_plan(folder: Path, files: Mapping[str, bytes], shows_its_schedule: bool) -> None:
    """A report or a workbook. The folder's schedule stays, and its summary names them if they show that."""
    summary = stored_summary(folder)
    _keep_copies(folder, list(files), summary, summary.get("operations", 0))
    digests = summary.pop("sha256", {})
    save(folder, _with_summary(files, summary, digests) if summary and shows_its_schedule else files)


def _with_summary(
    files: Mapping[str, bytes], summary: dict[str, Any], others: dict[str, str] | None = None
) -> dict[str, bytes]:
    """The summary comes last, and names each file's digest."""
    digests = (others or {}) | {name: _digest(data) for name, data in files.items()}
    return {**files, SUMMARY: (json.dumps(summary | {"sha256": digests}, indent=1) + "\n").encode()}


def _without_foreign_instance(folder: Path, files: Mapping[str, bytes], old: dict[str, Any]) -> Mapping[str, bytes]:
    """A mill may keep its own instance under the same name."""
    if not any((folder / name).exists() and name not in old.get("sha256", ()) for name in INSTANCE):
        return files
    log.warning(f"{folder / AS_SOLVED}: no plan wrote this, so it stays, and the instance as solved is not stored")
    return {name: data for name, data in files.items() if name not in INSTANCE}


def _keep_copies(folder: Path, replaced: list[str], old: dict[str, Any], operations: int) -> None:
    names = [name for name in (SCHEDULE, WORKBOOK, *INSTANCE) if name in replaced and _is_edited(folder, name, old)]
    why = f"{' and '.join(names)} had been edited, or came from elsewhere"
    if operations < SHRUNKEN * old.get("operations", 0):
        names = [name for name in (SCHEDULE, WORKBOOK, *DERIVED, *INSTANCE, SUMMARY) if (folder / name).is_file()]
        why = f"the order book has {operations:,} operations, where the last plan had {old['operations']:,}"
    if names:
        kept = _new_folder(folder, KEPT)
        save(kept, {name: _content(folder / name) for name in names})
        log.warning(f"{folder}: {why}; a copy is in {kept}")


def _is_edited(folder: Path, name: str, summary: dict[str, Any]) -> bool:
    """Whether the file is there, and is not the one that the summary names."""
    return (folder / name).is_file() and summary.get("sha256", {}).get(name) != _digest(_content(folder / name))


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: can't be read: {error.strerror}") from None


def _new_folder(folder: Path, kind: str) -> Path:
    name = f"{kind}-{datetime.now():%Y%m%d-%H%M%S}"
    return next(path for number in count(1) if not (path := folder / (name + f"-{number}" * (number > 1))).exists())


def _clear(unfinished: Path) -> None:
    summary = stored_summary(unfinished)
    if summary and not any(_is_edited(unfinished, name, summary) for name in (SCHEDULE, *INSTANCE)):
        with suppress(OSError):
            for name in (SCHEDULE, *INSTANCE, SUMMARY):
                (unfinished / name).unlink(missing_ok=True)
            (unfinished / AS_SOLVED).rmdir()
            unfinished.rmdir()


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
