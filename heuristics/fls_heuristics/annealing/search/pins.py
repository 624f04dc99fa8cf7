"""The price of pins. While the plan is hot they cost a share of it, and more the further a job is from its times."""

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.dummies import dummy_before
from fls_heuristics.annealing.search.state import RealLine, State, campaign_of, rank_of, start_of
from fls_heuristics.runtime.kernel import Record, helper, inline
from fls_instances.model.pins import ANY


@helper
def price_pins(state: State, real: RealLine | None, campaign: Record, earlier: int) -> float:
    """Returns what a drafted campaign's jobs pay for their pins, if it follows the job `earlier`."""
    price = 0.0
    if real is None:
        return price
    time = campaign.start - dummy_before(state, campaign.head)
    for job in state.draft[campaign.line, campaign.rank : campaign.rank + campaign.size]:
        time += dummy_before(state, job)
        if state.jobs[job].pins_from:
            price += pin_price(state, real, job, campaign.line, earlier, time)
        time += state.jobs[job].length
        earlier = job
    return price


@inline
def pin_price(state: State, real: RealLine, job: int, line: int, earlier: int, start: int) -> float:
    """Returns what a job pays for its pins on this line, after that job and at this start."""
    control, entry = state.control[0], state.jobs[job]
    price = 0.0
    for pin in real.pins[entry.pins_from - 1 :]:
        if pin.job != job:
            break
        missed_by = max(0, pin.since - start, start + entry.length - pin.until)
        on_its_line = allows(pin.line, line)
        in_its_place = allows(pin.after, state.jobs[earlier].last_operation)
        if missed_by or not (on_its_line and in_its_place):
            price += control.pin_price + control.pin_slope * min(missed_by, tuning.FARTHEST_MISS)
    return price


@inline
def allows(wanted: int, found: int) -> bool:
    return wanted in (ANY, found)


@inline
def present_pin_price(state: State, real: RealLine | None, job: int) -> float:
    """Returns what a job pays for its pins in the order."""
    if real is None:
        return 0.0
    entry = state.jobs[job]
    if not entry.pins_from:
        return 0.0
    in_campaign = state.order[entry.line, rank_of(state, job) - 1]
    earlier = in_campaign if entry.position else campaign_of(state, job).state_before.last
    return pin_price(state, real, job, entry.line, earlier, start_of(state, job))
