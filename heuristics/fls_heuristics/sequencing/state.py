"""A tour under search. Stop 0 stands at both of its ends, in positions 0 and `size`."""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.kernel import Record, Records, helper, inline, record
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.pair_rules import SLACK
from fls_instances.tours import LATE_SLACK

# Times are those of the start. `reach` is how far the furnace can move while the coil runs.
STOP = record(
    ready=float, deadline=float, due=float, late_price=float, coolest=float, hottest=float, reach=float,
    position=int, first_toll=np.int32, tolls=np.int16, active=bool,
)  # fmt: skip
# What a stop pays for starting outside a window: once, and for each unit of time.
TOLL = record(stop=int, opens=float, closes=float, once=float, each=float)
# Sums from the tour's start: `forward` of its arcs, `backward` of their reverses, `penalty` of the rest.
# `lateness` is the due dates' part of the penalty, and `pressure` what a unit of delay would add to it.
VISIT = record(
    stop=int, forward=float, backward=float, penalty=float, lateness=float, pressure=float,
    time=float, coolest=float, hottest=float,
)  # fmt: skip
CONTROL = record(
    seed=np.uint64, size=int, timed=bool, two_stage=bool, gain=float,
    wait_price=float, miss_price=float, forbidden_price=float,
    active=int, first_changed=int, work=int, temperature=float, best=float,
)  # fmt: skip
MISS_SCALE = 100.0  # a miss by this much time costs twice as much as the smallest


class State(NamedTuple):
    control: Records  # a single record
    cost: Floats
    forbidden: Bools
    travel: Floats
    stops: Records
    tolls: Records  # by stop
    has_tolls: bool | None  # None gives a tour that has none its own kernels, which are 10% faster
    neighbours: Ints  # stop x those that may follow it, cheapest first; -1 ends a row
    visits: Records
    draft: Ints  # the stops of a changed tour, by position
    active: Ints


@inline
def total(s: State) -> float:
    last = s.visits[s.control[0].size]
    return last.forward + last.penalty


@inline
def toll_price(tolls: Records, stop: Record, time: float) -> float:
    price = 0.0
    for toll in tolls[stop.first_toll : stop.first_toll + stop.tolls]:
        outside = max(toll.opens - time, time - toll.closes)
        price += toll.once + toll.each * outside if outside > 0 else 0.0
    return price


@inline
def arrive(s: State, a: int, b: int, visit: Record) -> None:
    """Go on from stop `a` to stop `b`: `visit` follows in time, temperature and penalty."""
    control, stop = s.control[0], s.stops[b]
    time = visit.time + s.travel[a, b]
    if time < stop.ready and b != 0:
        visit.penalty += control.wait_price * (1 + (stop.ready - time) / MISS_SCALE)
        time = stop.ready
    if time > stop.deadline + LATE_SLACK:
        visit.penalty += control.miss_price * (1 + (time - stop.deadline) / MISS_SCALE)
        time = stop.deadline  # so that a miss is charged where it arises, not at every later stop
    visit.penalty += stop.late_price * max(0.0, time - stop.due)
    if s.has_tolls is not None:
        visit.penalty += toll_price(s.tolls, stop, time)
    visit.time = time
    reach = s.stops[a].reach
    if reach < math.inf:
        visit.coolest = max(visit.coolest - reach, stop.coolest)
        visit.hottest = min(visit.hottest + reach, stop.hottest)
        if s.forbidden[a, b] or visit.coolest > visit.hottest + SLACK:
            visit.penalty += control.forbidden_price * (not s.forbidden[a, b])
            visit.coolest, visit.hottest = stop.coolest, stop.hottest
    else:
        visit.coolest, visit.hottest = stop.coolest, stop.hottest


@helper
def retrace(s: State, first: int) -> None:
    """Bring the sums up to date from this position on."""
    control = s.control[0]
    control.first_changed = min(control.first_changed, first)
    control.work += control.size - first
    for position in range(first, control.size + 1):
        visit, before = s.visits[position], s.visits[position - 1]
        a, b = before.stop, visit.stop
        visit.forward, visit.backward = before.forward + s.cost[a, b], before.backward + s.cost[b, a]
        s.stops[b].position = position
        if control.timed:
            visit.penalty, visit.time = before.penalty, before.time
            visit.coolest, visit.hottest = before.coolest, before.hottest
            arrive(s, a, b, visit)
            price = s.stops[b].late_price * (visit.time > s.stops[b].due)
            visit.lateness = before.lateness + (price * (visit.time - s.stops[b].due) if price else 0.0)
            visit.pressure = before.pressure + price


@helper
def exact_change(s: State, first: int, stop: int, resume: int, limit: float) -> float:
    """In cost, if the draft's positions `first` to `stop` replace the tour's `first` to `resume`.

    It gives up, with infinity, once the change is sure to exceed `limit`.
    """
    control, scratch = s.control[0], len(s.visits) - 1
    s.visits[scratch] = s.visits[first - 1]
    visit, a = s.visits[scratch], s.visits[first - 1].stop
    arcs = visit.forward - s.visits[resume].forward
    for position in range(first, stop):
        arcs, a = arcs + s.cost[a, s.draft[position]], s.draft[position]
    arcs += s.cost[a, s.visits[resume].stop]
    a, all_penalties = visit.stop, s.visits[control.size].penalty
    for position in range(first, stop + control.size - resume + 1):
        old = s.visits[max(0, position - stop + resume)]
        b = s.draft[position] if position < stop else old.stop
        arrive(s, a, b, visit)
        a, control.work = b, control.work + 3
        if arcs + visit.penalty - all_penalties > limit:
            return math.inf
        as_before = visit.time == old.time and visit.coolest == old.coolest and visit.hottest == old.hottest
        if position >= stop and as_before:
            return arcs + visit.penalty - old.penalty
        if position == stop and control.two_stage:  # what is late further on only gains from an earlier start
            last = s.visits[control.size]
            relief = (last.penalty - last.lateness) - (old.penalty - old.lateness)
            shift = (visit.time - old.time) * (last.pressure - old.pressure)
            if not relief and arcs + visit.penalty - old.penalty + shift > limit:
                return math.inf
    return arcs + visit.penalty - all_penalties
