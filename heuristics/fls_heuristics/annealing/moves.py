"""Which change to try. The probabilities set how often each kind comes up; none can make a result wrong."""

from fls_heuristics.annealing.state import Move, Partners, Span, State, campaign_of, locate, start_of
from fls_heuristics.dice import below, happens, mostly_small, uniform
from fls_heuristics.kernel import helper, inline

NOWHERE = Span(-1, 0, 0, False, False, False)
NO_MOVE = Move(NOWHERE, NOWHERE)

PEER_REACH = 200  # jobs of the same type, earlier or later
PEER_SHARE = 0.05  # of partners, where welds decide the others
SPLIT_ALIKE = 0.15  # coils of one shape otherwise move together
REVERSED = 0.2
TO_CAMPAIGN_END = 0.04
NEW_ROLL_CHANGE = 0.1
CAMPAIGN_REACH = 12


@inline
def ordered(one: Span, other: Span) -> Move:
    if one.line != other.line or one.stop < other.first:
        return Move(one, other) if one.first < one.stop or other.first < other.stop else NO_MOVE
    return Move(other, one) if other.stop < one.first else NO_MOVE


@inline
def peer(s: State, partners: Partners, job: int) -> int:
    """A job of the same type, mostly close in time. Near the end of the type's jobs it may be `job` itself."""
    dice = s.control[0]
    step = 1 + mostly_small(dice, min(PEER_REACH, dice.reach))
    at = partners.peer_index[job] + (step if happens(dice, 0.5) else -step)
    other = partners.peers[min(max(at, 0), dice.jobs - 1)]
    same_process = s.lines.line[locate(s, other)[0]].process == s.lines.line[locate(s, job)[0]].process
    return other if same_process and s.jobs[other].type == s.jobs[job].type else job


@inline
def near(s: State, partners: Partners, job: int) -> int:
    dice = s.control[0]
    return partners.nearest[job, int(uniform(dice) * uniform(dice) * partners.nearest.shape[1])]


@inline
def past_alike(s: State, line: int, seam: int, forward: bool) -> int:
    """Move a seam out from between coils of one shape. A seam is named by the rank after it."""
    while seam > 1 and not s.cut[s.order[line, seam]]:
        if s.coils[s.order[line, seam]].shape != s.coils[s.order[line, seam - 1]].shape:
            break
        seam += 1 if forward else -1
    return seam


@helper
def far_seam(s: State, partners: Partners, job: int, seam: int, forward: bool, outside: int) -> int:
    """Where a span from `seam` ends in the campaign of `job`: preferably at a coil that suits `outside`."""
    dice = s.control[0]
    first, stop = campaign_of(s, job)
    if happens(dice, TO_CAMPAIGN_END):
        return stop if forward else first
    if dice.welded and outside < dice.jobs and happens(dice, 0.5):
        for _ in range(4):
            spot = s.spots[near(s, partners, outside)]
            found = first + spot.index + (not forward)
            if spot.head == s.spots[job].head and (found > seam if forward else found < seam):
                return past_alike(s, locate(s, job)[0], found, not forward)
    size = 1 if happens(dice, 0.6) else 1 + mostly_small(dice, stop - first)
    found = min(seam + size, stop) if forward else max(seam - size, first)
    return found if happens(dice, SPLIT_ALIKE) else past_alike(s, locate(s, job)[0], found, forward)


@inline
def within(s: State, job: int, seam: int, far: int, reverse: bool) -> Span:
    """A span of a job's campaign. Whatever replaces it joins that campaign."""
    line, (head, end) = locate(s, job)[0], campaign_of(s, job)
    first, stop = min(seam, far), max(seam, far)
    return Span(line, first, stop, first == head and s.cut[s.order[line, head]], stop == end, reverse)


@inline
def shift_jobs(s: State, partners: Partners) -> Move:
    """Bring a job, with some that adjoin it, next to a partner; the jobs that were there may go the other way."""
    dice = s.control[0]
    job = partners.focus[below(dice, len(partners.focus))]
    by_weld = dice.welded and not happens(dice, PEER_SHARE)
    partner = near(s, partners, job) if by_weld else peer(s, partners, job)
    (line, rank), (target_line, target_rank) = locate(s, job), locate(s, partner)
    if not s.allowed[job, target_line]:
        return NO_MOVE
    behind, reverse = happens(dice, 0.5), dice.welded and happens(dice, REVERSED)
    forward = behind != reverse
    seam, target = rank + (not forward), target_rank + behind
    if not happens(dice, SPLIT_ALIKE):
        seam, target = past_alike(s, line, seam, not forward), past_alike(s, target_line, target, behind)
    if reverse and s.spots[job].head == s.spots[partner].head and happens(dice, 0.5):
        span = within(s, job, seam, target, True)
        return Move(span, span) if span.stop - span.first > 1 else NO_MOVE
    if happens(dice, TO_CAMPAIGN_END):
        target = campaign_of(s, partner)[1] if behind else campaign_of(s, partner)[0]
    far = far_seam(s, partners, job, seam, forward, s.order[line, seam - forward])
    target_far, luck = target, uniform(dice)
    if luck < 0.3:
        target_far = far_seam(s, partners, partner, target, behind, s.order[line, far - forward])
    elif luck < 0.4:  # as many in return, which shifts little else
        first, stop = campaign_of(s, partner)
        target_far = min(target + abs(far - seam), stop) if behind else max(target - abs(far - seam), first)
        target_far = past_alike(s, target_line, target_far, happens(dice, 0.5))
    reverse_back = dice.welded and happens(dice, REVERSED)
    return ordered(within(s, job, seam, far, reverse_back), within(s, partner, target, target_far, reverse))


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


