"""Surveys a piece between two bursts of moves: where its dear spots are, and what a delay would cost.

Cooling spreads its effort evenly, and leaves dear spots frozen in: forbidden welds, short campaigns and late jobs.
So many moves start at such spots, and those are judged at a temperature that suits the spot's price.
"""

from fls_heuristics.annealing.own_rules import has_work, present_limit_price, present_place_price
from fls_heuristics.annealing.state import JOINED, LEFT_OUT, Partners, State, campaign_of, start_of
from fls_heuristics.annealing.timing import time_price
from fls_heuristics.annealing.welding import forbidden_price
from fls_heuristics.dice import below, happens, mostly_small, uniform
from fls_heuristics.kernel import helper, inline
from fls_instances.clock import HOUR

SHIFT = HOUR // 2  # over which a job's pressure is measured
WELD_REACH = 6  # jobs on either side of a forbidden weld that belong to its spot
MOST_ENTRIES = 10  # for one spot


@inline
def some_job(s: State, partners: Partners) -> tuple[int, float]:
    """A job to start a move from, and the price of the spot at which it was found."""
    dice = s.control[0]
    if happens(dice, dice.spot_share):
        spot = partners.spots[below(dice, dice.spots)]
        return spot.job, spot.price
    return below(dice, dice.jobs), 0.0


@inline
def note_spot(s: State, partners: Partners, line: int, rank: int, back: int, on: int, price: float) -> None:
    """List jobs before this rank or from it on, mostly close ones: more of them, the dearer the spot."""
    control = s.control[0]
    entries = int(min(price / control.spot_unit, MOST_ENTRIES) + uniform(control)) if price else 0
    for _ in range(min(entries, len(partners.spots) - control.spots)):
        in_front = below(control, back + on) < back
        at = rank - 1 - mostly_small(control, back) if in_front else rank + mostly_small(control, on)
        spot = partners.spots[control.spots]
        spot.job = s.order[line, max(1, min(at, s.rows[line].size - 1))]
        spot.price = min(price, MOST_ENTRIES * control.spot_unit)
        control.spots += 1


@inline
def note_spots_at(s: State, partners: Partners, line: int, rank: int) -> None:
    index = s.order[line, rank]
    job, campaign = s.jobs[index], campaign_of(s, index)
    back, on = 0, 1
    price = job.left_out_price if campaign.start == LEFT_OUT else time_price(s, index, start_of(s, index))
    if job.forbidden or campaign.missed == index:
        back, on = WELD_REACH, WELD_REACH
        price += forbidden_price(s, job.welded_to, index)
    lacking = s.lines.type[line, job.type].minimum - campaign.length
    if job.cut != JOINED and lacking > 0:
        on = campaign.size
        price += s.lines.line[line].short_price * lacking
    if has_work(s) and campaign.start != LEFT_OUT:
        price += present_place_price(s, index)
        paid = present_limit_price(s, campaign) if index == campaign.head else 0.0
        if paid:
            on = campaign.size
            price += paid
    note_spot(s, partners, line, rank, back, on, price)


@inline
def pressure_of(s: State, index: int, following: float) -> float:
    """A job's, from that of the one that follows it."""
    job, campaign, start = s.jobs[index], campaign_of(s, index), start_of(s, index)
    tail = campaign.before
    if campaign.start == LEFT_OUT:
        return following
    if job.cut != JOINED and start > tail.end + s.lines.change[job.line, tail.type, job.type].setup:
        return -tail.gap_price  # a delay only shortens the wait
    return following + (time_price(s, index, start + SHIFT) - time_price(s, index, start - SHIFT)) / (2 * SHIFT)


@helper
def survey(s: State, partners: Partners) -> None:
    """The dearer the spots are against all else, the more moves start there."""
    control = s.control[0]
    control.spots = 0
    for line in range(len(s.rows)):
        pressure = 0.0
        for rank in range(s.rows[line].size - 1, 0, -1):
            index = s.order[line, rank]
            s.jobs[index].pressure = pressure = pressure_of(s, index, pressure)
            note_spots_at(s, partners, line, rank)
    dear = control.spots * control.spot_unit
    control.spot_share = control.most_spot_share * dear / (dear + control.jobs * control.usual_price)
    control.work += 2 * control.jobs


@helper
def lay_blame(s: State) -> None:
    """A forbidden weld that lasts gets dearer for its two jobs, until it is passed on to jobs that weld easily."""
    control = s.control[0]
    for job in s.jobs[: control.jobs]:
        job.blame *= control.blame_kept
    for index in range(control.jobs):
        job = s.jobs[index]
        if job.forbidden or campaign_of(s, index).missed == index:
            job.blame += control.blame_step
            s.jobs[job.welded_to].blame += control.blame_step
