"""From a schedule to tours and back. A campaign keeps its line, start and end; only its order changes."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.graph import in_allowances
from fls_heuristics.kernel import Records, records
from fls_heuristics.sequencing.neighbours import nearest, within_radius
from fls_heuristics.sequencing.sequencer import CoilRules, Sequencer
from fls_heuristics.sequencing.state import TOLL
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, MINUTE, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import TEMPERATURE, THICKNESS, WIDTH
from fls_instances.schedule import Schedule, timeline
from fls_instances.tours import TourProblem, Windows
from fls_instances.welds import all_pairs, coils_of
from fls_instances.windows import deadlines, fresh_times, ready_times, stale_times

LONGEST = 800  # coils in one tour; its tables grow with the square
NEIGHBOURS = 8
EXCESS_SHARE, WORST_RATIO = 0.01, 20
TABLE_SECONDS = 1e-7  # a pair of coils, for budgets that count work


class Stretch(NamedTuple):
    """A campaign or a part of one, and the coils that it is welded to at its ends, if any."""

    line: int
    coils: Ints
    before: int | None
    after: int | None
    worked: int  # by its run, before it


class Dates(NamedTuple):
    """That each operation's neighbours on its route give it."""

    ready: Ints
    latest: Ints  # end
    stale: Ints  # a later start pays for the coil's wait
    fresh: Ints  # and so does a sooner end


def dates_in(instance: Instance, schedule: Schedule) -> Dates:
    return Dates(*(times(instance, schedule) for times in (ready_times, deadlines, stale_times, fresh_times)))


class CoilTour(NamedTuple):
    """Stop k is the stretch's k-th coil. Stop 0 stands for what comes before and after."""

    problem: TourProblem
    rules: CoilRules
    plane: Floats  # width and thickness, in allowances


Engine = Callable[[CoilTour, Budget, np.random.Generator], Ints]


def paper_engine(radius_factor: float, two_stage: bool = True) -> Engine:
    """Addition from the widest to the narrowest coil, then local search."""

    def order(tour: CoilTour, budget: Budget, rng: np.random.Generator) -> Ints:
        neighbours = within_radius(tour.problem, tour.plane, radius_factor)
        sequencer = Sequencer(tour.problem, neighbours, rng, tour.rules, two_stage)
        by_width = np.argsort(tour.plane[:, 0], kind="stable") + 1
        sequencer.construct(by_width[-1], by_width[0])
        sequencer.descend(budget)
        if sequencer.misses_windows:  # the order from allocation keeps them
            sequencer.start_from(np.arange(len(tour.problem)))
            sequencer.descend(budget)
        return sequencer.best

    return order


def polishing_engine(iterate: bool, chains: int = 1) -> Engine:
    """Local search from the present order; if asked, iterated until the budget is over."""

    def order(tour: CoilTour, budget: Budget, rng: np.random.Generator) -> Ints:
        neighbours = nearest(tour.problem, NEIGHBOURS, rng)
        sequencers = [Sequencer(tour.problem, neighbours, own, tour.rules) for own in rng.spawn(chains)]
        for sequencer in sequencers:
            sequencer.start_from(np.arange(len(tour.problem)))
        budget.divide(Sequencer.iterate if iterate else Sequencer.descend, sequencers, chains)
        return min(sequencers, key=lambda sequencer: sequencer.best_cost).best

    return order


