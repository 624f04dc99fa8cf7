"""From the arguments of a night's run to its instance, and to the schedule that it starts from."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from fls_instances.clock import HOUR, NEVER, Clock, duration
from fls_instances.errors import InputError
from fls_instances.files.plant.conventions import read_time
from fls_instances.files.schedules.tables import operations_of
from fls_instances.files.tables.sheets import TableSource, name_of
from fls_instances.files.tables.table import and_more
from fls_instances.files.tables.text import Warn
from fls_instances.model.instance import NONE, UPSTREAM_END, Instance
from fls_instances.model.plant import Plant
from fls_instances.model.schedule import Schedule, ends_in
from fls_instances.model.state import UPSTREAM, Key
from fls_opt.inputs import AnyPath
from fls_opt.methods.search import Start
from fls_opt.output.plan import Plan
from fls_opt.planning.nightly import changes
from fls_opt.planning.nightly.adherence import actual_against_plan
from fls_opt.planning.nightly.history import history_of
from fls_opt.planning.nightly.old_plan import OldPlan, named_keys, read_old_plan
from fls_opt.planning.nightly.releasing import with_releases
from fls_opt.planning.nightly.resuming import instance_beside, stored_with
from fls_opt.planning.nightly.starting import start_of
from fls_opt.planning.nightly.updating import History, with_last_runs, with_old_pins, with_old_previous, with_promises
from fls_opt.solving.deviation import STEADY_FOR

STALE_AFTER = 12 * HOUR  # a plant's start that lies further in the past was probably meant for an earlier night
LEAST_MATCHING = 0.5  # share of the old plan's coming operations; an order book with fewer may be the wrong file

log = logging.getLogger("fls_opt")


class Night(NamedTuple):
    """The arguments of `solve` that concern the plan before."""

    start: str | date | None = None
    start_from: "Plan | TableSource | None" = None
    actuals: "TableSource | None" = None
    freeze_until: str | float | date | timedelta | None = None
    steady_for: str | float | timedelta | None = None


class Replanning(NamedTuple):
    """What tonight's search works on. Without an old plan, it has only the instance."""

    instance: Instance  # with its history
    start: Start | None
    old: OldPlan | None
    history: History

    def news(self, schedule: Schedule) -> dict[str, object]:
        """Returns what tonight's summary says about the changes since the old plan, if there is one."""
        if not (self.old and self.start):
            return {}
        details = changes.details(self.instance, self.old, self.start, schedule)
        if ran := actual_against_plan(self.instance.plant, self.old, self.history):
            details["actuals"] = ran
        return {"since_last_plan": details}


def replanning(
    given: Instance | AnyPath, night: Night, coils: "TableSource | None" = None, pins: "TableSource | None" = None
) -> Replanning:
    """Reads the instance, the old plan and the actuals, brings the first up to date, and works out what is frozen."""
    stored = stored_with(night.start_from)
    instance = instance_beside(given, stored, coils, pins, night.start)
    freeze_until = stored.frozen_for(instance)
    if night.freeze_until is not None:
        if night.start_from is None:
            raise InputError("freeze-until: there is nothing to freeze without a schedule to start from")
        freeze_until = freeze_time(instance.plant, night.freeze_until)
    steady_until = _steady_time(night)

    warnings: list[str] = []
    old = None if night.start_from is None else read_old_plan(instance, night.start_from, stored, warnings.append)
    for doubt in _doubts(instance, old, night):
        log.warning(doubt)
    known = len(instance.warnings)
    is_later = night.start is not None or stored.began(instance) not in (0, -NEVER)
    history = history_of(instance, old, night.actuals, warnings.append)
    updated = _with_history(instance, old, history, night, is_later, warnings.append)
    if old and len(updated) < len(instance):
        old = replace(old, operation=operations_of(updated, old.rows))
    start = start_of(updated, old, freeze_until, steady_until, warnings.append) if old else None
    updated = replace(updated, warnings=(*updated.warnings, *warnings))
    for warning in updated.warnings[known:]:
        log.warning(warning)
    return Replanning(updated, start, old, history)


def freeze_time(plant: Plant, given: str | float | date | timedelta) -> int:
    """Returns the end of the frozen part in seconds from the start. It was given as a time, or as a duration."""
    try:
        if isinstance(given, timedelta):
            return _seconds(given)
        if isinstance(given, str) and _is_duration(given.strip(), plant.clock):
            return _seconds(given.strip().removeprefix("+"))
        return read_time(given, plant.clock, plant.dialect)
    except (ValueError, TypeError) as error:
        raise InputError(f"freeze-until: {error}") from None


def time_passed(plan: Plan) -> int | None:
    """Returns the seconds of a plan that lie in the past, or None if it is wholly out of date."""
    clock, schedule = plan.instance.plant.clock, plan._schedule
    passed = round((clock.now() - clock.start).total_seconds()) if clock.start else 0
    end = ends_in(plan.instance, schedule)[schedule.placed].max(initial=0)
    return None if passed > max(STALE_AFTER, end) else max(0, passed)


