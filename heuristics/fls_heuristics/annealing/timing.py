"""Re-times the campaigns that a change disturbs, line by line downstream, and prices them exactly."""

import math

from fls_heuristics.annealing.state import LEFT_OUT, LEFT_OUT_PRICE, Move, Span, State
from fls_heuristics.annealing.welding import weld_along
from fls_heuristics.kernel import Record, helper, inline
from fls_heuristics.lines import append, start_within
from fls_instances.clock import NEVER

UNKNOWN = -1.0
MISSED_PRICE = 0.05  # a second


@helper
def summarise(s: State, line: int, first: int, stop: int, piece: Record) -> None:
    """The length of these ranks, and the bounds that they put on their common start."""
    length, earliest, latest, on_time = 0, 0, NEVER, NEVER
    for rank in range(first, stop):
        job = s.jobs[s.order[line, rank]]
        ready = job.release if job.before < 0 else max(job.release, s.ends[job.before] + job.lead)
        earliest = max(earliest, ready - length)
        length += job.length
        latest, on_time = min(latest, job.deadline - length), min(on_time, job.due - length)
    piece.length, piece.earliest, piece.latest, piece.on_time = length, earliest, latest, on_time
    piece.summed = True


@inline
def find_room(s: State, line: int, first: int, stop: int, piece: Record, tail: Record) -> tuple[int, int]:
    """When these ranks start, and up to which rank they fit there.

    They are parted at the end of an opening only if both parts are long enough, or no opening follows.
    """
    head = s.order[line, first]
    kind = s.jobs[head].type
    sizes, ready = s.lines.type[line, kind], max(piece.earliest, s.campaigns[head].hold)
    runs_on = first == 1 and not s.cut[head]
    for at in range(sizes.first_opening, sizes.last_opening):
        opening = s.lines.window[at]
        start = start_within(opening, sizes, tail, kind == tail.type, max(ready, tail.end))
        if not (runs_on and start == tail.end):
            start = max(start, tail.end + s.lines.change[line, tail.type, kind].setup)
        if start + piece.length <= opening.end:
            return start, stop
        least = sizes.minimum if at + 1 < sizes.last_opening else 0
        room, length, rank = min(opening.end - start, piece.length - least), 0, first
        while room >= least and length + s.jobs[s.order[line, rank]].length <= room:
            length += s.jobs[s.order[line, rank]].length
            rank += 1
        if length >= max(least, 1):
            return start, rank
    return LEFT_OUT, stop


@inline
def lateness(s: State, line: int, first: int, stop: int, start: int) -> float:
    cost = 0.0
    for rank in range(first, stop):
        job = s.jobs[s.order[line, rank]]
        start += job.length
        cost += job.late_price * max(0, start - job.due)
    return cost


@helper
def left_out_price(s: State, line: int, first: int, stop: int, piece: Record, tail: Record) -> float:
    """It grows with how far these ranks miss their last chance, which leads the search back there."""
    kind, cost = s.lines.type[line, s.jobs[s.order[line, first]].type], 0.0
    for rank in range(first, stop):
        cost += LEFT_OUT_PRICE * s.jobs[s.order[line, rank]].route_left
    if kind.first_opening < kind.last_opening:
        last_start = s.lines.window[kind.last_opening - 1].end - piece.length
        cost += MISSED_PRICE * (max(0, piece.earliest - last_start) + max(0, tail.end - last_start))
    return cost


@inline
def tightness(control: Record, piece: Record, start: int) -> float:
    """A small price on having no slack: one pinned campaign would block every change that shifts it."""
    slack_before = min(start - piece.earliest, control.margin)
    slack_after = min(max(0, min(piece.latest, piece.on_time) - start), control.margin)
    return control.margin_price * (2 * control.margin - slack_before - slack_after)


@inline
def weld_piece(s: State, line: int, first: int, stop: int, piece: Record, tail: Record, opens_run: bool) -> float:
    """A piece that opens a run has the same welds wherever it stands, so it remembers them."""
    if opens_run and piece.welds != UNKNOWN:
        tail.coolest, tail.hottest = piece.coolest, piece.hottest
        return piece.welds
    if opens_run:
        tail.last = s.order[line, first]
        tail.coolest, tail.hottest = s.coils[tail.last].coolest, s.coils[tail.last].hottest
    cost, piece.furnace = weld_along(s, line, first + opens_run, stop, tail)
    piece.welds, piece.coolest, piece.hottest = cost if opens_run else UNKNOWN, tail.coolest, tail.hottest
    return cost


