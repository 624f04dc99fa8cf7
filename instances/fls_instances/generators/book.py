"""Synthetic order books with no plan behind them, so some lateness and some forbidden welds can't be avoided.

Orders come from a catalogue in which a few products are common and most are rare. Most are due at the end of a week.
"""

import math
from typing import Any

import numpy as np

from fls_instances.files.coils_file import instance_from
from fls_instances.generators.mill_plant import (
    CHANCE,
    DAY,
    HOUR,
    LINES,
    MINUTES,
    PROCESSES,
    ROTATION,
    ROUTES,
    START,
    coil_shape,
    finish,
    line_section,
    moment,
    priority,
)
from fls_instances.instance import Instance

Step = dict[str, Any]  # the cells of an operation

LOAD = 0.85  # of each line's time
PRODUCTS, TAIL = 600, 20  # on each route; the n-th is ordered in proportion to 1 / (n + TAIL)
CHANCE_SHARE = 0.05  # of the products, at a process that has a chance type
ORDER_SIZES = {1: 0.32, 2: 0.24, 3: 0.12, 4: 0.11, 6: 0.11, 10: 0.1}  # coils, and their share of the orders
PINNED = 0.08  # of the orders, at each process
WEEK, WEEKLY = 7 * DAY, 0.6  # the share of orders that are due at the end of one
DWELL = 2.5 * DAY  # that an order has spent at each process, if it came before the start
LEAST_SPARE, MOST_SPARE = 2 * DAY, 6 * DAY  # that an order is promised beyond that
CHANCE_LENGTH, BETWEEN_CHANCES = 5 * DAY, 12 * DAY
BETWEEN_DOWNTIMES = 20 * DAY
RUN_OUT = 20 * DAY  # after the last order, for which chances and downtimes go on


def book_instance(seed: int, days: float) -> Instance:
    """About 800 operations a day. A seed has the same catalogue for any number of days."""
    rng = np.random.default_rng(seed)
    catalogues = [[_product(route, rng) for _ in range(PRODUCTS)] for route in ROUTES.values()]
    lines = [_line(process, number, days * DAY + RUN_OUT, rng) for process in PROCESSES for number in range(LINES)]
    orders = [order for catalogue in catalogues for order in _orders(catalogue, days * DAY, rng)]
    coils = [(number, order) for number, (size, order) in enumerate(orders, 1) for _ in range(size)]
    rows = []
    for coil, (number, order) in enumerate(coils, 1):
        size = rng.uniform(0.8, 1.2)
        rows += [
            {"coil": f"C{coil:06}", **step, "order": f"O{number:05}"}
            | {"minutes": round(MINUTES[step["process"]] * size, 1)}
            for step in order
        ]
    name = f"synthetic order book, {days:g} days, seed {seed}"
    document = {"format": 1, "name": name, "start": START, "process": PROCESSES, "line": lines}
    return instance_from(document, rows, "the synthetic order book")


def _line(process: dict[str, Any], number: int, horizon: float, rng: np.random.Generator) -> dict[str, Any]:
    """The last line of a process has its chances."""
    section = line_section(process["name"], number + 1, str(rng.choice([*ROTATION[process["name"]]])), rng)
    section["downtimes"] = [
        {"from": moment(begin), "to": moment(begin + rng.integers(8, 17) * HOUR)}
        for begin in np.arange(rng.uniform(3 * DAY, BETWEEN_DOWNTIMES), horizon, BETWEEN_DOWNTIMES)
    ]
    if CHANCE in process["types"] and number == LINES - 1:
        section["chances"] = [
            {"type": CHANCE, "from": moment(begin), "to": moment(begin + CHANCE_LENGTH)}
            for begin in np.arange(BETWEEN_CHANCES / 2, horizon, BETWEEN_CHANCES)
        ]
    return section


def _product(route: tuple[str, ...], rng: np.random.Generator) -> list[Step]:
    shape, steps = coil_shape(rng), []
    for process in route:
        has_chance = any(own["name"] == process and CHANCE in own["types"] for own in PROCESSES)
        kind = CHANCE if has_chance and rng.random() < CHANCE_SHARE else str(rng.choice([*ROTATION[process]]))
        steps.append({"process": process, "type": kind, **shape, **finish(process, kind, rng)})
    return steps


def _orders(catalogue: list[list[Step]], horizon: float, rng: np.random.Generator) -> list[tuple[int, list[Step]]]:
    """Each order's coils and operations. Those that came before the start are in progress."""
    route = [step["process"] for step in catalogue[0]]
    demand = 1 / (np.arange(PRODUCTS) + TAIL)
    orders, time = [], -DWELL * len(route)
    while time < horizon - DWELL:
        size = int(rng.choice(list(ORDER_SIZES), p=list(ORDER_SIZES.values())))
        time += size * MINUTES[route[-1]] / LINES / LOAD
        steps = catalogue[rng.choice(PRODUCTS, p=demand / demand.sum())][int(max(0, -time) // DWELL) :]
        order = [step | {"lines": _pin(step, rng), "release": None} for step in steps]
        order[0]["release"] = moment(time) if time > 0 else None
        due = time + DWELL * len(route) + rng.uniform(LEAST_SPARE, MOST_SPARE)
        period = WEEK if rng.random() < WEEKLY else DAY
        order[-1] |= {"due": moment(period * math.ceil(due / period)), "priority": priority(rng)}
        orders.append((size, order))
    return orders


def _pin(step: Step, rng: np.random.Generator) -> str:
    pinned = step["type"] != CHANCE and rng.random() < PINNED
    return f"{step['process']}{rng.integers(LINES) + 1}" if pinned else ""
