"""A quick estimate that spares most hopeless moves an exact evaluation. It may reject a good one."""

import math

from fls_heuristics.annealing.state import Move, Span, State, start_of
from fls_heuristics.annealing.welding import weld
from fls_heuristics.kernel import helper, inline


@helper
def permitted(s: State, move: Move) -> bool:
    """Whether every job may use the line that it goes to."""
    for source, target in ((move.one, move.other), (move.other, move.one)):
        for rank in range(source.first, source.stop):
            if not s.allowed[s.order[source.line, rank], target.line]:
                return False
    return True


@inline
def seam_price(s: State, line: int, edge_price: float, a: int, b: int) -> float:
    return weld(s.control[0], s.lines.line[line], edge_price, s.coils[a], s.coils[b])[0]


@inline
def weld_change(s: State, hole: Span, source: Span, edge_price: float) -> float:
    """What the welds at a hole's ends change by when the source's jobs fill it."""
    line, row = hole.line, s.order[hole.line]
    left, right = row[hole.first - 1], row[hole.stop]
    change = 0.0
    if hole.first < hole.stop:
        change -= 0.0 if hole.cut_before else seam_price(s, line, edge_price, left, row[hole.first])
        change -= 0.0 if hole.cut_after else seam_price(s, line, edge_price, row[hole.stop - 1], right)
    if (hole.first == hole.stop) != (source.first == source.stop) and not (hole.cut_before or hole.cut_after):
        change += seam_price(s, line, edge_price, left, right) * (-1 if hole.first == hole.stop else 1)
    if source.first < source.stop:
        first, last = s.order[source.line, source.first], s.order[source.line, source.stop - 1]
        if hole.reverse:
            first, last = last, first
            change += reversal_change(s, line, edge_price, first, last)
        change += 0.0 if hole.cut_before else seam_price(s, line, edge_price, left, first)
        change += 0.0 if hole.cut_after else seam_price(s, line, edge_price, last, right)
    return change


@inline
def reversal_change(s: State, line: int, edge_price: float, first: int, last: int) -> float:
    """Widening and narrowing trade places, so among legal welds only the net step from end to end counts."""
    rules, widening = s.lines.line[line], s.coils[last].width - s.coils[first].width
    ratios = 1 + (rules.per_thickness > 0) + (rules.per_temperature > 0)
    price = edge_price + rules.transition_price * (rules.per_widening - rules.per_narrowing) / ratios
    return 0.0 if math.isnan(widening) else price * widening


@inline
def seam_time(s: State, line: int, rank: int) -> int:
    before = s.order[line, rank - 1]
    return s.tails[before].end if rank == 1 else start_of(s, before) + s.jobs[before].length


@inline
def hole_time(s: State, hole: Span) -> int:
    return start_of(s, s.order[hole.line, hole.first]) if hole.cut_before else seam_time(s, hole.line, hole.first)


@helper
def lateness_change(s: State, source: Span, start: int, reverse: bool) -> float:
    """For the source's own jobs, were they to run from `start`. Infinite if they can't."""
    change = 0.0
    for step in range(source.stop - source.first):
        index = s.order[source.line, source.stop - 1 - step if reverse else source.first + step]
        job = s.jobs[index]
        if start < job.release or start + job.length > job.deadline:
            return math.inf
        start += job.length
        was_late = max(0, start_of(s, index) + job.length - job.due)
        change += job.late_price * (max(0, start - job.due) - was_late)
    return change


@inline
def duration(s: State, span: Span) -> int:
    return 0 if span.first == span.stop else seam_time(s, span.line, span.stop) - hole_time(s, span)


@inline
def promising(s: State, move: Move, limit: float) -> bool:
    """For spans that each lie within one campaign."""
    one, other = move
    in_place = one.line == other.line and one.first == other.first
    change = hope = edge_price = 0.0
    for side in range(1 if in_place else 2):
        hole, source = (one, other) if side == 0 else (other, one)
        job = s.order[hole.line, hole.first - (not hole.cut_before and hole.first > 1)]
        campaign = s.campaigns[s.spots[job].head]
        edge_price = s.lines.type[hole.line, s.jobs[job].type].edge_price
        change += weld_change(s, hole, source, edge_price) - campaign.furnace
        hope += campaign.lateness
    if change - hope > limit:
        return False
    change += lateness_change(s, other, hole_time(s, one), one.reverse)
    if not in_place:
        shift = duration(s, other) - duration(s, one) if one.line == other.line else 0
        change += lateness_change(s, one, hole_time(s, other) + shift, other.reverse)
    return change <= limit
