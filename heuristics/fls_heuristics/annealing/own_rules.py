"""What the kernels add for a mill's own rules: speeds, places, limits and waits. Other plants skip all of it."""

from fls_heuristics.annealing.state import NOWHERE, Span, State, campaign_of
from fls_heuristics.kernel import Record, inline
from fls_heuristics.lines import MOST_TOTALS, SAME_TOTAL, has_own_rules, place_price


@inline
def has_work(s: State) -> bool:
    return has_own_rules(s.lines) and s.work.shape[1] > 0


@inline
def has_waits(s: State) -> bool:
    return has_own_rules(s.lines) and len(s.waits) > 0


@inline
def set_length(s: State, index: int, line: int) -> None:
    """To that on this line."""
    work, heat = s.work[index, line], s.heats[index]
    s.jobs[index].length = work.length
    heat.last_length, heat.inside = work.last_length, work.length - work.last_length


@inline
def sum_totals(s: State, campaign: Record) -> None:
    """Of a drafted campaign."""
    for total in range(MOST_TOTALS):
        campaign.totals[total] = 0.0
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        work = s.work[s.draft[campaign.line, rank], campaign.line]
        for total in range(MOST_TOTALS):
            campaign.totals[total] += work.totals[total]


@inline
def price_places(s: State, campaign: Record, worked: int) -> float:
    """Of a drafted campaign, which starts once its run has worked so long."""
    price = 0.0
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        work = s.work[s.draft[campaign.line, rank], campaign.line]
        price += place_price(s.lines, campaign.line, work, worked)
        worked += work.length
    return price


@inline
def worked_before(campaign: Record) -> int:
    return 0 if campaign.opens_run else campaign.before.run_length


@inline
def present_place_price(s: State, index: int) -> float:
    job = s.jobs[index]
    return place_price(s.lines, job.line, s.work[index, job.line], worked_before(campaign_of(s, index)) + job.offset)


@inline
def place_change(s: State, source: Span, line: int, worked: int, reverse: bool) -> float:
    """For the source's own jobs, were they to start on this line once the run has worked so long."""
    change = 0.0
    for step in range(source.stop - source.first):
        index = s.order[source.line, source.stop - 1 - step if reverse else source.first + step]
        change += place_price(s.lines, line, s.work[index, line], worked) - present_place_price(s, index)
        worked += s.work[index, line].length
    return change


@inline
def limit_price(s: State, host: Record, leaving: Span, coming: Span) -> float:
    """Roughly what a campaign would pay under its limits, were these jobs to leave and to come."""
    kind, price = s.lines.type[host.line, s.jobs[host.head].type], 0.0
    for at in range(kind.first_limit, kind.last_limit):
        limit = s.lines.limit[at]
        total = host.totals[limit.total] + (0.0 if host.opens_run else host.before.run_totals[limit.total])
        total += span_total(s, coming, host.line, limit.total) - span_total(s, leaving, host.line, limit.total)
        price += limit.over_price * max(0.0, total - limit.maximum)
        price += limit.under_price * max(0.0, limit.minimum - total) if abs(total) > SAME_TOTAL else 0.0
    return price


@inline
def present_limit_price(s: State, host: Record) -> float:
    return limit_price(s, host, NOWHERE, NOWHERE)


@inline
def span_total(s: State, span: Span, line: int, total: int) -> float:
    amount = 0.0
    for rank in range(span.first, span.stop):
        amount += s.work[s.order[span.line, rank], line].totals[total]
    return amount


@inline
def wait_price(s: State, index: int, start: int) -> float:
    wait = s.waits[index]
    too_soon = wait.fresh_at - start - s.jobs[index].length
    return wait.stale_price * max(0, start - wait.stale_at) + wait.fresh_price * max(0, too_soon)
