"""Saves files in a plan's folder, without losing a planner's edits or the last good plan."""

import json
import logging
import os
import shutil
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from datetime import datetime
from pathlib import Path

from fls_instances.errors import InputError
from fls_instances.files.folder import AS_SOLVED, PINS, STATE
from fls_instances.files.saving import JOURNAL, LOCK, holding, save, settle
from fls_opt.output.folder import (
    DERIVED,
    DIGESTS,
    IF_NEEDED,
    INSTANCE,
    PLANT_AND_COILS,
    SCHEDULE,
    SUMMARY,
    WORKBOOK,
    Summary,
    content_of,
    digest,
    is_edited,
    stored_summary,
    was_written,
)

# Folders inside a plan's.
UNFINISHED = "unfinished"  # the best plan so far of a run that is still going
KEPT = "kept"  # copies of files that were replaced
UNSAVED = "unsaved"  # a new plan that could not replace the old one
OLD_LEFTOVERS = (".*.[0-9a-f]*.draft", ".*.[0-9]*.old")  # of a killed writer of one file, or of an earlier release
SHRUNKEN = 0.5  # a plan with less than this share of the last one's operations may come from an export that was cut off

Files = Mapping[str, bytes]  # by name

log = logging.getLogger("fls_opt")


def reserved(folder: Path | None) -> AbstractContextManager[None]:
    """Holds a plan's folder, if it exists. A run does so before it reads the plan that it is going to replace."""
    return holding(folder) if folder and os.path.isdir(folder) else nullcontext()


def replace_plan(folder: Path, files: Files, summary: Summary) -> None:
    """Saves a finished plan. What could not be made again is copied first. If a file is locked, the old plan stays."""
    with holding(folder):
        _replace_plan(folder, files, summary)
        _clear(folder / UNFINISHED)
        for pattern in OLD_LEFTOVERS:
            for leftover in (*folder.glob(pattern), *folder.glob(f"{AS_SOLVED}/{pattern}")):
                with suppress(OSError):
                    leftover.unlink()


def _replace_plan(folder: Path, files: Files, summary: Summary) -> None:
    old = stored_summary(folder)
    files = _without_foreign_instance(folder, files, old)
    stale = _stale_files(folder, files, old)
    signed = _with_summary(files, summary)
    try:
        if _has_shrunk(summary, old):
            _keep_whole_plan(folder, summary, old)
        else:
            _keep_edited(folder, [*files, *stale], old)
        save(folder, dict.fromkeys(stale) | signed)  # None removes a file
    except InputError as error:
        raise _save_elsewhere(folder, signed, error) from None


def save_unfinished(folder: Path, files: Files, summary: Summary) -> None:
    """Saves a run's best plan so far. It goes into a subfolder if the folder holds anything that is worth keeping."""
    old = stored_summary(folder)
    holds_finished_plan = any((folder / name).exists() for name in (*DERIVED, WORKBOOK))
    holds_edits = any(is_edited(folder, name, old) for name in (*files, *IF_NEEDED))
    if holds_finished_plan or holds_edits or _has_shrunk(summary, old):
        folder /= UNFINISHED
    save(folder, dict.fromkeys(IF_NEEDED) | _with_summary(files, summary))  # None removes a file


def add_to_plan(folder: Path, files: Files, shows_its_schedule: bool) -> None:
    """Adds a report or a workbook to a folder. Its summary names them only if they show the folder's own schedule."""
    with holding(folder):
        summary = stored_summary(folder)
        _keep_edited(folder, list(files), summary)
        if summary and shows_its_schedule:
            files = _with_summary(files, summary, other_digests=summary[DIGESTS])
        save(folder, files)


def _with_summary(files: Files, summary: Summary, other_digests: Mapping[str, str] | None = None) -> dict[str, bytes]:
    """Adds summary.json, with each file's digest. It comes last, so that it is the last to be replaced."""
    digests = dict(other_digests or {}) | {name: digest(data) for name, data in files.items()}
    text = json.dumps(summary | {DIGESTS: digests}, indent=1) + "\n"
    return {**files, SUMMARY: text.encode()}


