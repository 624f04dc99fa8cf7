"""How far the downtimes that repeat for ever are listed, and what their repeats leave room for."""

import math
from dataclasses import replace

import numpy as np

from fls_instances.clock import DAY, NEVER
from fls_instances.errors import InputError
from fls_instances.model.downtimes import Calendar
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, ends_in
from fls_instances.model.sequences import Sequences
from fls_instances.timing.decoder import Decoder, orders_and_waits

SPARE = 2  # times what the work needs; a plan that runs even longer gets a longer list
FEWEST_SHIFTS = 5  # single downtimes on a line that are taken for a rhythm
MOST_TURNS = 100_000  # of one downtime
PERIODS_LOOKED_AT = 8  # of the rarest repeat, to see what time all of a line's repeats leave together


def listed_until(instance: Instance, time: int) -> Instance:
    """Return the instance with all downtimes listed up to this time. It is the same one if they are."""
    plant = instance.plant
    for index, line in enumerate(plant.lines):
        if line.calendar.endless and line.calendar.horizon < time:
            if any(len(repeat.turns(time)) > MOST_TURNS for repeat in line.calendar.endless):
                limit = f"more than the limit of {MOST_TURNS:,} times in the {time // DAY:,} days that a plan may need"
                raise InputError(f"line {line.name!r}, downtimes: one without `times` would repeat {limit}")
            plant = plant.with_line(index, calendar=replace(line.calendar, horizon=time))
    return instance if plant is instance.plant else replace(instance, plant=plant)


def listed_for(instance: Instance, schedule: Schedule) -> Instance:
    """Return the instance with all downtimes listed that a schedule may meet."""
    if not instance.plant.has_endless_downtimes:
        return instance
    return listed_until(instance, int(ends_in(instance, schedule)[schedule.placed].max(initial=0)))


def decoded_in_full(instance: Instance, sequences: Sequences, decode: Decoder) -> Schedule:
    """Decode a plan, and list more downtimes for as long as it runs beyond those that are listed."""
    while True:
        schedule = decode(instance, sequences)
        if listed_for(instance, schedule) is instance:
            return schedule
        instance = listed_until(instance, SPARE * int(ends_in(instance, schedule).max()))


def decoded_again(instance: Instance, schedule: Schedule, decode: Decoder) -> Schedule:
    """Time a schedule's orders and waits afresh, so that it has the dummy coils and keeps the downtimes it missed."""
    return decoded_in_full(instance, orders_and_waits(instance, schedule), decode)


def with_horizon(instance: Instance) -> Instance:
    """Return the instance with its downtimes listed as far as a sensible plan can reach."""
    if not instance.plant.has_endless_downtimes:
        return instance
    ops = instance.operations
    seconds = 0.0
    for process in np.unique(ops.process).tolist():
        lines = [instance.plant.lines[index] for index in instance.plant.lines_of(process)]
        rows = instance.at(process)
        free_share = sum(_endless_pattern(line)[1] for line in lines)
        seconds += (
            ops.lengths[rows].max(axis=1).sum() / (free_share or 1) + ops.lead[rows].max() + longest_period(lines)
        )
    return listed_until(instance, last_date(instance) + math.ceil(SPARE * seconds))


def last_date(instance: Instance) -> int:
    """Return the time after which the plant only repeats itself, and no rule looks at the calendar."""
    plant = instance.plant
    dates = [int(instance.operations.release.max(initial=0))]
    dates += [plant.day_begins + rule.days * DAY + 1 for rule in plant.day_totals]
    dates += [time for pin in instance.pinned for time in (pin.since, pin.until) if time < NEVER]
    for line in plant.lines:
        repeats = [repeat.turn((repeat.times or 1) - 1) for repeat in line.calendar.repeats]
        dates.append(line.free_from)
        dates += [window.end for windows in (line.calendar.singles, repeats, *line.chances) for window in windows]
    return max(dates)


def longest_period(lines: list[Line]) -> float:
    """Return the seconds after which the rarest of these lines' endless downtimes comes back, or 0 without any."""
    return max((repeat.period for line in lines for repeat in line.calendar.endless), default=0)


def longest_stretch(line: Line) -> int:
    """Return the longest that a line runs between two downtimes, if they come as a rhythm of shifts. Else NEVER."""
    if line.calendar.endless:
        return _endless_pattern(line)[0]
    stretches = [end - begin for begin, end in line.free_stretches(0, NEVER)[:-1]]
    return max(stretches) if len(stretches) >= FEWEST_SHIFTS or (stretches and line.calendar.repeats) else NEVER


def _endless_pattern(line: Line) -> tuple[int, float]:
    """Return the longest stretch that a line's endless downtimes leave once all have begun, and their free share."""
    endless = line.calendar.endless
    if not endless:
        return NEVER, 1.0
    since = max(0, *(repeat.first.begin for repeat in endless))
    until = since + math.ceil(PERIODS_LOOKED_AT * longest_period([line]))
    begins, ends = np.array(Calendar(repeats=tuple(endless), horizon=until).downtimes).T
    free_from = np.maximum(since, np.maximum.accumulate(ends)[:-1])
    stretches = np.maximum(0, np.minimum(begins[1:], until) - free_from)
    return int(stretches.max(initial=0)), float(stretches.sum() / (until - since))


def on_lines_with_room(instance: Instance) -> Instance:
    """Keep each operation off the lines whose endless downtimes leave it no room. Refuse one that has no line left.

    One of a chance type stays as it is, since it may be left out.
    """
    if not instance.plant.has_endless_downtimes:
        return instance
    ops = instance.operations
    fits = np.stack([ops.length_on(line) <= _endless_pattern(line)[0] for line in instance.plant.lines], axis=1)
    allowed = ops.allowed & (fits | instance.needs_chance[:, None])
    for operation in np.flatnonzero(~allowed.any(axis=1))[:1].tolist():
        raise InputError(
            f"{instance.describe(operation)} is longer than any time between the downtimes of its lines, which repeat"
            " for ever; split it, or leave it out of the order book"
        )
    return replace(instance, operations=replace(ops, allowed=allowed))
