"""The plant's lines as tables for kernels, and the rules that every decoder shares.

Prices are weighted, and per second where they concern time.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fls_heuristics.kernel import Record, Records, inline, record, records
from fls_instances.arrays import Ints
from fls_instances.clock import DAY, HOUR, MINUTE, NEVER
from fls_instances.plant import DOWNTIME, Line, Plant

LINE = record(
    process=int, first_downtime=int, last_downtime=int, gap_price=float, short_price=float, long_price=float,
    furnace=float, transition_price=float,
)  # fmt: skip
# A `loose` type may pause anywhere, at no cost but the gap.
TYPE = record(minimum=int, maximum=int, first_opening=int, last_opening=int, chance=bool, loose=bool)
CHANGE = record(setup=int, direct=float, through_downtime=float)
WINDOW = record(begin=int, end=int)
# Where a line stands after a campaign. `opened` is the start of that campaign's first new operation.
TAIL = record(
    end=int, type=int, gap_price=float, run_length=int, campaign_length=int, opened=int,
    last=int, coolest=float, hottest=float,
)  # fmt: skip


class Lines(NamedTuple):
    line: Records
    type: Records  # line x type; the extra last type stands for "no previous campaign"
    change: Records  # line x type x type
    window: Records  # downtimes and openings, which `line` and `type` point into


@lru_cache(maxsize=4)
def line_tables(plant: Plant) -> Lines:
    count, types = len(plant.lines), max(len(process.types) for process in plant.processes) + 1
    table, kinds = records(LINE, count), records(TYPE, (count, types), maximum=NEVER)
    change, weights = records(CHANGE, (count, types, types)), plant.weights
    windows: list[tuple[int, int]] = []

    def stored(more: list[tuple[int, int]]) -> tuple[int, int]:
        windows.extend(more)
        return len(windows) - len(more), len(windows)

    for index, line in enumerate(plant.lines):
        table[index] = (
            line.process, *stored(list(line.downtimes)),
            weights.gaps / HOUR, weights.short / HOUR, weights.long / HOUR,
            line.rules.furnace_c_per_minute / MINUTE, weights.transitions,
        )  # fmt: skip
        for at, kind in enumerate(line.types):
            loose = not (kind.minimum or line.setup[at, at] or line.template[at, at])
            kinds[index, at] = (kind.minimum, kind.maximum, *stored(list(line.openings(at))), kind.chance, loose)
        own, template = change[index, : len(line.types), : len(line.types)], weights.template * line.template
        own["setup"], own["direct"] = line.setup, template[:DOWNTIME, :DOWNTIME]
        own["through_downtime"] = template[:DOWNTIME, DOWNTIME, None] + template[DOWNTIME, :DOWNTIME]
    return Lines(table, kinds, change, np.array(windows, dtype=WINDOW))


def lines_from(plant: Plant, chosen: list[int], since: Ints, short_share: float, surcharge: float) -> Lines:
    """The tables of some lines, each from a time on. The surcharge is on campaigns that have a minimum."""
    whole = line_tables(plant)
    lines = Lines(whole.line[chosen], whole.type[chosen], whole.change[chosen], whole.window)
    lines.line["short_price"] *= short_share
    for name in ("direct", "through_downtime"):
        lines.change[name] += surcharge * (lines.type["minimum"] > 0)[:, None, :]
    for line, kinds, time in zip(lines.line, lines.type, since, strict=True):
        still_open = np.append(np.flatnonzero(whole.window["end"] > time), len(whole.window))
        line["first_downtime"] = still_open[np.searchsorted(still_open, line["first_downtime"])]
        kinds["first_opening"] = still_open[np.searchsorted(still_open, kinds["first_opening"])]
    return lines


def gap_price(plant: Plant, run_start: int) -> float:
    """Of a second after a run that started then."""
    return plant.weights.gaps / HOUR / (1 + max(0, run_start) // DAY) ** 2


@lru_cache(maxsize=4)
def first_tails(plant: Plant) -> Records:
    """Where each line stands before its first new operation."""
    blank = line_tables(plant).type.shape[1] - 1

    def tail(line: Line) -> tuple[float, ...]:
        kind, end, length = (last.type, last.end, last.length) if (last := line.previous) else (blank, 0, 0)
        return end, kind, gap_price(plant, end - length), length, length, NEVER, 0, -math.inf, math.inf

    return np.array([tail(line) for line in plant.lines], dtype=TAIL)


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
def append(lines: Lines, line: int, tail: Record, kind: int, start: int, length: int) -> tuple[float, bool]:
    """Move `tail` past operations of one type that run without a pause.

    Returns what they add in gaps, template, short and long, and whether they open a run.
    """
    prices, sizes, change = lines.line[line], lines.type[line, kind], lines.change[line, tail.type, kind]
    cost, opens_run = 0.0, False
    if kind == tail.type and start == tail.end:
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
    return cost + prices.short_price * max(0, sizes.minimum - tail.campaign_length), opens_run
