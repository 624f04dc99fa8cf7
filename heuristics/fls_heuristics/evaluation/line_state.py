"""A line state says where a line stands after a campaign. It holds all that the price of the next one depends on."""

import math
from functools import lru_cache

import numpy as np

from fls_heuristics.evaluation.line_costs import (
    MOST_TOTALS,
    SAME_TOTAL,
    TOTALS,
    Lines,
    change_of,
    line_tables,
    totals_on,
)
from fls_heuristics.runtime.kernel import Record, Records, inline, record, records
from fls_instances.arrays import Floats
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.model.plant import Plant

LINE_STATE = record(
    end=int,
    type=int,
    gap_price=float,  # of the gap that follows, which depends on the day on which the run began
    run_length=int,
    campaign_length=int,
    opened=int,  # the start of the campaign's first new operation
    last=int,  # the job that the next one is welded to
    coolest=float,  # the range that the furnace can be in
    hottest=float,
    run_totals=TOTALS,  # these two are kept only for a type that has limits
    campaign_totals=TOTALS,
)


def state_after(plant: Plant, kind: int, end: int, length: int, totals: Floats | float) -> Record:
    """Returns the line state of a run that is a single campaign, and whose last coil suits any temperature."""
    day = 1 + max(0, end - length) // DAY
    return records(
        LINE_STATE,
        1,
        end=end,
        type=kind,
        gap_price=plant.weights.gaps / HOUR / day**2,
        run_length=length,
        campaign_length=length,
        opened=NEVER,
        coolest=-math.inf,
        hottest=math.inf,
        run_totals=totals,
        campaign_totals=totals,
    )[0]


@lru_cache(maxsize=4)
def initial_states(plant: Plant) -> Records:
    """Returns where each line stands before its first new operation."""
    no_type = line_tables(plant).type.shape[1] - 1
    line_states = records(LINE_STATE, len(plant.lines))
    line_states[:] = state_after(plant, no_type, end=0, length=0, totals=0.0)
    for index, line in enumerate(plant.lines):
        if previous := line.previous:
            totals = totals_on(line, np.array(previous.totals))
            line_states[index] = state_after(plant, previous.type, previous.end, previous.length, totals)
            line_states["coolest"][index], line_states["hottest"][index] = previous.heat
    return line_states


@inline
def has_own_rules(lines: Lines) -> bool:
    """Numba answers this while it compiles, so other plants get faster kernels without the code for such rules."""
    return lines.own_rules is not None


@inline
def has_limits(lines: Lines, line: int, kind: int) -> bool:
    """Returns whether a `limit` rule binds this type on this line."""
    return has_own_rules(lines) and lines.type[line, kind].first_limit < lines.type[line, kind].last_limit


@inline
def downtime_between(lines: Lines, line: int, end: int, start: int) -> bool:
    """Returns whether a downtime lies between one campaign's end and the next one's start."""
    for downtime in range(lines.line[line].first_downtime, lines.line[line].last_downtime):
        if end < lines.window[downtime].end:
            return lines.window[downtime].begin < start
    return False


@inline
def downtime_over_at(lines: Lines, line: int, time: int) -> int:
    """Returns the end of the first downtime that isn't over at this time, or NEVER."""
    for downtime in range(lines.line[line].first_downtime, lines.line[line].last_downtime):
        if time < lines.window[downtime].end:
            return lines.window[downtime].end
    return NEVER


@inline
def pause_ends_strip(lines: Lines, line: int, kind: int) -> bool:
    """Returns whether any pause in this type's work leaves no weld. Otherwise only a downtime does."""
    return not lines.line[line].threaded and change_of(lines, line, kind, kind).setup > 0


@inline
def may_be_welded(lines: Lines, line: int, line_state: Record, kind: int, opens: bool) -> bool:
    """Returns whether work of a type can be welded to the line's last coil, if it starts soon enough."""
    if lines.line[line].threaded:
        return line_state.type != lines.type.shape[1] - 1  # which stands for no previous campaign
    return kind == line_state.type and not (opens and pause_ends_strip(lines, line, kind))


@inline
def strip_holds(lines: Lines, line: int, line_state: Record, kind: int, begin: int) -> bool:
    """Returns whether work that may be welded to the line's last coil still is, if it begins at this time."""
    if pause_ends_strip(lines, line, kind):
        return begin == line_state.end
    return not downtime_between(lines, line, line_state.end, begin)


