"""From the arguments of a night's run to its instance, and to the schedule that it starts from."""

import logging
from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fls_instances.clock import HOUR, Clock, duration
from fls_instances.derived.freezing import frozen_part
from fls_instances.errors import Faults, InputError
from fls_instances.files.plant.conventions import read_time
from fls_instances.files.schedules.spreadsheet_damage import with_seconds
from fls_instances.files.schedules.tables import Stray, schedule_from
from fls_instances.files.tables.sheets import TableSource
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Plant
from fls_instances.model.schedule import Schedule
from fls_opt.methods.search import Start
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly import changes
from fls_opt.planning.nightly.history import history_of
from fls_opt.planning.nightly.old_plan import OldPlan, read_old_plan
from fls_opt.planning.nightly.updating import with_old_pins, with_previous_campaigns, with_releases
from fls_opt.solving.deviation import STEADY_FOR

STALE_AFTER = 12 * HOUR  # a plant's start that lies further in the past was probably meant for an earlier night
LEAST_MATCHING = 0.5  # share of the old plan's coming operations; an order book with fewer may be the wrong file

log = logging.getLogger("fls_opt")


class Night(NamedTuple):
    """The arguments of `solve` that concern the plan before. The instance has its new start already."""

    has_new_start: bool = False
    start_from: "Plan | TableSource | None" = None
    actuals: "TableSource | None" = None
    freeze_until: str | float | date | timedelta | None = None
    steady_for: str | float | timedelta | None = None


class Replanning(NamedTuple):
    """What tonight's search works on. Without an old plan, it has only the instance."""

    instance: Instance  # with its history
    start: Start | None
    old: OldPlan | None

    def news(self, schedule: Schedule) -> dict[str, object]:
        """Returns what tonight's summary says about the changes since the old plan, if there is one."""
        if not (self.old and self.start):
            return {}
        return {"since_last_plan": changes.details(self.instance, self.old, self.start, schedule)}


def replanning(instance: Instance, night: Night) -> Replanning:
    """Reads the old plan and the actuals, brings the instance up to date, and works out what is frozen."""
    freeze_until = _freeze_time(instance.plant, night)
    steady_until = _steady_time(night)
    old = None if night.start_from is None else read_old_plan(instance, night.start_from)
    for warning in _doubts(instance, old, night):
        log.warning(warning)
    known_warnings = instance.warnings
    instance = with_old_pins(_with_history(instance, old, night), old)
    for warning in instance.warnings[len(known_warnings) :]:
        log.warning(warning)
    start = _start(instance, old, freeze_until, steady_until) if old else None
    return Replanning(instance, start, old)


def _freeze_time(plant: Plant, night: Night) -> int | None:
    """Returns the end of the frozen part in seconds from the start. It was given as a time, or as a duration."""
    given = night.freeze_until
    if given is None:
        return None
    if night.start_from is None:
        raise InputError("freeze-until: there is nothing to freeze without a schedule to start from")
    try:
        if isinstance(given, timedelta):
            return _seconds(given)
        if isinstance(given, str) and _is_duration(given.strip(), plant.clock):
            return _seconds(given.strip().removeprefix("+"))
        return read_time(given, plant.clock, plant.dialect)
    except (ValueError, TypeError) as error:
        raise InputError(f"freeze-until: {error}") from None


def _is_duration(text: str, clock: Clock) -> bool:
    """Says whether the text is one like +12h. In a plant without dates it needs its unit, as +90 is a time there."""
    has_unit = text[-1:].isalpha()
    return text.startswith("+") and (has_unit or clock.start is not None)


def _steady_time(night: Night) -> int:
    """Returns the seconds from the start for which the plan is to stay steady."""
    if night.steady_for is None:
        return STEADY_FOR if night.has_new_start else 0
    try:
        seconds = _seconds(night.steady_for)
    except ValueError as error:
        raise InputError(f"steady-for: {error}") from None
    if seconds and night.start_from is None:
        raise InputError("steady-for: there is nothing to keep without a schedule to start from")
    return seconds


def _seconds(given: str | float | timedelta) -> int:
    return round(duration(given, may_be_zero=True))


def _with_history(instance: Instance, old: OldPlan | None, night: Night) -> Instance:
    """Returns the instance with the releases and the previous campaigns that follow from what has run."""
    history = history_of(instance, old, night.actuals)
    instance = with_releases(instance, old, history)
    # Without a new start or actuals, the plant file's previous campaigns are taken to be up to date.
    if (night.has_new_start and old is not None) or night.actuals is not None:
        return with_previous_campaigns(instance, old, history)
    return instance


def _start(instance: Instance, old: OldPlan, freeze_until: int | None, steady_until: int) -> Start:
    """Returns the old schedule and its frozen part, without the rows that have left the order book."""
    schedule, strays = schedule_from(instance, old.rows, old.rows.start)
    schedule, warnings = with_seconds(instance, schedule)
    for warning in warnings:
        log.warning(f"{old.source}: {warning}; they are put back")
    frozen = Schedule.empty(len(instance))
    if freeze_until is not None:
        _refuse_frozen_strays(old.source, strays, freeze_until)
        opens_campaign = np.zeros(len(instance), dtype=bool)
        opens_campaign[old.operation[old.follows_pause & old.in_order_book]] = True
        frozen = frozen_part(instance, schedule, freeze_until, opens_campaign)
    return Start(schedule, freeze_until, frozen, steady_until)


def _refuse_frozen_strays(source: str, strays: list[Stray], freeze_until: int) -> None:
    """Raises InputError for rows that should be frozen but are faulty, as by being on a line that they may not use."""
    faults = Faults(source)
    for stray in strays:
        if stray.known and stray.start < freeze_until:
            faults.add(f"{stray.cause}, so it can't be frozen; mend that row, or remove it")
    faults.raise_any()


def _doubts(instance: Instance, old: OldPlan | None, night: Night) -> Iterator[str]:
    """Yields a warning for each sign that the start or the order book is not tonight's."""
    clock = instance.plant.clock
    why = "" if night.has_new_start else _why_stale(clock, old)
    if why:
        yield f"the plant's start, {clock.write(0)}, looks stale: {why}. Give tonight's with --start, or --start now"
    if not len(instance):
        yield "the order book is empty: it has a header, but no rows"
    elif old:
        is_coming = old.rows.start >= 0
        coming, matching = int(is_coming.sum()), int(old.in_order_book[is_coming].sum())
        if matching < LEAST_MATCHING * coming:
            yield f"{old.source}: only {matching:,} of its {coming:,} coming operations match the order book"


def _why_stale(clock: Clock, old: OldPlan | None) -> str:
    """Returns the reason to think that the plant's start is out of date, or an empty text if there is none."""
    if clock.start is None:
        return ""
    if old and len(old.rows):
        if old.began > 0:
            return f"the old plan began later, at {clock.write(old.began)}"
        if _has_begun_on_every_line(old):
            return "what the old plan has first on each line has left the order book"
    age = (clock.now() - clock.start).total_seconds()
    return "it lies in the past" if age > STALE_AFTER else ""


def _has_begun_on_every_line(old: OldPlan) -> bool:
    """Says whether each line's first row from the start on has left the order book."""
    coming = old.line_by_line[old.rows.start[old.line_by_line] >= 0]
    _, first_of_line = np.unique(old.rows.line[coming], return_index=True)
    return len(coming) > 0 and not old.in_order_book[coming[first_of_line]].any()
