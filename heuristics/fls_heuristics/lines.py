"""The plant's lines as tables for kernels, and the rules that every decoder shares.

Prices are weighted, and per second where they concern time.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fls_heuristics.kernel import Record, Records, inline, record, records
from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, HOUR, MINUTE, NEVER
from fls_instances.instance import Operations
from fls_instances.plant import DOWNTIME, Line, Plant

MOST_TOTALS = 3  # columns that a search sums on one line; the checker also prices the limits on any others
TOTALS = np.dtype((float, MOST_TOTALS))
SAME_TOTAL = 1e-9  # what adding up in another order may change

# Each `first` and `last` marks off a part of another table.
LINE = record(
    process=int,
    first_downtime=int,
    last_downtime=int,
    gap_price=float,
    short_price=float,
    long_price=float,
    furnace=float,
    transition_price=float,
    first_place=int,
    last_place=int,
)
TYPE = record(
    minimum=int,
    maximum=int,
    first_opening=int,
    last_opening=int,
    first_limit=np.int32,
    last_limit=np.int32,
    speed=np.float32,
    chance=bool,
    loose=bool,  # it may pause anywhere, at no cost but the gap
)
CHANGE = record(setup=int, direct=float, through_downtime=float)
WINDOW = record(begin=int, end=int)
LIMIT = record(total=int, minimum=float, maximum=float, under_price=float, over_price=float)
PLACE = record(since=int, until=int, price=float)
# A job on a line: its length there, what it adds to each total, and a bit for each of the places that concern it.
WORK = record(length=int, last_length=int, totals=TOTALS, marks=int)
# Where a line stands after a campaign.
TAIL = record(
    end=int,
    type=int,
    gap_price=float,
    run_length=int,
    campaign_length=int,
    opened=int,  # the start of the campaign's first new operation
    last=int,
    coolest=float,
    hottest=float,
    run_totals=TOTALS,  # these two are kept only for a type that has limits
    campaign_totals=TOTALS,
)


class Lines(NamedTuple):
    line: Records
    type: Records  # line x type; the extra last type stands for "no previous campaign"
    change: Records  # line x type x type
    window: Records  # downtimes and openings
    limit: Records
    place: Records
    own_rules: bool | None  # None, not False, for a plant without: see `has_own_rules`


@lru_cache(maxsize=4)
def line_tables(plant: Plant) -> Lines:
    count, types = len(plant.lines), max(len(process.types) for process in plant.processes) + 1
    table, kinds = records(LINE, count), records(TYPE, (count, types), maximum=NEVER, speed=1)
    change, weights = records(CHANGE, (count, types, types)), plant.weights
    windows: list[tuple[float, ...]] = []
    limits: list[tuple[float, ...]] = []
    places: list[tuple[float, ...]] = []
    for index, line in enumerate(plant.lines):
        own_places = [(place.since, place.until, weights.places * place.price) for place in line.places]
        table[index] = (
            line.process,
            *_stored(windows, line.downtimes),
            weights.gaps / HOUR,
            weights.short / HOUR,
            weights.long / HOUR,
            line.furnace / MINUTE,
            weights.transitions,
            *_stored(places, own_places),
        )
        for at, kind in enumerate(line.types):
            own_limits = _limits_on(line, at, weights.limits)
            has_minimum = kind.minimum or any(minimum > -math.inf for _, minimum, *_ in own_limits)
            loose = not (has_minimum or line.setup[at, at] or line.template[at, at])
            parts = *_stored(windows, line.openings(at)), *_stored(limits, own_limits)
            kinds[index, at] = (kind.minimum, kind.maximum, *parts, line.speeds[at], kind.chance, loose)
        own, template = change[index, : len(line.types), : len(line.types)], weights.template * line.template
        own["setup"], own["direct"] = line.setup, template[:DOWNTIME, :DOWNTIME]
        own["through_downtime"] = template[:DOWNTIME, DOWNTIME, None] + template[DOWNTIME, :DOWNTIME]
    stores = np.array(windows, WINDOW), np.array(limits, LIMIT), np.array(places, PLACE)
    return Lines(table, kinds, change, *stores, plant.has_own_rules or None)


def _stored(store: list[tuple[float, ...]], more: Sequence[tuple[float, ...]]) -> tuple[int, int]:
    store.extend(more)
    return len(store) - len(more), len(store)


def summed_on(line: Line) -> list[int]:
    """The column of each of its totals."""
    return list(dict.fromkeys(limit.column for limit in line.limits[1:]))[:MOST_TOTALS]


def _limits_on(line: Line, kind: int, weight: float) -> list[tuple[float, ...]]:
    summed = summed_on(line)
    return [
        (summed.index(limit.column), limit.minimum[kind], limit.maximum[kind], *[weight * limit.price] * 2)
        for limit in line.limits[1:]
        if limit.column in summed and np.isfinite([limit.minimum[kind], limit.maximum[kind]]).any()
    ]


def totals_on(line: Line, totals: Floats) -> Floats:
    """From the plant's summed columns, on the last axis, to the line's."""
    own, summed = np.zeros((*totals.shape[:-1], MOST_TOTALS)), summed_on(line)
    own[..., : len(summed)] = totals[..., summed]
    return own


def work_on(ops: Operations, rows: Ints, heads: Ints, lines: Sequence[Line]) -> Records:
    """Job x line, for jobs that begin at these places among the rows. It has no lines where none needs it."""
    needed = any(line.pace or line.places or summed_on(line) for line in lines)
    work = records(WORK, (len(heads), len(lines) * needed))
    leaders, lasts = rows[heads], rows[np.r_[heads[1:], len(rows)] - 1]
    for own, line in zip(work.T, lines, strict=False):
        own["length"] = np.add.reduceat(ops.length_on(line)[rows], heads)
        own["last_length"] = ops.length_on(line)[lasts]
        own["totals"] = totals_on(line, np.add.reduceat(ops.totals[rows], heads))
        for bit, place in enumerate(line.places):
            own["marks"] |= place.concerns(ops.values[leaders], ops.type[leaders]).astype(np.int64) << bit
    return work


def lines_from(plant: Plant, chosen: list[int], since: Ints, short_share: float, surcharge: float) -> Lines:
    """The tables of some lines, each from a time on. The surcharge is on campaigns that have a minimum."""
    whole = line_tables(plant)
    lines = whole._replace(
        line=whole.line[chosen], type=whole.type[chosen], change=whole.change[chosen], limit=whole.limit.copy()
    )
    lines.line["short_price"] *= short_share
    lines.limit["under_price"] *= short_share
    for name in ("direct", "through_downtime"):
        lines.change[name] += surcharge * (lines.type["minimum"] > 0)[:, None, :]
    for line, kinds, time in zip(lines.line, lines.type, since, strict=True):
        still_open = np.append(np.flatnonzero(whole.window["end"] > time), len(whole.window))
        line["first_downtime"] = still_open[np.searchsorted(still_open, line["first_downtime"])]
        kinds["first_opening"] = still_open[np.searchsorted(still_open, kinds["first_opening"])]
    return lines


def tail_after(plant: Plant, kind: int, end: int, length: int, totals: Floats | float) -> Record:
    """Where a line stands after a run that is a single campaign, and whose last coil suits any temperature."""
    gap_price = plant.weights.gaps / HOUR / (1 + max(0, end - length) // DAY) ** 2
    tail = records(TAIL, 1, end=end, type=kind, gap_price=gap_price, opened=NEVER, coolest=-math.inf, hottest=math.inf)
    tail["run_length"] = tail["campaign_length"] = length
    tail["run_totals"] = tail["campaign_totals"] = totals
    return tail[0]


@lru_cache(maxsize=4)
def first_tails(plant: Plant) -> Records:
    """Where each line stands before its first new operation."""
    tails = records(TAIL, len(plant.lines))
    tails[:] = tail_after(plant, line_tables(plant).type.shape[1] - 1, 0, 0, 0.0)
    for index, line in enumerate(plant.lines):
        if last := line.previous:
            tails[index] = tail_after(plant, last.type, last.end, last.length, totals_on(line, np.array(last.totals)))
    return tails


@inline
def start_within(opening: Record, kind: Record, tail: Record, same_type: bool, ready: int) -> int:
    """The first start in an opening. A campaign can't run on from one chance into the next."""
    start = max(ready, opening.begin)
    straddles = kind.chance and same_type and start == tail.end and tail.opened < opening.begin
    return start + straddles


