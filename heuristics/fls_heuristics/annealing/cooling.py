"""One cooling of a whole plant: wave after wave of pieces, searched side by side, each a little colder."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Book, Layout, layout_of, sort_wide_to_narrow
from fls_heuristics.annealing.decomposition.regions import Region, movable, regions_of, stretches_of
from fls_heuristics.annealing.decomposition.subproblems import Cutting, cut_out, put_back, schedule_of
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.climate import Climate, Course
from fls_heuristics.annealing.search.chain import Outcome, Piece, Turn, take_turn
from fls_heuristics.annealing.search.state import LEFT_OUT_PRICE
from fls_heuristics.runtime.rng import new_seed
from fls_instances.budget import Budget
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import ready_times


class Crew:
    """Those who search a wave's pieces: here, threads."""

    least_seconds = tuning.LEAST_WAVE_SECONDS  # of a wave

    def __init__(self, threads: int) -> None:
        self.threads = threads

    def free_hands(self, cooling: Budget) -> int:
        """Returns how many turns the next wave of a cooling may have."""
        return self.threads

    def take_turns(self, turns: Sequence[Turn], budget: Budget) -> Sequence[Outcome | None]:
        """Takes the turns side by side, and returns their outcomes. None stands for a turn that was lost."""
        return budget.pool(take_turn, turns, self.threads)


def cool(
    book: Book, start: Schedule | Layout, course: Course, budget: Budget, rng: np.random.Generator, crew: Crew
) -> Schedule:
    """Anneals a plan along a course. The result is valid, but may be dearer than `start`. A layout is used up."""
    layout = start if isinstance(start, Layout) else _first_layout(book, start, course)
    rota = _Rota(regions_of(book.instance, course, crew.free_hands(budget)))
    cooling = _Cooling(book, layout, rota, rng, crew)
    while not budget.over:
        hands = crew.free_hands(budget)
        waves = course.turns * max(1, len(rota.regions) / hands)
        least_seconds = max(course.least_turn * rota.sizes.mean(), crew.least_seconds)
        wave = budget.part(max(budget.seconds / waves, least_seconds))
        climate = course.at(budget.progress)
        last_climate = course.at(min(1.0, budget.progress + wave.seconds / budget.seconds))
        cooling.run_wave(rota.next(hands), climate, last_climate.temperature, wave)
    return schedule_of(book, layout)


def _first_layout(book: Book, schedule: Schedule, course: Course) -> Layout:
    """Returns the schedule's layout, sorted from wide to narrow if the course asks for that."""
    layout = layout_of(book.instance, schedule)
    if course.sorts:
        awaited = ready_times(book.instance, schedule) - round(course.at(0).tolerance)
        sort_wide_to_narrow(book.instance, layout, np.maximum(awaited, book.windowed.operations.release))
    return layout


class _Rota:
    """Says whose turn it is. Large and dear regions get more turns."""

    def __init__(self, regions: list[Region]) -> None:
        self.regions = regions
        self.sizes = np.array([region.operations for region in regions])
        self.costs = np.ones(len(regions))
        self.served = np.zeros(len(regions))  # each region's turns, divided by its share of all

    def next(self, hands: int) -> list[int]:
        """Returns a region for each hand. Where there are more hands than regions, several try the same one."""
        by_size = (1 - tuning.TURNS_BY_COST) * self.sizes / self.sizes.sum()
        by_cost = tuning.TURNS_BY_COST * self.costs / self.costs.sum()
        chosen = np.argsort(self.served, kind="stable")[:hands]
        self.served[chosen] += 1 / (by_size + by_cost)[chosen]
        return np.resize(chosen, hands).tolist()


@dataclass(frozen=True, eq=False)
class _Cooling:
    """What the waves of one cooling share."""

    book: Book
    layout: Layout
    rota: _Rota
    rng: np.random.Generator
    crew: Crew

    def run_wave(self, regions: list[int], climate: Climate, last_temperature: float, budget: Budget) -> None:
        """Searches these regions side by side, and puts the best outcome for each back into the layout."""
        cuttings, pieces = self.cut_pieces(regions, climate, budget)
        searched = [region for region in regions if region in pieces]
        turns = [Turn(pieces[region], climate, last_temperature, new_seed(self.rng)) for region in searched]
        best: dict[int, Outcome] = {}
        for region, outcome in zip(searched, self.crew.take_turns(turns, budget), strict=True):
            if outcome and (region not in best or outcome.cost < best[region].cost):
                best[region] = outcome
                self.rota.costs[region] = max(outcome.cost % LEFT_OUT_PRICE, climate.temperature)
        put_back(self.book, self.layout, [(cuttings[region], outcome) for region, outcome in best.items()])

    def cut_pieces(
        self, regions: list[int], climate: Climate, budget: Budget
    ) -> tuple[dict[int, Cutting], dict[int, Piece]]:
        """Cuts out each of these regions that has anything to move, with its borders at a new place."""
        shift = self.rng.uniform(-1, 1)
        stretches = {region: stretches_of(self.layout, self.rota.regions[region], shift) for region in regions}
        moving = {region: movable(self.layout, stretches[region]) for region in stretches}
        busy = np.zeros(len(self.book.instance), dtype=bool)
        for rows in moving.values():
            busy[rows] = True
        budget.spend(tuning.WAVE_SECONDS + tuning.CUTTING_SECONDS * int(busy.sum()))
        cuttings, pieces = {}, {}
        for region, rows in moving.items():
            if len(rows):
                cuttings[region], pieces[region] = cut_out(self.book, self.layout, stretches[region], climate, busy)
        return cuttings, pieces
