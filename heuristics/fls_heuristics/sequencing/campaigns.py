"""Sequences the campaigns of a schedule. A campaign keeps its line, start and end; only its order changes."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from fls_heuristics.sequencing.addition import nearest_in_plane
from fls_heuristics.sequencing.coil_tours import CoilTour, Segment, coil_tour, dates_in
from fls_heuristics.sequencing.neighbours import nearest, within_radius
from fls_heuristics.sequencing.sequencer import Sequencer
from fls_heuristics.sequencing.tuning import LONGEST, NEIGHBOURS, TABLE_SECONDS
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, timeline
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode, orders_and_waits

TourEngine = Callable[[CoilTour, Budget, np.random.Generator], Ints]  # returns the stops in their new order


def paper_engine(radius_factor: float, two_stage: bool = True, restarts: int = 0) -> TourEngine:
    """The paper's sequencer: addition between the widest and the narrowest coil, then local search.

    While the tour has a forbidden weld, it may start again so many times, with addition between other coils.
    """

    def order(tour: CoilTour, budget: Budget, rng: np.random.Generator) -> Ints:
        neighbours = within_radius(tour.problem, tour.plane, radius_factor)
        sequencer = Sequencer(tour.problem, neighbours, rng, tour.rules, two_stage, as_in_paper=True)
        narrowest, *_, widest = np.argsort(tour.plane[:, 0], kind="stable").tolist()
        sequencer.construct(nearest_in_plane(tour.plane, widest, narrowest) + 1)
        sequencer.descend(budget)
        if sequencer.misses_windows or (restarts and sequencer.has_forbidden_welds):
            sequencer.start_from(np.arange(len(tour.problem)))  # it keeps the windows, and the clusters' welds
            sequencer.descend(budget)
        for _ in range(restarts):
            if sequencer.has_forbidden_welds and not budget.over:
                first, last = rng.permutation(len(tour.plane))[:2].tolist()
                sequencer.construct(nearest_in_plane(tour.plane, first, last) + 1)
                sequencer.descend(budget)
        return sequencer.best

    return order


def polishing_engine(iterate: bool, chains: int = 1) -> TourEngine:
    """Local search from the present order; if asked, iterated until the budget is over, on several threads."""

    def order(tour: CoilTour, budget: Budget, rng: np.random.Generator) -> Ints:
        neighbours = nearest(tour.problem, NEIGHBOURS, rng)
        sequencers = [Sequencer(tour.problem, neighbours, chain_rng, tour.rules) for chain_rng in rng.spawn(chains)]
        for sequencer in sequencers:
            sequencer.start_from(np.arange(len(tour.problem)))
        budget.divide(Sequencer.iterate if iterate else Sequencer.descend, sequencers, chains)
        return min(sequencers, key=lambda sequencer: sequencer.best_cost).best

    return order


def sequence_campaigns(
    instance: Instance,
    schedule: Schedule,
    engine: TourEngine,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """Sequence every campaign, a process at a time, since each one's order sets the windows of its neighbours."""
    process_of = instance.operations.process
    for process in np.unique(process_of).tolist():
        lines = instance.plant.lines_of(process)
        found = [segment for line in lines for segment in segments(instance, schedule, line)]
        part = budget.share((process_of == process).sum() / (process_of >= process).sum())
        schedule = resequence(instance, schedule, found, engine, part, rng, workers)
    return schedule


def resequence(
    instance: Instance,
    schedule: Schedule,
    found: list[Segment],
    engine: TourEngine,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """Sequence some segments of one process, each with time by its size. An order that breaks a route is dropped."""
    dates = dates_in(instance, schedule)
    start, dummy = schedule.start.copy(), schedule.dummy.copy()

    def reorder(segment: Segment, part: Budget, worker_rng: np.random.Generator) -> None:
        part.spend(TABLE_SECONDS * len(segment.coils) ** 2)
        begin = int(schedule.start[segment.coils[0]])
        stops = engine(coil_tour(instance, segment, begin, dates), part, worker_rng)
        coils = segment.coils[stops[1:] - 1]
        lengths = instance.operations.length_on(instance.plant.lines[segment.line])[coils]
        ends = begin + np.cumsum(lengths)
        if (ends - lengths >= dates.ready[coils]).all() and (ends <= dates.latest[coils]).all():
            start[coils] = ends - lengths
            dummy[coils] = False  # the decoder puts in those that the new order needs

    def work_off(task: tuple[list[Segment], np.random.Generator], part: Budget) -> None:
        pile, worker_rng = task
        coils_left = sum(len(segment.coils) for segment in pile)
        for segment in pile:
            if not part.over:
                reorder(segment, part.share(len(segment.coils) / coils_left), worker_rng)
            coils_left -= len(segment.coils)

    longest_first = sorted(found, key=lambda segment: -len(segment.coils))
    piles = [longest_first[worker::workers] for worker in range(workers)]
    budget.divide(work_off, list(zip(piles, rng.spawn(workers), strict=True)), workers)
    return Schedule(schedule.line, start, dummy)


def segments(instance: Instance, schedule: Schedule, line: int) -> Iterator[Segment]:
    """The campaigns of a line that have an order to choose. One that is too long for a tour comes in parts."""
    events = timeline(instance, schedule, line)
    worked = events.worked
    count = len(events.start)
    first_new = int((events.operation == NONE).sum())  # the previous campaign is an event too
    openings = first_new + np.flatnonzero(events.opens_campaign[first_new:])
    for begin, end in pairwise(sorted({first_new, *openings, count})):
        parts = math.ceil((end - begin) / LONGEST)
        for places in np.array_split(np.arange(begin, end), parts):
            first, following = places[0], places[-1] + 1
            before = None if events.opens_strip[first] else int(events.operation[first - 1])
            after = None if following == count or events.opens_strip[following] else int(events.operation[following])
            if len(places) > 1:
                yield Segment(line, events.operation[places], before, after, int(worked[first]))


def reorder_campaign(
    instance: Instance, schedule: Schedule, rows: Ints, budget: Budget, seed: int, workers: int
) -> Schedule:
    """Reorders the campaign that has these operations. Others move only for a dummy coil; the cost doesn't rise."""
    on_line = segments(instance, schedule, schedule.line[rows[0]])
    of_campaign = [segment for segment in on_line if segment.coils[0] in rows]
    engine = polishing_engine(iterate=True, chains=workers)
    reordered = resequence(instance, schedule, of_campaign, engine, budget, np.random.default_rng(seed), workers=1)
    if instance.plant.has_dummies:
        reordered = decode(instance, orders_and_waits(instance, reordered))
    score = check(instance, reordered)
    is_better = score.feasible and score.cost < check(instance, schedule).cost
    return reordered if is_better else schedule
