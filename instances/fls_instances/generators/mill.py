"""Synthetic order books of any length, drawn around a rough plan so that the load suits the plant.

First each line gets a rough plan of campaigns. Then the campaigns of the last processes are filled with orders. Each
order is traced back along its route, and takes the type that the rough plan has upstream at that time.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.drawing import DAY, HOUR, Between, Cells
from fls_instances.generators.mill_coils import Order, OrderBook, coil_shape, priority, treatment
from fls_instances.generators.mill_plant import (
    CHANCE,
    DOWNTIME_HOURS,
    LINES,
    PROCESSES,
    ROTATION,
    ROUTES,
    line_section,
    moment,
    plant_document,
    window,
)
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Section

# The rough plan. Its first days are free of chances and downtimes, so that the work in progress can run.
SOONEST_CHANCE = 4 * DAY
BETWEEN_CHANCES = 10 * DAY
CHANCE_OPENS_EARLY = DAY / 2  # before its campaign, and
CHANCE_CLOSES_LATE = DAY  # after it, so that a schedule has some freedom
SOONEST_DOWNTIME = 2 * DAY
BETWEEN_DOWNTIMES = 12 * DAY
CAMPAIGN_SIZE = Between(1.25, 3)  # times its type's minimum, so that it isn't short if a few coils come late
LONGEST_WITHOUT_MAXIMUM = 2 * DAY  # of a campaign whose type has no `max_minutes`

# The orders.
LOAD = 0.95  # the share of a rough campaign that is filled; the rest is left for roll changes
COILS_IN_AN_ORDER = Between(1, 6)
COIL_SIZE = Between(0.6, 1.4)  # times the minutes of a typical coil
PINNED_SHARE = 0.12  # of the orders may use only one line, at each process
BETWEEN_PROCESSES = Between(1.5 * DAY, 2.5 * DAY)  # always more than the lead time
RELEASED_EARLY = Between(DAY / 2, 3 * DAY)  # before the rough plan begins the order
DUE_LATE = Between(DAY, 5 * DAY)  # after the rough plan finishes it
RUSHED_BY = Between(DAY, 5 * DAY)  # which can use up all of that, and more


class Campaign(NamedTuple):
    """A campaign of the rough plan."""

    begin: int
    end: int
    type: str


class RoughLine(NamedTuple):
    """A line's section of plant.toml, and its rough plan."""

    section: Section
    campaigns: list[Campaign]

    def type_at(self, time: float) -> str:
        """Return the type of the last campaign that begins before this time, or else of the first."""
        begun = bisect_right(self.campaigns, (time,))
        return self.campaigns[max(0, begun - 1)].type


RoughPlan = dict[str, list[RoughLine]]  # by process


def mill_instance(seed: int, days: float, rush: float = 0.0) -> Instance:
    """Generate about 750 operations a day. `rush` is the share of orders that are due one to five days sooner."""
    rng = np.random.default_rng(seed)
    horizon = round(days * DAY)
    plan = {
        process["name"]: [_rough_line(process, number, horizon, rng) for number in range(1, LINES + 1)]
        for process in PROCESSES
    }
    orders = _Orders(plan, rush, rng)
    for last_process in ROUTES:
        for line in plan[last_process]:
            for campaign in line.campaigns:
                orders.fill(line, campaign)
    sections = [line.section for lines in plan.values() for line in lines]
    document = plant_document(f"synthetic mill, {days:g} days, seed {seed}", sections)
    return instance_from(document, orders.book.rows, "the synthetic mill")


