"""What a method's stages share. A schedule only becomes the result through `offer`, and so through the checker."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fls_heuristics.annealing.climate import fine_unit
from fls_instances.budget import Budget
from fls_instances.checker import Score, check
from fls_instances.clock import NEVER
from fls_instances.cost import hours_stale
from fls_instances.freezing import remainder
from fls_instances.instance import NONE, Instance
from fls_instances.ranking import beats, standing, weighted_for
from fls_instances.schedule import Schedule
from fls_instances.steadiness import steadiness_of
from fls_instances.windows import earliest_starts, impossible_count, with_waits_so_far, without_stranded
from fls_opt.methods.options import Options

if TYPE_CHECKING:
    from fls_heuristics.annealing.cooling import Crew

CHANGE_PRICE = 5.0  # poor welds, for an operation of a steady plan that gets another line or predecessor
PROOF_TOLERANCE = 1e-6  # relative; a cost this close to a bound counts as meeting it
WIDEST_TOLERANCE = 1e-3  # in cost, so that a large cost that no plan avoids hides no real difference
FLOAT_NOISE = 1e-14  # relative; what adding up a cost in another order may change
NOISE_AT_ZERO = 1e-9  # in cost; what large terms of a bound may leave when they cancel


class InvalidScheduleError(RuntimeError):
    """A stage has handed over a schedule that breaks a hard rule. That is a fault of the stage, which ends it."""


class Start(NamedTuple):
    """An old schedule to go on from. It may lack operations and break rules, but its `frozen` part is valid."""

    schedule: Schedule
    freeze_until: int | None
    frozen: Schedule
    steady_until: int = 0  # operations that it starts sooner should keep their line and their predecessor


class Task(NamedTuple):
    instance: Instance
    options: Options
    start: Start | None = None


@dataclass
class State:
    """All that a run has achieved. The supervisor keeps a copy, from which a new worker can go on."""

    began: float = field(default_factory=time.monotonic)
    best: Schedule | None = None
    score: Score | None = None
    draft: Schedule | None = None  # what the next stage works on; it may cost more than the best
    bound: float | None = None
    bound_parts: dict[str, float] = field(default_factory=dict)
    optimal: bool = False
    stages: list[dict[str, Any]] = field(default_factory=list)
    history: list[tuple[float, float, str]] = field(default_factory=list)  # seconds, cost, stage
    notes: list[str] = field(default_factory=list)
    cluster: dict[str, int] = field(default_factory=dict)  # pieces sent to it, and searched there
    next_stage: int = 0  # in the method's list
    work_allotted: float = 0.0  # to the stages before it
    stage: str = ""  # that is running, since when, and for how long
    stage_began: float = 0.0
    stage_seconds: float = 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def end_stage(self, failure: str = "") -> None:
        cost, unscheduled = (self.score.cost, self.score.unscheduled) if self.score else (None, None)
        seconds = round(self.seconds - self.stage_began, 3)
        self.stages.append({"name": self.stage, "seconds": seconds, "cost": cost, "unscheduled": unscheduled})
        if failure:
            self.stages[-1]["failure"] = failure
            self.notes.append(f"The stage '{self.stage}' failed, and the run went on without it: {failure}.")
        self.stage = ""


class Search:
    """Stages see `instance`: what is neither frozen nor impossible, with weights that suit the ranking."""

    def __init__(
        self,
        task: Task,
        state: State,
        publish: Callable[[State], None] = lambda _: None,
        hire_crew: "Callable[[Search], Crew] | None" = None,
    ) -> None:
        self.hire_crew = hire_crew  # without it, the annealer runs on this machine's threads
        self.whole, self.options, self.start = task
        self.state, self.workers, self.stop = state, self.options.workers, threading.Event()
        self.publish = partial(publish, state)
        self.rng = np.random.default_rng([self.options.seed, len(state.stages)])
        fixed = self.start.frozen if self.start else Schedule.empty(len(self.whole))
        since = max(0, self.start.freeze_until or 0) if self.start else 0
        self.aged = with_waits_so_far(self.whole)
        # Whether `instance` is the very problem that the checker scores, so that its models can prove something.
        self.is_whole = not since and not fixed.placed.any() and self.aged is self.whole
        self.impossible = impossible_count(self.whole)
        rest = remainder(self.whole, fixed, np.flatnonzero(~fixed.placed), since)
        self.remainder = remainder(self.aged, fixed, rest.rows[earliest_starts(rest.instance) < NEVER], since)
        self.instance = weighted_for(self.remainder.instance, self.options.ranking)
        self.steadiness = None
        if self.start and self.start.steady_until and len(self.instance):
            price = CHANGE_PRICE * fine_unit(self.instance)
            self.steadiness = steadiness_of(self.start.schedule, self.start.steady_until)._replace(price=price)
            self.instance = replace(self.instance, steadiness=self.steadiness.take(self.remainder.rows))

    @property
    def draft(self) -> Schedule:
        return self.best if self.state.draft is None else self.state.draft

    @property
    def best(self) -> Schedule:
        assert self.state.best is not None
        return self.state.best.take(self.remainder.rows)

    @property
    def standing(self) -> tuple[float, ...]:
        state = self.state
        return self._standing_of(state.best, state.score) if state.best and state.score else (np.inf,)

    def _standing_of(self, schedule: Schedule, score: Score) -> tuple[float, ...]:
        """Changes to a steady plan, and waits since history, count with the last tier. They are no part of the cost."""
        *upper, last = standing(score, self.whole.plant.weights, self.options.ranking)
        if self.steadiness:
            last += self.steadiness.price * int(self.steadiness.changed(schedule).sum())
        if self.aged is not self.whole:
            hours = hours_stale(self.aged, schedule)[self.aged.operations.before == NONE]
            last += self.whole.plant.weights.waiting * float(hours.sum())
        return (*upper, last)

    def completed(self, schedule: Schedule) -> Schedule:
        """A schedule of `instance` as one of the whole."""
        return without_stranded(self.whole, self.remainder.joined(schedule))

    def offer(self, schedule: Schedule) -> None:
        """Keep a schedule of `instance` if it is the best so far."""
        schedule = self.completed(schedule)
        score, state = check(self.whole, schedule), self.state
        if not score.feasible:
            raise InvalidScheduleError(score.broken[0])
        if state.bound is not None and self._refutes(score, state.bound):
            self._drop_bound(state.bound, score.cost)
        if _improves(self._standing_of(schedule, score), self.standing):
            state.best, state.score = schedule, score
            state.history.append((round(state.seconds, 3), score.cost, state.stage))
            self._conclude()

    def go_on_from(self, schedule: Schedule) -> None:
        self.offer(schedule)
        self.state.draft = schedule

    def raise_bound(self, bound: float, parts: dict[str, float] | None = None) -> None:
        """It must hold for every schedule that leaves out only what no chance can take."""
        score = self.state.score
        if score and self._refutes(score, bound):
            self.note(false_bound(bound, score.cost))
        elif self.state.bound is None or bound > self.state.bound:
            self.state.bound, self.state.bound_parts = max(0.0, bound), parts or {}
            self._conclude()

    def declare_optimal(self, bound: float | None = None) -> None:
        """`bound` is the one that proves it, where the plan has to leave out more than `raise_bound` allows for."""
        if bound is not None:
            self.state.bound, self.state.bound_parts = bound, {}
        self.state.optimal = True
        self.stop.set()
        self.publish()

    def note(self, text: str) -> None:
        if text not in self.state.notes:
            self.state.notes.append(text)
            self.publish()

    def _refutes(self, score: Score, bound: float) -> bool:
        return score.unscheduled == self.impossible and exceeds(bound, score.cost)

    def _drop_bound(self, bound: float, cost: float) -> None:
        """Whatever it proved goes with it."""
        self.state.bound, self.state.bound_parts = None, {}
        if self.state.optimal:
            self.state.optimal = False
            self.stop.clear()
        self.note(false_bound(bound, cost))

    def _conclude(self) -> None:
        score, bound = self.state.score, self.state.bound or 0.0
        comparable = score and score.unscheduled == self.impossible and self.options.ranking == "cost"
        comparable = comparable and self.aged is self.whole  # or a plan of the least cost may still let coils go stale
        self.declare_optimal() if score and comparable and meets(score.cost, bound) else self.publish()


def _improves(new: tuple[float, ...], old: tuple[float, ...]) -> bool:
    """Under tiny weights, even a gain that the ranking calls a tie can stand between a plan and its proof."""
    return beats(new, old) or (new[:-1] == old[:-1] and not meets(old[-1], new[-1]))


def _tolerance(cost: float) -> float:
    return min(PROOF_TOLERANCE * abs(cost), WIDEST_TOLERANCE) + FLOAT_NOISE * abs(cost)


def meets(value: float, bound: float) -> bool:
    return value <= bound + _tolerance(value)


def exceeds(bound: float, cost: float) -> bool:
    """Whether a checked cost shows the bound to be false."""
    return bound > cost + _tolerance(cost) + NOISE_AT_ZERO


def reported(bound: float, cost: float) -> float:
    """The bound as it was proved. The cost takes its place only where no more than noise parts them."""
    return cost if bound >= cost - FLOAT_NOISE * abs(cost) else bound


def false_bound(bound: float, cost: float) -> str:
    return (
        f"A bound of {bound:,.15g} was above a checked cost of {cost:,.15g}, so it was dropped."
        " That is an error in fls-opt or in a solver; the cost is right."
    )


class Stage(NamedTuple):
    name: str
    # Of the time that is left when it begins. A function decides that then, and skips the stage with None.
    share: float | Callable[[Search, Budget], float | None]
    work: Callable[[Search, Budget], None]