def sequence_campaigns(
    instance: Instance,
    schedule: Schedule,
    engine: Engine,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """A process at a time, since each one's order sets the windows of its neighbours."""
    process_of = instance.operations.process
    for process in np.unique(process_of).tolist():
        found = [
            stretch for line in instance.plant.lines_of(process) for stretch in stretches(instance, schedule, line)
        ]
        part = budget.share((process_of == process).sum() / (process_of >= process).sum())
        schedule = resequence(instance, schedule, found, engine, part, rng, workers)
    return schedule


def resequence(
    instance: Instance,
    schedule: Schedule,
    found: list[Stretch],
    engine: Engine,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """The stretches belong to one process. Each gets time by its size."""
    dates, start = dates_in(instance, schedule), schedule.start.copy()
    found = sorted(found, key=lambda stretch: -len(stretch.coils))

    def work(task: tuple[list[Stretch], np.random.Generator], part: Budget) -> None:
        left = sum(len(stretch.coils) for stretch in task[0])
        for stretch in task[0]:
            if part.over:
                return
            own, begin = part.share(len(stretch.coils) / left), int(schedule.start[stretch.coils[0]])
            left -= len(stretch.coils)
            own.spend(TABLE_SECONDS * len(stretch.coils) ** 2)
            tour = coil_tour(instance, stretch, begin, dates)
            coils = stretch.coils[engine(tour, own, task[1])[1:] - 1]
            length = instance.operations.length_on(instance.plant.lines[stretch.line])[coils]
            ends = begin + np.cumsum(length)
            if (ends - length >= dates.ready[coils]).all() and (ends <= dates.latest[coils]).all():
                start[coils] = ends - length

    budget.divide(work, [(found[at::workers], own) for at, own in enumerate(rng.spawn(workers))], workers)
    return Schedule(schedule.line, start)


def stretches(instance: Instance, schedule: Schedule, line: int) -> Iterator[Stretch]:
    """Those of a line that have an order to choose."""
    events = timeline(instance, schedule, line)
    worked = events.worked
    first_new = int((events.operation == NONE).sum())
    edges = sorted({first_new, *np.flatnonzero(events.opens_campaign[first_new:]) + first_new, len(events.start)})
    for begin, end in pairwise(edges):
        for places in np.array_split(np.arange(begin, end), math.ceil((end - begin) / LONGEST)):
            first, stop = places[0], places[-1] + 1
            before = None if events.opens_run[first] else int(events.operation[first - 1])
            welded_on = stop < len(events.start) and not events.opens_run[stop]
            if len(places) > 1:
                after = int(events.operation[stop]) if welded_on else None
                yield Stretch(line, events.operation[places], before, after, int(worked[first]))


def coil_tour(instance: Instance, stretch: Stretch, begin: int, dates: Dates) -> CoilTour:
    ops, weights, line = instance.operations, instance.plant.weights, instance.plant.lines[stretch.line]
    rows, ready, latest = stretch.coils, dates.ready, dates.latest
    ends = [rows[0] if end is None else end for end in (stretch.before, stretch.after)]
    coils = coils_of(ops, np.r_[ends[0], rows, ends[1]], line)
    pairs = all_pairs(line, coils)
    forbidden = pairs.forbidden
    cost = pairs.cost(weights._replace(forbidden=0))
    # The further a weld is from legal, the more it costs, which leads the search to bridging coils.
    cost += weights.forbidden * EXCESS_SHARE * (np.clip(pairs.worst, 1, WORST_RATIO) - 1)
    for table in (cost, forbidden):
        table[:, 0] = table[:, -1] * (stretch.after is not None)
        table[0] *= stretch.before is not None
    if steadiness := instance.steadiness:
        follows, is_steady = steadiness.follows[rows], steadiness.line[rows] == stretch.line
        cost[1:-1, 1:-1] += steadiness.price * is_steady * (follows != rows[:, None])
        cost[0, 1:-1] += steadiness.price * is_steady * np.isin(follows, rows)

    def by_stop(first: float, values: np.ndarray) -> Floats:
        return np.r_[first, values].astype(np.float64)

    length, furnace = coils.length[1:-1], line.furnace / MINUTE
    end = begin + length.sum()
    rules = CoilRules(
        due=by_stop(math.inf, ops.due[rows] - length),
        late_price=by_stop(0, ops.priority[rows] * weights.tardiness / HOUR),
        coolest=by_stop(-math.inf, coils.coolest[1:-1]),
        hottest=by_stop(math.inf, coils.hottest[1:-1]),
        reach=by_stop(math.inf, furnace * length),
        forbidden_price=weights.forbidden,
        tolls=_tolls(instance, stretch, begin, length, dates),
    )
    windows = None  # without them the sequencer needs no second stage
    heated = math.isfinite(furnace) and np.isfinite(coils.values[:, TEMPERATURE]).any()
    if heated or len(rules.tolls) or ready[rows].max() > begin or min(latest[rows].min(), ops.due[rows].min()) < end:
        travel = np.repeat(by_stop(0, length)[:, None], len(rows) + 1, axis=1)
        windows = Windows(travel, by_stop(begin, ready[rows]), by_stop(math.inf, latest[rows] - length))
    problem = TourProblem(cost[:-1, :-1], forbidden[:-1, :-1], windows, open_path=True)
    return CoilTour(problem, rules, in_allowances([line], ops.values[rows])[:, [WIDTH, THICKNESS]])


def _tolls(instance: Instance, stretch: Stretch, begin: int, length: Ints, dates: Dates) -> Records:
    """Places in the run, and waits before and after it, as windows for the coils' starts."""
    ops, weights, rows = instance.operations, instance.plant.weights, stretch.coils

    def toll(concerned: Bools, opens: Ints | int, closes: Ints, once: float = 0.0, each: float = 0.0) -> Records:
        every = records(
            TOLL, len(rows), stop=1 + np.arange(len(rows)), opens=opens, closes=closes, once=once, each=each
        )
        return every[concerned & ((every["opens"] > begin) | (every["closes"] < begin + length.sum() - length))]

    waits = np.full(len(rows), instance.has_waits)
    found = [
        toll(waits, 0, dates.stale[rows], each=weights.waiting / HOUR),
        toll(waits, dates.fresh[rows] - length, np.full(len(rows), NEVER), each=weights.waiting / HOUR),
    ]
    opened = begin - stretch.worked  # as if the run had never paused
    for place in instance.plant.lines[stretch.line].places:
        concerned = place.concerns(ops.values[rows], ops.type[rows])
        found.append(toll(concerned, opened + place.since, opened + place.until - length, weights.places * place.price))
    return np.concatenate(found).astype(TOLL)
