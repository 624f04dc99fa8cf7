"""Re-times the campaigns that a trial disturbs, line by line downstream, and sums the change in cost.

    | a b | c [x] d | e f | g h | i j |
          ^ retime_from         ^ retimed_until: the line stands as it did, so the rest is not looked at

Most trials fail, so re-timing keeps an allowance: the rise in cost that would be accepted, plus all that the trial
could save. Each campaign's new price is taken from it, and the trial is given up once it is spent.
"""

import math

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.day_totals import day_cost_change, has_days
from fls_heuristics.annealing.search.draft import set_boundary, set_ready, set_stale_at
from fls_heuristics.annealing.search.dummies import dummy_before, has_dummies, take_dummies_back
from fls_heuristics.annealing.search.own_rules import has_waits, sum_totals
from fls_heuristics.annealing.search.pricing import run_campaign
from fls_heuristics.annealing.search.state import State, campaign_of
from fls_heuristics.annealing.search.welds import has_same_welds, weld_along
from fls_heuristics.evaluation.decoder import LEFT_OUT, find_room, measure, without_weld
from fls_heuristics.evaluation.line_state import has_limits, has_own_rules, may_be_welded, stands_alike, strip_holds
from fls_heuristics.runtime.kernel import Record, helper, inline
from fls_instances.clock import NEVER
from fls_instances.model.sequences import JOINED, OPENS


@helper
def retime(state: State, limit: float) -> float:
    """Returns the change in cost from the order to the draft, or infinity once it seems sure to pass `limit`."""
    # Where routes run inside the subproblem, nobody knows beforehand what a trial will save downstream.
    allowance = math.inf if state.control[0].linked else limit
    hope_for_days = tuning.HOPE_FOR_DAYS * state.control[0].day_cost if has_own_rules(state.lines) else 0.0
    allowance += hope_for_days
    for line in range(len(state.rows)):
        if state.rows[line].retime_from < NEVER and allowance < math.inf:
            allowance += at_stake(state, line)
    change = 0.0
    for line in range(len(state.rows)):
        if state.rows[line].retime_from < NEVER:
            allowance = retime_line(state, line, allowance)
            if allowance < 0:
                return math.inf
            change += state.rows[line].cost_change
    if has_days(state.real) and change > limit + hope_for_days:
        return math.inf
    return change + day_cost_change(state, state.real)


@inline
def retime_line(state: State, line: int, allowance: float) -> float:
    """Drafts a line's campaigns until it stands as it did. Returns what is left of the allowance, if anything."""
    row = state.rows[line]
    rank = row.retime_from
    first = state.campaigns[state.order[line, rank]]
    state.line_states[line] = first.state_before
    line_state = state.line_states[line]
    cost = first.cost_before
    while not is_as_it_was(state, line, rank, line_state):
        campaign = state.drafted[state.control[0].drafted]
        start = form_campaign(state, line, rank, line_state)
        campaign.state_before = line_state
        campaign.cost_before = cost
        price = run_campaign(state, campaign, start, line_state)
        cost += price
        allowance -= price
        may_be_shifted = allowance < math.inf and rank > row.draft_size - row.undisturbed
        if may_be_shifted and state.jobs[campaign.head].head == campaign.head:
            allowance += (1 - tuning.HOPE) * old_price(state, campaign.head)  # `at_stake` gave only the rest
        if allowance < 0:
            return allowance
        if state.control[0].linked:
            deliver(state, campaign)
        rank += campaign.size
    row.retimed_until = rank
    row.cost_change = cost - state.campaigns[state.draft[line, rank]].cost_before
    return allowance


@inline
def is_as_it_was(state: State, line: int, rank: int, line_state: Record) -> bool:
    """Returns whether the rest of the line, from this rank of the draft, runs as it did."""
    row = state.rows[line]
    head = state.draft[line, rank]
    if rank < row.draft_size - row.undisturbed or state.jobs[head].head != head:
        return False
    old = state.campaigns[head].state_before
    return rank == row.draft_size or (
        stands_alike(state.lines, line, old, line_state)
        and old.last == line_state.last
        and old.coolest == line_state.coolest
        and old.hottest == line_state.hottest
    )


@inline
def deliver(state: State, campaign: Record) -> None:
    """Tells the next process when a drafted campaign's coils are ready, and when they go stale."""
    end = campaign.start - dummy_before(state, campaign.head)
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        job = state.draft[campaign.line, rank]
        entry = state.jobs[job]
        end += dummy_before(state, job) + entry.length
        if entry.after < 0:
            continue
        downstream = state.jobs[entry.after]
        ready = max(downstream.release, end + downstream.lead)
        if ready != downstream.ready:
            set_ready(state, entry.after, ready)
        if has_waits(state):
            wait = state.waits[entry.after]
            stale_at = NEVER if end < 0 else min(NEVER, end + wait.longest)
            if stale_at != wait.stale_at:
                set_stale_at(state, entry.after, stale_at)