@inline
def time_campaign(s: State, line: int, first: int, campaign: Record, tail: Record) -> float:
    """Run a campaign after `tail`, which follows it. Infinite if it misses a deadline."""
    control, kind = s.control[0], s.jobs[s.order[line, first]].type
    cost, end, piece = 0.0, first + campaign.size, campaign
    campaign.start, campaign.lateness, campaign.waits, campaign.jumps = tail.end, 0.0, False, False
    while first < end:
        if first + campaign.size > end:
            summarise(s, line, first, end, piece)
        start, stop = find_room(s, line, first, end, piece, tail)
        noted = s.pieces[control.pieces]
        noted.line, noted.first, noted.stop, noted.start = line, first, stop, start
        control.pieces += 1
        if start == LEFT_OUT:
            campaign.jumps = True
            cost += left_out_price(s, line, first, end, piece, tail)
            break
        if first + campaign.size == end:
            campaign.start = start
        if stop - first < campaign.size:
            piece, campaign.jumps = s.campaigns[control.sentinel], True
            piece.welds = UNKNOWN
            summarise(s, line, first, stop, piece)
        if start > piece.latest:
            return math.inf
        campaign.waits |= start > tail.end + s.lines.change[line, tail.type, kind].setup * (first > 1)
        campaign.jumps |= campaign.waits and tail.end < campaign.earliest != start
        if start > piece.on_time:
            campaign.lateness += lateness(s, line, first, stop, start)
        price, opens_run = append(s.lines, line, tail, kind, start, piece.length)
        cost += price + tightness(control, piece, start)
        if control.welded:
            cost += weld_piece(s, line, first, stop, piece, tail, opens_run)
            tail.last = s.order[line, stop - 1]
        first = stop
    return cost + campaign.lateness


@inline
def save_campaign(s: State, job: int) -> None:
    control = s.control[0]
    saved = s.saved_campaigns[control.campaigns_saved]
    saved.job, saved.was, saved.cut = job, s.campaigns[job], s.cut[job]
    control.campaigns_saved += 1


@inline
def store_tail(s: State, job: int, tail: Record) -> bool:
    """Whether the line now stands differently after this job."""
    control, old = s.control[0], s.tails[job]
    if (
        old.end == tail.end and old.gap_price == tail.gap_price and old.type == tail.type
        and old.run_length == tail.run_length and old.campaign_length == tail.campaign_length
        and old.opened == tail.opened and old.last == tail.last
        and old.coolest == tail.coolest and old.hottest == tail.hottest
    ):  # fmt: skip
        return False
    saved = s.saved_tails[control.tails_saved]
    saved.job, saved.was = job, old
    control.tails_saved += 1
    s.tails[job] = tail
    return True


@inline
def touches(span: Span, line: int, first: int, stop: int) -> bool:
    return span.line == line and first <= span.stop and span.first <= stop


@helper
def retime_line(s: State, line: int, changed: Move) -> float:
    """The change in a line's cost. `changed` holds the ranks whose jobs are new."""
    control, row, tail = s.control[0], s.rows[line], s.tails[s.control[0].sentinel]
    change, rank, shifted = 0.0, row.first, False
    while rank < row.size and (shifted or rank <= row.last) and change < math.inf:
        head = s.order[line, rank]
        campaign = s.campaigns[head]
        stop = rank + campaign.size
        reformed = touches(changed.one, line, rank, stop) or touches(changed.other, line, rank, stop)
        if reformed or shifted or campaign.disturbed == control.trial:
            save_campaign(s, head)
            if reformed:
                stop = rank + 1
                while not s.cut[s.order[line, stop]]:
                    stop += 1
                campaign.size, campaign.welds = stop - rank, UNKNOWN
            if reformed or not campaign.summed:
                summarise(s, line, rank, stop, campaign)
            s.tails[control.sentinel] = s.tails[s.order[line, rank - 1]]
            cost = time_campaign(s, line, rank, campaign, tail)
            change += cost - campaign.cost
            campaign.cost = cost
            shifted = store_tail(s, s.order[line, stop - 1], tail)
        rank = stop
    return change


@inline
def disturb(s: State, line: int, first: int, last: int) -> None:
    row = s.rows[line]
    row.first, row.last = min(row.first, first), max(row.last, last)


@helper
def deliver(s: State) -> None:
    """Record the ends of the jobs just timed, and disturb the campaigns downstream that they matter to."""
    control = s.control[0]
    for piece in s.pieces[: control.pieces]:
        end = piece.start
        for rank in range(piece.first, piece.stop):
            index = s.order[piece.line, rank]
            job = s.jobs[index]
            end += job.length
            if end == s.ends[index]:
                continue
            saved = s.saved_ends[control.ends_saved]
            saved.job, saved.was = index, s.ends[index]
            control.ends_saved += 1
            s.ends[index] = end
            if job.after >= 0:
                head, next_job = s.spots[job.after].head, s.jobs[job.after]
                campaign = s.campaigns[head]
                slack = s.ends[job.after] - next_job.length - next_job.lead - end
                campaign.summed = False
                if slack < 0 or campaign.jumps or (campaign.waits and slack + end == saved.was):
                    campaign.disturbed = control.trial
                    disturb(s, s.spots[head].line, s.spots[head].rank, s.spots[head].rank)
    control.pieces = 0


@helper
def retime(s: State, changed: Move, change: float, limit: float) -> float:
    """Add to `change` the effect on the whole plant. Gives up, with infinity, once a process passes `limit`."""
    control = s.control[0]
    for process in range(s.lines.line[changed.one.line].process, control.processes):
        for line in range(len(s.rows)):
            if s.rows[line].last >= 0 and s.lines.line[line].process == process:
                change += retime_line(s, line, changed)
        if change > limit or change == math.inf:
            return math.inf
        if control.linked:
            deliver(s)
    return change
