"""The options and habits that the commands share."""

import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fls_instances.errors import InputError

if TYPE_CHECKING:
    from fls_instances.budget import Budget
    from fls_instances.instance import Instance
    from fls_opt.output.plan import Plan

Folder = Annotated[Path, typer.Argument(metavar="INSTANCE", help="A folder with plant.toml and coils.csv.")]
ScheduleFile = Annotated[
    Path, typer.Argument(metavar="SCHEDULE", help="A schedule as CSV or xlsx, or a plan's folder.")
]
Coils = Annotated[Path | None, typer.Option(help="An order book (text or a workbook) to use instead of the folder's.")]
Out = Annotated[Path, typer.Option(help="The folder to write to.")]
TimeLimit = Annotated[str, typer.Option(metavar="TIME", help="Wall-clock time, such as 90, 90s, 10m or 1h.")]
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


def load(folder: Path, coils: Path | None) -> "Instance":
    from fls_opt.api import read_and_warn

    return read_and_warn(folder, coils)


def load_plan(instance: "Instance", schedule: Path, valid: bool = True) -> "Plan":
    from fls_opt.api import check, require_valid

    plan = check(instance, schedule)
    if valid:
        require_valid(plan, str(schedule))
    return plan


def search_budget(limit: float, instance: "Instance", stop: threading.Event | None = None) -> "Budget":
    """What starting up and writing the plan leave of the limit, but at least a second."""
    from fls_instances.budget import Budget
    from fls_opt.output.writing import seconds_to_write

    return Budget(max(1.0, limit - (time.monotonic() - BEGAN) - seconds_to_write(len(instance), False)), stop=stop)


def pairs(given: list[str] | None, option: str) -> dict[str, str]:
    for text in given or ():
        if "=" not in text:
            raise InputError(f"{option}: expected NAME=VALUE; found {text!r}")
    return {name.strip(): value.strip() for name, _, value in (text.partition("=") for text in given or ())}


def listed(text: str) -> list[str]:
    return list(dict.fromkeys(item.strip() for item in text.split(",") if item.strip()))