@inline
def downtime_between(lines: Lines, line: int, end: int, start: int) -> bool:
    for at in range(lines.line[line].first_downtime, lines.line[line].last_downtime):
        if end < lines.window[at].end:
            return lines.window[at].begin < start
    return False


@inline
def append(
    lines: Lines, line: int, tail: Record, kind: int, start: int, length: int, totals: Floats
) -> tuple[float, bool]:
    """Move `tail` past operations of one type that run without a pause.

    Returns what they add in gaps, template, short, long and limits, and whether they open a run.
    """
    prices, sizes, change = lines.line[line], lines.type[line, kind], lines.change[line, tail.type, kind]
    cost, opens_run, runs_on = 0.0, False, kind == tail.type and start == tail.end
    if runs_on:
        cost -= prices.short_price * max(0, sizes.minimum - tail.campaign_length)
        tail.opened = min(tail.opened, start)
    else:
        down = downtime_between(lines, line, tail.end, start)
        cost += tail.gap_price * (start - max(0, tail.end))
        cost += change.through_downtime if down else change.direct
        opens_run = down or kind != tail.type or change.setup > 0
        tail.campaign_length, tail.opened = 0, start
    if opens_run:
        tail.run_length, tail.gap_price = 0, prices.gap_price / (1 + start // DAY) ** 2
    cost -= prices.long_price * max(0, tail.run_length - sizes.maximum)
    tail.type, tail.end = kind, start + length
    tail.campaign_length += length
    tail.run_length += length
    cost += prices.long_price * max(0, tail.run_length - sizes.maximum)
    cost += prices.short_price * max(0, sizes.minimum - tail.campaign_length)
    if has_limits(lines, line, kind):
        cost += add_totals(lines, line, tail, start, totals, runs_on, opens_run)
    return cost, opens_run


@inline
def has_own_rules(lines: Lines) -> bool:
    """Numba knows this from the type. So other plants get kernels without that code, which are 7% faster."""
    return lines.own_rules is not None


@inline
def has_limits(lines: Lines, line: int, kind: int) -> bool:
    return has_own_rules(lines) and lines.type[line, kind].first_limit < lines.type[line, kind].last_limit


@inline
def add_totals(
    lines: Lines, line: int, tail: Record, start: int, totals: Floats, runs_on: bool, opens_run: bool
) -> float:
    """For a type that has limits: what the operations add under them. `tail` has their times already."""
    kind, cost = lines.type[line, tail.type], 0.0
    is_first = tail.opened == start  # a previous campaign pays for its minimum only once it runs on
    for at in range(kind.first_limit, kind.last_limit):
        limit = lines.limit[at]
        run = 0.0 if opens_run else tail.run_totals[limit.total]
        campaign = tail.campaign_totals[limit.total] if runs_on else 0.0
        cost += limit.over_price * max(0.0, run + totals[limit.total] - limit.maximum)
        cost += limit.under_price * max(0.0, limit.minimum - campaign - totals[limit.total])
        cost -= limit.over_price * max(0.0, run - limit.maximum)
        cost -= 0.0 if is_first else limit.under_price * max(0.0, limit.minimum - campaign)
    for total in range(MOST_TOTALS):
        tail.run_totals[total] = totals[total] + (0.0 if opens_run else tail.run_totals[total])
        tail.campaign_totals[total] = totals[total] + (tail.campaign_totals[total] if runs_on else 0.0)
    return cost


@inline
def has_places(lines: Lines, line: int) -> bool:
    return lines.line[line].first_place < lines.line[line].last_place


@inline
def place_price(lines: Lines, line: int, work: Record, worked: int) -> float:
    """Of a job that starts once its run has worked so long."""
    price, first = 0.0, lines.line[line].first_place
    for at in range(first, lines.line[line].last_place if work.marks else first):
        place = lines.place[at]
        if work.marks >> (at - first) & 1 and (worked < place.since or worked + work.length > place.until):
            price += place.price
    return price


@inline
def stands_alike(lines: Lines, line: int, one: Record, other: Record) -> bool:
    """Whether all that follows two tails runs at the same times and prices, welds aside."""
    if not (
        one.end == other.end
        and one.type == other.type
        and one.gap_price == other.gap_price
        and one.run_length == other.run_length
        and one.campaign_length == other.campaign_length
        and one.opened == other.opened
    ):
        return False
    for total in range(MOST_TOTALS * has_limits(lines, line, one.type)):
        apart = abs(one.run_totals[total] - other.run_totals[total])
        if apart + abs(one.campaign_totals[total] - other.campaign_totals[total]) > SAME_TOTAL:
            return False
    return True
