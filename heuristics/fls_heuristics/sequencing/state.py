"""A tour under search, and the exact evaluation of a change to it.

Stop 0 stands at both ends of the tour, in positions 0 and `size`. A tour's cost is that of its arcs, and a
penalty for everything that depends on time: windows, due dates, soft windows and the furnace.
"""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.runtime.kernel import Record, Records, helper, inline, record
from fls_heuristics.sequencing.tuning import ARRIVAL_WORK, MISS_SCALE
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.model.rules import SLACK
from fls_instances.model.tours import LATE_SLACK

# All of a stop's times are those of its start.
STOP = record(
    ready=float,
    deadline=float,
    due=float,
    late_price=float,  # for a unit of time after `due`
    coolest=float,  # the furnace temperatures that suit the coil
    hottest=float,
    reach=float,  # how far the furnace can move while the coil runs
    position=int,
    first_soft_window=np.int32,
    soft_windows=np.int16,  # how many it has
    active=bool,  # whether it is on the active list
)
# What a stop pays for starting outside a window: a price once, and one for each unit of time.
SOFT_WINDOW = record(stop=int, opens=float, closes=float, once=float, each=float)
# A position of the tour. Its sums run from the tour's start, so the sum over any path is a difference.
VISIT = record(
    stop=int,
    forward=float,  # the sum of the arcs
    backward=float,  # the sum of their reverses
    penalty=float,
    lateness=float,  # the due dates' part of the penalty
    pressure=float,  # what a unit of delay would add to that part
    time=float,
    coolest=float,  # the temperatures that the furnace can have here
    hottest=float,
)
CONTROL = record(
    seed=np.uint64,
    size=int,
    timed=bool,  # whether there is any penalty to compute
    two_stage=bool,  # whether a move is estimated before it is evaluated
    as_in_paper=bool,  # no move is pruned, no evaluation ends early, and bases are drawn at random
    gain=float,  # the least that counts as an improvement
    wait_price=float,
    miss_price=float,
    forbidden_price=float,
    active=int,  # the length of the active list
    first_changed=int,  # the position up to which the tour is as it was before the last kick
    work=int,
    temperature=float,
    best=float,
)


class TourState(NamedTuple):
    control: Records  # a single record
    cost: Floats
    forbidden: Bools
    travel: Floats  # only of a timed tour
    stops: Records
    soft_windows: Records  # sorted by stop
    has_soft_windows: bool | None  # None gives a tour that has none its own kernels, which are 10% faster
    neighbours: Ints  # stop x those that may follow it, cheapest first; -1 ends a row
    visits: Records  # by position; the last is scratch space
    draft: Ints  # the stops of a changed tour, by position
    active: Ints  # the stops around which a better tour may be found


@inline
def total(state: TourState) -> float:
    """The cost of the tour, penalties included."""
    last = state.visits[state.control[0].size]
    return last.forward + last.penalty


@inline
def soft_window_price(soft_windows: Records, stop: Record, time: float) -> float:
    """What a stop pays in soft windows for starting at this time."""
    price = 0.0
    for soft_window in soft_windows[stop.first_soft_window : stop.first_soft_window + stop.soft_windows]:
        outside = max(soft_window.opens - time, time - soft_window.closes)
        if outside > 0:
            price += soft_window.once + soft_window.each * outside
    return price


@inline
def follow_time(state: TourState, source: int, target: int, visit: Record) -> None:
    """Move the visit's time on to the next stop, and add what that time costs there."""
    control = state.control[0]
    stop = state.stops[target]
    time = visit.time + state.travel[source, target]
    if time < stop.ready and target != 0:
        visit.penalty += control.wait_price * (1 + (stop.ready - time) / MISS_SCALE)
        time = stop.ready
    if time > stop.deadline + LATE_SLACK:
        visit.penalty += control.miss_price * (1 + (time - stop.deadline) / MISS_SCALE)
        time = stop.deadline  # so that a miss is charged where it arises, not at every later stop
    visit.penalty += stop.late_price * max(0.0, time - stop.due)
    if state.has_soft_windows is not None:
        visit.penalty += soft_window_price(state.soft_windows, stop, time)
    visit.time = time


