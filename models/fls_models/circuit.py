"""A tour as a CP-SAT circuit."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget
from fls_instances.tours import LATE_SLACK, TourProblem, Windows
from fls_models.cpsat import Values, prove_cpsat

LARGEST_SUM = 2.0**50  # of the whole-number costs, so that doubles hold the objective exactly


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
    circuit = _Circuit(problem, ~problem.forbidden, on_tour)
    bound, finished = circuit.minimise(problem.cost, hint, budget, seed, workers)
    if not finished or circuit.last is not None:
        return Proof(0, bound)
    if not problem.forbidden.any():
        return Proof(0, -math.inf, impossible=True)
    circuit = _Circuit(problem, np.ones_like(problem.forbidden), on_tour)
    fewest, finished = circuit.minimise(problem.forbidden.astype(float), hint, budget, seed, workers)
    if not finished or circuit.last is None:
        return Proof(math.ceil(max(1, fewest) - 1e-6), -math.inf, finished)
    circuit.model.add(circuit.sum(problem.forbidden.astype(int)) <= round(fewest))
    return Proof(
        round(fewest), circuit.minimise(problem.cost * ~problem.forbidden, circuit.last, budget, seed, workers)[0]
    )


class _Circuit:
    def __init__(self, problem: TourProblem, usable: Bools, on_tour: Callable[[Ints], None]) -> None:
        usable = usable & ~np.eye(len(problem), dtype=bool)
        if windows := problem.windows:
            usable &= windows.ready[:, None] + windows.travel <= windows.deadline + LATE_SLACK
        self.model, self.on_tour, self.size = cp_model.CpModel(), on_tour, len(problem)
        self.arcs = {(a, b): self.model.new_bool_var("") for a, b in np.argwhere(usable).tolist()}
        self.last: Ints | None = None
        if self.arcs:
            self.model.add_circuit([(a, b, used) for (a, b), used in self.arcs.items()])
        if not (usable.any(axis=0).all() and usable.any(axis=1).all()):
            self.model.add_bool_or([])  # a circuit would pass over a stop that has no arcs
        if windows:
            self.keep(windows)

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

    def sum(self, table: Ints) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.weighted_sum(list(self.arcs.values()), [int(table[arc]) for arc in self.arcs])

    def minimise(self, cost: Floats, hint: Ints | None, budget: Budget, seed: int, workers: int) -> tuple[float, bool]:
        """Returns a bound, and whether the search is complete."""
        scale = _scale(cost, np.abs(cost).sum())
        self.model.minimize(self.sum(np.floor(cost * scale + 1e-6).astype(np.int64)))
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        if hint is not None:
            pairs = set(zip(hint.tolist(), np.roll(hint, -1).tolist(), strict=True))
            for arc, used in self.arcs.items():
                self.model.add_hint(used, arc in pairs)
        outcome = prove_cpsat(self.model, budget, seed, workers, self.hear)
        return outcome.bound / scale, outcome.finished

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
    while largest_sum * scale * 10 < LARGEST_SUM and np.abs(values * scale - np.round(values * scale)).max() > 1e-6:
        scale *= 10
    return scale
