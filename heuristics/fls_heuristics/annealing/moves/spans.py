"""The spans that moves are made of."""

from fls_heuristics.annealing.state import NOWHERE, UNDECIDED, Move, Span, State, campaign_of, start_of
from fls_heuristics.kernel import helper, inline

NO_MOVE = Move(NOWHERE, NOWHERE)


@inline
def trade(one: Span, other: Span) -> Move:
    """No move, if both spans are empty or no job lies between them."""
    if one.first == one.stop and other.first == other.stop:
        return NO_MOVE
    if one.line != other.line or one.stop < other.first:
        return Move(one, other)
    return Move(other, one) if other.stop < one.first else NO_MOVE


@inline
def within(s: State, job: int, seam: int, far: int, reverse: bool) -> Span:
    """Between two seams of a job's campaign; a seam is named by the rank after it. What replaces it joins in."""
    campaign, line = campaign_of(s, job), s.jobs[job].line
    first, stop = min(seam, far), max(seam, far)
    cut_before = s.jobs[campaign.head].cut * (first == campaign.rank)
    cut_after = s.jobs[s.order[line, stop]].cut * (stop == campaign.rank + campaign.size)
    return Span(line, first, stop, cut_before, cut_after, reverse)


@inline
def across(line: int, first: int, stop: int) -> Span:
    """Any ranks. What replaces them joins the neighbours of its type, if it can be welded to them."""
    return Span(line, first, stop, UNDECIDED, UNDECIDED, False)


@helper
def rank_at(s: State, line: int, time: int) -> int:
    """The first rank that starts at or after this time."""
    low, high = 1, s.rows[line].size
    while low < high:
        middle = (low + high) // 2
        if start_of(s, s.order[line, middle]) < time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def boundary(s: State, line: int, rank: int, steps: int) -> int:
    """The first rank of the campaign at this rank, moved on or back by some campaigns."""
    rank = campaign_of(s, s.order[line, rank]).rank
    while steps > 0 and rank < s.rows[line].size:
        rank += s.campaigns[s.order[line, rank]].size
        steps -= 1
    while steps < 0 and rank > 1:
        rank = campaign_of(s, s.order[line, rank - 1]).rank
        steps += 1
    return max(1, rank)
