"""Times and prices the campaigns that a trial disturbs, line by line downstream.

A campaign starts as soon as all of its jobs can run without a pause.
"""

import math

from fls_heuristics.annealing.edits import set_cut, set_ready, set_stale_at
from fls_heuristics.annealing.own_rules import has_waits, has_work, price_places, sum_totals, wait_price
from fls_heuristics.annealing.state import CUT, JOINED, LEFT_OUT, NEAR, State, campaign_of
from fls_heuristics.annealing.welding import change_price, weld_along
from fls_heuristics.kernel import Record, helper, inline
from fls_heuristics.lines import append, has_limits, has_places, stands_alike, start_within
from fls_instances.clock import MINUTE, NEVER

MISSED_PRICE = 0.05  # a second by which a campaign misses its last chance; it leads the search back there
HOPE = 0.3  # the share of their cost that campaigns may lose by only being shifted
LOOSE_SIZE = 30  # jobs, below which a campaign whose type may pause freely takes in the next


@inline
def time_price(s: State, index: int, start: int) -> float:
    job = s.jobs[index]
    end = start + job.length
    price = (
        job.early_price * max(0, job.wanted - start)
        + job.late_price * max(0, end - job.due)
        + job.overrun_price * max(0, end - job.deadline)
    )
    return price + wait_price(s, index, start) if has_waits(s) else price


@inline
def is_intact(s: State, line: int, rank: int) -> bool:
    """Whether the draft has a campaign at this rank that is as it was in the order."""
    head = s.draft[line, rank]
    job, old = s.jobs[head], s.campaigns[head]
    if job.head != head or old.line != line or old.touched >= s.control[0].trial:
        return False
    return s.jobs[s.draft[line, rank + old.size]].cut != JOINED and not s.lines.type[line, job.type].loose


@inline
def gather(s: State, campaign: Record, free_from: int, most: int) -> None:
    """Take in the jobs up to the next cut. A type that may pause freely is cut where a job is not ready."""
    head = s.jobs[campaign.head]
    loose, begin = s.lines.type[campaign.line, head.type].loose, max(free_from, head.ready)
    size = length = earliest = 0
    job = head
    while True:
        earliest = max(earliest, job.ready - length)
        length += job.length
        size += 1
        job = s.jobs[s.draft[campaign.line, campaign.rank + size]]
        runs_on = job.cut == JOINED or (loose and job.cut == CUT and job.type == head.type and size < LOOSE_SIZE)
        if not runs_on or size == most or (loose and job.ready > begin + length):
            break
    campaign.size, campaign.length, campaign.earliest = size, length, earliest
    campaign.reformed = True
    if has_limits(s.lines, campaign.line, head.type):
        sum_totals(s, campaign)
    s.control[0].work += size


@inline
def find_room(s: State, campaign: Record, tail: Record) -> tuple[int, int]:
    """When a campaign starts, and how many of its jobs fit there.

    It is parted at the end of an opening only if both parts are long enough, or no opening follows.
    """
    line, head = campaign.line, s.jobs[campaign.head]
    kind = s.lines.type[line, head.type]
    ready = max(campaign.earliest, tail.end, (head.cut - CUT) * MINUTE)
    for at in range(kind.first_opening, kind.last_opening):
        opening = s.lines.window[at]
        start = start_within(opening, kind, tail, head.type == tail.type, ready)
        if not (head.cut == JOINED and head.type == tail.type and start == tail.end):
            start = max(start, tail.end + s.lines.change[line, tail.type, head.type].setup)
        if start + campaign.length <= opening.end:
            return start, campaign.size
        least = kind.minimum if at + 1 < kind.last_opening else 0
        room, length, size = min(opening.end - start, campaign.length - least), 0, 0
        while room >= least and length + s.jobs[s.draft[line, campaign.rank + size]].length <= room:
            length += s.jobs[s.draft[line, campaign.rank + size]].length
            size += 1
        if size and length >= least:
            return start, size
    return LEFT_OUT, campaign.size


@inline
def left_out_price(s: State, campaign: Record, tail: Record) -> float:
    kind, price = s.lines.type[campaign.line, s.jobs[campaign.head].type], 0.0
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        price += s.jobs[s.draft[campaign.line, rank]].left_out_price
    if kind.first_opening < kind.last_opening:
        last_start = s.lines.window[kind.last_opening - 1].end - campaign.length
        price += MISSED_PRICE * (max(0, campaign.earliest - last_start) + max(0, tail.end - last_start))
    return price


@inline
def price_times(s: State, campaign: Record, start: int) -> float:
    price = 0.0
    if not campaign.reformed and abs(start - campaign.watched_at) <= NEAR:
        watched = campaign.watched
        while watched >= 0:
            job = s.jobs[watched]
            price += time_price(s, watched, start + job.offset)
            watched = job.next_watched
    else:
        s.control[0].work += campaign.size
        for rank in range(campaign.rank, campaign.rank + campaign.size):
            index = s.draft[campaign.line, rank]
            price += time_price(s, index, start)
            start += s.jobs[index].length
    return price


