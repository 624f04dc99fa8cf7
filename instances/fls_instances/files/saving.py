"""The one place where files are written."""

import csv
import io
import os
import re
import shutil
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fls_instances.errors import InputError

Columns = dict[str, Any]  # heading -> cells

# A spreadsheet would run these as formulas. Those already behind apostrophes match too, so that reading undoes writing.
FORMULA = re.compile(r"'*(?![+-]?\d+(\.\d+)?$)[=+\-@\t\r]")


def defused(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def restored(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell


def csv_bytes(columns: Mapping[str, Any]) -> bytes:
    cells = []
    for column in columns.values():
        values = column.tolist() if hasattr(column, "tolist") else column
        risky = {cell for cell in set(values) if defused(cell) is not cell}
        cells.append([defused(cell) if cell in risky else cell for cell in values] if risky else values)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(defused, columns))
    writer.writerows(zip(*cells, strict=True))
    # Excel takes a file without the mark to be in the local code page.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "replace")


def try_writing(folder: Path) -> None:
    """Not by `tempfile`, which on Windows retries almost for ever in a folder that denies writing."""
    path = folder / f".{uuid.uuid4().hex}"
    try:
        path.write_bytes(b"\n")
    finally:
        with suppress(OSError):
            path.unlink()


def ensure_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError as error:
        cause = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: can't be written: {cause}") from None


def save(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Replace files, or remove those given as None: all of them, or none.

    None is touched until all are safely on the disk. If one then can't be replaced, those before it are put back.
    """
    paths = {folder / name: data for name, data in files.items()}
    new_folders = [own for own in (folder, *{path.parent for path in paths}) if not own.exists()]
    path, replaced = next(iter(paths)), []
    try:
        for path, data in paths.items():
            _prepare(path, data)
        for path, data in paths.items():
            if data is None:
                path.unlink(missing_ok=True)
            else:
                _beside(path, "draft").replace(path)
            replaced.append(path)
    except OSError as error:
        for done in replaced:
            _put_back(done)
        raise InputError(f"{path}: can't be written: {error.strerror}") from None
    finally:
        for leftover in (_beside(own, ending) for own in paths for ending in ("draft", "old")):
            with suppress(OSError):
                leftover.unlink()
        for empty in reversed(new_folders):
            with suppress(OSError):
                empty.rmdir()


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name}.{os.getpid()}.{ending}")


def _prepare(path: Path, data: bytes | None) -> None:
    if data is not None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _beside(path, "draft").open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    if path.is_file():
        shutil.copyfile(path, _beside(path, "old"))


def _put_back(path: Path) -> None:
    with suppress(OSError):
        if _beside(path, "old").exists():
            _beside(path, "old").replace(path)
        else:
            path.unlink()


def save_file(path: Path, data: bytes) -> None:
    save(path.parent, {path.name: data})