@helper
def boundary(s: State, line: int, rank: int, steps: int) -> int:
    """The start of the campaign at this rank, moved on or back by some campaigns."""
    size = s.rows[line].size
    if rank < size:
        rank = campaign_of(s, s.order[line, rank])[0]
    for _ in range(abs(steps)):
        if steps > 0 and rank < size:
            rank = campaign_of(s, s.order[line, rank])[1]
        elif steps < 0 and rank > 1:
            rank = campaign_of(s, s.order[line, rank - 1])[0]
    return rank


@helper
def loose(s: State, line: int, first: int, stop: int) -> Span:
    """A span whose replacement mostly merges with neighbours of its type."""
    dice = s.control[0]
    return Span(line, first, stop, happens(dice, NEW_ROLL_CHANGE), happens(dice, NEW_ROLL_CHANGE), False)


@helper
def stretch_from(s: State, line: int, rank: int) -> Span:
    """Whole campaigns, either part of one, or a single job."""
    dice = s.control[0]
    luck, more = uniform(dice), mostly_small(dice, 6) if happens(dice, 0.4) else 0
    if luck < 0.5:
        return loose(s, line, boundary(s, line, rank, 0), boundary(s, line, rank, 1 + more))
    if luck < 0.7:
        return loose(s, line, rank, boundary(s, line, rank, 1 + more))
    stop = min(rank + 1, s.rows[line].size)
    return loose(s, line, boundary(s, line, rank, -more) if luck < 0.9 else rank, stop)


@helper
def shift_campaigns(s: State, partners: Partners) -> Move:
    """Move or swap stretches of campaigns. That also splits and merges them."""
    dice = s.control[0]
    job = partners.focus[below(dice, len(partners.focus))]
    line, rank = locate(s, job)
    span, target_line, luck = stretch_from(s, line, rank), line, uniform(dice)
    if luck < 0.2:
        target_line, rank = locate(s, peer(s, partners, job))
        rank = boundary(s, target_line, rank, below(dice, 2))
        return ordered(span, loose(s, target_line, rank, rank))
    if luck < 0.45:
        target_line = below(dice, len(s.rows))
        while not s.allowed[job, target_line]:
            target_line = (target_line + 1) % len(s.rows)
    steps = mostly_small(dice, max(CAMPAIGN_REACH, dice.reach)) if happens(dice, 0.2) else below(dice, 3)
    if target_line != line:
        rank = rank_at(s, target_line, start_of(s, s.order[line, span.first]))
        if happens(dice, 0.3):  # the same stretch of time on the other line
            until = rank_at(s, target_line, start_of(s, s.order[line, span.stop - 1]) + 1)
            return ordered(span, loose(s, target_line, rank, max(rank, until)))
        rank = boundary(s, target_line, rank, steps if happens(dice, 0.5) else -steps)
    elif happens(dice, 0.5):
        rank = boundary(s, line, span.stop, 1 + steps)
    else:
        rank = boundary(s, line, span.first - 1, -steps) if span.first > 1 else 1
    luck = uniform(dice)
    inside = rank + below(dice, boundary(s, target_line, rank, 1) - rank)
    if luck < 0.35:
        return ordered(span, stretch_from(s, target_line, inside))
    rank = inside if luck < 0.5 else rank
    return ordered(span, loose(s, target_line, rank, rank))


@helper
def recut(s: State, partners: Partners) -> Move:
    """Add or remove a roll change or a pause, or slide one along its campaign."""
    dice = s.control[0]
    job = partners.focus[below(dice, len(partners.focus))]
    line, rank = locate(s, job)
    edge, luck = boundary(s, line, rank, below(dice, 2)), uniform(dice)
    if luck < 0.3:
        span = Span(line, edge, edge, not s.cut[s.order[line, edge]], False, False)
        return Move(span, span)
    rank = past_alike(s, line, rank, False)
    span = Span(line, rank, rank, True, False, False)
    if luck < 0.6 or rank == edge:
        return Move(span, span)
    joined = Span(line, edge, edge, False, False, False)
    return Move(span, joined) if rank < edge else Move(joined, span)


@inline
def propose(s: State, partners: Partners) -> tuple[Move, bool]:
    """A move, and whether it leaves the campaigns' layout alone, so that its welds decide its worth."""
    dice = s.control[0]
    luck = uniform(dice)
    if luck >= dice.layout_share:
        return shift_jobs(s, partners), True
    return (shift_campaigns(s, partners) if luck < 0.85 * dice.layout_share else recut(s, partners)), False
