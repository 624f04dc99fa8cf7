"""A quick estimate that spares most hopeless moves of jobs an exact price. It may reject a good one.

Of a move's two spans, each is a hole that the other's jobs fill, and the source of the jobs for the other.
"""

import math
from typing import NamedTuple

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.own_rules import (
    has_work,
    limit_price,
    place_change,
    present_limit_price,
    worked_before,
)
from fls_heuristics.annealing.search.pricing import time_price
from fls_heuristics.annealing.search.state import FIRST_COIL, LAST_COIL, Move, Span, State, start_of
from fls_heuristics.annealing.search.welds import has_welds, is_plain, is_threaded, weld
from fls_heuristics.runtime.kernel import Record, inline
from fls_heuristics.runtime.rng import happens
from fls_instances.model.instance import NONE
from fls_instances.model.sequences import JOINED


class Site(NamedTuple):
    """Where a span lies in time."""

    head: int  # of the campaign that hosts it
    offset: int  # from that one's start
    length: int


@inline
def promising(state: State, move: Move, limit: float, at_spot: bool) -> bool:
    """Returns whether a move seems to cost at most `limit`. Each of its spans must lie within one campaign.

    The cheapest tests come first. Until times are priced, the two campaigns may hope to lose all of their time cost.
    """
    one, other = move
    sites = site_of(state, one), site_of(state, other)
    same_line = one.line == other.line
    holes = 1 if same_line and one.first == other.first else 2
    hope = state.campaigns[sites[0].head].time_cost + state.campaigns[sites[1].head].time_cost

    change = change_without_new_welds(state, move, sites, holes, at_spot)
    for side in range(holes):
        if change - hope > limit:
            return False
        change += new_welds(state, move[side], move[1 - side])
    for side in range(holes):
        if change - hope > limit:
            return False
        start = state.campaigns[sites[side].head].start + sites[side].offset
        if same_line and side == 1:
            start += sites[1].length - sites[0].length
        change += time_change(state, move[1 - side], start, move[side].reverse)

    control = state.control[0]
    is_neutral = abs(change) <= tuning.NEUTRAL_CHANGE * control.temperature
    return change <= limit and (not is_neutral or happens(control, tuning.NEUTRAL_SHARE))


@inline
def welds_at_its_seams(state: State, move: Move) -> float:
    """Estimates what a move of campaigns costs in welds, where its lines are threaded. Most break the strip."""
    one, other = move
    if not (has_welds(state) and is_threaded(state, one.line) and is_threaded(state, other.line)):
        return -math.inf
    return new_welds(state, one, other) + new_welds(state, other, one) - old_welds(state, one) - old_welds(state, other)


@inline
def change_without_new_welds(state: State, move: Move, sites: tuple[Site, Site], holes: int, at_spot: bool) -> float:
    """Estimates what a move saves in old welds, and what it costs in delays, sizes, limits and places."""
    one, other = move
    same_host = sites[0].head == sites[1].head
    growth = sites[1].length - sites[0].length
    change = -old_welds(state, one)
    if holes == 2:
        change -= old_welds(state, other)
    if at_spot:  # the move may be the one that lets the furnace follow
        change -= state.campaigns[sites[0].head].furnace_cost + state.campaigns[sites[1].head].furnace_cost
    change += growth * (pressure_behind(state, one) - pressure_behind(state, other))
    if not same_host:
        for side in range(2):
            change += size_change(state, move[side], move[1 - side], sites[side], sites[1 - side])
    if has_work(state):
        for side in range(holes):
            worked = worked_before(state.campaigns[sites[side].head]) + sites[side].offset
            if same_host and side == 1:
                worked += growth
            change += place_change(state, move[1 - side], move[side], worked)
    return change


@inline
def site_of(state: State, span: Span) -> Site:
    """Finds a span's campaign. An empty span in front of a boundary belongs to the campaign that ends there."""
    at_the_end = span.first == span.stop and span.boundary_after != JOINED
    head = state.jobs[state.order[span.line, span.first - at_the_end]].head
    host = state.campaigns[head]
    host_stop = host.rank + host.size
    begin = host.length if span.first == host_stop else state.jobs[state.order[host.line, span.first]].offset
    end = host.length if span.stop == host_stop else state.jobs[state.order[host.line, span.stop]].offset
    return Site(head, begin, end - begin)


