"""A tour as a CP-SAT circuit, over the arcs that the subtour relaxation leaves open."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget
from fls_instances.model.tours import LATE_SLACK, TourProblem, Windows
from fls_models.backends.cpsat import Values, prove_cpsat
from fls_models.tours.preprocessing import implications, in_order, rewritten, scale_for, twins_of, whole_prices
from fls_models.tours.subtours import relax

RELAXATION_SHARE = 0.4  # of the budget, at most, so that the circuit has time to use what the relaxation rules out


class Proof(NamedTuple):
    """What holds for every tour that keeps the windows."""

    forbidden: int  # it has at least this many forbidden pairs
    cost: float  # with no more than that, it costs at least this
    impossible: bool = False  # there is no such tour


def prove_tour(
    problem: TourProblem,
    hint: Ints | None,
    budget: Budget,
    seed: int,
    workers: int,
    on_tour: Callable[[Ints], None],
) -> Proof:
    """Minimises first the forbidden pairs and then the cost, and passes each tour that it finds to `on_tour`."""
    prover = _Prover(problem, budget, seed, workers, on_tour)
    clean = prover.minimise(problem.cost, most_forbidden=0, hint=hint)
    if not clean.finished or clean.tour is not None:
        return Proof(0, clean.bound)
    if not problem.forbidden.any():
        return Proof(0, -math.inf, impossible=True)
    counted = prover.minimise(problem.forbidden.astype(float), most_forbidden=len(problem), hint=hint)
    fewest = round(max(1, counted.bound))
    if not counted.finished or counted.tour is None:
        return Proof(fewest, -math.inf, impossible=counted.finished)
    cheapest = prover.minimise(problem.cost * ~problem.forbidden, most_forbidden=fewest, hint=counted.tour)
    return Proof(fewest, cheapest.bound)


class _Minimum(NamedTuple):
    bound: float
    finished: bool  # the search is complete: `tour` is the cheapest, or there is none
    tour: Ints | None


class _Narrowing(NamedTuple):
    """What the subtour relaxation shows."""

    least: int  # price of any tour
    usable: Bools  # the arcs that a tour up to the ceiling may have
    cuts: list[Bools]  # tables of arcs; a tour has at least one arc of each


@dataclass
class _Prover:
    """What the searches of one proof have in common."""

    problem: TourProblem
    budget: Budget
    seed: int
    workers: int
    on_tour: Callable[[Ints], None]

    def minimise(self, cost: Floats, most_forbidden: int, hint: Ints | None) -> _Minimum:
        """Finds the cheapest tour that keeps the windows and has at most that many forbidden pairs."""
        twins = twins_of(self.problem)
        usable = in_order(self._usable(most_forbidden), twins)
        if not (usable.any(axis=0).all() and usable.any(axis=1).all()):
            return _Minimum(-math.inf, finished=True, tour=None)  # a circuit would pass over a stop that has no arcs

        hint = None if hint is None else rewritten(hint, twins)
        known = hint if hint is not None and self._qualifies(hint, most_forbidden) else None
        if known is not None:
            usable &= _affordable(cost, usable, known)
        prices = whole_prices(cost, usable)
        ceiling = math.inf if known is None else int(prices.table[_arcs_of(known)].sum())
        least, usable, cuts = self._narrowed(prices.table, usable, ceiling)
        if least >= ceiling:
            return _Minimum(prices.cost(least), finished=True, tour=known)

        circuit = _Circuit(self.problem, usable, self.on_tour)
        circuit.keep_twins_in_order(twins)
        circuit.cross_cuts(cuts)
        circuit.limit_forbidden_pairs(most_forbidden)
        circuit.set_goal(prices.table, hint)
        outcome = prove_cpsat(circuit.model, self.budget, self.seed, self.workers, circuit.take_solution)
        best = known if circuit.best is None else circuit.best
        return _Minimum(prices.cost(max(least, outcome.bound)), outcome.finished, best)

    def _qualifies(self, tour: Ints, most_forbidden: int) -> bool:
        """Tells whether a tour keeps the windows and has few enough forbidden pairs."""
        score = self.problem.score(tour)
        return not score.late and score.forbidden <= most_forbidden

    def _usable(self, most_forbidden: int) -> Bools:
        """Returns the arcs that neither a ban nor the windows rule out."""
        usable = ~np.eye(len(self.problem), dtype=bool)
        if not most_forbidden:
            usable &= ~self.problem.forbidden
        if windows := self.problem.windows:
            usable &= windows.ready[:, None] + windows.travel <= windows.deadline + LATE_SLACK
        return usable

    def _narrowed(self, prices: Ints, usable: Bools, ceiling: float) -> _Narrowing:
        """Solves the subtour relaxation, to rule out the arcs that would take a tour above the ceiling."""
        if self.problem.windows:  # the relaxation ignores them, so it would be too weak to pay
            return _Narrowing(0, usable, [])
        tails, heads = np.nonzero(usable)
        part = self.budget.share(RELAXATION_SHARE)
        bound, surcharge, cuts = relax(tails, heads, prices[usable].astype(float), len(prices), part)

        def table_of(arcs: Ints | Bools) -> Bools:
            table = np.zeros_like(usable)
            table[tails[arcs], heads[arcs]] = True
            return table

        affordable = table_of(bound + surcharge <= ceiling)
        return _Narrowing(max(0, math.ceil(bound)), affordable, [table_of(arcs) for arcs in cuts])


def _arcs_of(tour: Ints) -> tuple[Ints, Ints]:
    """Returns the stops that a tour's arcs leave, and those that they enter."""
    return tour, np.roll(tour, -1)