@inline
def append(
    lines: Lines, line: int, line_state: Record, kind: int, start: int, length: int, totals: Floats
) -> tuple[float, bool]:
    """Does what `append_with_dummies` does, for operations without any."""
    return append_with_dummies(lines, line, line_state, kind, start, start, start + length, length, totals)


@inline
def append_with_dummies(
    lines: Lines,
    line: int,
    line_state: Record,
    kind: int,
    begin: int,
    start: int,
    end: int,
    length: int,
    totals: Floats,
) -> tuple[float, bool]:
    """Moves `line_state` past operations of one type that run without a pause, and work for `length` seconds.

    The first of them starts at `start`, and its dummy coil at `begin`.

    Returns what they add in gaps, template, short, long and limits, and whether they open a run. A campaign or a run
    pays for its size as if it ended here, and gets that back when more operations continue it.
    """
    prices = lines.line[line]
    sizes = lines.type[line, kind]
    change = change_of(lines, line, line_state.type, kind)
    cost = 0.0
    opens_run = False
    runs_on = kind == line_state.type and begin == line_state.end
    if runs_on:
        cost -= prices.short_price * max(0, sizes.minimum - line_state.campaign_length)
        line_state.opened = min(line_state.opened, start)
    else:
        was_down = downtime_between(lines, line, line_state.end, begin)
        cost += line_state.gap_price * (begin - max(0, line_state.end))
        cost += sizes.surcharge + (change.through_downtime if was_down else change.direct)
        opens_run = was_down or kind != line_state.type or change.setup > 0
        line_state.campaign_length = 0
        line_state.opened = start
    if opens_run:
        line_state.run_length = 0
        line_state.gap_price = prices.gap_price / (1 + start // DAY) ** 2
    cost -= prices.long_price * max(0, line_state.run_length - sizes.maximum)

    line_state.type = kind
    line_state.end = end
    line_state.campaign_length += length
    line_state.run_length += length
    cost += prices.long_price * max(0, line_state.run_length - sizes.maximum)
    cost += prices.short_price * max(0, sizes.minimum - line_state.campaign_length)
    if has_limits(lines, line, kind):
        cost += add_totals(lines, line, line_state, start, totals, runs_on, opens_run)
    return cost, opens_run


@inline
def add_totals(
    lines: Lines, line: int, line_state: Record, start: int, totals: Floats, runs_on: bool, opens_run: bool
) -> float:
    """Adds operations to the totals of a line state that has their times. Returns what they add under its limits."""
    kind = lines.type[line, line_state.type]
    has_paid = line_state.opened != start  # a previous campaign pays for its minimum only once it runs on
    cost = 0.0
    for index in range(kind.first_limit, kind.last_limit):
        limit = lines.limit[index]
        run = 0.0 if opens_run else line_state.run_totals[limit.total]
        campaign = line_state.campaign_totals[limit.total] if runs_on else 0.0
        cost += limit.over_price * max(0.0, run + totals[limit.total] - limit.maximum)
        cost += limit.under_price * max(0.0, limit.minimum - campaign - totals[limit.total])
        cost -= limit.over_price * max(0.0, run - limit.maximum)
        if has_paid:
            cost -= limit.under_price * max(0.0, limit.minimum - campaign)
    for total in range(MOST_TOTALS):
        line_state.run_totals[total] = totals[total] + (0.0 if opens_run else line_state.run_totals[total])
        line_state.campaign_totals[total] = totals[total] + (line_state.campaign_totals[total] if runs_on else 0.0)
    return cost


@inline
def stands_alike(lines: Lines, line: int, one: Record, other: Record) -> bool:
    """Returns whether all that follows two line states runs at the same times and prices, welds aside."""
    if not (
        one.end == other.end
        and one.type == other.type
        and one.gap_price == other.gap_price
        and one.run_length == other.run_length
        and one.campaign_length == other.campaign_length
        and one.opened == other.opened
    ):
        return False
    if has_limits(lines, line, one.type):
        for total in range(MOST_TOTALS):
            runs_apart = abs(one.run_totals[total] - other.run_totals[total])
            campaigns_apart = abs(one.campaign_totals[total] - other.campaign_totals[total])
            if runs_apart + campaigns_apart > SAME_TOTAL:
                return False
    return True
