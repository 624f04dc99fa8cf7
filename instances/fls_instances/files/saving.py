"""The one place where files are written."""

import csv
import io
import os
import re
import tempfile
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


def ensure_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
            file.write(b"\n")
    except OSError as error:
        cause = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError(f"{folder}: can't be written: {cause}") from None


def save(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Replace files, or remove those given as None. None is touched until all are safely on the disk."""
    drafts = {name: folder / f".{name}.{os.getpid()}.draft" for name, data in files.items() if data is not None}
    name = next(iter(files))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, draft in drafts.items():
            with draft.open("wb") as file:
                file.write(files[name] or b"")
                file.flush()
                os.fsync(file.fileno())
        for name in files:
            if name in drafts:
                drafts[name].replace(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder / name}: can't be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def save_file(path: Path, data: bytes) -> None:
    save(path.parent, {path.name: data})
