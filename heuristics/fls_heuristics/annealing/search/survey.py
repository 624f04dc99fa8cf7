"""Surveys a subproblem between two bursts of moves: where its dear spots are, and what a delay would cost.

Cooling spreads its effort evenly, and leaves dear spots frozen in: forbidden welds, short campaigns and late jobs.
So many moves start at such spots, and those are judged at a temperature that suits the spot's price.
"""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.dummies import dummy_before
from fls_heuristics.annealing.search.own_rules import has_work, present_limit_price, present_place_price
from fls_heuristics.annealing.search.pins import present_pin_price
from fls_heuristics.annealing.search.pricing import time_price
from fls_heuristics.annealing.search.state import Partners, State, campaign_of, start_of
from fls_heuristics.annealing.search.welds import forbidden_price
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_heuristics.evaluation.line_costs import change_of
from fls_heuristics.runtime.kernel import helper, inline
from fls_heuristics.runtime.rng import below, happens, mostly_small, uniform
from fls_instances.model.sequences import JOINED


@helper
def survey(state: State, partners: Partners) -> None:
    """Lists the spots, and sets each job's pressure. The dearer the spots are, the more moves will start there."""
    control = state.control[0]
    control.spots = 0
    for line in range(len(state.rows)):
        pressure = 0.0
        for rank in range(state.rows[line].size - 1, 0, -1):
            job = state.order[line, rank]
            pressure = pressure_of(state, job, pressure)
            state.jobs[job].pressure = pressure
            price, in_front, behind = spot_at(state, job)
            list_spot(state, partners, line, rank, in_front, behind, price)
    spot_cost = control.spots * control.spot_unit
    usual_cost = control.job_count * control.usual_price
    control.spot_share = control.most_spot_share * spot_cost / (spot_cost + usual_cost)
    control.work += tuning.SURVEY_WORK * control.job_count


@inline
def some_job(state: State, partners: Partners) -> tuple[int, float]:
    """Draws a job to start a move from. Also returns the price of the spot at which it was found, or 0."""
    control = state.control[0]
    if happens(control, control.spot_share):
        spot = partners.spots[below(control, control.spots)]
        return spot.job, spot.price
    return below(control, control.job_count), 0.0


@inline
def spot_at(state: State, job: int) -> tuple[float, int, int]:
    """Returns what is paid at a job, and how many jobs in front of it and from it on could change that."""
    entry = state.jobs[job]
    campaign = campaign_of(state, job)
    in_front = 0
    behind = 1
    is_left_out = campaign.start == LEFT_OUT
    price = entry.left_out_price if is_left_out else time_price(state, job, start_of(state, job))
    if entry.forbidden or campaign.missed == job:
        in_front = behind = tuning.WELD_REACH
        price += forbidden_price(state, entry.welded_to, job)
    short_by = state.lines.type[entry.line, entry.type].minimum - campaign.length
    if entry.boundary != JOINED and short_by > 0:
        behind = campaign.size
        price += state.lines.line[entry.line].short_price * short_by
    if not is_left_out:
        price += present_pin_price(state, state.real, job)
    if has_work(state) and not is_left_out:
        price += present_place_price(state, job)
        under_limits = present_limit_price(state, campaign) if job == campaign.head else 0.0
        if under_limits:
            behind = campaign.size
            price += under_limits
    return price, in_front, behind


@inline
def list_spot(state: State, partners: Partners, line: int, rank: int, in_front: int, behind: int, price: float) -> None:
    """Lists some of the jobs in front of this rank and from it on, mostly close ones: more, the dearer the spot."""
    if not price:
        return
    control = state.control[0]
    entries = int(min(price / control.spot_unit, tuning.MOST_SPOT_ENTRIES) + uniform(control))
    last_rank = state.rows[line].size - 1
    for _ in range(min(entries, len(partners.spots) - control.spots)):
        if below(control, in_front + behind) < in_front:
            chosen = rank - 1 - mostly_small(control, in_front)
        else:
            chosen = rank + mostly_small(control, behind)
        spot = partners.spots[control.spots]
        spot.job = state.order[line, max(1, min(chosen, last_rank))]
        spot.price = min(price, tuning.MOST_SPOT_ENTRIES * control.spot_unit)
        control.spots += 1


@inline
def pressure_of(state: State, job: int, following: float) -> float:
    """Estimates the price of delaying a job and all behind it by a second, from that of the job that follows it."""
    entry = state.jobs[job]
    campaign = campaign_of(state, job)
    if campaign.start == LEFT_OUT:
        return following
    start = start_of(state, job)
    line_state = campaign.state_before
    if (
        entry.boundary != JOINED
        and start - dummy_before(state, job)
        > line_state.end + change_of(state.lines, entry.line, line_state.type, entry.type).setup
    ):
        return -line_state.gap_price  # a delay only shortens the wait
    if_later = time_price(state, job, start + tuning.PRESSURE_SHIFT)
    if_sooner = time_price(state, job, start - tuning.PRESSURE_SHIFT)
    return following + (if_later - if_sooner) / (2 * tuning.PRESSURE_SHIFT)


@helper
def update_penalties(state: State) -> None:
    """Makes each forbidden weld dearer for its two jobs, so that in the end it passes on to jobs that weld easily."""
    control = state.control[0]
    for entry in state.jobs[: control.job_count]:
        entry.penalty *= control.penalty_kept
    for job in range(control.job_count):
        entry = state.jobs[job]
        if entry.forbidden or campaign_of(state, job).missed == job:
            entry.penalty += control.penalty_step
            state.jobs[entry.welded_to].penalty += control.penalty_step
