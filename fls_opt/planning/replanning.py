"""From the arguments of a night's run to its instance, and to what it starts from."""

import logging
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fls_instances.clock import HOUR, duration
from fls_instances.errors import Faults, InputError
from fls_instances.files.conventions import read_time
from fls_instances.files.mangling import with_seconds
from fls_instances.files.schedule_file import schedule_from
from fls_instances.files.sheets import TableSource
from fls_instances.giving_way import frozen_part
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_opt.methods.search import Start
from fls_opt.output.plan import Plan
from fls_opt.planning import changes
from fls_opt.planning.history import history_of, rolled
from fls_opt.planning.old_plan import OldPlan, read_old_plan
from fls_opt.solving.moved import STEADY_FOR

STALE_AFTER = 12 * HOUR  # between the plant's start and the clock on the wall
SHRUNKEN = 0.5  # the share of the old plan's coming operations that an order book should still have

log = logging.getLogger("fls_opt")


class Night(NamedTuple):
    """The arguments of `solve` that concern the plan before. The instance has its new start already."""

    has_new_start: bool = False
    start_from: "Plan | TableSource | None" = None
    actuals: "TableSource | None" = None
    freeze_until: str | float | date | timedelta | None = None
    steady_for: str | float | timedelta | None = None


class Replanning(NamedTuple):
    instance: Instance  # with its history
    start: Start | None
    old: OldPlan | None

    def news(self, schedule: Schedule) -> dict[str, object]:
        """Returns what tonight's summary says about the changes since the old plan, if there is one."""
        if not (self.old and self.start):
            return {}
        return {"since_last_plan": changes.details(self.instance, self.old, self.start, schedule)}


def replanning(instance: Instance, night: Night) -> Replanning:
    until, steady_until = _freeze_time(instance, night), _steady_time(night)
    old = None if night.start_from is None else read_old_plan(instance, night.start_from)
    for warning in _doubts(instance, old, night):
        log.warning(warning)
    # Without a new start or actuals, the plant file is taken to be up to date.
    with_lines = (night.has_new_start and old is not None) or night.actuals is not None
    instance = rolled(instance, old, history_of(instance, old, night.actuals), with_lines)
    return Replanning(instance, _start(instance, old, until, steady_until) if old else None, old)


def _freeze_time(instance: Instance, night: Night) -> int | None:
    given, plant = night.freeze_until, instance.plant
    if given is None:
        return None
    if night.start_from is None:
        raise InputError("freeze-until: there is nothing to freeze without a schedule to start from")
    try:
        if isinstance(given, timedelta):
            return round(duration(given, may_be_zero=True))
        if isinstance(given, str) and given.strip().startswith("+") and (plant.clock.start or given[-1].isalpha()):
            return round(duration(given.strip()[1:], may_be_zero=True))
        return read_time(given, plant.clock, plant.dialect)
    except (ValueError, TypeError) as error:
        raise InputError(f"freeze-until: {error}") from None


def _steady_time(night: Night) -> int:
    if night.steady_for is None:
        return STEADY_FOR * night.has_new_start
    try:
        seconds = round(duration(night.steady_for, may_be_zero=True))
    except ValueError as error:
        raise InputError(f"steady-for: {error}") from None
    if seconds and night.start_from is None:
        raise InputError("steady-for: there is nothing to keep without a schedule to start from")
    return seconds


def _start(instance: Instance, old: OldPlan, until: int | None, steady_until: int) -> Start:
    """Rows of coils that have left the order book are dropped: they are finished or cancelled."""
    schedule, strays = schedule_from(instance, old.rows, old.rows.start)
    schedule, warnings = with_seconds(instance, schedule)
    for warning in warnings:
        log.warning(f"{old.source}: {warning}; they are put back")
    if until is None:
        return Start(schedule, None, Schedule.empty(len(instance)), steady_until)
    faults = Faults(old.source)
    for stray in strays:
        if stray.known and stray.start < until:
            faults.add(f"{stray.cause}, so it can't be frozen; mend that row, or remove it")
    faults.raise_any()
    opens = np.zeros(len(instance), dtype=bool)
    opens[old.operation[old.opens_campaign & (old.operation != NONE)]] = True
    return Start(schedule, until, frozen_part(instance, schedule, until, opens), steady_until)


def _doubts(instance: Instance, old: OldPlan | None, night: Night) -> Iterator[str]:
    clock = instance.plant.clock
    if clock.start and not night.has_new_start and (why := _why_stale(instance, old)):
        yield f"the plant's start, {clock.write(0)}, looks stale: {why}. Give tonight's with --start, or --start now"
    if not len(instance):
        yield "the order book is empty: it has a header, but no rows"
    elif old:
        coming = old.operation[old.rows.start >= 0]
        if (kept := int((coming != NONE).sum())) < SHRUNKEN * len(coming):
            yield f"{old.source}: only {kept:,} of its {len(coming):,} coming operations match the order book"


def _why_stale(instance: Instance, old: OldPlan | None) -> str:
    clock = instance.plant.clock
    if old and len(old.rows):
        if old.as_solved and old.as_solved.plant.clock.start and clock.read(old.as_solved.plant.clock.start) > 0:
            return f"the old plan began later, at {old.as_solved.plant.clock.write(0)}"
        order = np.lexsort((old.rows.start, old.rows.line))
        order = order[old.rows.start[order] >= 0]
        firsts = order[np.diff(old.rows.line[order], prepend=NONE - 1) != 0]
        if len(firsts) and (old.operation[firsts] == NONE).all():
            return "what the old plan has first on each line has left the order book"
    assert clock.start
    return "it lies in the past" if (clock.now() - clock.start).total_seconds() > STALE_AFTER else ""