def _affordable(cost: Floats, usable: Bools, known: Ints) -> Bools:
    """Returns the arcs that a tour as cheap as the known one may have. Huge costs would make the scale too coarse."""
    extra = cost - cost.min(axis=1, where=usable, initial=np.inf, keepdims=True)
    return extra <= extra[_arcs_of(known)].sum()


class _Circuit:
    """A variable for each usable arc. Those that are chosen form one tour, which keeps the windows."""

    def __init__(self, problem: TourProblem, usable: Bools, on_tour: Callable[[Ints], None]) -> None:
        self.problem = problem
        self.usable = usable
        self.on_tour = on_tour
        self.best: Ints | None = None  # of the tours found so far
        self.model = cp_model.CpModel()
        self.arcs = {(tail, head): self.model.new_bool_var("") for tail, head in np.argwhere(usable).tolist()}
        self.model.add_circuit([(tail, head, used) for (tail, head), used in self.arcs.items()])
        if problem.windows:
            self._keep_windows(problem.windows)

    def _keep_windows(self, windows: Windows) -> None:
        """Each stop gets a time inside its window, no sooner than the arrival. Times are rounded down."""
        horizon = max(0.0, windows.ready.max()) + windows.travel.max(axis=1).sum()
        scale = scale_for(np.r_[windows.travel.ravel(), windows.ready], horizon * len(self.problem))
        ready = np.floor(np.maximum(windows.ready, 0) * scale)
        travel = np.floor(windows.travel * scale)
        deadline = np.floor((np.minimum(windows.deadline, horizon) + LATE_SLACK) * scale)
        spans = zip(ready, np.maximum(ready, deadline), strict=True)
        time = [self.model.new_int_var(int(first), int(last), "") for first, last in spans]
        for (tail, head), used in self.arcs.items():
            departure = time[tail] if tail else int(ready[0])
            self.model.add(time[head] >= departure + int(travel[tail, head])).only_enforce_if(used)

    def keep_twins_in_order(self, twins: list[Ints]) -> None:
        """Only the first visit to a group of twins may take in more than one of them."""
        for arc, needed in implications(twins):
            self.model.add(self.arcs.get(arc, 0) <= self.arcs.get(needed, 0))

    def cross_cuts(self, cuts: list[Bools]) -> None:
        """The tour has an arc of each cut. The circuit implies that, but CP-SAT's LP would have to find it out."""
        for leaving in cuts:
            self.model.add(self._sum(leaving) >= 1)

    def limit_forbidden_pairs(self, most: int) -> None:
        """The tour has at most so many forbidden pairs. Where that is 0, they have no arcs anyway."""
        if most:
            self.model.add(self._sum(self.problem.forbidden) <= most)

    def set_goal(self, prices: Ints, hint: Ints | None) -> None:
        """Has the model minimise these prices, beginning with the hinted tour."""
        self.model.minimize(self._sum(prices))
        if hint is not None:
            tails, heads = _arcs_of(hint)
            hinted = set(zip(tails.tolist(), heads.tolist(), strict=True))
            for arc, used in self.arcs.items():
                self.model.add_hint(used, arc in hinted)

    def take_solution(self, values: Values) -> None:
        """Reads the tour off a solution, keeps it, and passes it on."""
        following = {tail: head for (tail, head), used in self.arcs.items() if values[used.index]}
        tour = [0]
        while len(tour) < len(self.problem):
            tour.append(following[tour[-1]])
        self.best = np.array(tour)
        self.on_tour(self.best)

    def _sum(self, table: Ints | Bools) -> cp_model.LinearExpr:
        """Returns the sum of a table's entries over the chosen arcs."""
        factors = table[self.usable].astype(np.int64).tolist()
        return cp_model.LinearExpr.weighted_sum(list(self.arcs.values()), factors)
