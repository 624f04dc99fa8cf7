"""Moves that bring a job next to a partner of its type.

Jobs only go into campaigns of their type, and the boundaries stay in place. So the row of campaigns stays, unless
one is emptied. In the drawings, a is the job and P its partner. Each move has a mirror image, with a in front of P.
"""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.moves.spans import NO_MOVE, trade, within
from fls_heuristics.annealing.search.partners import some_partner
from fls_heuristics.annealing.search.state import Move, Partners, State, campaign_of, rank_of
from fls_heuristics.annealing.search.welds import has_welds
from fls_heuristics.runtime.kernel import inline
from fls_heuristics.runtime.rng import happens, mostly_small, uniform


@inline
def insert_or_swap(state: State, partners: Partners, job: int, partner: int, behind: bool, swap: bool) -> Move:
    """Puts the job, with some that adjoin it, next to the partner. The welds inside a span stay, unless it is reversed.

    INSERT    x [a b] y .. P q          ->   x y .. P [a b] q
    SWAP      x [a b] y .. P [q r] z    ->   x [q r] y .. P [a b] z
    """
    rng = state.control[0]
    line = state.jobs[job].line
    reverse = happens(rng, tuning.REVERSED_SPANS)
    forward = behind != reverse  # whether the span goes on behind the job
    near_seam = rank_of(state, job) + (not forward)
    far_seam = some_far_seam(state, partners, job, near_seam, forward, state.order[line, near_seam - forward])

    target = rank_of(state, partner) + behind
    far_target = target
    if swap:
        far_target = some_far_seam(state, partners, partner, target, behind, state.order[line, far_seam - forward])
    hole = within(state, job, near_seam, far_seam, swap and happens(rng, tuning.REVERSED_SPANS))
    return trade(hole, within(state, partner, target, far_target, reverse))


@inline
def some_far_seam(state: State, partners: Partners, job: int, seam: int, forward: bool, outside: int) -> int:
    """Draws where a span from `seam` ends in the job's campaign.

    `outside` is the job that will lie next to what follows the span, so the span may end where those two weld well.
    """
    control = state.control[0]
    campaign = campaign_of(state, job)
    room = campaign.rank + campaign.size - seam if forward else seam - campaign.rank
    luck = uniform(control)
    size = 1
    if luck > tuning.SINGLE_SPANS + tuning.SPANS_BY_WELD + tuning.SPANS_AT_RANDOM:
        size = room
    elif luck > tuning.SINGLE_SPANS + tuning.SPANS_BY_WELD:
        size = 2 + mostly_small(control, room)
    elif luck > tuning.SINGLE_SPANS and outside < control.job_count and has_welds(state):
        for _ in range(tuning.WELD_TRIES):
            beyond = state.jobs[some_partner(state, partners, outside, not forward)]
            rank = campaign.rank + beyond.position
            distance = rank - seam if forward else seam - rank - 1
            if beyond.head == campaign.head and distance > 0:
                size = distance
                break
    size = min(size, room)
    return seam + size if forward else seam - size


@inline
def cross(state: State, job: int, partner: int, behind: bool) -> Move:
    """Has two campaigns trade their ends. Only two welds change.

    x [a b] | .. P [q r] |   ->   x [q r] | .. P [a b] |
    """
    campaign = campaign_of(state, job)
    edge = campaign.rank + campaign.size * behind
    source = within(state, job, rank_of(state, job) + (not behind), edge, False)
    other_campaign = campaign_of(state, partner)
    other_edge = other_campaign.rank + other_campaign.size * behind
    return trade(source, within(state, partner, rank_of(state, partner) + behind, other_edge, False))


@inline
def turn(state: State, job: int, partner: int, behind: bool) -> Move:
    """Reverses the span from the partner to the job. Their campaign keeps its jobs and its length.

    P [q r a] x   ->   P [a r q] x
    """
    span = within(state, job, rank_of(state, job) + behind, rank_of(state, partner) + behind, True)
    return Move(span, span) if span.stop - span.first > 1 else NO_MOVE
