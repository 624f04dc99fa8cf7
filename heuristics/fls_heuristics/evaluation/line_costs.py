"""A plant's lines as record arrays, and what a job amounts to on each where lines have speeds, limits or places."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fls_heuristics.runtime.kernel import Record, Records, inline, record, records
from fls_instances.arrays import Floats, Ints
from fls_instances.clock import HOUR, MINUTE, NEVER
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import Operations
from fls_instances.model.plant import DOWNTIME, Line, Plant
from fls_instances.model.rules import Limit

MOST_TOTALS = 3  # columns that a search sums on one line; the checker also prices the limits on any others
TOTALS = np.dtype((float, MOST_TOTALS))
SAME_TOTAL = 1e-9  # what adding up in another order may change

# Each pair of `first` and `last` marks off a part of another table, from `first` to before `last`.
LINE = record(
    process=int,
    first_downtime=int,
    last_downtime=int,
    gap_price=float,  # on the first day
    short_price=float,
    long_price=float,
    furnace=float,  # degrees a second, or infinite
    transition_price=float,
    first_place=int,
    last_place=int,
    threaded=bool,
    dummy=np.int32,  # seconds
)
TYPE = record(
    minimum=int,
    maximum=int,
    first_opening=int,  # an opening is a window in which the type may run
    last_opening=int,
    first_limit=np.int32,
    last_limit=np.int32,
    speed=np.float32,
    chance=bool,
    loose=bool,  # it may pause anywhere, at no cost but the gap
)
# From one campaign's type to the next one's: the setup time, and the template's price without and with a downtime.
CHANGE = record(setup=int, direct=float, through_downtime=float)
WINDOW = record(begin=int, end=int, up_since=int)  # an opening in a chance may begin later than its line is up
LIMIT = record(total=int, minimum=float, maximum=float, under_price=float, over_price=float)
PLACE = record(since=int, until=int, price=float)

_Rows = list[tuple[float, ...]]

WORK = record(
    length=int,
    last_length=int,  # of its last operation
    totals=TOTALS,  # what it adds to each
    marks=int,  # a bit for each of the line's places that concerns it
)


class Lines(NamedTuple):
    line: Records
    type: Records  # line x type; the extra last type stands for "no previous campaign"
    change: Records  # line x type x type
    window: Records  # downtimes and openings
    limit: Records
    place: Records
    own_rules: bool | None  # None, not False, for a plant without: see `has_own_rules`


class _Stores(NamedTuple):
    """The tables that lines and types point into, while they are filled."""

    windows: _Rows
    limits: _Rows
    places: _Rows


@lru_cache(maxsize=4)
def line_tables(plant: Plant) -> Lines:
    """Returns the tables of all of a plant's lines. Callers share them, and must not change them."""
    line_count = len(plant.lines)
    type_count = max(len(process.types) for process in plant.processes) + 1
    lines = records(LINE, line_count)
    types = records(TYPE, (line_count, type_count), maximum=NEVER, speed=1)
    changes = records(CHANGE, (line_count, type_count, type_count))
    stores = _Stores(windows=[], limits=[], places=[])
    for index, line in enumerate(plant.lines):
        _fill_line(lines[index], plant, line, stores)
        for kind in range(len(line.types)):
            _fill_type(types[index, kind], plant, line, kind, stores)
        _fill_changes(changes[index], plant, line)
    return Lines(
        line=lines,
        type=types,
        change=changes,
        window=np.array(stores.windows, WINDOW),
        limit=np.array(stores.limits, LIMIT),
        place=np.array(stores.places, PLACE),
        own_rules=plant.has_own_rules or None,
    )


def _fill_line(entry: Record, plant: Plant, line: Line, stores: _Stores) -> None:
    """Writes a line's prices, and stores its downtimes and places."""
    weights = plant.weights
    places = [(place.since, place.until, weights.places * place.price) for place in line.places]
    entry["process"] = line.process
    entry["gap_price"] = weights.gaps / HOUR
    entry["short_price"] = weights.short / HOUR
    entry["long_price"] = weights.long / HOUR
    entry["furnace"] = line.furnace / MINUTE
    entry["transition_price"] = weights.transitions
    entry["threaded"] = line.threaded
    entry["dummy"] = line.dummy
    entry["first_downtime"], entry["last_downtime"] = _store(stores.windows, _windows(line, line.downtimes))
    entry["first_place"], entry["last_place"] = _store(stores.places, places)


def _fill_type(entry: Record, plant: Plant, line: Line, kind: int, stores: _Stores) -> None:
    """Writes a type's sizes on a line, and stores its openings and limits."""
    sizes = line.types[kind]
    limits = _limits_on(line, kind, plant.weights.limits)
    has_minimum = sizes.minimum or any(minimum > -math.inf for _, minimum, *_ in limits)
    entry["minimum"] = sizes.minimum
    entry["maximum"] = sizes.maximum
    entry["speed"] = line.speeds[kind]
    entry["chance"] = sizes.chance
    entry["loose"] = not (has_minimum or line.setup[kind, kind] or line.template[kind, kind])
    entry["first_opening"], entry["last_opening"] = _store(stores.windows, _windows(line, line.openings(kind)))
    entry["first_limit"], entry["last_limit"] = _store(stores.limits, limits)


