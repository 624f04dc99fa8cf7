"""Moves that change the row of campaigns. Each draws a block of jobs and a boundary, and sends the one to the other.

    ALONG         [a b] | c d | e f            ->   c d | [a b] | e f          a few campaigns on or back
    MERGE         [a b] | c d | P q            ->   c d | P q [a b]            beside a peer P, on any line
    IN_TIME       c d | e f | [a b]            ->   c d | [a b] | e f          to where a is ready and not late
    OTHER_LINE    c d | [a b] | e f            ->   c d | e f                  at about the same time
                  g h | i j                         g h | [a b] | i j

A block keeps its order and its inner boundaries. It joins a neighbour of its type if it can be welded to it. Since it
may be a part of a campaign, these moves also split and merge campaigns.

`toggle`, `slide` and `delay` only change where campaigns begin. Every job keeps its line and its rank.
"""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.day_totals import has_days
from fls_heuristics.annealing.search.moves.spans import across, boundary_near, rank_at, trade
from fls_heuristics.annealing.search.own_rules import has_waits
from fls_heuristics.annealing.search.state import Move, Span, State, campaign_of, rank_of, start_of
from fls_heuristics.runtime.kernel import helper, inline
from fls_heuristics.runtime.rng import below, coin_flip, happens, mostly_small, uniform
from fls_instances.clock import DAY
from fls_instances.model.sequences import JOINED, OPENS


@helper
def some_block(state: State, line: int, rank: int) -> Span:
    """Draws a block around the job at this rank, which is a in the drawing. All but the last may go further.

    whole | [x a y] |      end | x [a y] |      beginning | [x a] y |      single | x [a] y |
    """
    rng = state.control[0]
    further = mostly_small(rng, tuning.MOST_CAMPAIGNS) if happens(rng, tuning.LONG_BLOCKS) else 0
    luck = uniform(rng)
    first = rank
    stop = min(rank + 1, state.rows[line].size)
    if luck < tuning.WHOLE_CAMPAIGNS + tuning.CAMPAIGN_ENDS:
        stop = boundary_near(state, line, rank, 1 + further)
    if luck < tuning.WHOLE_CAMPAIGNS:
        first = boundary_near(state, line, rank, 0)
    elif luck > 1 - tuning.CAMPAIGN_BEGINNINGS:
        first = boundary_near(state, line, rank, -further)
    return across(line, first, stop)


@helper
def send(state: State, block: Span, line: int, rank: int) -> Move:
    """Sends a block to the campaign that begins at this rank: in front of it, into it, or in exchange for another."""
    rng = state.control[0]
    inside = rank + below(rng, boundary_near(state, line, rank, 1) - rank)
    luck = uniform(rng)
    if luck < tuning.SWAPPED_BLOCKS:
        return trade(block, some_block(state, line, inside))
    if luck < tuning.SWAPPED_BLOCKS + tuning.INSERTED_BLOCKS:
        rank = inside
    return trade(block, across(line, rank, rank))


@inline
def into_weld(state: State, job: int) -> Move:
    """Brings a block from about the same time to the forbidden weld `!` before a job, on a threaded line.

    x ! a b | .. | [g h] |   ->   x | [g h] | a b | ..      or      x | [g h] | .. | a b |
    """
    rng = state.control[0]
    line = some_line(state, job)
    time = start_of(state, job) + below(rng, 2 * tuning.WELD_BLOCK_REACH) - tuning.WELD_BLOCK_REACH
    block = some_block(state, line, rank_at(state, line, time))
    line = state.jobs[job].line
    first = stop = rank_of(state, job)
    if coin_flip(rng):  # one side of the weld goes where the block was
        if coin_flip(rng):
            stop = boundary_near(state, line, first, 1)
        else:
            first = boundary_near(state, line, first - 1, 0)
    return trade(block, across(line, first, stop))


@inline
def trade_same_time(state: State, block: Span, line: int) -> Move:
    """Has two lines trade what they run at about the same time, so that all jobs stay near their times.

    SAME_TIME    c | [a b] | d      ->   c | [g | h] | d
                 f | [g | h] | i         f | [a b] | i
    """
    begin = start_of(state, state.order[block.line, block.first])
    end = start_of(state, state.order[block.line, block.stop - 1])
    first = at_time(state, line, begin)
    stop = max(first, at_time(state, line, end))
    return trade(block, across(line, first, stop))