def _is_duration(text: str, clock: Clock) -> bool:
    """Says whether the text is one like +12h. In a plant without dates it needs its unit, as +90 is a time there."""
    has_unit = text[-1:].isalpha()
    return text.startswith("+") and (has_unit or clock.start is not None)


def _steady_time(night: Night) -> int:
    """Returns the seconds from the start for which the plan is to stay steady."""
    if night.steady_for is None:
        return 0 if night.start is None else STEADY_FOR
    try:
        seconds = _seconds(night.steady_for)
    except ValueError as error:
        raise InputError(f"steady-for: {error}") from None
    if seconds and night.start_from is None:
        raise InputError("steady-for: there is nothing to keep without a schedule to start from")
    return seconds


def _seconds(given: str | float | timedelta) -> int:
    return round(duration(given, may_be_zero=True))


def _with_history(
    instance: Instance, old: OldPlan | None, history: History, night: Night, is_later: bool, warn: Warn
) -> Instance:
    """Returns the instance as what has run leaves it. `is_later` says whether time has passed since the old plan."""
    as_solved = old.as_solved if old else None
    ended = {key: done.end for key, done in history.items()}
    running = {key: done.end for key, done in history.items() if done.is_actual}
    unseen = []
    if old:
        keys = named_keys(instance.plant, old.rows)
        carried = zip(old.rows.coil.tolist(), old.rows.values[UPSTREAM_END].tolist(), strict=True)
        ended |= {(coil, UPSTREAM): end for coil, end in carried if end < NEVER}
        unseen = _unseen(instance, [*keys, *(as_solved.rows_by_name if as_solved else ())], history, is_later)
    if night.actuals is not None:
        _warn_of_unseen(instance, unseen, name_of(night.actuals), warn)
    instance = with_releases(instance, as_solved, ended, running, unseen)
    # If the plant file has been moved on by hand, its previous campaigns are taken to be up to date.
    if night.start is not None or night.actuals is not None or not is_later:
        instance = with_old_previous(instance, as_solved)
    if night.start is not None or night.actuals is not None:
        instance = with_last_runs(instance, history, warn)
    return with_old_pins(with_promises(instance, as_solved), as_solved)


def _unseen(instance: Instance, planned: list[Key], history: History, is_later: bool) -> list[Key]:
    """Returns the operations of the old plan that have left the order book, and are not known to have run."""
    present = set(instance.operations.coil)
    gone = (key for key in dict.fromkeys(planned) if key not in instance.rows_by_name and key not in history)
    return [(coil, process) for coil, process in gone if is_later or coil not in present]


def _warn_of_unseen(instance: Instance, unseen: list[Key], source: str, warn: Warn) -> None:
    """Warns of coils that have got past an operation of which the actuals know nothing."""
    ops, position = instance.operations, {process.name: at for at, process in enumerate(instance.plant.processes)}
    next_process = {ops.coil[row]: ops.process[row] for row in np.flatnonzero(ops.before == NONE).tolist()}
    passed = [(coil, name) for coil, name in unseen if position.get(name, len(position)) < next_process.get(coil, 0)]
    if passed:
        (coil, process), more = passed[0], and_more(len(passed))
        warn(f"{source}: it lacks {coil} at {process}{more}, which has left the order book; it is taken to end now")


def _doubts(instance: Instance, old: OldPlan | None, night: Night) -> Iterator[str]:
    """Yields a warning for each sign that the start or the order book is not tonight's."""
    clock = instance.plant.clock
    why = _why_stale(clock, old) if night.start is None else ""
    if why:
        yield f"the plant's start, {clock.write(0)}, looks stale: {why}. Give tonight's with --start, or --start now"
    if not len(instance):
        yield "the order book is empty: it has a header, but no rows"
    elif old:
        is_coming = old.rows.start >= 0
        coming, matching = int(is_coming.sum()), int((old.in_order_book | old.is_held)[is_coming].sum())
        if matching < LEAST_MATCHING * coming:
            yield f"{old.source}: only {matching:,} of its {coming:,} coming operations match the order book"


def _why_stale(clock: Clock, old: OldPlan | None) -> str:
    """Returns the reason to think that the plant's start is out of date, or an empty text if there is none."""
    if clock.start is None:
        return ""
    if old and len(old.rows) and _has_begun_on_every_line(old):
        return "what the old plan has first on each line has left the order book"
    age = (clock.now() - clock.start).total_seconds()
    return "it lies in the past" if age > STALE_AFTER else ""


def _has_begun_on_every_line(old: OldPlan) -> bool:
    """Says whether each line's first row from the start on has left the order book."""
    coming = old.line_by_line[old.rows.start[old.line_by_line] >= 0]
    _, first_of_line = np.unique(old.rows.line[coming], return_index=True)
    return len(coming) > 0 and not (old.in_order_book | old.is_held)[coming[first_of_line]].any()
