"""Moves that change the row of campaigns. Between them they move, swap, split and merge campaigns."""

from fls_heuristics.annealing.moves.spans import across, boundary, rank_at, trade
from fls_heuristics.annealing.own_rules import has_waits
from fls_heuristics.annealing.state import CUT, JOINED, LAST_MINUTE, Move, Span, State, campaign_of, rank_of, start_of
from fls_heuristics.dice import below, happens, mostly_small, uniform
from fls_heuristics.kernel import helper, inline
from fls_instances.clock import DAY, MINUTE

# What a stretch is made of. The rest are single jobs.
WHOLE, END, BEGINNING = 0.5, 0.2, 0.2
SEVERAL, MOST_CAMPAIGNS = 0.4, 6  # the share of stretches that may go on over further campaigns, and how many
# What happens where a stretch arrives. The rest go between two campaigns.
SWAPPED, INSIDE = 0.35, 0.1
FAR, NEAR_STEPS, FAR_STEPS = 0.25, 3, 60  # the share of moves along a line that go far; campaigns passed at most
LOOK_AHEAD = 10 * DAY  # for a job that has no due date
FOR_FRESHNESS = 0.9  # of the holds, where coils pay for waiting


@helper
def stretch_at(s: State, line: int, rank: int) -> Span:
    """Whole campaigns, the end or the beginning of one, or the single job at this rank."""
    dice = s.control[0]
    more = mostly_small(dice, MOST_CAMPAIGNS) if happens(dice, SEVERAL) else 0
    luck, first, stop = uniform(dice), rank, min(rank + 1, s.rows[line].size)
    if luck < WHOLE + END:
        stop = boundary(s, line, rank, 1 + more)
    if luck < WHOLE:
        first = boundary(s, line, rank, 0)
    elif luck > 1 - BEGINNING:
        first = boundary(s, line, rank, -more)
    return across(line, first, stop)


@helper
def send(s: State, stretch: Span, line: int, rank: int) -> Move:
    """To the campaign that begins at this rank: in front of it, into it, or in exchange for a stretch there."""
    dice = s.control[0]
    inside, luck = rank + below(dice, boundary(s, line, rank, 1) - rank), uniform(dice)
    if luck < SWAPPED:
        return trade(stretch, stretch_at(s, line, inside))
    rank = inside if luck < SWAPPED + INSIDE else rank
    return trade(stretch, across(line, rank, rank))


@inline
def some_steps(s: State) -> int:
    dice = s.control[0]
    return mostly_small(dice, FAR_STEPS) if happens(dice, FAR) else below(dice, NEAR_STEPS)


@inline
def some_line(s: State, job: int) -> int:
    line = below(s.control[0], len(s.rows))
    while not s.allowed[job, line]:
        line = (line + 1) % len(s.rows)
    return line


@inline
def along_the_line(s: State, stretch: Span) -> int:
    """A boundary some campaigns earlier or later."""
    if happens(s.control[0], 0.5):
        return boundary(s, stretch.line, stretch.stop, 1 + some_steps(s))
    return boundary(s, stretch.line, stretch.first - 1, -some_steps(s))


@inline
def beside(s: State, job: int) -> int:
    """The boundary before or after a job's campaign."""
    return boundary(s, s.jobs[job].line, rank_of(s, job), below(s.control[0], 2))


@inline
def at_time(s: State, line: int, time: int) -> int:
    """A boundary near this time."""
    return boundary(s, line, rank_at(s, line, time), below(s.control[0], 2))


@inline
def some_time_for(s: State, index: int) -> int:
    """At which the job would be ready, and if possible not late."""
    job = s.jobs[index]
    latest = min(job.due, job.deadline, max(job.ready, start_of(s, index)) + LOOK_AHEAD) - job.length
    return job.ready + below(s.control[0], max(0, latest - job.ready))


@inline
def same_time(s: State, stretch: Span, line: int) -> Move:
    """Two lines trade what they run at about the same time."""
    begin, end = start_of(s, s.order[stretch.line, stretch.first]), start_of(s, s.order[stretch.line, stretch.stop - 1])
    first = at_time(s, line, begin)
    return trade(stretch, across(line, first, max(first, at_time(s, line, end))))


@inline
def recut(s: State, line: int, rank: int, cut: int) -> Move:
    span = Span(line, rank, rank, cut, JOINED, False)
    return Move(span, span)


@inline
def toggle_cut(s: State, job: int, rank: int) -> Move:
    """Add or remove a roll change or a pause:  a b  <->  a | b."""
    line = s.jobs[job].line
    return recut(s, line, rank, JOINED if s.jobs[s.order[line, rank]].cut else CUT)


@inline
def slide_cut(s: State, job: int) -> Move:
    """x | a b  ->  x a | b, or its mirror image."""
    line, edge, rank = s.jobs[job].line, beside(s, job), rank_of(s, job)
    new, old = recut(s, line, rank, CUT).one, recut(s, line, edge, JOINED).one
    return Move(new, old) if rank <= edge else Move(old, new)


@inline
def hold_back(s: State, job: int) -> Move:
    """Gaps after a run cost less the later its day, so waiting for the next day can pay. So can keeping coils fresh."""
    dice, campaign = s.control[0], campaign_of(s, job)
    free = max(0, campaign.before.end)
    until = (1 + free // DAY) * DAY
    if has_waits(s) and campaign.start >= 0 and happens(dice, FOR_FRESHNESS):
        delay = too_soon_by(s, job)
        until = campaign.start + delay if delay > 0 else free + below(dice, campaign.start - free + 1)
    return recut(s, s.jobs[job].line, campaign.rank, CUT + min(-(-until // MINUTE), LAST_MINUTE))


@inline
def too_soon_by(s: State, index: int) -> int:
    """For its coil's wait downstream."""
    job = s.jobs[index]
    if job.after >= 0:
        return start_of(s, job.after) - s.waits[job.after].stale_at
    return s.waits[index].fresh_at - start_of(s, index) - job.length
