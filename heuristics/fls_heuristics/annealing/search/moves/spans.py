"""The spans that moves are made of. A seam lies between two jobs, and is named by the rank of the later one."""

from fls_heuristics.annealing.search.state import NOWHERE, UNDECIDED, Move, Span, State, campaign_of, start_of
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_heuristics.runtime.kernel import helper, inline

NO_MOVE = Move(NOWHERE, NOWHERE)


@inline
def trade(one: Span, other: Span) -> Move:
    """Returns the move in which two spans trade their jobs, or NO_MOVE if both are empty or no job lies between."""
    if one.first == one.stop and other.first == other.stop:
        return NO_MOVE
    if one.line != other.line or one.stop < other.first:
        return Move(one, other)
    return Move(other, one) if other.stop < one.first else NO_MOVE


@inline
def permitted(state: State, move: Move) -> bool:
    """Returns whether this is a move that leaves the fixed jobs alone, and takes no job to a line it may not use."""
    for side in range(2):
        source, target = move[side], move[1 - side]
        if source.line < 0 or source.stop > state.rows[source.line].size - state.rows[source.line].fixed:
            return False
        if source.line != target.line:
            for rank in range(source.first, source.stop):
                if not state.allowed[state.order[source.line, rank], target.line]:
                    return False
    return True


@inline
def empties_a_campaign(state: State, move: Move) -> bool:
    """Returns whether a move of jobs takes all of them from a campaign that runs, and brings none."""
    for side in range(2):
        source, target = move[side], move[1 - side]
        if target.first == target.stop and source.first < source.stop:
            campaign = campaign_of(state, state.order[source.line, source.first])
            return source.stop - source.first == campaign.size and campaign.start != LEFT_OUT
    return False


@inline
def within(state: State, job: int, seam: int, other_seam: int, reverse: bool) -> Span:
    """Returns the span between two seams of a job's campaign. What replaces it joins in, and boundaries stay."""
    campaign = campaign_of(state, job)
    line = state.jobs[job].line
    first = min(seam, other_seam)
    stop = max(seam, other_seam)
    boundary_before = state.jobs[campaign.head].boundary * (first == campaign.rank)
    boundary_after = state.jobs[state.order[line, stop]].boundary * (stop == campaign.rank + campaign.size)
    return Span(line, first, stop, boundary_before, boundary_after, reverse)


@inline
def across(line: int, first: int, stop: int) -> Span:
    """Returns a span of any ranks. What replaces it joins the neighbours of its type, if it can be welded to them."""
    return Span(line, first, stop, UNDECIDED, UNDECIDED, False)


@helper
def rank_at(state: State, line: int, time: int) -> int:
    """Returns the first rank that starts at or after this time."""
    low = 1
    high = state.rows[line].size
    while low < high:
        middle = (low + high) // 2
        if start_of(state, state.order[line, middle]) < time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def boundary_near(state: State, line: int, rank: int, steps: int) -> int:
    """Returns the first rank of the campaign at this rank, or of the one so many campaigns later or earlier."""
    rank = campaign_of(state, state.order[line, rank]).rank
    while steps > 0 and rank < state.rows[line].size:
        rank += state.campaigns[state.order[line, rank]].size
        steps -= 1
    while steps < 0 and rank > 1:
        rank = campaign_of(state, state.order[line, rank - 1]).rank
        steps += 1
    return max(1, rank)
