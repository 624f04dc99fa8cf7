"""Synthetic order books with no plan behind them, so some lateness and some forbidden welds can't be avoided.

Orders come from a catalogue in which a few products are common and most are rare. Most are due at the end of a week.
"""

import math
from collections.abc import Iterator

import numpy as np

from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.drawing import DAY, HOUR, WEEK, Between, Cells
from fls_instances.generators.mill_coils import MINUTES, Order, OrderBook, coil_shape, priority, treatment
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

Product = list[Cells]  # the operations of its route, without dates and lines

# The catalogue. Its n-th product is ordered in proportion to 1 / (n + DEMAND_OFFSET).
PRODUCTS = 600  # on each route
DEMAND_OFFSET = 20  # keeps the first few products from making up most of the book
CHANCE_SHARE = 0.05  # of the products need a chance, at a process that has a chance type

# The orders.
LOAD = 0.85  # the share of the last lines' time that they take; the rest is left for setups and downtimes
ORDER_SIZES = {1: 0.32, 2: 0.24, 3: 0.12, 4: 0.11, 6: 0.11, 10: 0.1}  # coils, and their share of the orders
COIL_SIZE = Between(0.8, 1.2)  # times the minutes of a typical coil
PINNED_SHARE = 0.08  # of the orders may use only one line, at each process
DWELL = 2.5 * DAY  # the time that an order is expected to spend at each process
SPARE_TIME = Between(2 * DAY, 6 * DAY)  # that its due date allows beyond that
WEEKLY_SHARE = 0.6  # of the orders are due at the end of a week, and the others at the end of a day

# The lines.
CHANCE_LENGTH = 5 * DAY
BETWEEN_CHANCES = 12 * DAY
BETWEEN_DOWNTIMES = 20 * DAY
FIRST_DOWNTIME = Between(3 * DAY, BETWEEN_DOWNTIMES)
RUN_OUT = 20 * DAY  # for which chances and downtimes go on after the last day, so that every order finds a chance


def book_instance(seed: int, days: float) -> Instance:
    """Generate about 800 operations a day. A seed has the same catalogue for any number of days."""
    rng = np.random.default_rng(seed)
    horizon = days * DAY
    catalogues = [[_product(route, rng) for _ in range(PRODUCTS)] for route in ROUTES.values()]
    lines = [_line(process, number, horizon + RUN_OUT, rng) for process in PROCESSES for number in range(1, LINES + 1)]
    orders = [order for catalogue in catalogues for order in _orders(catalogue, horizon, rng)]
    book = OrderBook()
    for coils, order in orders:
        book.begin_order()
        for _ in range(coils):
            book.add_coil(order, size=COIL_SIZE.draw(rng))
    document = plant_document(f"synthetic order book, {days:g} days, seed {seed}", lines)
    return instance_from(document, book.rows, "the synthetic order book")


def _line(process: Section, number: int, horizon: float, rng: np.random.Generator) -> Section:
    """Draw a line with regular downtimes. Only the last line of a process has chances."""
    section = line_section(process["name"], number, _usual_type(process["name"], rng), rng)
    section["downtimes"] = [
        window(begin, begin + DOWNTIME_HOURS.draw_whole(rng) * HOUR)
        for begin in np.arange(FIRST_DOWNTIME.draw(rng), horizon, BETWEEN_DOWNTIMES)
    ]
    if CHANCE in process["types"] and number == LINES:
        section["chances"] = [
            {"type": CHANCE, **window(begin, begin + CHANCE_LENGTH)}
            for begin in np.arange(BETWEEN_CHANCES / 2, horizon, BETWEEN_CHANCES)
        ]
    return section


def _usual_type(process: str, rng: np.random.Generator) -> str:
    """Draw one of a process's types that need no chance."""
    return str(rng.choice(list(ROTATION[process])))


def _product(route: tuple[str, ...], rng: np.random.Generator) -> Product:
    """Draw a product: a shape, and a type and a treatment at each process of its route."""
    with_chances = [process["name"] for process in PROCESSES if CHANCE in process["types"]]
    shape = coil_shape(rng)
    product = []
    for process in route:
        needs_chance = process in with_chances and rng.random() < CHANCE_SHARE
        kind = CHANCE if needs_chance else _usual_type(process, rng)
        product.append({"process": process, "type": kind, **shape, **treatment(process, kind, rng)})
    return product


def _orders(catalogue: list[Product], horizon: float, rng: np.random.Generator) -> Iterator[tuple[int, Order]]:
    """Yield the orders of one route, each with its number of coils, as fast as its last lines can take them."""
    route = [operation["process"] for operation in catalogue[0]]
    demand = 1 / (np.arange(PRODUCTS) + DEMAND_OFFSET)
    shares = demand / demand.sum()
    time = -DWELL * len(route)  # early enough for every process to have work in progress
    while time < horizon - DWELL:
        coils = int(rng.choice(list(ORDER_SIZES), p=list(ORDER_SIZES.values())))
        time += coils * MINUTES[route[-1]] / LINES / LOAD
        product = catalogue[rng.choice(PRODUCTS, p=shares)]
        yield coils, _order(product, time, rng)


def _order(product: Product, arrival: float, rng: np.random.Generator) -> Order:
    """Draw an order's lines and dates. One that arrived before the start has passed some of its processes."""
    passed = int(max(0, -arrival) // DWELL)
    order = [operation | {"lines": _lines_for(operation, rng), "release": None} for operation in product[passed:]]
    if arrival > 0:
        order[0]["release"] = moment(arrival)
    promised = arrival + DWELL * len(product) + SPARE_TIME.draw(rng)
    period = WEEK if rng.random() < WEEKLY_SHARE else DAY
    order[-1]["due"] = moment(period * math.ceil(promised / period))
    order[-1]["priority"] = priority(rng)
    return order


def _lines_for(operation: Cells, rng: np.random.Generator) -> str:
    """Draw an operation's cell of `lines`. One of a chance type is never pinned, as that line might have none."""
    is_pinned = operation["type"] != CHANCE and rng.random() < PINNED_SHARE
    return f"{operation['process']}{rng.integers(LINES) + 1}" if is_pinned else ""
