"""A synthetic mill with the rules of a real line, and a few pins. Its figures are our assumptions."""

import math
from collections.abc import Iterator

import numpy as np

from fls_instances.clock import DAY, HOUR
from fls_instances.files.order_book.operations import build_instance, numbered_table
from fls_instances.files.pins import with_pins
from fls_instances.files.plant.reading import build_plant
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.own_rules import DAYS_BETWEEN_STOPS, FIRST_STOP, STOPPING_LINE, further_columns
from fls_instances.model.instance import TONNES, Instance
from fls_instances.model.pins import Pin
from fls_instances.model.plant import Section
from fls_instances.timing.windows import earliest_starts

COLD_MILL = "CM"  # it rolls coil by coil, so it isn't threaded; and its coils come from outside, so it has no yard
DUMMY_MINUTES, COLD_DUMMY_MINUTES = 20, 10
YARD_DAYS = 3.5  # of a process's mean intake, that its yard holds
YARD_PRICE = 0.2  # of a tonne too many, for a day
METERED = "CGL"  # the process whose daily tonnage has limits
DAILY_SPREAD = 0.2  # of the mean, either way
DAILY_PRICE = 0.5
MOST_METERED_DAYS = 10
ROUND_TONNES = -1  # limits are rounded to tens

# A trial is a few coils of one order, which run back to back on one line inside a window.
DAYS_BETWEEN_TRIALS = 7
TRIAL_COILS = 3
TRIAL_NOTICE = 12 * HOUR  # at least, between a coil's earliest start and the window
TRIAL_WINDOW = 30 * HOUR


def real_line_instance(seed: int, days: float) -> Instance:
    """Generate the mill of this seed, with threaded lines, yards, a daily tonnage, a weekly stop and trials."""
    mill = mill_instance(seed, days)
    tonnes = further_columns(mill, np.random.default_rng(seed))[TONNES]
    intake = np.bincount(mill.operations.process, tonnes.astype(float), len(mill.plant.processes)) / days
    plain = mill.plant.document
    document = plain | {
        "name": f"synthetic mill with real lines, {days:g} days, seed {seed}",
        "process": [_process(section, each, days) for section, each in zip(plain["process"], intake, strict=True)],
        "line": [_line(section) for section in plain["line"]],
    }
    table = numbered_table("the order book", mill.cells | {TONNES: tonnes})
    instance = build_instance(build_plant(document, "the plant"), table)
    return with_pins(instance, list(_trials(instance, days)))


def _process(section: Section, tonnes_a_day: float, days: float) -> Section:
    """Return a copy of a process's section with the keys of a real line."""
    if section["name"] == COLD_MILL:
        return section | {"dummy_minutes": COLD_DUMMY_MINUTES}

    def tonnes(days_of_intake: float) -> int:
        return round(round(days_of_intake * tonnes_a_day), ROUND_TONNES)

    yard = {"column": TONNES, "max": tonnes(YARD_DAYS), "cost": YARD_PRICE, "days": math.ceil(days)}
    section = section | {"threaded": True, "dummy_minutes": DUMMY_MINUTES, "yard": [yard]}
    if section["name"] == METERED:
        limits = {"min": tonnes(1 - DAILY_SPREAD), "max": tonnes(1 + DAILY_SPREAD)}
        metered_days = max(1, min(MOST_METERED_DAYS, int(days)))
        section["daily"] = [{"column": TONNES, **limits, "cost": DAILY_PRICE, "days": metered_days}]
    return section


def _line(section: Section) -> Section:
    """Return a copy of a line's section. One line stops every week, for ever."""
    if section["name"] != STOPPING_LINE:
        return section
    return section | {"downtimes": [*section.get("downtimes", []), FIRST_STOP | {"every_days": DAYS_BETWEEN_STOPS}]}


def _trials(instance: Instance, days: float) -> Iterator[Pin]:
    """Yield the pins of a trial in each week: the first coils of the order that is due soonest after it."""
    ops, plant = instance.operations, instance.plant
    process = [each.name for each in plant.processes].index(METERED)
    earliest, is_free = earliest_starts(instance), (ops.process == process) & ~instance.needs_chance
    for week in range(math.ceil(days / DAYS_BETWEEN_TRIALS)):
        since = round(week * DAYS_BETWEEN_TRIALS + min(days, DAYS_BETWEEN_TRIALS) / 2) * DAY
        suits = np.flatnonzero(is_free & (earliest + TRIAL_NOTICE <= since) & (ops.due >= since + TRIAL_WINDOW))
        if not len(suits):
            continue
        first = suits[ops.due[suits].argmin()]
        rows = suits[instance.order_or_coil[suits] == instance.order_or_coil[first]][:TRIAL_COILS]
        is_free[rows] = False
        line = plant.lines[ops.allowed[first].argmax()].name
        for after, coil in zip(["", *ops.coil[rows]], ops.coil[rows], strict=False):
            yield Pin(coil, process, line, since, since + TRIAL_WINDOW, after, place="the pins")