@inline
def at_stake(state: State, line: int) -> float:
    """Returns what a trial may save on a line: all that the disturbed campaigns cost, and some of the later ones'."""
    row = state.rows[line]
    last_disturbed = campaign_of(state, state.order[line, row.size - max(1, row.undisturbed)])
    after_rank = last_disturbed.rank + last_disturbed.size
    cost_before = state.campaigns[state.order[line, row.retime_from]].cost_before
    cost_after = state.campaigns[state.order[line, after_rank]].cost_before
    whole_cost = state.campaigns[state.order[line, row.size]].cost_before
    return cost_after - cost_before + tuning.HOPE * (whole_cost - cost_after)


@inline
def old_price(state: State, head: int) -> float:
    """Returns what a campaign of the order adds to its line's cost."""
    old = state.campaigns[head]
    following = state.campaigns[state.order[old.line, old.rank + old.size]]
    return following.cost_before - old.cost_before


@inline
def form_campaign(state: State, line: int, rank: int, line_state: Record) -> int:
    """Adds the campaign that begins at this rank of the draft to those drafted, and returns its start.

    If only its first jobs fit, it ends after them. The job that follows a campaign always has a boundary.
    """
    control = state.control[0]
    head = state.draft[line, rank]
    campaign = state.drafted[control.drafted]
    intact = is_intact(state, line, rank)
    if intact:
        state.drafted[control.drafted] = state.campaigns[head]
    control.drafted += 1
    campaign.head = head
    campaign.line = line
    campaign.rank = rank
    campaign.reformed = False
    campaign.outdated_until = 0

    kind = state.jobs[head].type
    opens = state.jobs[head].boundary != JOINED
    not_before = state.jobs[head].boundary - OPENS
    is_welded = has_dummies(state) and may_be_welded(state.lines, line, line_state, kind, opens)
    fitting = NEVER
    saved_dummies = control.saved_dummies
    while True:  # as `place_block` of the decoder
        if not intact:
            gather(state, campaign, line_state.end, fitting)
        if has_dummies(state) and not has_same_welds(state, campaign, line_state, is_welded):
            add_dummies(state, campaign, line_state, is_welded)
        dummy = dummy_before(state, head)
        start, fitting = find_room(
            state.lines,
            line,
            line_state,
            state.jobs,
            state.draft[line],
            rank,
            campaign.size,
            campaign.length,
            max(campaign.earliest, not_before),
            opens,
            dummy,
        )
        intact = False
        if fitting < campaign.size:
            take_dummies_back(state, state.real, saved_dummies)  # the jobs that are cut off may not be re-timed
            continue
        if not is_welded or (start != LEFT_OUT and strip_holds(state.lines, line, line_state, kind, start - dummy)):
            break
        opens, parted_from = without_weld(state.lines, line, line_state, kind, opens)
        not_before = max(not_before, parted_from)
        is_welded = False
        fitting = NEVER
    following = state.draft[line, rank + campaign.size]
    if state.jobs[following].boundary == JOINED:
        set_boundary(state, following, OPENS)
    return start


@inline
def add_dummies(state: State, campaign: Record, line_state: Record, is_welded: bool) -> None:
    """Prices a campaign's welds, and lengthens it by the dummy coils that they need."""
    had_any = campaign.dummy_seconds > 0
    campaign.reformed = True
    weld_along(state, campaign, line_state, is_welded)
    if had_any or campaign.dummy_seconds:
        jobs = state.draft[campaign.line, campaign.rank : campaign.rank + campaign.size]
        campaign.length, campaign.earliest = measure(state.jobs, jobs)


@inline
def is_intact(state: State, line: int, rank: int) -> bool:
    """Returns whether the draft has a campaign at this rank that is as it was, so that its figures still hold."""
    head = state.draft[line, rank]
    entry = state.jobs[head]
    old = state.campaigns[head]
    if entry.head != head or old.line != line or old.outdated_until >= state.control[0].trial:
        return False
    following = state.jobs[state.draft[line, rank + old.size]]
    return following.boundary != JOINED and not state.lines.type[line, entry.type].loose


@inline
def gather(state: State, campaign: Record, free_from: int, most: int) -> None:
    """Takes the jobs up to the next boundary into a campaign, but no more than `most`.

    A type that may pause freely needs no moves for its boundaries. It runs on until a job isn't ready.
    """
    head = state.jobs[campaign.head]
    is_loose = state.lines.type[campaign.line, head.type].loose
    loose_start = max(free_from, head.ready)
    size = length = earliest = 0
    has_pins = False
    entry = head
    while True:
        has_pins |= has_own_rules(state.lines) and entry.pins_from > 0
        earliest = max(earliest, entry.ready - length)
        length += entry.length
        size += 1
        entry = state.jobs[state.draft[campaign.line, campaign.rank + size]]
        skips_boundary = is_loose and entry.boundary == OPENS and entry.type == head.type and size < tuning.LOOSE_SIZE
        pauses = is_loose and entry.ready > loose_start + length
        if not (entry.boundary == JOINED or skips_boundary) or size == most or pauses:
            break
    campaign.size = size
    campaign.length = length
    campaign.earliest = earliest
    campaign.reformed = True
    campaign.dummy_seconds = 0
    campaign.has_pins = has_pins
    if has_limits(state.lines, campaign.line, head.type):
        sum_totals(state, campaign)
    state.control[0].work += size
