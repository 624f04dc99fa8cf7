"""The hybrid's stages, and what each may hope to gain on a plan."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.annealing import courses
from fls_heuristics.annealing.climate import Course
from fls_heuristics.annealing.cooling import Crew, cool
from fls_heuristics.annealing.layout import Book
from fls_heuristics.sequencing.campaigns import polishing_engine, sequence_campaigns
from fls_heuristics.sequencing.line_order import order_campaigns
from fls_instances.budget import Budget
from fls_instances.instance import NONE, Instance
from fls_instances.plant import ORDER_TERMS, Terms
from fls_instances.schedule import Schedule, campaigns
from fls_instances.windows import ready_times
from fls_opt.methods.lots import coils_in, lots_of, rank_of
from fls_opt.methods.search import Search
from fls_opt.methods.trials import try_cpsat

FEW_OPERATIONS = 150  # can be annealed all at once, welds and all
CYCLE_SECONDS, SHORTEST_CYCLE = 1e-4, 0.1  # times the square of the jobs: a longer turn cools several times
HEAT_SPREAD = 5.0  # the factor by which those later coolings are hotter or colder, at most
REBUILD_SECONDS, LEAST_EFFORT = 8e-5, 0.1  # times coils times operations: a shorter turn at routes starts less hot
HINT_SECONDS = 4e-3  # times the square of the operations, at most
ORDER_SECONDS = 4e-4  # times the square of the operations: a turn of ordering the lines

# Parts of a turn at the campaigns. Single coils have little to add where there are no welds.
COILS_PART, COILS_PART_WITHOUT_WELDS = 0.65, 0.1
CPSAT_PART = 0.15  # at most; what it doesn't earn goes to the stages after it

LEAST_PROSPECT = 0.01  # of a tactic that applies at all
TIGHT = 0.1  # the share of operations that wait for their coil, from which routes decide the plan
SEQUENCER_EDGE = 8.0  # its prospect where all of the cost is in the welds of one campaign


class Step(NamedTuple):
    name: str
    part: float  # of its tactic's turn
    work: Callable[[Search, Budget], None]


@lru_cache(maxsize=2)
def book_of(instance: Instance) -> Book:
    return Book(instance)


@lru_cache(maxsize=1)
def crew_of(search: Search) -> Crew:
    return search.hire_crew(search) if search.hire_crew else Crew(search.workers)


def campaign_steps(search: Search) -> list[Step]:
    """From coarse to fine: campaigns of lots, and then the coils in them."""
    coils = COILS_PART if search.instance.has_welds else COILS_PART_WITHOUT_WELDS
    if not search.options.settings.cpsat:
        return [Step("lots", 1 - coils, anneal_lots), Step("coils", coils, anneal_coils)]
    return [
        Step("lots", (1 - coils) * (1 - CPSAT_PART), anneal_lots),
        Step("cpsat", CPSAT_PART, try_cpsat),
        Step("coils", coils * (1 - CPSAT_PART), anneal_coils),
    ]


def campaigns_prospect(_: Search) -> float:
    return LEAST_PROSPECT


def anneal_lots(search: Search, budget: Budget) -> None:
    """The draft becomes the best plan of lots, which have no welds."""
    lots = lots_of(search)
    rank = partial(rank_of, lots.instance)
    whole = [lots.contract(own) for own in (search.draft, search.best) if lots.holds(own)]
    best = min(whole or [bucket_schedule(lots.instance)], key=rank)  # the warm start may have failed
    for part, heat in _cycles(search, len(lots.instance), budget):
        if rank(best) > (0, 0):
            found = cooled(search, lots.instance, best, courses.LOTS, heat * book_of(search.instance).layout_unit, part)
            search.offer(lots.expand(found))
            best = min(found, best, key=rank)
    search.go_on_from(lots.expand(best))


def anneal_coils(search: Search, budget: Budget) -> None:
    instance = search.instance
    search.offer(cooled(search, instance, search.draft, courses.COILS, book_of(instance).fine_unit, budget))


def tightness(search: Search) -> float:
    """From 0 to 1: how far the plan's operations wait for their coils, so that none can gain on its own."""
    ops, best = search.instance.operations, search.best
    waits = (ops.before != NONE) & (best.start == ready_times(search.instance, best)) & (best.start > ops.release)
    return min(1.0, float(waits.mean()) / TIGHT)


