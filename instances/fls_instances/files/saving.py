"""The one place where files are written."""

import csv
import io
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fls_instances.errors import InputError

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
    save(path.parent, {path.name: data})


def save(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Replaces files, and removes those that are given as None: all of them, or none."""
    contents = {folder / name: data for name, data in files.items()}
    folders = (folder, *{path.parent for path in contents})
    new_folders = [path for path in folders if not path.exists()]
    try:
        _replace_all(contents)
    finally:
        _clear_up(contents, new_folders)


def _replace_all(contents: dict[Path, bytes | None]) -> None:
    """Touches no file until all drafts are on the disk, and puts the old files back if it can't finish."""
    begun = []
    try:
        for path, data in contents.items():
            _prepare(path, data)
        for path, data in contents.items():
            begun.append(path)
            if data is None:
                path.unlink(missing_ok=True)
            else:
                _draft_of(path).replace(path)
    except OSError as error:
        _put_back(begun[:-1])
        raise InputError(f"{path}: can't be written: {error.strerror}") from None
    except KeyboardInterrupt:
        _put_back(begun)  # the last one may have been replaced too
        raise


def _draft_of(path: Path) -> Path:
    """Returns the hidden file that holds the new content until it takes the file's place."""
    return path.with_name(f".{path.name}.{os.getpid()}.draft")


def _backup_of(path: Path) -> Path:
    """Returns the hidden file that holds the old content until all files are replaced."""
    return path.with_name(f".{path.name}.{os.getpid()}.old")


def _prepare(path: Path, data: bytes | None) -> None:
    """Writes a file's draft and its backup."""
    if data is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _draft_of(path).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    if path.is_file():
        shutil.copyfile(path, _backup_of(path))


def _put_back(paths: list[Path]) -> None:
    """Restores each file from its backup, or removes it if it is new."""
    for path in paths:
        with suppress(OSError):
            if _backup_of(path).exists():
                _backup_of(path).replace(path)
            else:
                path.unlink()


def _clear_up(paths: Iterable[Path], new_folders: list[Path]) -> None:
    """Removes the drafts and backups that are left, and any new folder that has stayed empty."""
    for path in paths:
        for leftover in (_draft_of(path), _backup_of(path)):
            with suppress(OSError):
                leftover.unlink()
    for folder in reversed(new_folders):
        with suppress(OSError):
            folder.rmdir()
