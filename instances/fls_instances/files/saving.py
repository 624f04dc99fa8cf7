"""The one place where files are written.

Several files are replaced together, by one writer at a time. Until the last is in place, a hidden folder has what is
needed to undo that, so that whoever comes next can put back what a killed writer left.
"""

import csv
import io
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fls_instances.budget import Budget
from fls_instances.errors import InputError

if TYPE_CHECKING:
    from filelock import BaseFileLock

LOCK, JOURNAL = ".fls-lock", ".fls-replacing"  # in the folder that is written to
FOR_EVERYONE = 0o666  # the lock's mode, since the nightly run and the planner may be different users
DRAFTS, OLD, ADDED, BEGUN = "new", "old", "added", "begun"  # in the journal
WAIT_SECONDS, POLL_SECONDS = 10.0, 0.1  # for another writer; that is time enough to write a month's plan

Columns = dict[str, Any]  # the cells under each heading, as a list or an array

# A spreadsheet would run these as formulas. Those already behind apostrophes match too, so that reading undoes writing.
FORMULA = re.compile(r"'*(?![+-]?\d+(\.\d+)?$)[=+\-@\t\r]")


def defused(cell: Any) -> Any:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def restored(cell: str) -> str:
    """Undoes `defused`."""
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell


def as_list(column: Any) -> Any:
    """Returns an array's cells as plain Python values. Any other column stays as it is."""
    return column.tolist() if hasattr(column, "tolist") else column


def csv_bytes(columns: Mapping[str, Any]) -> bytes:
    """Returns a CSV file that is safe to open in a spreadsheet."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(defused, columns))
    writer.writerows(zip(*map(_defused_column, columns.values()), strict=True))
    text = stream.getvalue()
    # Excel takes a file without the byte-order mark to be in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace")


def _defused_column(column: Any) -> Any:
    """Defuses a column, looking at each different cell only once."""
    cells = as_list(column)
    risky = {cell for cell in set(cells) if defused(cell) is not cell}
    if not risky:
        return cells
    return [defused(cell) if cell in risky else cell for cell in cells]


def try_writing(folder: Path) -> None:
    """Raises an OSError unless a file can be written in the folder."""
    # Not by `tempfile`, which on Windows retries almost for ever in a folder that denies writing.
    path = folder / f".{uuid.uuid4().hex}"
    try:
        path.write_bytes(b"\n")
    finally:
        with suppress(OSError):
            path.unlink()


def ensure_writable(folder: Path) -> None:
    """Makes the folder, and refuses one that can't be written, before any time is spent on what is to go there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError as error:
        cause = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: can't be written: {cause}") from None


def save_file(path: Path, data: bytes) -> None:
    """Replaces one file, so that a reader finds either the whole old one or the whole new one."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.draft")
    try:
        _write(draft, data)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def holding(folder: Path, seconds: float = WAIT_SECONDS) -> Iterator[None]:
    """Keeps other writers out of a folder, until the block or the process ends. A thread may hold it several times."""
    lock = _lock_of(folder)
    try:
        lock.acquire(timeout=seconds)
    except TimeoutError:
        raise InputError(f"{folder}: another run is writing to it; wait for that, or choose another folder") from None
    except OSError as error:
        raise InputError(f"{folder}: can't be written: {error.strerror}") from None
    try:
        if lock.lock_counter == 1:
            _undo(folder)
        yield
    finally:
        lock.release()


def _lock_of(folder: Path) -> "BaseFileLock":
    from filelock import FileLock  # slow to import

    return FileLock(folder.resolve() / LOCK, mode=FOR_EVERYONE, is_singleton=True)


def settle(folder: Path) -> None:
    """Before a folder is read: waits for a writer that is replacing its files, or undoes the work of a killed one."""
    patience = Budget(WAIT_SECONDS)
    while os.path.exists(folder / JOURNAL / BEGUN):
        try:
            with holding(folder, POLL_SECONDS):
                return
        except InputError as error:
            if patience.over:
                raise InputError(
                    f"{folder}: its files are only partly replaced, and can't be put back: {error}"
                ) from None


def save(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Replaces files, and removes those that are given as None: all of them, or none."""
    new_folders = [path for path in (folder, *{(folder / name).parent for name in files}) if not path.exists()]
    try:
        with holding(folder):
            try:
                _replace_all(folder, files)
            finally:
                _undo(folder)
    except BaseException:
        for path in reversed(new_folders):
            with suppress(OSError):
                (path / LOCK).unlink(missing_ok=True)
                path.rmdir()
        raise


def _replace_all(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Touches no file until all drafts, and copies of all old files, are on the disk."""
    journal, name = folder / JOURNAL, ""
    try:
        for name, data in files.items():
            if data is not None:
                _write(journal / DRAFTS / name, data)
            if (folder / name).is_file():
                _write(journal / OLD / name, (folder / name).read_bytes())
            elif data is not None:
                _write(journal / ADDED / name, b"")
        _write(journal / BEGUN, b"")
        for name, data in files.items():
            if data is None:
                (folder / name).unlink(missing_ok=True)
            else:
                (folder / name).parent.mkdir(exist_ok=True)
                (journal / DRAFTS / name).replace(folder / name)
        (journal / BEGUN).unlink()
    except OSError as error:
        raise InputError(f"{folder / name}: can't be written: {error.strerror}") from None


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _undo(folder: Path) -> None:
    """Puts back the files of a replacement that was begun and not finished, and clears up. It may be cut short too."""
    journal = folder / JOURNAL
    try:
        if (journal / BEGUN).exists():
            for name in _files_in(journal / OLD):
                if not (journal / DRAFTS / name).exists():  # or else it was never replaced
                    (journal / OLD / name).replace(folder / name)
            for name in _files_in(journal / ADDED):
                if not (journal / DRAFTS / name).exists():
                    (folder / name).unlink(missing_ok=True)
            (journal / BEGUN).unlink()
    except OSError as error:
        raise InputError(f"{error.filename2 or error.filename}: can't be put back: {error.strerror}") from None
    shutil.rmtree(journal, ignore_errors=True)


def _files_in(folder: Path) -> list[Path]:
    return [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