def _fill_changes(changes: Records, plant: Plant, line: Line) -> None:
    """Writes a line's table of type x type. Changes from "no previous campaign" stay free."""
    used = changes[: len(line.types), : len(line.types)]
    template = plant.weights.template * line.template
    used["setup"] = line.setup
    used["direct"] = template[:DOWNTIME, :DOWNTIME]
    used["through_downtime"] = template[:DOWNTIME, DOWNTIME, None] + template[DOWNTIME, :DOWNTIME]


def _windows(line: Line, windows: Sequence[Window]) -> _Rows:
    """Returns rows of WINDOW. Only a dummy coil needs to know since when the line is up."""
    return [(*window, line.calendar.up_since(window.end) if line.dummy else 0) for window in windows]


def _store(store: _Rows, rows: Sequence[tuple[float, ...]]) -> tuple[int, int]:
    """Adds rows to a store, and returns where they begin and end in it."""
    first = len(store)
    store.extend(rows)
    return first, len(store)


def _own_limits(line: Line) -> Sequence[Limit]:
    """Leaves out a line's first limit, which is its types' minimum and maximum lengths."""
    return line.limits[1:]


def _limits_on(line: Line, kind: int, weight: float) -> _Rows:
    """Returns a row of LIMIT for each of a mill's own limits that binds this type."""
    summed = summed_on(line)
    rows: _Rows = []
    for limit in _own_limits(line):
        bounds = limit.minimum[kind], limit.maximum[kind]
        if limit.column in summed and np.isfinite(bounds).any():
            price = weight * limit.price
            rows.append((summed.index(limit.column), *bounds, price, price))
    return rows


def summed_on(line: Line) -> list[int]:
    """Returns the column behind each of a line's totals."""
    columns = dict.fromkeys(limit.column for limit in _own_limits(line))
    return list(columns)[:MOST_TOTALS]


def totals_on(line: Line, totals: Floats) -> Floats:
    """Picks a line's totals from the plant's summed columns, which are on the last axis."""
    summed = summed_on(line)
    picked = np.zeros((*totals.shape[:-1], MOST_TOTALS))
    picked[..., : len(summed)] = totals[..., summed]
    return picked


def lines_from(plant: Plant, chosen: list[int], since: Ints, short_share: float, surcharge: float) -> Lines:
    """Returns the tables of some lines, each without the windows that are over at its time in `since`.

    A campaign under a minimum pays only `short_share` of the price, and each that has a minimum pays the surcharge.
    """
    whole = line_tables(plant)
    lines = whole._replace(
        line=whole.line[chosen], type=whole.type[chosen], change=whole.change[chosen], limit=whole.limit.copy()
    )
    lines.line["short_price"] *= short_share
    lines.limit["under_price"] *= short_share
    has_minimum = lines.type["minimum"] > 0
    for name in ("direct", "through_downtime"):
        lines.change[name] += surcharge * has_minimum[:, None, :]
    for line, types, time in zip(lines.line, lines.type, since, strict=True):
        still_open = np.append(np.flatnonzero(whole.window["end"] > time), len(whole.window))
        line["first_downtime"] = still_open[np.searchsorted(still_open, line["first_downtime"])]
        types["first_opening"] = still_open[np.searchsorted(still_open, types["first_opening"])]
    return lines


def work_on(ops: Operations, rows: Ints, heads: Ints, lines: Sequence[Line]) -> Records:
    """Returns a table of job x line, for jobs that begin at `heads` among the rows. It is empty if no line needs it."""
    if not any(line.pace or line.places or summed_on(line) for line in lines):
        return records(WORK, (len(heads), 0))
    work = records(WORK, (len(heads), len(lines)))
    firsts = rows[heads]
    lasts = rows[np.r_[heads[1:], len(rows)] - 1]
    for column, line in zip(work.T, lines, strict=True):
        length = ops.length_on(line)
        column["length"] = np.add.reduceat(length[rows], heads)
        column["last_length"] = length[lasts]
        column["totals"] = totals_on(line, np.add.reduceat(ops.totals[rows], heads))
        for bit, place in enumerate(line.places):
            is_concerned = place.concerns(ops.values[firsts], ops.type[firsts])
            column["marks"] |= is_concerned.astype(np.int64) << bit
    return work


@inline
def has_places(lines: Lines, line: int) -> bool:
    return lines.line[line].first_place < lines.line[line].last_place


@inline
def place_price(lines: Lines, line: int, work: Record, worked: int) -> float:
    """Returns what a job pays under the `place` rules, if it starts once its run has worked so long."""
    price = 0.0
    if work.marks:
        first = lines.line[line].first_place
        for bit in range(lines.line[line].last_place - first):
            place = lines.place[first + bit]
            is_concerned = work.marks >> bit & 1
            if is_concerned and (worked < place.since or worked + work.length > place.until):
                price += place.price
    return price