@inline
def pressure_behind(state: State, span: Span) -> float:
    """Returns roughly what it costs to delay all that follows a span by a second."""
    return state.jobs[state.order[span.line, span.stop]].pressure


@inline
def size_change(state: State, hole: Span, source: Span, site: Site, origin: Site) -> float:
    """Estimates what the campaign at a hole pays more for its size once the jobs from another campaign fill it."""
    host = state.campaigns[site.head]
    length = host.length + origin.length - site.length
    change = 0.0
    if has_work(state):
        kind = state.jobs[origin.head].type
        old_speed = state.lines.type[source.line, kind].speed
        new_speed = state.lines.type[host.line, kind].speed
        slower_by = int(origin.length * (old_speed / new_speed - 1))
        length += slower_by
        change += slower_by * pressure_behind(state, hole)
        change += limit_price(state, host, hole, source) - present_limit_price(state, host)
    return change + (size_price(state, host, length) - size_price(state, host, host.length))


@inline
def size_price(state: State, host: Record, length: int) -> float:
    """Estimates what a campaign would pay in `short` and `long` at this length."""
    head = state.jobs[host.head]
    kind = state.lines.type[host.line, head.type]
    prices = state.lines.line[host.line]
    can_be_short = length > 0 and head.boundary != JOINED
    short_by = max(0, kind.minimum - length) * can_be_short
    return prices.short_price * short_by + prices.long_price * max(0, length - kind.maximum)


@inline
def old_welds(state: State, hole: Span) -> float:
    """Returns the price of the welds that a move breaks at a hole's ends."""
    first = state.jobs[state.order[hole.line, hole.first]]
    following = state.jobs[state.order[hole.line, hole.stop]]
    return first.weld_price + following.weld_price * (hole.first < hole.stop)


@inline
def new_welds(state: State, hole: Span, source: Span) -> float:
    """Returns the price of the welds at a hole's ends once the source's jobs fill it."""
    line = hole.line
    left = state.order[line, hole.first - 1]
    right = state.order[line, hole.stop]
    joins_left = hole.boundary_before == JOINED or state.jobs[state.order[line, hole.first]].welded_to != NONE
    joins_right = hole.boundary_after == JOINED or state.jobs[right].welded_to != NONE
    if source.first == source.stop:
        return weld(state, line, left, right)[0] if joins_left and joins_right else 0.0
    first = state.order[source.line, source.first]
    last = state.order[source.line, source.stop - 1]
    price = 0.0
    if hole.reverse and first != last:
        price = reversal_change(state, line, first, last)
        first, last = last, first
    if joins_left:
        price += weld(state, line, left, first)[0]
    if joins_right:
        price += weld(state, line, last, right)[0]
    return price


@inline
def reversal_change(state: State, line: int, first: int, last: int) -> float:
    """Estimates what the welds between two jobs cost more in reverse.

    Steps up and down trade places, so among legal welds only the net step from end to end counts.
    """
    price = ratios = count = 0.0
    for slot in range(state.coils.shape[2]):
        rule = state.slots[line, state.jobs[first].type, slot]
        step = state.coils[first, LAST_COIL, slot] - state.coils[last, FIRST_COIL, slot]
        if not math.isnan(step):
            price += rule.up_price * step
            ratios += (rule.per_up - rule.per_down) * step * is_plain(state, rule)
            count += rule.counted
    return price + state.lines.line[line].transition_price * ratios / max(count, 1.0)


@inline
def time_change(state: State, source: Span, start: int, reverse: bool) -> float:
    """Returns what the source's jobs would pay more if they ran from `start`, or infinity if they wouldn't be ready."""
    change = 0.0
    for step in range(source.stop - source.first):
        rank = source.stop - 1 - step if reverse else source.first + step
        job = state.order[source.line, rank]
        entry = state.jobs[job]
        if start < entry.ready:
            return math.inf
        change += time_price(state, job, start) - time_price(state, job, start_of(state, job))
        start += entry.length
    return change
