"""A segment of coils as a tour. Stop k is its k-th coil, and stop 0 stands for what comes before and after."""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.graph import in_allowances
from fls_heuristics.runtime.kernel import Records, records
from fls_heuristics.sequencing.sequencer import CoilRules
from fls_heuristics.sequencing.state import SOFT_WINDOW
from fls_heuristics.sequencing.tuning import EXCESS_SHARE, WORST_RATIO
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR, MINUTE, NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.plant import TEMPERATURE, THICKNESS, WIDTH
from fls_instances.model.schedule import Schedule
from fls_instances.model.tours import TourProblem, Windows
from fls_instances.model.welds import all_pairs, coils_of
from fls_instances.timing.windows import deadlines, fresh_times, ready_times, stale_times


class Segment(NamedTuple):
    """A campaign or a part of one, and the coils that it is welded to at its ends, if any."""

    line: int
    coils: Ints
    before: int | None
    after: int | None
    worked: int  # by its run, before it


class RouteDates(NamedTuple):
    """The times that each operation is given by its neighbours on its route."""

    ready: Ints  # its earliest start
    latest: Ints  # its latest end
    stale: Ints  # a later start pays for the coil's wait
    fresh: Ints  # and so does a sooner end


def dates_in(instance: Instance, schedule: Schedule) -> RouteDates:
    """The dates within which an operation can move while all other processes stay as they are."""
    return RouteDates(
        ready=ready_times(instance, schedule),
        latest=deadlines(instance, schedule),
        stale=stale_times(instance, schedule),
        fresh=fresh_times(instance, schedule),
    )


class CoilTour(NamedTuple):
    problem: TourProblem
    rules: CoilRules
    plane: Floats  # each coil's width and thickness, in allowances


def coil_tour(instance: Instance, segment: Segment, begin: int, dates: RouteDates) -> CoilTour:
    """The problem of ordering a segment that starts at `begin`."""
    line = instance.plant.lines[segment.line]
    lengths = instance.operations.length_on(line)[segment.coils]
    rules = _rules(instance, segment, lengths, _soft_windows(instance, segment, begin, lengths, dates))
    windows = None  # without them the sequencer needs no second stage
    if len(rules.soft_windows) or _is_heated(instance, segment) or _has_dates(instance, segment, begin, lengths, dates):
        windows = _windows(segment, begin, lengths, dates)
    cost, forbidden = _arcs(instance, segment)
    plane = in_allowances([line], instance.operations.values[segment.coils])[:, [WIDTH, THICKNESS]]
    return CoilTour(TourProblem(cost, forbidden, windows, open_path=True), rules, plane)


def _arcs(instance: Instance, segment: Segment) -> tuple[Floats, Bools]:
    """What each weld costs, short of the price of being forbidden, and whether it is."""
    line, weights = instance.plant.lines[segment.line], instance.plant.weights
    before, after = (segment.coils[0] if end is None else end for end in (segment.before, segment.after))
    pairs = all_pairs(line, coils_of(instance.operations, np.r_[before, segment.coils, after], line))
    cost = pairs.cost(weights._replace(forbidden=0))
    cost += weights.forbidden * EXCESS_SHARE * (np.clip(pairs.worst, 1, WORST_RATIO) - 1)
    cost = _with_one_end(cost, segment)
    _add_stability(instance, segment, cost)
    return cost, _with_one_end(pairs.forbidden, segment)


def _with_one_end(table: np.ndarray, segment: Segment) -> np.ndarray:
    """Let stop 0 be left as the coil before is, and reached as the coil after is. Where there is none, that is free."""
    table[:, 0] = table[:, -1] * (segment.after is not None)
    table[0] *= segment.before is not None
    return table[:-1, :-1]


def _add_stability(instance: Instance, segment: Segment, cost: Floats) -> None:
    """Raise the cost of the arcs that give a coil of a steady plan another predecessor."""
    if stability := instance.stability:
        coils = segment.coils
        follows = stability.follows[coils]
        prices = stability.price * (stability.line[coils] == segment.line)
        cost[1:, 1:] += prices * (follows != coils[:, None])
        cost[0, 1:] += prices * np.isin(follows, coils)


def _by_stop(first: float, of_coils: np.ndarray) -> Floats:
    return np.r_[first, of_coils].astype(np.float64)


def _rules(instance: Instance, segment: Segment, lengths: Ints, soft_windows: Records) -> CoilRules:
    operations, weights = instance.operations, instance.plant.weights
    line = instance.plant.lines[segment.line]
    coils = coils_of(operations, segment.coils, line)
    return CoilRules(
        due=_by_stop(math.inf, operations.due[segment.coils] - lengths),
        late_price=_by_stop(0, operations.priority[segment.coils] * weights.tardiness / HOUR),
        coolest=_by_stop(-math.inf, coils.coolest),
        hottest=_by_stop(math.inf, coils.hottest),
        reach=_by_stop(math.inf, line.furnace / MINUTE * lengths),
        forbidden_price=weights.forbidden,
        soft_windows=soft_windows,
    )


def _is_heated(instance: Instance, segment: Segment) -> bool:
    """Whether the furnace's speed can forbid a weld."""
    line = instance.plant.lines[segment.line]
    temperatures = instance.operations.values[segment.coils, TEMPERATURE]
    return math.isfinite(line.furnace) and bool(np.isfinite(temperatures).any())


def _has_dates(instance: Instance, segment: Segment, begin: int, lengths: Ints, dates: RouteDates) -> bool:
    """Whether some order would start a coil before it is ready, or end one late."""
    coils = segment.coils
    first_date = min(dates.latest[coils].min(), instance.operations.due[coils].min())
    return dates.ready[coils].max() > begin or first_date < begin + lengths.sum()


def _windows(segment: Segment, begin: int, lengths: Ints, dates: RouteDates) -> Windows:
    return Windows(
        travel=np.repeat(_by_stop(0, lengths)[:, None], len(lengths) + 1, axis=1),
        ready=_by_stop(begin, dates.ready[segment.coils]),
        deadline=_by_stop(math.inf, dates.latest[segment.coils] - lengths),
    )


def _soft_windows(instance: Instance, segment: Segment, begin: int, lengths: Ints, dates: RouteDates) -> Records:
    """Waits before and after the process, and places in the run, as windows for the coils' starts."""
    operations, weights, coils = instance.operations, instance.plant.weights, segment.coils
    last_starts = begin + lengths.sum() - lengths

    def soft_windows_of(concerned: Bools | bool, opens: Ints | int, closes: Ints | int, **prices: float) -> Records:
        soft_windows = records(
            SOFT_WINDOW, len(coils), stop=1 + np.arange(len(coils)), opens=opens, closes=closes, **prices
        )
        can_arise = (soft_windows["opens"] > begin) | (soft_windows["closes"] < last_starts)
        return soft_windows[concerned & can_arise]

    found = [
        soft_windows_of(instance.has_waits, 0, dates.stale[coils], each=weights.waiting / HOUR),
        soft_windows_of(instance.has_waits, dates.fresh[coils] - lengths, NEVER, each=weights.waiting / HOUR),
    ]
    opened = begin - segment.worked  # as if the run had never paused
    for place in instance.plant.lines[segment.line].places:
        concerned = place.concerns(operations.values[coils], operations.type[coils])
        closes = opened + place.until - lengths
        found.append(soft_windows_of(concerned, opened + place.since, closes, once=weights.places * place.price))
    return np.concatenate(found).astype(SOFT_WINDOW)