@inline
def form_campaign(s: State, line: int, rank: int, tail: Record) -> int:
    """Draft the campaign that begins at this rank. Returns its start."""
    control, head = s.control[0], s.draft[line, rank]
    campaign, intact = s.drafted[control.drafted], is_intact(s, line, rank)
    if intact:
        s.drafted[control.drafted] = s.campaigns[head]
    control.drafted += 1
    campaign.head, campaign.line, campaign.rank, campaign.reformed, campaign.touched = head, line, rank, False, 0
    most = NEVER
    while True:
        if not intact:
            gather(s, campaign, tail.end, most)
        start, most = find_room(s, campaign, tail)
        if most == campaign.size:
            break
        intact = False
    following = s.draft[line, rank + campaign.size]
    if s.jobs[following].cut == JOINED:
        set_cut(s, following, CUT)
    return start


@inline
def run_campaign(s: State, campaign: Record, start: int, tail: Record) -> float:
    """Move `tail` past a drafted campaign. Returns what that adds to the cost."""
    moved, campaign.start = campaign.reformed or start != campaign.start, start
    campaign.waits = campaign.earliest > tail.end or start == LEFT_OUT
    if start == LEFT_OUT:
        campaign.timing, campaign.opens_run = left_out_price(s, campaign, tail), False
        return campaign.timing
    if moved:
        campaign.timing = price_times(s, campaign, start)
    kind = s.jobs[campaign.head].type
    price, opens_run = append(s.lines, campaign.line, tail, kind, start, campaign.length, campaign.totals)
    # A campaign that opens a run has the same welds wherever it stands.
    same_welds = opens_run and campaign.opens_run and not campaign.reformed
    campaign.opens_run = opens_run
    if not s.coils.shape[2]:
        return price + campaign.timing
    if not same_welds:
        weld_along(s, campaign, tail)
        if has_work(s) and has_places(s.lines, campaign.line):
            campaign.welds += price_places(s, campaign, tail.run_length - campaign.length)
    if opens_run and s.control[0].steady:  # there is no weld to carry that price
        price += change_price(s, campaign.line, tail.last, campaign.head)
    tail.last = s.draft[campaign.line, campaign.rank + campaign.size - 1]
    tail.coolest, tail.hottest = campaign.coolest, campaign.hottest
    return price + campaign.timing + campaign.welds


@inline
def deliver(s: State, campaign: Record) -> None:
    """Hand a drafted campaign's jobs on to the next process."""
    end = campaign.start
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        job = s.jobs[s.draft[campaign.line, rank]]
        end += job.length
        if job.after < 0:
            continue
        next_job = s.jobs[job.after]
        ready = max(next_job.release, end + next_job.lead)
        if ready != next_job.ready:
            set_ready(s, job.after, ready)
        if has_waits(s):
            stale_at = NEVER if end < 0 else min(NEVER, end + s.waits[job.after].longest)
            if stale_at != s.waits[job.after].stale_at:
                set_stale_at(s, job.after, stale_at)


@inline
def is_as_it_was(s: State, line: int, rank: int, tail: Record) -> bool:
    """Whether the rest of the line, from this rank of the draft, runs as it did."""
    row, head = s.rows[line], s.draft[line, rank]
    if rank < row.draft_size - row.clean or s.jobs[head].head != head:
        return False
    old = s.campaigns[head].before
    return rank == row.draft_size or (
        stands_alike(s.lines, line, old, tail)
        and old.last == tail.last
        and old.coolest == tail.coolest
        and old.hottest == tail.hottest
    )


@inline
def retime_line(s: State, line: int, allowance: float) -> float:
    """Returns what is left of the allowance, and gives up once that is negative."""
    row, tail = s.rows[line], s.tails[line]
    rank = row.first
    s.tails[line] = s.campaigns[s.order[line, rank]].before
    cost = s.campaigns[s.order[line, rank]].cost_before
    while not is_as_it_was(s, line, rank, tail):
        campaign = s.drafted[s.control[0].drafted]
        start = form_campaign(s, line, rank, tail)
        campaign.before, campaign.cost_before = tail, cost
        price = run_campaign(s, campaign, start, tail)
        cost += price
        allowance -= price
        if allowance < math.inf and rank > row.draft_size - row.clean and s.jobs[campaign.head].head == campaign.head:
            allowance += (1 - HOPE) * old_price(s, campaign.head)
        if allowance < 0:
            return allowance
        if s.control[0].linked:
            deliver(s, campaign)
        rank += campaign.size
    row.reached, row.change = rank, cost - s.campaigns[s.draft[line, rank]].cost_before
    return allowance


@inline
def old_price(s: State, head: int) -> float:
    old = s.campaigns[head]
    return s.campaigns[s.order[old.line, old.rank + old.size]].cost_before - old.cost_before


@inline
def at_stake(s: State, line: int) -> float:
    """What a trial may save on a line: all that the disturbed campaigns cost, and some of what the later ones do."""
    row = s.rows[line]
    last = campaign_of(s, s.order[line, row.size - max(1, row.clean)])
    after = s.campaigns[s.order[line, last.rank + last.size]].cost_before
    disturbed = after - s.campaigns[s.order[line, row.first]].cost_before
    return disturbed + HOPE * (s.campaigns[s.order[line, row.size]].cost_before - after)


@helper
def retime(s: State, limit: float) -> float:
    """The change in cost from the order to the draft, or infinity once it seems sure to pass `limit`."""
    change, allowance = 0.0, math.inf if s.control[0].linked else limit
    for line in range(len(s.rows)):
        if s.rows[line].first < NEVER and allowance < math.inf:
            allowance += at_stake(s, line)
    for line in range(len(s.rows)):
        if s.rows[line].first < NEVER:
            allowance = retime_line(s, line, allowance)
            if allowance < 0:
                return math.inf
            change += s.rows[line].change
    return change
