"""What the kernels add for a mill's own rules: speeds, places, limits and waits. Other plants skip all of it."""

from fls_heuristics.annealing.search.state import NOWHERE, Span, State, campaign_of
from fls_heuristics.evaluation.line_costs import MOST_TOTALS, SAME_TOTAL, place_price
from fls_heuristics.evaluation.line_state import has_own_rules
from fls_heuristics.runtime.kernel import Record, inline


@inline
def has_work(state: State) -> bool:
    """Returns whether any line of the subproblem has a speed, a limit or a place."""
    return has_own_rules(state.lines) and state.work.shape[1] > 0


@inline
def has_waits(state: State) -> bool:
    """Returns whether any job of the subproblem can pay for a coil that waits too long."""
    return has_own_rules(state.lines) and len(state.waits) > 0


@inline
def set_length(state: State, job: int, line: int) -> None:
    """Gives a job the length that it has on this line."""
    work = state.work[job, line]
    heat = state.heats[job]
    state.jobs[job].length = work.length
    heat.last_length = work.last_length
    heat.inside = work.length - work.last_length


@inline
def sum_totals(state: State, campaign: Record) -> None:
    """Adds up the columns that have limits over a drafted campaign's jobs."""
    for total in range(MOST_TOTALS):
        campaign.totals[total] = 0.0
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        work = state.work[state.draft[campaign.line, rank], campaign.line]
        for total in range(MOST_TOTALS):
            campaign.totals[total] += work.totals[total]


@inline
def wait_price(state: State, job: int, start: int) -> float:
    """Returns what a job pays if its coil waits too long, before it or after it."""
    wait = state.waits[job]
    too_late_by = max(0, start - wait.stale_at)
    too_soon_by = max(0, wait.fresh_at - start - state.jobs[job].length)
    return wait.stale_price * too_late_by + wait.fresh_price * too_soon_by


@inline
def price_places(state: State, campaign: Record, worked: int) -> float:
    """Returns what a drafted campaign's jobs pay for their places, if it starts once its run has worked so long."""
    price = 0.0
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        work = state.work[state.draft[campaign.line, rank], campaign.line]
        price += place_price(state.lines, campaign.line, work, worked)
        worked += work.length
    return price


@inline
def worked_before(campaign: Record) -> int:
    """Returns how long a campaign's run has worked when the campaign starts."""
    return 0 if campaign.opens_run else campaign.state_before.run_length


@inline
def present_place_price(state: State, job: int) -> float:
    """Returns what a job pays for its place in the order."""
    entry = state.jobs[job]
    worked = worked_before(campaign_of(state, job)) + entry.offset
    return place_price(state.lines, entry.line, state.work[job, entry.line], worked)


@inline
def place_change(state: State, source: Span, hole: Span, worked: int) -> float:
    """Returns what the source's jobs would pay more for their places in a hole, after so much work of its run."""
    change = 0.0
    for step in range(source.stop - source.first):
        rank = source.stop - 1 - step if hole.reverse else source.first + step
        job = state.order[source.line, rank]
        work = state.work[job, hole.line]
        change += place_price(state.lines, hole.line, work, worked) - present_place_price(state, job)
        worked += work.length
    return change


@inline
def limit_price(state: State, host: Record, leaving: Span, coming: Span) -> float:
    """Estimates what a campaign would pay under its limits, were these jobs to leave and to come."""
    kind = state.lines.type[host.line, state.jobs[host.head].type]
    price = 0.0
    for index in range(kind.first_limit, kind.last_limit):
        limit = state.lines.limit[index]
        earlier_in_run = 0.0 if host.opens_run else host.state_before.run_totals[limit.total]
        growth = span_total(state, coming, host.line, limit.total) - span_total(state, leaving, host.line, limit.total)
        total = host.totals[limit.total] + earlier_in_run + growth
        price += limit.over_price * max(0.0, total - limit.maximum)
        if abs(total) > SAME_TOTAL:  # or the campaign is gone
            price += limit.under_price * max(0.0, limit.minimum - total)
    return price


@inline
def present_limit_price(state: State, host: Record) -> float:
    """Estimates what a campaign of the order pays under its limits."""
    return limit_price(state, host, NOWHERE, NOWHERE)


@inline
def span_total(state: State, span: Span, line: int, total: int) -> float:
    """Returns what a span's jobs add to one of this line's totals."""
    amount = 0.0
    for rank in range(span.first, span.stop):
        amount += state.work[state.order[span.line, rank], line].totals[total]
    return amount