def _rough_line(process: Section, number: int, horizon: int, rng: np.random.Generator) -> RoughLine:
    """Plan a line that goes round its types, and stops for a downtime or a chance whenever one is due."""
    rotation = ROTATION[process["name"]]
    setup = process.get("setup_minutes", {}).get("default", 0)
    turn = int(rng.integers(len(rotation)))
    section = line_section(process["name"], number, rotation[turn], rng)
    next_chance = rng.integers(SOONEST_CHANCE, BETWEEN_CHANCES)
    next_downtime = rng.integers(SOONEST_DOWNTIME, BETWEEN_DOWNTIMES)
    campaigns = []
    time = 0
    while time < horizon:
        if time >= next_downtime:
            running_again = time + DOWNTIME_HOURS.draw_whole(rng) * HOUR
            section.setdefault("downtimes", []).append(window(time, running_again))
            time = running_again
            next_downtime += BETWEEN_DOWNTIMES
        if CHANCE in process["types"] and time >= next_chance:
            end = time + _campaign_length(process["types"][CHANCE], rng)
            chance = {"type": CHANCE, **window(time - CHANCE_OPENS_EARLY, end + CHANCE_CLOSES_LATE)}
            section.setdefault("chances", []).append(chance)
            campaigns.append(Campaign(time, end, CHANCE))  # whole, even past the horizon
            next_chance += BETWEEN_CHANCES
        else:
            kind = rotation[turn % len(rotation)]
            end = time + _campaign_length(process["types"][kind], rng)
            campaigns.append(Campaign(time, min(end, horizon), kind))
            turn += 1
        time = end + setup
    return RoughLine(section, campaigns)


def _campaign_length(kind: Section, rng: np.random.Generator) -> int:
    """Draw the minutes of a campaign that is neither short nor long for its type."""
    shortest = CAMPAIGN_SIZE.least * kind["min_minutes"]
    longest = min(CAMPAIGN_SIZE.most * kind["min_minutes"], kind.get("max_minutes", LONGEST_WITHOUT_MAXIMUM))
    return int(rng.integers(int(shortest), longest))


class _Orders:
    """Draws the orders that a rough plan has room for."""

    def __init__(self, plan: RoughPlan, rush: float, rng: np.random.Generator) -> None:
        self.plan = plan
        self.rush = rush
        self.rng = rng
        self.book = OrderBook()

    def fill(self, line: RoughLine, campaign: Campaign) -> None:
        """Add orders until they fill a campaign on a line that is the last of their route."""
        time = float(campaign.begin)
        while time < campaign.end:
            order = self._order(line, campaign.type, time)
            self.book.begin_order()
            for _ in range(COILS_IN_AN_ORDER.draw_whole(self.rng)):
                minutes = self.book.add_coil(order, size=COIL_SIZE.draw(self.rng))
                time += minutes / LOAD

    def _order(self, last_line: RoughLine, kind: str, time: float) -> Order:
        """Draw an order that this line finishes at this time. An early one is already under way at the start."""
        *upstream, _ = ROUTES[last_line.section["process"]]
        shape = coil_shape(self.rng)
        promise = {"due": moment(self._due(time)), "priority": priority(self.rng)}
        order = [self._operation(last_line, kind, shape) | promise]
        for process in reversed(upstream):
            time -= BETWEEN_PROCESSES.draw(self.rng)
            if time < 0:
                return order
            line = self.plan[process][self.rng.integers(LINES)]
            order.insert(0, self._operation(line, line.type_at(time), shape))
        release = time - RELEASED_EARLY.draw(self.rng)
        order[0]["release"] = moment(max(0, release))
        return order

    def _due(self, time: float) -> float:
        """Draw the due date of an order that the rough plan finishes at this time."""
        rushed_by = RUSHED_BY.draw(self.rng)  # drawn for every order, so that `rush` changes nothing but due dates
        is_rushed = self.rng.random() < self.rush
        due = time + DUE_LATE.draw(self.rng)
        return due - rushed_by if is_rushed else due

    def _operation(self, line: RoughLine, kind: str, shape: Cells) -> Cells:
        """Draw an order's operation, which the rough plan has on this line."""
        process = line.section["process"]
        is_pinned = self.rng.random() < PINNED_SHARE
        lines = line.section["name"] if is_pinned else ""
        cells = {"process": process, "type": kind, "lines": lines, "release": None, **shape}
        return cells | treatment(process, kind, self.rng)