@inline
def some_line(state: State, job: int) -> int:
    """Draws a line that the job may use, which may be its present one."""
    line = below(state.control[0], len(state.rows))
    while not state.allowed[job, line]:
        line = (line + 1) % len(state.rows)
    return line


@inline
def along_the_line(state: State, block: Span) -> int:
    """Draws a boundary some campaigns earlier or later than a block."""
    rng = state.control[0]
    later = coin_flip(rng)
    steps = mostly_small(rng, tuning.FAR_STEPS) if happens(rng, tuning.FAR_SHARE) else below(rng, tuning.NEAR_STEPS)
    if later:
        return boundary_near(state, block.line, block.stop, 1 + steps)
    return boundary_near(state, block.line, block.first - 1, -steps)


@inline
def beside(state: State, job: int) -> int:
    """Draws the boundary before or after a job's campaign."""
    return boundary_near(state, state.jobs[job].line, rank_of(state, job), below(state.control[0], 2))


@inline
def at_time(state: State, line: int, time: int) -> int:
    """Draws the boundary before or after the campaign that runs at this time."""
    return boundary_near(state, line, rank_at(state, line, time), below(state.control[0], 2))


@inline
def some_time_for(state: State, job: int) -> int:
    """Draws a start at which the job would be ready, and if possible not late."""
    entry = state.jobs[job]
    horizon = max(entry.ready, start_of(state, job)) + tuning.LOOK_AHEAD
    latest = min(entry.due, entry.deadline, horizon) - entry.length
    return entry.ready + below(state.control[0], max(0, latest - entry.ready))


@inline
def toggle(state: State, line: int, rank: int) -> Move:
    """Adds or removes a roll change or a pause in front of this rank.

    SPLIT    a b     ->   a | b
    JOIN     a | b   ->   a b
    """
    is_joined = state.jobs[state.order[line, rank]].boundary == JOINED
    seam = seam_with(line, rank, OPENS if is_joined else JOINED)
    return Move(seam, seam)


@inline
def slide(state: State, job: int, edge: int) -> Move:
    """Moves the boundary at an edge of the job's campaign to the job, which is b in the drawing.

    SLIDE    x | a b   ->   x a | b      or      a b | y   ->   a | b y
    """
    line = state.jobs[job].line
    rank = rank_of(state, job)
    new = seam_with(line, rank, OPENS)
    old = seam_with(line, edge, JOINED)
    return Move(new, old) if rank <= edge else Move(old, new)


@inline
def delay(state: State, job: int) -> Move:
    """Lets the job's campaign start no sooner than some time. It keeps its jobs.

    DELAY    x | a b   ->   x |      a b

    Gaps after a run cost less the later its day, so waiting for the next day can pay. So can keeping coils fresh,
    and a yard low.
    """
    rng = state.control[0]
    campaign = campaign_of(state, job)
    free_from = max(0, campaign.state_before.end)
    until = (1 + free_from // DAY) * DAY
    if has_waits(state) and campaign.start >= 0 and happens(rng, tuning.DELAYS_FOR_FRESHNESS):
        wait = too_soon_by(state, job)
        # A campaign that isn't too soon may have been delayed for too long.
        until = campaign.start + wait if wait > 0 else free_from + below(rng, campaign.start - free_from + 1)
    if has_days(state.real) and campaign.start >= 0 and happens(rng, tuning.DELAYS_FOR_DAYS):
        shift = mostly_small(rng, tuning.LONGEST_DELAY)
        until = max(0, campaign.start + (shift if coin_flip(rng) else -shift))
    seam = seam_with(state.jobs[job].line, campaign.rank, OPENS + until)
    return Move(seam, seam)


@inline
def seam_with(line: int, rank: int, boundary: int) -> Span:
    """Returns the empty span that gives the job at this rank this boundary."""
    return Span(line, rank, rank, boundary, JOINED, False)


@inline
def too_soon_by(state: State, job: int) -> int:
    """Returns how much later a job should run for its coil not to go stale downstream."""
    entry = state.jobs[job]
    if entry.after >= 0:
        return start_of(state, entry.after) - state.waits[entry.after].stale_at
    return state.waits[job].fresh_at - start_of(state, job) - entry.length
