"""Prices a drafted campaign exactly. Figures that the trial can't have changed are used again."""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.own_rules import has_waits, has_work, price_places, wait_price
from fls_heuristics.annealing.search.state import State
from fls_heuristics.annealing.search.welds import change_price, has_welds, weld_along
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_heuristics.evaluation.line_costs import has_places
from fls_heuristics.evaluation.line_state import append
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
        return campaign.time_cost
    if has_moved:
        campaign.time_cost = price_times(state, campaign, start)
    kind = state.jobs[campaign.head].type
    price, opens_run = append(state.lines, campaign.line, line_state, kind, start, campaign.length, campaign.totals)
    # A campaign that opens a run has the same welds wherever it stands.
    same_welds = opens_run and campaign.opens_run and not campaign.reformed
    campaign.opens_run = opens_run
    if not has_welds(state):
        return price + campaign.time_cost

    if not same_welds:
        weld_along(state, campaign, line_state)
        if has_work(state) and has_places(state.lines, campaign.line):
            campaign.weld_cost += price_places(state, campaign, line_state.run_length - campaign.length)
    if opens_run and state.control[0].steady:  # there is no weld to carry that price
        price += change_price(state, campaign.line, line_state.last, campaign.head)
    line_state.last = state.draft[campaign.line, campaign.rank + campaign.size - 1]
    line_state.coolest = campaign.coolest
    line_state.hottest = campaign.hottest
    return price + campaign.time_cost + campaign.weld_cost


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
        for rank in range(campaign.rank, campaign.rank + campaign.size):
            job = state.draft[campaign.line, rank]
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
