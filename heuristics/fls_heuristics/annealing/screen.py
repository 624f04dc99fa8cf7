"""A quick estimate that spares most hopeless moves an exact evaluation. It may reject a good one."""

import math

from fls_heuristics.annealing.own_rules import (
    has_work,
    limit_price,
    place_change,
    present_limit_price,
    worked_before,
)
from fls_heuristics.annealing.state import JOINED, Move, Span, State, campaign_of, start_of
from fls_heuristics.annealing.timing import time_price
from fls_heuristics.annealing.welding import is_plain, weld
from fls_heuristics.dice import happens
from fls_heuristics.kernel import Record, inline
from fls_instances.instance import NONE

NEUTRAL, NEUTRAL_SHARE = 0.02, 0.1  # temperatures by which a move changes next to nothing; the share of those tried


@inline
def permitted(s: State, move: Move) -> bool:
    """Whether this is a move, which leaves the fixed jobs alone and takes no job to a line that it may not use."""
    for side in range(2):
        source, target = move[side], move[1 - side]
        if source.line < 0 or source.stop > s.rows[source.line].size - s.rows[source.line].fixed:
            return False
        for rank in range(source.first, source.stop if source.line != target.line else 0):
            if not s.allowed[s.order[source.line, rank], target.line]:
                return False
    return True


@inline
def old_welds(s: State, hole: Span) -> float:
    first, following = s.jobs[s.order[hole.line, hole.first]], s.jobs[s.order[hole.line, hole.stop]]
    return first.weld_price + following.weld_price * (hole.first < hole.stop)


@inline
def new_welds(s: State, hole: Span, source: Span) -> float:
    """The welds at a hole's ends once the source's jobs fill it."""
    line = hole.line
    left, right = s.order[line, hole.first - 1], s.order[line, hole.stop]
    joins_left = hole.cut_before == JOINED or s.jobs[s.order[line, hole.first]].welded_to != NONE
    joins_right = hole.cut_after == JOINED or s.jobs[right].welded_to != NONE
    if source.first == source.stop:
        return weld(s, line, left, right)[0] if joins_left and joins_right else 0.0
    first, last = s.order[source.line, source.first], s.order[source.line, source.stop - 1]
    price = 0.0
    if hole.reverse and first != last:
        price = reversal_change(s, line, first, last)
        first, last = last, first
    price += weld(s, line, left, first)[0] if joins_left else 0.0
    return price + (weld(s, line, last, right)[0] if joins_right else 0.0)


@inline
def reversal_change(s: State, line: int, first: int, last: int) -> float:
    """Steps up and down trade places, so among legal welds only the net step from end to end counts."""
    price = ratios = count = 0.0
    for slot in range(s.coils.shape[2]):
        rule = s.slots[line, s.jobs[first].type, slot]
        step = s.coils[first, 1, slot] - s.coils[last, 0, slot]
        if not math.isnan(step):
            price += rule.up_price * step
            ratios += (rule.per_up - rule.per_down) * step * is_plain(s, rule)
            count += rule.counted
    return price + s.lines.line[line].transition_price * ratios / max(count, 1.0)


@inline
def host_of(s: State, span: Span) -> Record:
    """The campaign that a span lies in."""
    at_the_end = span.first == span.stop and span.cut_after != JOINED
    return campaign_of(s, s.order[span.line, span.first - at_the_end])


@inline
def offset_at(s: State, host: Record, rank: int) -> int:
    return host.length if rank == host.rank + host.size else s.jobs[s.order[host.line, rank]].offset


@inline
def size_price(s: State, host: Record, length: int) -> float:
    kind, prices = s.lines.type[host.line, s.jobs[host.head].type], s.lines.line[host.line]
    short = max(0, kind.minimum - length) * (length > 0 and s.jobs[host.head].cut != JOINED)
    return prices.short_price * short + prices.long_price * max(0, length - kind.maximum)


@inline
def time_change(s: State, source: Span, start: int, reverse: bool) -> float:
    """For the source's own jobs, were they to run from `start`. Infinite if they would not be ready."""
    change = 0.0
    for step in range(source.stop - source.first):
        index = s.order[source.line, source.stop - 1 - step if reverse else source.first + step]
        job = s.jobs[index]
        if start < job.ready:
            return math.inf
        change += time_price(s, index, start) - time_price(s, index, start_of(s, index))
        start += job.length
    return change


@inline
def slowdown(s: State, origin: Record, host: Record, length: int) -> int:
    """The seconds that so much of one campaign's work takes longer on the other's line."""
    kind = s.jobs[origin.head].type
    return int(length * (s.lines.type[origin.line, kind].speed / s.lines.type[host.line, kind].speed - 1))


@inline
def pressure_at(s: State, line: int, rank: int) -> float:
    return s.jobs[s.order[line, rank]].pressure


@inline
def promising(s: State, move: Move, limit: float, at_spot: bool) -> bool:
    """For spans that each lie within one campaign. The cheapest tests come first."""
    one, other = move
    in_place = one.line == other.line and one.first == other.first
    hosts = host_of(s, one), host_of(s, other)
    offsets = offset_at(s, hosts[0], one.first), offset_at(s, hosts[1], other.first)
    lengths = offset_at(s, hosts[0], one.stop) - offsets[0], offset_at(s, hosts[1], other.stop) - offsets[1]
    growth, same_line = lengths[1] - lengths[0], one.line == other.line

    change = (
        -old_welds(s, one)
        - (0.0 if in_place else old_welds(s, other))
        - (hosts[0].furnace + hosts[1].furnace) * at_spot
    )
    change += growth * (pressure_at(s, one.line, one.stop) - pressure_at(s, other.line, other.stop))
    for side in range(2 * (hosts[0].head != hosts[1].head)):
        host, own_growth = hosts[side], -growth if side else growth
        if has_work(s):
            slower = slowdown(s, hosts[1 - side], host, lengths[1 - side])
            own_growth += slower
            change += slower * pressure_at(s, host.line, move[side].stop)
            change += limit_price(s, host, move[side], move[1 - side]) - present_limit_price(s, host)
        change += size_price(s, host, host.length + own_growth) - size_price(s, host, host.length)
    for side in range((1 if in_place else 2) if has_work(s) else 0):
        worked = worked_before(hosts[side]) + offsets[side] + growth * (hosts[0].head == hosts[1].head and side == 1)
        change += place_change(s, move[1 - side], move[side].line, worked, move[side].reverse)
    hope = hosts[0].timing + hosts[1].timing
    for side in range(1 if in_place else 2):
        if change - hope > limit:
            return False
        change += new_welds(s, move[side], move[1 - side])
    for side in range(1 if in_place else 2):
        if change - hope > limit:
            return False
        start = hosts[side].start + offsets[side] + growth * (same_line and side == 1)
        change += time_change(s, move[1 - side], start, move[side].reverse)
    return change <= limit and (
        abs(change) > NEUTRAL * s.control[0].temperature or happens(s.control[0], NEUTRAL_SHARE)
    )