@inline
def follow_furnace(state: TourState, source: int, target: int, visit: Record) -> None:
    """Narrow the visit's temperatures to those that suit the next stop. If none is left, the weld is forbidden."""
    stop = state.stops[target]
    reach = state.stops[source].reach
    if reach < math.inf and not state.forbidden[source, target]:  # a forbidden arc has its price already
        visit.coolest = max(visit.coolest - reach, stop.coolest)
        visit.hottest = min(visit.hottest + reach, stop.hottest)
        if visit.coolest <= visit.hottest + SLACK:
            return
        visit.penalty += state.control[0].forbidden_price
    visit.coolest = stop.coolest
    visit.hottest = stop.hottest


@inline
def arrive(state: TourState, source: int, target: int, visit: Record) -> None:
    """Go on from one stop to the next: the visit follows in time, temperature and penalty."""
    follow_time(state, source, target, visit)
    follow_furnace(state, source, target, visit)


@inline
def retime(state: TourState, before: Record, visit: Record) -> None:
    """Work out all of a visit that depends on time, from the visit before it."""
    visit.penalty = before.penalty
    visit.time = before.time
    visit.coolest = before.coolest
    visit.hottest = before.hottest
    arrive(state, before.stop, visit.stop, visit)
    stop = state.stops[visit.stop]
    visit.lateness = before.lateness
    visit.pressure = before.pressure
    if visit.time > stop.due and stop.late_price:
        visit.lateness += stop.late_price * (visit.time - stop.due)
        visit.pressure += stop.late_price


@helper
def retrace(state: TourState, first: int) -> None:
    """Bring the sums and the stops' positions up to date, from position `first` on."""
    control = state.control[0]
    control.first_changed = min(control.first_changed, first)
    control.work += control.size - first
    for position in range(first, control.size + 1):
        before = state.visits[position - 1]
        visit = state.visits[position]
        visit.forward = before.forward + state.cost[before.stop, visit.stop]
        visit.backward = before.backward + state.cost[visit.stop, before.stop]
        state.stops[visit.stop].position = position
        if control.timed:
            retime(state, before, visit)


@inline
def arcs_change(state: TourState, first: int, end: int, resume: int) -> float:
    """The arcs' part of `exact_change`."""
    source = state.visits[first - 1].stop
    change = state.visits[first - 1].forward - state.visits[resume].forward
    for position in range(first, end):
        change += state.cost[source, state.draft[position]]
        source = state.draft[position]
    return change + state.cost[source, state.visits[resume].stop]


@inline
def stands_as(visit: Record, old: Record) -> bool:
    """Whether all that follows the two visits pays the same penalties."""
    return visit.time == old.time and visit.coolest == old.coolest and visit.hottest == old.hottest


@inline
def least_change_after(state: TourState, visit: Record, old: Record) -> float:
    """A lower bound on the change in the penalties after `old`, if `visit` takes its place."""
    last = state.visits[state.control[0].size]
    if last.penalty - last.lateness != old.penalty - old.lateness:
        return -math.inf  # some penalty other than lateness may go away
    return (visit.time - old.time) * (last.pressure - old.pressure)


@helper
def exact_change(state: TourState, first: int, end: int, resume: int, limit: float) -> float:
    """The change in cost, if the draft's positions `first` to `end` replace the tour's `first` to `resume`.

        tour   0 ... | first ... resume - 1 | resume ... 0
        draft        | first ... end - 1    |

    It changes nothing in the tour. Once the change is sure to exceed `limit`, it may give up, with infinity.
    """
    control = state.control[0]
    arcs = arcs_change(state, first, end, resume)
    if not control.timed:
        return arcs
    state.visits[-1] = state.visits[first - 1]
    visit = state.visits[-1]
    old_penalty = state.visits[control.size].penalty
    source = visit.stop
    for position in range(first, end + control.size - resume + 1):
        old = state.visits[max(0, position - end + resume)]
        target = state.draft[position] if position < end else old.stop
        arrive(state, source, target, visit)
        source = target
        control.work += ARRIVAL_WORK
        if control.as_in_paper:
            continue
        if arcs + visit.penalty - old_penalty > limit:
            return math.inf
        change_so_far = arcs + visit.penalty - old.penalty
        if position >= end and stands_as(visit, old):
            return change_so_far
        if position == end and change_so_far + least_change_after(state, visit, old) > limit:
            return math.inf
    return arcs + visit.penalty - old_penalty