def _without_foreign_instance(folder: Path, files: Files, old: Summary) -> Files:
    """Leaves out the instance as solved if the mill keeps an instance of its own under that name."""
    if not any((folder / name).exists() and not was_written(name, old) for name in PLANT_AND_COILS):
        return files
    log.warning(f"{folder / AS_SOLVED}: no plan wrote this, so it stays, and the instance as solved is not stored")
    return {name: data for name, data in files.items() if name not in INSTANCE}


def _stale_files(folder: Path, files: Files, old: Summary) -> list[str]:
    """Lists the files that show the old plan and have no successor. An edited workbook is spared."""
    stale = [name for name in (*DERIVED, WORKBOOK) if name not in files and (folder / name).exists()]
    if PLANT_AND_COILS[0] in files:
        stale += [name for name in IF_NEEDED if name not in files and (folder / name).exists()]
    for name in (PINS, STATE):
        if name not in files and was_written(name, old) and not is_edited(folder, name, old):  # by a quote
            stale.append(name)
    if WORKBOOK in stale and is_edited(folder, WORKBOOK, old):
        stale.remove(WORKBOOK)
        log.warning(f"{folder / WORKBOOK}: has been edited, so it stays, but it doesn't show the new plan")
    return stale


def _has_shrunk(new: Summary, old: Summary) -> bool:
    """Tells whether the new plan has so few operations that its order book may be incomplete."""
    return new["operations"] < SHRUNKEN * old.get("operations", 0)


def _keep_whole_plan(folder: Path, new: Summary, old: Summary) -> None:
    """Copies the old plan, before a much smaller one replaces it."""
    names = [name for name in (SCHEDULE, WORKBOOK, *DERIVED, *INSTANCE, SUMMARY) if (folder / name).is_file()]
    why = f"the order book has {new['operations']:,} operations, where the last plan had {old['operations']:,}"
    _keep(folder, names, why)


def _keep_edited(folder: Path, replaced: list[str], old: Summary) -> None:
    """Copies those of the files to be replaced that have been edited, unless they can be made again."""
    names = [name for name in (SCHEDULE, WORKBOOK, *INSTANCE) if name in replaced and is_edited(folder, name, old)]
    if names:
        _keep(folder, names, why=f"{' and '.join(names)} had been edited, or came from elsewhere")


def _keep(folder: Path, names: list[str], why: str) -> None:
    """Copies files into a new subfolder, and warns of it."""
    kept = _new_folder(folder, KEPT)
    save(kept, {name: content_of(folder / name) for name in names})
    log.warning(f"{folder}: {why}; a copy is in {kept}")


def _save_elsewhere(folder: Path, files: Files, error: InputError) -> InputError:
    """Tries to save in a new subfolder a plan that could not replace the old one. Returns the error to report."""
    elsewhere = _new_folder(folder, UNSAVED)
    try:
        save(elsewhere, files)
    except InputError:
        return error
    return InputError(f"{error}. Is it open? The old plan stays as it was; the new one is in {elsewhere}")


def _new_folder(folder: Path, kind: str) -> Path:
    """Returns a path for a subfolder that doesn't exist yet, such as kept-20270105-020000."""
    name = f"{kind}-{datetime.now():%Y%m%d-%H%M%S}"
    path = folder / name
    number = 1
    while path.exists():
        number += 1
        path = folder / f"{name}-{number}"
    return path


def _clear(unfinished: Path) -> None:
    """Removes the subfolder in which a run saved its progress, unless something in it has been edited."""
    with suppress(InputError):
        settle(unfinished)
    summary = stored_summary(unfinished)
    if any(is_edited(unfinished, name, summary) for name in (SCHEDULE, *INSTANCE)):
        return
    shutil.rmtree(unfinished / JOURNAL, ignore_errors=True)
    for name in (SCHEDULE, *INSTANCE, SUMMARY, LOCK):
        with suppress(OSError):
            (unfinished / name).unlink()
    for empty in (unfinished / AS_SOLVED, unfinished):
        with suppress(OSError):
            empty.rmdir()
