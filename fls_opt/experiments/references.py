"""What is known of an input before a benchmark runs: its best plan, its bound and its best makespan."""

import csv
from pathlib import Path
from typing import Any

from fls_instances.clock import number
from fls_instances.errors import InputError
from fls_instances.files.saving import csv_bytes, save
from fls_instances.files.schedules.tables import check_file
from fls_instances.files.tables.text import read_text
from fls_instances.generators import named
from fls_instances.model.instance import Instance
from fls_opt.experiments.cases import BEST_KNOWN, BEST_MAKESPAN, REFERENCE, load

BEST_KNOWN_FOLDERS = 3  # where that file is looked for: the folder that holds the input, and two above it
LISTED = ("value", "unscheduled", "bound")  # the columns of such a file; only the first is needed


def known_of(path: Path, weights: str, welds: bool = True) -> dict[str, Any]:
    """Returns an input's figures from a best_known.csv, or else from its reference.csv, as they are now."""
    known = {}
    if welds:  # without them, an instance is not the one that the figures are for
        listed = {} if weights else _listed(path, BEST_KNOWN)  # which holds only for the input's own weights
        known = listed or _of_reference(path, weights)
    return {
        "best_known": known.get("value"),
        "best_known_unscheduled": known.get("unscheduled"),
        "known_bound": known.get("bound"),
        "best_makespan": _listed(path, BEST_MAKESPAN).get("value"),
    }


def _listed(path: Path, listing: str) -> dict[str, float]:
    """Returns the input's figures from the nearest file of this name that lists it."""
    path = path.resolve()
    for folder in path.parents[:BEST_KNOWN_FOLDERS]:
        if not (folder / listing).is_file():
            continue
        name = path.relative_to(folder).as_posix()
        rows = csv.DictReader(read_text(folder / listing).splitlines())
        if not {"instance", "value"} <= set(rows.fieldnames or ()):
            raise InputError(f"{folder / listing}, header: expected the columns instance and value, parted by commas")
        for row in rows:
            if row["instance"] == name and row["value"]:
                try:
                    return {column: number(row[column]) for column in LISTED if row.get(column)}
                except ValueError as error:
                    raise InputError(f"{folder / listing}, row {rows.line_num}: {error}") from None
    return {}


def _of_reference(path: Path, weights: str) -> dict[str, float]:
    """Returns the figures of an instance's reference.csv under these weights, if it has one that is valid."""
    if not (path / REFERENCE).is_file():
        return {}
    instance = load(path, weights)
    assert isinstance(instance, Instance)  # any folder is read as one
    _, score = check_file(instance, path / REFERENCE)
    return {"value": score.cost, "unscheduled": score.unscheduled} if score.feasible else {}


def written_out(path: Path, folder: Path) -> Path:
    """Returns the path of an input. The named set, or some of it, is first written to the folder with its records."""
    chosen = [] if path.exists() else named.matching(str(path))
    if not chosen:
        return path
    records = named.records()
    figures = {"value": "cost", "unscheduled": "unscheduled", "bound": "bound"}
    listing = {"instance": list(records)} | {
        ours: [getattr(each, theirs) for each in records.values()] for ours, theirs in figures.items()
    }
    for name in chosen:
        save(folder / name, named.files_of(name))
    save(folder, {BEST_KNOWN: csv_bytes(listing)})
    return folder / ("*" if str(path) == named.SET else path)
