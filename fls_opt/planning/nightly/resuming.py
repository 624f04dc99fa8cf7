"""The instance of a command that is given a plan.

A mill's folder still has the start and the order book of its first night. The plan knows better.
"""

import logging
import os
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fls_instances.clock import NEVER
from fls_instances.derived.edits import starting_at, with_rows
from fls_instances.errors import InputError
from fls_instances.files.folder import AS_SOLVED, PLANT, book_digest, plant_file_of, read_instance
from fls_instances.files.order_book.operations import build_instance, numbered_table
from fls_instances.files.plain import plain_cells
from fls_instances.files.plant.conventions import read_time
from fls_instances.files.saving import settle
from fls_instances.files.schedules.tables import check_file
from fls_instances.files.tables.sheets import TableSource
from fls_instances.model.instance import Instance
from fls_opt.inputs import AnyPath, instance_of, warned
from fls_opt.output.folder import PLANT_AND_COILS, stored_summary, table_of
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly.decisions import with_decisions
from fls_opt.planning.nightly.releasing import with_releases
from fls_opt.planning.nightly.updating import with_old_pins, with_old_previous, with_promises

FREEZE_UNTIL = "freeze_until"  # the summary's key

log = logging.getLogger("fls_opt")


class Stored(NamedTuple):
    """What a schedule brings along if it is a plan, or lies in a plan's folder."""

    instance: Instance | None = None  # as solved
    folder: Path | None = None  # of that instance
    freeze_until: str | None = None
    method: str | None = None

    def began(self, instance: Instance) -> int:
        """Returns the seconds from another instance's start to the plan's, or -NEVER if the two can't be compared."""
        if self.instance is None or (self.instance.plant.clock.start is None) != (instance.plant.clock.start is None):
            return -NEVER
        start = self.instance.plant.clock.start
        return 0 if start is None else instance.plant.clock.read(start, farthest=NEVER)

    def counted_like(self, instance: Instance) -> Instance | None:
        """Returns the plan's instance, with its times counted from another's start."""
        old, began = self.instance, self.began(instance)
        if old is None or began in (0, -NEVER):
            return None if began else old
        plant = old.plant
        for index, line in enumerate(plant.lines):
            if line.previous:  # one without a date ended when the old plan began
                plant = plant.with_line(index, previous=replace(line.previous, is_dated=True))
        return starting_at(replace(old, plant=plant), -began)

    def frozen_for(self, instance: Instance) -> int | None:
        """Returns the seconds from an instance's start for which the plan is still frozen, if it is."""
        if self.freeze_until is None or self.began(instance) == -NEVER:
            return None
        until = read_time(self.freeze_until, instance.plant.clock, instance.plant.dialect)
        return until if until > 0 else None


def stored_with(schedule: "Plan | TableSource | None") -> Stored:
    """Returns what is stored with a schedule, which may be nothing."""
    if isinstance(schedule, Plan):
        return Stored(schedule.instance, None, schedule._run.get(FREEZE_UNTIL), schedule._run.get("method"))
    if not isinstance(schedule, str | os.PathLike):
        return Stored()
    folder = Path(schedule) if os.path.isdir(schedule) else Path(schedule).parent
    settle(folder)
    summary = stored_summary(folder)
    if PLANT_AND_COILS[0] not in summary.get("sha256", ()) or not (folder / AS_SOLVED / PLANT).exists():
        return Stored()
    return Stored(
        read_instance(folder / AS_SOLVED), folder / AS_SOLVED, summary.get(FREEZE_UNTIL), summary.get("method")
    )


def instance_beside(
    given: Instance | AnyPath,
    stored: Stored,
    coils: "TableSource | None" = None,
    pins: "TableSource | None" = None,
    start: str | date | None = None,
) -> Instance:
    """Reads an instance that is to go on from a plan. Unless `start` is given, it begins no sooner than that plan.

    If the plan was made from another order book than the folder's, and that hasn't changed since, it gets the plan's.
    """
    if not isinstance(given, str | os.PathLike):
        instance = instance_of(given, start)
    elif (
        coils is None
        and pins is None
        and start is None
        and stored.instance is not None
        and _is_its_own(Path(given), stored)
    ):
        instance = warned(stored.instance)
    else:
        book = None if coils is not None else _book_in_place_of(Path(given), stored)
        instance = warned(read_instance(Path(given), coils, start, pins, as_solved=book))
    began = stored.began(instance)
    instance = starting_at(instance, began) if start is None and began > 0 else instance
    return _as_decided(instance, stored, has_new_book=coils is not None)


def _as_decided(instance: Instance, stored: Stored, has_new_book: bool) -> Instance:
    """Applies what was decided on the board, unless the instance comes from there and so has it already."""
    own = instance.state.decided
    if any(own) and not has_new_book:
        return instance
    old = stored.counted_like(instance) if stored.instance is not None and any(stored.instance.state.decided) else None
    decided = own if old is None else old.state.decided
    return with_decisions(instance, decided) if any(decided) else instance


def _is_its_own(path: Path, stored: Stored) -> bool:
    return stored.folder is not None and plant_file_of(path).resolve() == (stored.folder / PLANT).resolve()


def _book_in_place_of(path: Path, stored: Stored) -> Instance | None:
    """Returns the plan's instance, if its order book is newer than that of the instance at this path."""
    replaced = "" if stored.instance is None else stored.instance.state.replaced_book
    try:
        return stored.instance if replaced and replaced == book_digest(plant_file_of(path).parent) else None
    except (OSError, InputError):  # reading the instance will say what is wrong
        return None


def as_planned(
    given: Instance | AnyPath, stored: Stored, coils: "TableSource | None" = None, pins: "TableSource | None" = None
) -> Instance:
    """Reads an instance as of a plan's start, with that plan's history, promises and pins."""
    instance = instance_beside(given, stored, coils, pins)
    old = stored.counted_like(instance)
    if old is None or old is instance:
        return instance
    if stored.method in ("quote", "board"):
        instance = _with_quoted_coils(instance, old)
    instance = with_releases(with_old_previous(instance, old), old)
    return with_old_pins(with_promises(instance, old), old)


def _with_quoted_coils(instance: Instance, quoted: Instance) -> Instance:
    """Adds the coils of a quote that the order book has yet to get."""
    lacking = {coil for coil, _ in quoted.state.promised} - {*instance.operations.coil, *instance.state.held_coils}
    is_lacking = np.array([coil in lacking for coil in quoted.operations.coil], dtype=bool)
    if not is_lacking.any():
        return instance
    cells = {name: column[is_lacking] for name, column in plain_cells(quoted).items()}
    return with_rows(instance, build_instance(instance.plant, numbered_table("the quoted coils", cells)))


def checked_plan(
    given: Instance | AnyPath,
    schedule: "Plan | TableSource",
    coils: "TableSource | None" = None,
    pins: "TableSource | None" = None,
) -> Plan:
    """Reads and scores a schedule, as of the time for which it was made."""
    stored = stored_with(schedule)
    return scored(as_planned(given, stored, coils, pins), schedule, stored)


def scored(instance: Instance, schedule: "Plan | TableSource", stored: Stored) -> Plan:
    """Scores a schedule on this very instance. The plan keeps the frozen time that was stored with it."""
    checked = check_file(instance, table_of(schedule), log.warning)
    return Plan(instance, *checked, frozen_entry(instance, stored.frozen_for(instance)))


def frozen_entry(instance: Instance, until: int | None) -> dict[str, Any]:
    """Returns the entry by which a summary hands the frozen time on, if there is any."""
    return {FREEZE_UNTIL: instance.plant.clock.write(until)} if until else {}
