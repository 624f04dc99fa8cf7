"""The options and habits that the commands share."""

import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fls_instances.clock import number
from fls_instances.errors import InputError
from fls_opt.methods.registry import METHODS

if TYPE_CHECKING:
    from fls_instances.budget import Budget
    from fls_instances.model.instance import Instance
    from fls_opt.output.plan import Plan

Folder = Annotated[Path, typer.Argument(metavar="INSTANCE", help="A folder with plant.toml and coils.csv.")]
ScheduleFile = Annotated[
    Path, typer.Argument(metavar="SCHEDULE", help="A schedule as CSV or xlsx, or a plan's folder.")
]
CoilsFile = Annotated[
    Path | None, typer.Option(help="An order book (text or a workbook) to use instead of the folder's.")
]
PinsFile = Annotated[
    Path | None, typer.Option(help="Pins to use instead of the folder's pins.csv, and of an old plan's.")
]
Out = Annotated[Path, typer.Option(help="The folder to write to.")]
TimeLimit = Annotated[str, typer.Option(metavar="TIME", help="Wall-clock time, such as 90, 90s, 10m or 1h.")]
MethodName = Annotated[str, typer.Option(help=f"{', '.join(METHODS)}, or your own as FILE.py:FUNCTION.")]
WorkLimit = Annotated[
    str | None, typer.Option(metavar="TIME", help="About that much work instead, which gives the same plan every time.")
]
Seed = Annotated[int, typer.Option(min=0, max=2**63, help="For the random choices.")]
Workers = Annotated[int | None, typer.Option(help="Threads to search on.", show_default="all cores")]
Ranking = Annotated[str, typer.Option(help="What makes a plan better: its `cost`, or the `paper`'s order of terms.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler whose workers do the searching.")
]
Xlsx = Annotated[bool, typer.Option("--xlsx", help="Also write the plan as a workbook, with a sheet for each line.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Changed = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A setting from docs/methods.md; may be repeated."),
]

# The process has done little but compute since it began, so this is nearly that moment.
BEGAN = time.monotonic() - time.process_time()
LEAST_SEARCH = 1.0  # seconds, however little of the limit is left


def load(folder: Path, coils: Path | None = None, pins: Path | None = None) -> "Instance":
    """Reads the instance that a command names, and prints its warnings."""
    from fls_opt.inputs import from_files

    return from_files(folder, coils, pins=pins)


def load_plan(folder: Path, schedule: Path, coils: Path | None, pins: Path | None, valid: bool = True) -> "Plan":
    """Reads and checks a schedule. If it has to be `valid`, one that breaks a hard rule is bad input."""
    from fls_opt.planning.nightly.resuming import checked_plan
    from fls_opt.results.checked import require_valid

    plan = checked_plan(folder, schedule, coils, pins)
    if valid:
        require_valid(plan, str(schedule))
    return plan


def search_budget(limit: float, instance: "Instance", stop: threading.Event | None = None) -> "Budget":
    """Returns the part of a command's time limit that starting up and writing the plan leave for a search."""
    from fls_instances.budget import Budget
    from fls_opt.output.writing import seconds_to_write

    left = limit - (time.monotonic() - BEGAN) - seconds_to_write(len(instance), xlsx=False)
    return Budget(max(LEAST_SEARCH, left), stop=stop)


def pairs(given: list[str] | None, option: str) -> dict[str, str]:
    """Parses the texts of an option that takes NAME=VALUE and may be repeated."""
    values = {}
    for text in given or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{option}: expected NAME=VALUE; found {text!r}")
        values[name.strip()] = value.strip()
    return values


def listed(text: str) -> list[str]:
    """Parses a list that is joined by commas, without its empty and repeated items."""
    items = [item.strip() for item in text.split(",")]
    return list(dict.fromkeys(item for item in items if item))


def numbers(text: str, option: str) -> list[float]:
    """Parses such a list of numbers."""
    try:
        return [number(item) for item in listed(text)]
    except ValueError:
        raise InputError(f"{option}: expected numbers joined by commas; found {text!r}") from None
