"""Moves that bring a job next to a partner of its type. They leave the row of campaigns as it is.

In the drawings, a is the job and P its partner. Each move also has its mirror image, with a in front of P.
"""

from fls_heuristics.annealing.moves.spans import NO_MOVE, trade, within
from fls_heuristics.annealing.partners import near
from fls_heuristics.annealing.state import Move, Partners, State, campaign_of, rank_of
from fls_heuristics.dice import happens, mostly_small, uniform
from fls_heuristics.kernel import inline

REVERSED = 0.15  # of the spans that move
# How a span's far end is chosen. The rest go to the end of the campaign.
SINGLE, BY_WELD, AT_RANDOM = 0.5, 0.3, 0.17
TRIES = 4  # to find a partner in the right part of the campaign


@inline
def far_seam(s: State, partners: Partners, job: int, seam: int, forward: bool, outside: int) -> int:
    """Where a span from `seam` ends in the campaign of `job`. It may end so that `outside` welds well to the rest."""
    dice, campaign = s.control[0], campaign_of(s, job)
    room = campaign.rank + campaign.size - seam if forward else seam - campaign.rank
    luck, size = uniform(dice), 1
    if luck > SINGLE + BY_WELD + AT_RANDOM:
        size = room
    elif luck > SINGLE + BY_WELD:
        size = 2 + mostly_small(dice, room)
    elif luck > SINGLE and outside < dice.jobs and s.coils.shape[2]:
        for _ in range(TRIES):
            other = s.jobs[near(s, partners, outside, not forward)]
            rank = campaign.rank + other.index
            distance = rank - seam if forward else seam - rank - 1
            if other.head == campaign.head and distance > 0:
                size = distance
                break
    return seam + min(size, room) if forward else seam - min(size, room)


@inline
def shift(s: State, partners: Partners, job: int, partner: int, behind: bool, swap: bool) -> Move:
    """The job, with some that adjoin it, goes next to the partner.

    insertion    x [a b] y .. P q          ->   x y .. P [a b] q
    swap         x [a b] y .. P [q r] z    ->   x [q r] y .. P [a b] z
    """
    dice, line = s.control[0], s.jobs[job].line
    reverse = happens(dice, REVERSED)
    forward = behind != reverse
    seam, target = rank_of(s, job) + (not forward), rank_of(s, partner) + behind
    far = far_seam(s, partners, job, seam, forward, s.order[line, seam - forward])
    target_far = target
    if swap:
        target_far = far_seam(s, partners, partner, target, behind, s.order[line, far - forward])
    hole = within(s, job, seam, far, swap and happens(dice, REVERSED))
    return trade(hole, within(s, partner, target, target_far, reverse))


@inline
def cross(s: State, job: int, partner: int, behind: bool) -> Move:
    """Two campaigns trade their ends:  x [a b] | .. P [q r] |  ->  x [q r] | .. P [a b] |."""
    own, theirs = campaign_of(s, job), campaign_of(s, partner)
    source = within(s, job, rank_of(s, job) + (not behind), own.rank + own.size * behind, False)
    return trade(source, within(s, partner, rank_of(s, partner) + behind, theirs.rank + theirs.size * behind, False))


@inline
def turn(s: State, job: int, partner: int, behind: bool) -> Move:
    """Inside one campaign:  P [q r a] x  ->  P [a r q] x."""
    span = within(s, job, rank_of(s, job) + behind, rank_of(s, partner) + behind, True)
    return Move(span, span) if span.stop - span.first > 1 else NO_MOVE
