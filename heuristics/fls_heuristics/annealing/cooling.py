"""One cooling of a whole plant: wave after wave of pieces, searched side by side, each a little colder."""

from collections.abc import Sequence

import numpy as np

from fls_heuristics.annealing.chain import Outcome, Turn, take_turn
from fls_heuristics.annealing.climate import Climate, Course
from fls_heuristics.annealing.layout import Book, Layout, layout_of, sort_wide_to_narrow
from fls_heuristics.annealing.pieces import cut_out, put_back, schedule_of
from fls_heuristics.annealing.regions import Region, movable, regions_of, stretches_of
from fls_heuristics.annealing.state import LEFT_OUT_PRICE
from fls_heuristics.dice import new_seed
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.schedule import Schedule
from fls_instances.windows import ready_times

BY_COST = 0.3  # the share of turns that regions get by their cost; the rest go by size
# For budgets that count work: a wave, and each of its operations.
WAVE_SECONDS, CUTTING_SECONDS = 1e-3, 5e-7


class Crew:
    """Those who search a wave's pieces: here, threads."""

    least_seconds = 8 * WAVE_SECONDS  # of a wave

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def free_hands(self, cooling: Budget) -> int:
        """How many turns the next wave of a cooling may have."""
        return self.threads

    def take_turns(self, turns: Sequence[Turn], budget: Budget) -> Sequence[Outcome | None]:
        """None stands for a turn that was lost."""
        return budget.pool(take_turn, turns, self.threads)


class _Rota:
    """Whose turn it is."""

    def __init__(self, regions: list[Region]) -> None:
        self.regions = regions
        self.sizes = np.array([region.operations for region in regions])
        self.served, self.costs = np.zeros(len(regions)), np.ones(len(regions))

    def next(self, hands: int) -> Ints:
        """Where there are more hands than regions, several try the same one and the best result counts."""
        share = (1 - BY_COST) * self.sizes / self.sizes.sum() + BY_COST * self.costs / self.costs.sum()
        chosen = np.argsort(self.served, kind="stable")[:hands]
        self.served[chosen] += 1 / share[chosen]
        return np.resize(chosen, hands)


def cool(
    book: Book, start: Schedule | Layout, course: Course, budget: Budget, rng: np.random.Generator, crew: Crew
) -> Schedule:
    """The result is valid, but may be dearer than `start`."""
    layout = start if isinstance(start, Layout) else layout_of(book.instance, start)
    if course.sorts and isinstance(start, Schedule):
        awaited = ready_times(book.instance, start) - round(course.at(0).tolerance)
        sort_wide_to_narrow(book.instance, layout, np.maximum(awaited, book.windowed.operations.release))
    rota = _Rota(regions_of(book.instance, course, crew.free_hands(budget)))
    while not budget.over:
        hands = crew.free_hands(budget)
        waves = course.turns * max(1, len(rota.regions) / hands)
        least = max(course.least_turn * rota.sizes.mean(), crew.least_seconds)
        part = budget.part(max(budget.seconds / waves, least))
        climate = course.at(budget.progress)
        last = course.at(min(1.0, budget.progress + part.seconds / budget.seconds))
        _wave(book, layout, rota, rota.next(hands), (climate, last), part, rng, crew)
    return schedule_of(book, layout)


def _wave(
    book: Book,
    layout: Layout,
    rota: _Rota,
    chosen: Ints,
    climates: tuple[Climate, Climate],
    budget: Budget,
    rng: np.random.Generator,
    crew: Crew,
) -> None:
    climate, last = climates
    luck, busy = rng.uniform(-1, 1), np.zeros(len(book.instance), dtype=bool)
    stretches = {region: stretches_of(layout, rota.regions[region], luck) for region in chosen.tolist()}
    for own in stretches.values():
        busy[movable(layout, own)] = True
    budget.spend(WAVE_SECONDS + CUTTING_SECONDS * int(busy.sum()))
    cut = {
        region: cut_out(book, layout, own, climate, busy)
        for region, own in stretches.items()
        if len(movable(layout, own))
    }
    searched = [region for region in chosen.tolist() if region in cut]
    turns = [Turn(cut[region][1], climate, last.temperature, new_seed(rng)) for region in searched]
    best: dict[int, Outcome] = {}
    for region, outcome in zip(searched, crew.take_turns(turns, budget), strict=True):
        if outcome and (region not in best or outcome.cost < best[region].cost):
            best[region] = outcome
            rota.costs[region] = max(outcome.cost % LEFT_OUT_PRICE, climate.temperature)
    put_back(book, layout, [(cut[region][0], outcome) for region, outcome in best.items()])