def routes_prospect(search: Search) -> float:
    if len(search.instance) <= FEW_OPERATIONS:
        return 1.0
    has_routes = coils_in(search.instance) < len(search.instance)
    return LEAST_PROSPECT + tightness(search) ** 2 if has_routes else 0.0


def anneal_routes(search: Search, budget: Budget) -> None:
    """Hot where the whole plan can be rebuilt in the time; otherwise it only gains what lies between processes."""
    book, few = book_of(search.instance), len(search.instance) <= FEW_OPERATIONS
    tight = 0.0 if few else tightness(search)  # a small plan has time for every kind of move
    boldness = 1.0 if few else tight
    effort = budget.left / (REBUILD_SECONDS * coils_in(search.instance) * len(search.instance))
    bold = book.layout_unit * float(np.clip(effort, LEAST_EFFORT, 1))
    gentle = courses.GENTLE * book.fine_unit
    first = bold**boldness * gentle ** (1 - boldness)
    course = courses.routes(tight, coldest=gentle / first)
    for part, heat in _cycles(search, len(search.instance), budget):
        search.offer(cooled(search, search.instance, search.best, course, heat * first, part))


def find_hint(search: Search, budget: Budget) -> None:
    """For an exact model, which should have most of the time."""
    anneal_routes(search, budget.part(HINT_SECONDS * len(search.instance) ** 2))


def order_prospect(search: Search) -> float:
    """The sequencer does better than annealing where most operations have a type of their own."""
    variety = len(search.instance.by_type()) / len(search.instance)
    return variety**2 if variety**2 > LEAST_PROSPECT else 0.0


def order_lines(search: Search, budget: Budget) -> None:
    lines = np.unique(search.best.line[search.best.placed]).tolist()
    turns = lines * max(1, int(budget.left / (ORDER_SECONDS * len(search.instance) ** 2)))
    for done, line in enumerate(turns):
        if not budget.over:
            part = budget.share(1 / (len(turns) - done))
            search.offer(order_campaigns(search.instance, search.best, line, part, search.rng, search.workers))


def sequencing_prospect(search: Search) -> float:
    """It can only gain on welds, and does best where they lie in few campaigns."""
    score = search.state.score
    assert score
    welds = Terms(**{name: score.terms[name] for name in ORDER_TERMS}).cost(search.whole.plant.weights)
    if not welds:
        return 0.0
    return LEAST_PROSPECT + SEQUENCER_EDGE * welds / score.cost / max(1, score.campaigns)


def polish(search: Search, budget: Budget) -> None:
    _sequence(search, search.best, budget)


def sequence_draft(search: Search, budget: Budget) -> None:
    _sequence(search, search.draft, budget)


def _sequence(search: Search, schedule: Schedule, budget: Budget) -> None:
    few = len(campaigns(search.instance, schedule)) < search.workers
    chains, workers = (search.workers, 1) if few else (1, search.workers)
    engine = polishing_engine(True, chains)
    search.offer(sequence_campaigns(search.instance, schedule, engine, budget, search.rng, workers))


def _cycles(search: Search, jobs: int, budget: Budget) -> Iterator[tuple[Budget, float]]:
    """The time for each cooling, and a factor on its temperatures."""
    count = max(1, int(budget.left / max(SHORTEST_CYCLE, CYCLE_SECONDS * jobs**2)))
    for done in range(count):
        if not budget.over:
            yield budget.share(1 / (count - done)), HEAT_SPREAD ** search.rng.uniform(-1, 1) if done else 1.0


def cooled(
    search: Search, instance: Instance, start: Schedule, course: Course, heat: float, budget: Budget
) -> Schedule:
    """`instance` is the search's own, or its lots."""
    link = book_of(search.instance).link_unit * len(lots_of(search).instance) / len(instance)
    return cool(book_of(instance), start, course.scaled(heat, link), budget, search.rng, crew_of(search))
