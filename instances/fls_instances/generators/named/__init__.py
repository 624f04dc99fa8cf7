"""The named set: synthetic instances that are stored, not drawn, so that each has the same bytes in every release.

NAME.zip never changes. NAME.plan.xz is the best plan that we have for it, and records.csv has its figures.
"""

import csv
import lzma
import zipfile
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

SET = "fls30"
FOLDER = Path(__file__).parent
RECORDS = FOLDER / "records.csv"


class BestKnown(NamedTuple):
    """A row of records.csv."""

    operations: int
    unscheduled: int
    cost: float
    bound: float
    made_by: str  # how the instance was drawn


def records() -> dict[str, BestKnown]:
    """Return each instance's record, by its name."""
    _, *rows = csv.reader(RECORDS.read_text("utf-8").splitlines())
    return {
        name: BestKnown(int(size), int(out), float(cost), float(bound), by) for name, size, out, cost, bound, by in rows
    }


def matching(pattern: str) -> list[str]:
    """List the instances that the name of the set, that of one instance, or a pattern such as `paper-*` stands for."""
    return [name for name in records() if pattern == SET or fnmatchcase(name, pattern)]


def files_of(name: str) -> dict[str, bytes]:
    """Return the content of an instance's files."""
    with zipfile.ZipFile(FOLDER / f"{name}.zip") as archive:
        return {file: archive.read(file) for file in archive.namelist()}


def best_plan_of(name: str) -> bytes:
    """Return the content of the best plan's schedule file."""
    return lzma.decompress((FOLDER / f"{name}.plan.xz").read_bytes())
