"""Prices a drafted campaign exactly. Figures that the trial can't have changed are used again."""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.dummies import dummy_before, has_dummies
from fls_heuristics.annealing.search.own_rules import has_waits, has_work, price_places, wait_price
from fls_heuristics.annealing.search.pins import price_pins
from fls_heuristics.annealing.search.state import State
from fls_heuristics.annealing.search.welds import (
    change_price,
    edge_marks,
    has_same_welds,
    has_welds,
    is_threaded,
    weld_along,
)
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_heuristics.evaluation.line_costs import has_places
from fls_heuristics.evaluation.line_state import append_with_dummies, has_own_rules, may_be_welded, strip_holds
from fls_heuristics.runtime.kernel import Record, inline


@inline
def run_campaign(state: State, campaign: Record, start: int, line_state: Record) -> float:
    """Gives a drafted campaign its start and its costs, and moves `line_state` past it. Returns what it adds."""
    has_moved = campaign.reformed or start != campaign.start
    campaign.start = start
    campaign.waits = campaign.earliest > line_state.end or start == LEFT_OUT
    if start == LEFT_OUT:
        campaign.time_cost = left_out_price(state, campaign, line_state)
        campaign.opens_run = False
        campaign.is_welded = True
        return campaign.time_cost
    if has_moved:
        campaign.time_cost = price_times(state, campaign, start)
    lines, line, kind = state.lines, campaign.line, state.jobs[campaign.head].type
    begin = start - dummy_before(state, campaign.head)
    worked = campaign.length - campaign.dummy_seconds if has_own_rules(lines) else campaign.length
    strip_goes_on = is_threaded(state, line) and may_be_welded(lines, line, line_state, kind, True)
    strip_goes_on = strip_goes_on and strip_holds(lines, line, line_state, kind, begin)
    opened_run = campaign.opens_run
    price, campaign.opens_run = append_with_dummies(
        lines, line, line_state, kind, begin, start, start + campaign.length, worked, campaign.totals
    )
    if has_own_rules(lines) and campaign.has_pins:
        price += price_pins(state, state.real, campaign, line_state.last)
    if not has_welds(state):
        return price + campaign.time_cost

    is_welded = strip_goes_on or not campaign.opens_run
    if not has_dummies(state) and not has_same_welds(state, campaign, line_state, is_welded):
        weld_along(state, campaign, line_state, is_welded)
    order_cost = campaign.weld_cost
    if has_work(state) and has_places(lines, line):
        if campaign.reformed or not (campaign.opens_run and opened_run):  # or its jobs stand where they stood
            campaign.place_cost = price_places(state, campaign, line_state.run_length - worked)
        order_cost += campaign.place_cost
    if is_welded and campaign.opens_run:
        price -= edge_marks(state, line, line_state.last, campaign.head)
    if not is_welded and state.control[0].steady:  # there is no weld to carry that price
        price += change_price(state, line, line_state.last, campaign.head)
    line_state.last = state.draft[line, campaign.rank + campaign.size - 1]
    line_state.coolest = campaign.coolest
    line_state.hottest = campaign.hottest
    return price + campaign.time_cost + order_cost


@inline
def time_price(state: State, job: int, start: int) -> float:
    """Returns what a job pays for this start: in tardiness and waiting, and for missing its neighbours on the route."""
    entry = state.jobs[job]
    end = start + entry.length
    price = entry.early_price * max(0, entry.wanted - start)
    price += entry.late_price * max(0, end - entry.due)
    price += entry.overrun_price * max(0, end - entry.deadline)
    if has_waits(state):
        price += wait_price(state, job, start)
    return price


@inline
def price_times(state: State, campaign: Record, start: int) -> float:
    """Returns what a drafted campaign's jobs pay for their times. After a small shift, only watched jobs can pay."""
    price = 0.0
    if not campaign.reformed and abs(start - campaign.watched_at) <= tuning.SMALL_SHIFT:
        job = campaign.watched
        while job >= 0:
            entry = state.jobs[job]
            price += time_price(state, job, start + entry.offset)
            job = entry.next_watched
    else:
        state.control[0].work += campaign.size
        start -= dummy_before(state, campaign.head)
        for rank in range(campaign.rank, campaign.rank + campaign.size):
            job = state.draft[campaign.line, rank]
            start += dummy_before(state, job)
            price += time_price(state, job, start)
            start += state.jobs[job].length
    return price


@inline
def left_out_price(state: State, campaign: Record, line_state: Record) -> float:
    """Returns the price of a campaign that finds no chance. It is a little less, the nearer it comes to the last."""
    price = 0.0
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        price += state.jobs[state.draft[campaign.line, rank]].left_out_price
    kind = state.lines.type[campaign.line, state.jobs[campaign.head].type]
    if kind.first_opening < kind.last_opening:
        last_start = state.lines.window[kind.last_opening - 1].end - campaign.length
        jobs_late_by = max(0, campaign.earliest - last_start)
        line_late_by = max(0, line_state.end - last_start)
        price += tuning.MISSED_CHANCE_PRICE * (jobs_late_by + line_late_by)
    return price
