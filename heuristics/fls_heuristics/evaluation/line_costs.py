"""A plant's lines as record arrays, and what a job amounts to on each where lines have speeds, limits or places."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fls_heuristics.runtime.kernel import Record, Records, inline, record, records
from fls_instances.arrays import Floats, Ints, numbered
from fls_instances.clock import HOUR, MINUTE, NEVER
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import Operations
from fls_instances.model.pair_table import PairTable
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
    row=np.int32,  # these three say where its changeovers are: see `change_of`
    column=np.int32,
    to_itself=np.int32,
    speed=np.float32,
    surcharge=float,  # on each campaign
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
    change: Records  # lines with the same setups and template share their part of it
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
    changes: list[Records] = []
    filled: dict[tuple[PairTable, PairTable], int] = {}  # the first line with each setups and template
    stores = _Stores(windows=[], limits=[], places=[])
    for index, line in enumerate(plant.lines):
        first = filled.setdefault((line.setup, line.template), index)
        if first == index:
            changes.append(_changes(types[index], plant, line, offset=sum(map(len, changes))))
        for name in ("row", "column", "to_itself"):
            types[name][index] = types[name][first]
        _fill_line(lines[index], plant, line, stores)
        _fill_types(types[index, : len(line.types)], plant, line, stores)
    return Lines(
        line=lines,
        type=types,
        change=np.concatenate(changes),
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


def _fill_types(entries: Records, plant: Plant, line: Line, stores: _Stores) -> None:
    """Writes the types' sizes on a line, and stores their openings and limits."""
    entries["minimum"] = [kind.minimum for kind in line.types]
    entries["maximum"] = [kind.maximum for kind in line.types]
    entries["chance"] = [kind.chance for kind in line.types]
    entries["speed"] = line.speeds
    free_time = _windows(line, line.free_stretches(0, NEVER))
    entries["first_opening"], entries["last_opening"] = _store(stores.windows, free_time)
    for kind in np.flatnonzero(entries["chance"]).tolist():
        entry = entries[kind]
        entry["first_opening"], entry["last_opening"] = _store(stores.windows, _windows(line, line.openings(kind)))
    pays_for_a_pause = (line.setup.to_itself > 0) | (line.template.to_itself[:DOWNTIME] > 0)
    entries["loose"] = (entries["minimum"] == 0) & ~pays_for_a_pause
    for kind, entry in enumerate(entries if _own_limits(line) else ()):
        limits = _limits_on(line, kind, plant.weights.limits)
        entry["first_limit"], entry["last_limit"] = _store(stores.limits, limits)
        entry["loose"] &= all(minimum == -math.inf for _, minimum, *_ in limits)


def _changes(entries: Records, plant: Plant, line: Line, offset: int) -> Records:
    """Returns a line's part of `Lines.change`, which begins at `offset`, and points its types there.

    It has a table of group x group, whose last and free row is for "no previous campaign", and each type to itself.
    """
    kinds = np.arange(len(line.types))
    setup, template = line.setup, line.template.scaled(plant.weights.template)
    group = numbered(np.array([setup.group, template.group[kinds]]))
    first = np.unique(group, return_index=True)[1]  # a type of each group
    between = records(CHANGE, (len(first) + 1, len(first)))
    between["setup"][:-1] = setup.between[np.ix_(setup.group[first], setup.group[first])]
    between["direct"][:-1] = template.between[np.ix_(template.group[first], template.group[first])]
    between["through_downtime"][:-1] = template[first, DOWNTIME][:, None] + template[DOWNTIME, first]
    to_itself = records(
        CHANGE,
        len(kinds),
        setup=setup.to_itself,
        direct=template.to_itself[kinds],
        through_downtime=template[kinds, DOWNTIME] + template[DOWNTIME, kinds],
    )
    entries["row"] = entries["to_itself"] = offset + between[:-1].size
    entries["row"][kinds] = offset + len(first) * group
    entries["column"][kinds] = group
    entries["to_itself"][kinds] = offset + between.size + kinds
    return np.concatenate([between.ravel(), to_itself])


@inline
def change_of(lines: Lines, line: int, earlier: int, later: int) -> Record:
    """Returns the changeover from one type to another on a line."""
    entry = lines.type[line, later]
    return lines.change[entry.to_itself if earlier == later else lines.type[line, earlier].row + entry.column]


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
    lines = whole._replace(line=whole.line[chosen], type=whole.type[chosen], limit=whole.limit.copy())
    lines.line["short_price"] *= short_share
    lines.limit["under_price"] *= short_share
    lines.type["surcharge"] = surcharge * (lines.type["minimum"] > 0)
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
