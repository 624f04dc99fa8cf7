"""A tour as a CP-SAT circuit, over the arcs that the subtour relaxation leaves open."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget
from fls_instances.tours import LATE_SLACK, TourProblem, Windows
from fls_models.cpsat import Values, prove_cpsat
from fls_models.subtours import relax
from fls_models.twins import implications, in_order, rewritten, twins_of

LARGEST_SUM = 2.0**50  # of a tour's whole-number costs, so that doubles hold the objective exactly
TOURS_IN_A_SUM = 2**10  # CP-SAT adds up the costs of all arcs in 64 bits, which has room for this many such sums
FINEST = 1e300  # scale
NOISE = 1e-15  # relative; what reading a decimal and scaling it may change
RELAXATION_SHARE = 0.4  # of the budget, at most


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
    """First the fewest forbidden pairs, then the least cost. Costs and times are rounded so that bounds hold."""
    minimise = partial(_minimise, problem, budget=budget, seed=seed, workers=workers, on_tour=on_tour)
    clean = minimise(problem.cost, 0, hint)
    if not clean.finished or clean.tour is not None:
        return Proof(0, clean.bound)
    if not problem.forbidden.any():
        return Proof(0, -math.inf, impossible=True)
    counted = minimise(problem.forbidden.astype(float), len(problem), hint)
    fewest = round(max(1, counted.bound))
    if not counted.finished or counted.tour is None:
        return Proof(fewest, -math.inf, counted.finished)
    return Proof(fewest, minimise(problem.cost * ~problem.forbidden, fewest, counted.tour).bound)


class _Minimum(NamedTuple):
    bound: float
    finished: bool  # the search is complete: `tour` is the cheapest, or there is none
    tour: Ints | None


class _Prices(NamedTuple):
    """Whole numbers, none negative. A tour costs at least (`base` + its arcs' prices) / `scale`."""

    table: Ints
    base: int
    scale: float

    def cost(self, price: float) -> float:
        return (self.base + price) / self.scale


def _minimise(
    problem: TourProblem,
    cost: Floats,
    most_forbidden: int,
    hint: Ints | None,
    budget: Budget,
    seed: int,
    workers: int,
    on_tour: Callable[[Ints], None],
) -> _Minimum:
    """Among the tours that keep the windows, and have at most that many forbidden pairs."""
    twins = twins_of(problem)
    usable = in_order(_usable(problem, most_forbidden), twins)
    hint = None if hint is None else rewritten(hint, twins)
    if not (usable.any(axis=0).all() and usable.any(axis=1).all()):
        return _Minimum(-math.inf, True, None)  # a circuit would pass over a stop that has no arcs
    known = hint if hint is not None and _qualifies(problem, hint, most_forbidden) else None
    if known is not None:
        usable &= _affordable(cost, usable, known)
    prices = _whole_prices(cost, usable)
    ceiling = math.inf if known is None else int(prices.table[_arcs_of(known)].sum())
    least = 0
    cuts: list[Bools] = []
    if not problem.windows:  # the relaxation ignores them, so it would be too weak to pay
        least, usable, cuts = _narrowed(prices.table, usable, ceiling, budget.share(RELAXATION_SHARE))
    if least >= ceiling:
        return _Minimum(prices.cost(least), True, known)
    circuit = _Circuit(problem, usable, on_tour)
    for arc, needed in implications(twins):
        circuit.model.add(circuit.arcs.get(arc, 0) <= circuit.arcs.get(needed, 0))
    for leaving in cuts:
        circuit.model.add(circuit.sum(leaving) >= 1)
    if most_forbidden:
        circuit.model.add(circuit.sum(problem.forbidden) <= most_forbidden)
    bound, finished = circuit.minimise(prices.table, hint, budget, seed, workers)
    return _Minimum(prices.cost(max(least, bound)), finished, known if circuit.last is None else circuit.last)


def _arcs_of(tour: Ints) -> tuple[Ints, Ints]:
    return tour, np.roll(tour, -1)


def _qualifies(problem: TourProblem, tour: Ints, most_forbidden: int) -> bool:
    score = problem.score(tour)
    return not score.late and score.forbidden <= most_forbidden


def _usable(problem: TourProblem, most_forbidden: int) -> Bools:
    usable = ~np.eye(len(problem), dtype=bool)
    if not most_forbidden:
        usable &= ~problem.forbidden
    if windows := problem.windows:
        usable &= windows.ready[:, None] + windows.travel <= windows.deadline + LATE_SLACK
    return usable


def _affordable(cost: Floats, usable: Bools, known: Ints) -> Bools:
    """The arcs that a tour as cheap as the known one may have. A few huge costs would make the scale too coarse."""
    extra = cost - cost.min(axis=1, where=usable, initial=np.inf, keepdims=True)
    return extra <= extra[_arcs_of(known)].sum()


def _whole_prices(cost: Floats, usable: Bools) -> _Prices:
    """What every way out of a stop, or into it, costs goes into the base, so it can't hide the differences."""
    cost = np.where(usable, cost, 0.0)
    largest_sum = max(np.abs(cost).max(axis=1).sum(), np.abs(cost).sum() / TOURS_IN_A_SUM)
    scale = _scale(cost[usable], largest_sum)
    scaled = cost * scale
    table = np.where(_is_whole(scaled), np.round(scaled), np.floor(scaled)).astype(np.int64)
    base = 0
    for axis in (1, 0):
        least = table.min(axis=axis, where=usable, initial=table.max(), keepdims=True)
        table -= least
        base += int(least.sum())
    return _Prices(table, base, scale)


def _narrowed(prices: Ints, usable: Bools, ceiling: float, budget: Budget) -> tuple[int, Bools, list[Bools]]:
    """The relaxation's bound, the arcs that a tour up to the ceiling may have, and the cuts as tables of arcs."""
    tails, heads = np.nonzero(usable)
    bound, surcharge, cuts = relax(tails, heads, prices[usable].astype(float), len(prices), budget)

    def table_of(arcs: Ints | Bools) -> Bools:
        table = np.zeros_like(usable)
        table[tails[arcs], heads[arcs]] = True
        return table

    return max(0, math.ceil(bound)), table_of(bound + surcharge <= ceiling), [table_of(arcs) for arcs in cuts]


class _Circuit:
    def __init__(self, problem: TourProblem, usable: Bools, on_tour: Callable[[Ints], None]) -> None:
        self.model, self.on_tour, self.size = cp_model.CpModel(), on_tour, len(problem)
        self.usable = usable
        self.arcs = {(a, b): self.model.new_bool_var("") for a, b in np.argwhere(usable).tolist()}
        self.last: Ints | None = None
        self.model.add_circuit([(a, b, used) for (a, b), used in self.arcs.items()])
        if problem.windows:
            self.keep(problem.windows)

    def keep(self, windows: Windows) -> None:
        horizon = max(0.0, windows.ready.max()) + windows.travel.max(axis=1).sum()
        scale = _scale(np.r_[windows.travel.ravel(), windows.ready], horizon * self.size)
        ready, travel = np.floor(np.maximum(windows.ready, 0) * scale), np.floor(windows.travel * scale)
        deadline = np.floor((np.minimum(windows.deadline, horizon) + LATE_SLACK) * scale)
        time = [
            self.model.new_int_var(int(low), int(max(low, high)), "") for low, high in zip(ready, deadline, strict=True)
        ]
        for (a, b), used in self.arcs.items():
            self.model.add(time[b] >= (time[a] if a else int(ready[0])) + int(travel[a, b])).only_enforce_if(used)

    def sum(self, table: Ints | Bools) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(list(self.arcs.values()), table[self.usable].astype(np.int64).tolist())

    def minimise(self, prices: Ints, hint: Ints | None, budget: Budget, seed: int, workers: int) -> tuple[float, bool]:
        """Returns a bound, and whether the search is complete."""
        self.model.minimize(self.sum(prices))
        if hint is not None:
            pairs = set(zip(hint.tolist(), np.roll(hint, -1).tolist(), strict=True))
            for arc, used in self.arcs.items():
                self.model.add_hint(used, arc in pairs)
        outcome = prove_cpsat(self.model, budget, seed, workers, self.hear)
        return outcome.bound, outcome.finished

    def hear(self, values: Values) -> None:
        following = {a: b for (a, b), used in self.arcs.items() if values[used.index]}
        tour = [0]
        while len(tour) < self.size:
            tour.append(following[tour[-1]])
        self.last = np.array(tour)
        self.on_tour(self.last)


def _scale(values: Floats, largest_sum: float) -> float:
    """The least power of ten that makes the values whole, as far as their sum leaves room."""
    scale = min(1.0, 10.0 ** math.floor(math.log10(LARGEST_SUM / max(1.0, largest_sum))))
    while largest_sum * scale * 10 < LARGEST_SUM and scale < FINEST and not _is_whole(values * scale).all():
        scale *= 10
    return scale


def _is_whole(values: Floats) -> Bools:
    return np.abs(values - np.round(values)) <= NOISE * np.abs(values)
