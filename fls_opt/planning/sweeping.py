"""The trade-off between one term and the rest of the cost.

The searches know prices, and no caps. So a cap is met by raising the term's price until the plan keeps it, which
proves nothing where it fails.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from fls_instances.errors import InputError
from fls_instances.model.instance import Instance
from fls_instances.model.pair_table import PairTable
from fls_instances.model.plant import DEFAULT_WEIGHTS, Line
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.scoring.ranking import TIE
from fls_instances.scoring.units import layout_unit
from fls_opt.methods.options import Options, one_of
from fls_opt.methods.search import Start, Task
from fls_opt.output.plan import Plan, Sweep
from fls_opt.results.checked import CREDITS
from fls_opt.results.outcome import outcome_of
from fls_opt.solving.run import run

CHANGEOVERS = "changeovers"  # it is no cost term, but can be swept like one
TRIES = 3  # for each cap, at most; they share its limit
PRICE_GROWTH = 4.0  # from one try to the next
LARGEST = 1e9  # weight or cap


def swept(
    instance: Instance,
    term: str,
    weights: Sequence[float],
    caps: Sequence[float],
    options: Options,
    say: Callable[[str], None],
    stop: threading.Event,
) -> Sweep:
    """Goes from the lowest weight up, or from the loosest cap down, so that the term falls from step to step."""
    import pandas as pd

    one_of("term", term, (*instance.terms, CHANGEOVERS))
    weights, caps = _numbers("weights", weights), _numbers("caps", caps)[::-1]
    if bool(weights) == bool(caps):
        raise InputError("a sweep needs either weights or caps")
    sweeper = _Sweeper(instance, term, say, stop)
    if weights:
        steps = [{"weight": weight, "plan": sweeper.solve(weight, options)} for weight in weights if sweeper.goes_on]
    else:
        steps = sweeper.under_caps(caps, options)
    rows = {name: sweeper.row(name) for name in sweeper.plans}
    table = pd.DataFrame([rows[name] for name in efficient({name: sweeper.counts(name) for name in rows})])
    return Sweep(term, table, pd.DataFrame([step | rows[str(step["plan"])] for step in steps]), sweeper.plans)


def _numbers(what: str, given: Sequence[float]) -> list[float]:
    values = np.ravel(np.array(given, dtype=object)).tolist()
    if not all(isinstance(value, Real) and 0 <= float(value) <= LARGEST for value in values):
        raise InputError(f"{what}: expected numbers from 0 to {LARGEST:,.0f}; found {given!r}")
    return sorted(set(map(float, values)))


def efficient(counts: dict[str, tuple[int, float, float]]) -> list[str]:
    """Names the plans that leave the fewest out, and that no other beats on both counts. Of equals, the first stays."""
    names, least_cost = [], math.inf
    fewest = min(left_out for left_out, _, _ in counts.values())
    for name in sorted(counts, key=counts.__getitem__):
        left_out, _, cost = counts[name]
        if left_out == fewest and cost < least_cost - TIE:
            names.append(name)
            least_cost = cost
    return names


class _Sweeper:
    """The plans of a sweep so far. Each is named for the price that it was made under."""

    def __init__(self, instance: Instance, term: str, say: Callable[[str], None], stop: threading.Event) -> None:
        self.instance, self.term, self.say, self.stop = instance, term, say, stop
        self.own_weight = getattr(instance.plant.weights, term, 0.0)
        self.plans: dict[str, Plan] = {}

    @property
    def goes_on(self) -> bool:
        return not (self.plans and self.stop.is_set())

    def solve(self, weight: float, options: Options) -> str:
        """Makes a plan from the last one, with the term at this weight, and returns its name."""
        name = f"{weight:.6g}"
        self.say(f"Solving with {self.term} at a weight of {name}")
        last = next(reversed(self.plans.values()), None)
        start = None if last is None else Start(last._schedule, None, Schedule.empty(len(self.instance)), is_timed=True)
        found = run(Task(_priced(self.instance, self.term, weight), options, start), stop=self.stop)
        made = {key: found.summary[key] for key in ("method", "seed", "seconds", *CREDITS[:2])}  # no proof carries over
        self.plans[name] = Plan(self.instance, found._schedule, check(self.instance, found._schedule), made)
        return name

    def under_caps(self, caps: list[float], options: Options) -> list[dict[str, object]]:
        """Returns for each cap the cheapest plan that keeps it, or else the one that comes nearest."""
        limits = {key: limit / TRIES for key in ("time_limit", "work_limit") if (limit := getattr(options, key))}
        weight, name = self.own_weight, self.solve(self.own_weight, options)
        first_price = getattr(DEFAULT_WEIGHTS, self.term, layout_unit(self.instance))
        for cap in caps:
            for _ in range(TRIES):
                if self.counts(name)[1] > cap + TIE and self.goes_on and weight < LARGEST:
                    weight = weight * PRICE_GROWTH or first_price
                    name = self.solve(weight, replace(options, **limits))
        chosen = [min(self.plans, key=lambda name: self._standing_under(cap, name)) for cap in caps]
        return [
            {"cap": cap, "kept": self.counts(name)[1] <= cap + TIE, "plan": name}
            for cap, name in zip(caps, chosen, strict=True)
        ]

    def _standing_under(self, cap: float, name: str) -> tuple[int, float, float]:
        left_out, amount, other_cost = self.counts(name)
        return left_out, max(amount, cap + TIE), other_cost

    def counts(self, name: str) -> tuple[int, float, float]:
        """Returns what a plan leaves out, its amount of the term, and the cost of all its other terms."""
        plan = self.plans[name]
        amount = outcome_of(plan).changeovers if self.term == CHANGEOVERS else plan.terms[self.term]
        return plan.unscheduled, amount, plan.cost - self.own_weight * amount

    def row(self, name: str) -> dict[str, object]:
        plan = self.plans[name]
        figures = dict(zip(("unscheduled", "amount", "other_cost"), self.counts(name), strict=True))
        credits = {key: plan._run[key] for key in CREDITS[:2]}
        return {"plan": name} | figures | {"cost": plan.cost} | outcome_of(plan)._asdict() | credits


def _priced(instance: Instance, term: str, weight: float) -> Instance:
    """Returns the instance with a term at another weight. A changeover's price goes into the templates."""
    plant = instance.plant
    if term != CHANGEOVERS:
        return replace(instance, plant=replace(plant, weights=plant.weights._replace(**{term: weight})))
    lines = tuple(
        replace(line, template=line.template.scaled(plant.weights.template).plus(_changeovers(line).scaled(weight)))
        for line in plant.lines
    )
    return replace(instance, plant=replace(plant, lines=lines, weights=plant.weights._replace(template=1.0)))


def _changeovers(line: Line) -> PairTable:
    """Returns a template that counts changeovers: to another type, to new rolls, or through a downtime."""
    count = len(line.types)
    direct = PairTable(np.zeros(count, dtype=np.int64), np.ones((1, 1)), (line.setup.to_itself > 0).astype(float))
    return direct.with_one_more(into_it=np.ones(count), from_it=np.zeros(count), to_itself=0.0)
