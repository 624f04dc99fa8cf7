"""What a method's stages share. A schedule only becomes the result through `offer`, and so through the checker."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fls_heuristics.repair.pins import with_pins_kept
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.derived.freezing import remainder
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import Score, check
from fls_instances.scoring.ranking import Objective, improves, weighted_for
from fls_instances.scoring.stability import stability_of
from fls_instances.scoring.tolerance import exceeds, false_bound, meets
from fls_instances.timing.decoder import Decoder, decode
from fls_instances.timing.horizon import decoded_again, on_lines_with_room
from fls_instances.timing.windows import earliest_starts, impossible_count, without_stranded
from fls_opt.methods.options import Options

if TYPE_CHECKING:  # it would load Numba, which the supervisor's process does without
    from fls_heuristics.annealing.cooling import Executor

SECONDS_DECIMALS = 3  # in a summary
OVERRUN = "The method ran past its limit and was stopped. Its best offer stands; `run.over()` tells it when to end."

StageRecord = dict[str, Any]  # a stage's name and seconds, the cost and unscheduled after it, and any failure


class InvalidScheduleError(RuntimeError):
    """A stage has handed over a schedule that breaks a hard rule. That is a fault of the stage, which ends it."""


class Start(NamedTuple):
    """An old schedule to go on from. It may lack operations and break rules, but its `frozen` part is valid."""

    schedule: Schedule
    freeze_until: int | None
    frozen: Schedule
    steady_until: int = 0  # operations that it starts sooner should keep their line and their predecessor
    campaign: Ints | None = None  # a number for each operation's old campaign, if the schedule named them
    notes: tuple[str, ...] = ()  # for the summary
    is_timed: bool = False  # whether it was made for this very instance, so that it needs no retiming


class Task(NamedTuple):
    """All that a run is given."""

    instance: Instance
    options: Options
    start: Start | None = None


class Stage(NamedTuple):
    """One step of a method."""

    name: str
    # Of the time that is left when it begins. A function decides that then, and skips the stage with None.
    share: float | Callable[["Search", Budget], float | None]
    work: Callable[["Search", Budget], None]


@dataclass
class RunState:
    """All that a run has achieved. The supervisor keeps a copy, from which a new worker can go on."""

    began: float = field(default_factory=time.monotonic)
    best: Schedule | None = None  # of the whole instance
    score: Score | None = None
    draft: Schedule | None = None  # what the next stage works on; it may cost more than the best
    bound: float | None = None
    bound_parts: dict[str, float] = field(default_factory=dict)
    optimal: bool = False
    proof: tuple[float, str] | None = None  # the seconds and the stage at which it became optimal
    failure: str = ""  # of a user's method, which no other takes over from
    stages: list[StageRecord] = field(default_factory=list)  # that have ended
    history: list[tuple[float, float, str]] = field(default_factory=list)  # of each new best: seconds, cost, stage
    notes: list[str] = field(default_factory=list)
    cluster: dict[str, int] = field(default_factory=dict)  # subproblems sent to it, and searched there
    next_stage: int = 0  # in the method's list
    work_allotted: float = 0.0  # to the stages before it
    stage: str = ""  # the name of the one that is running
    stage_began: float = 0.0  # seconds into the run
    stage_seconds: float = 0.0  # that it was given

    @property
    def seconds(self) -> float:
        """The time on the clock since the run began."""
        return time.monotonic() - self.began

    def begin_stage(self, name: str, seconds: float) -> None:
        """Notes that a stage is running from now, with a budget of so many seconds."""
        self.stage = name
        self.stage_began = self.seconds
        self.stage_seconds = seconds

    def end_stage(self, failure: str = "") -> None:
        """Records the running stage, and why it failed if it did."""
        record: StageRecord = {
            "name": self.stage,
            "seconds": round(self.seconds - self.stage_began, SECONDS_DECIMALS),
            "cost": self.score.cost if self.score else None,
            "unscheduled": self.score.unscheduled if self.score else None,
        }
        if failure:
            record["failure"] = failure
            self.notes.append(f"The stage '{self.stage}' failed, and the run went on without it: {failure}.")
        self.stages.append(record)
        self.stage = ""


class Search:
    """The problem as the stages see it, and the judge of what they find.

    `whole` is the instance that the checker scores. Stages plan `instance`: the part of it that is neither frozen nor
    impossible, with weights that suit the ranking. `publish` gets the state whenever there is news.
    """

    def __init__(
        self,
        task: Task,
        state: RunState,
        publish: Callable[[RunState], None] = lambda _: None,
        make_executor: "Callable[[Search], Executor] | None" = None,
    ) -> None:
        self.whole, self.options, self.start = task
        self.state = state
        self.publish = partial(publish, state)
        self.make_executor = make_executor  # without it, the annealer runs on this machine's threads
        self.workers = self.options.workers
        self.decode: Decoder = decode  # a worker, which has Numba, puts the compiled one here
        self.echo: Callable[[str], None] = lambda _: None  # shows what a user's method prints
        self.stop = threading.Event()  # set once the best plan is proved optimal
        self.rng = np.random.default_rng([self.options.seed, len(state.stages)])
        self.impossible = impossible_count(self.whole)  # operations that no chance can take
        self.objective = Objective(self.whole, self.options.ranking)
        self._set_the_frozen_part_aside()
        self.instance = weighted_for(on_lines_with_room(self.remainder.instance), self.options.ranking)
        if self.start and self.start.steady_until and len(self.instance):
            stability = stability_of(self.start.schedule, self.start.steady_until).priced_for(self.instance)
            self.objective = replace(self.objective, stability=stability)
            self.instance = replace(self.instance, stability=stability.take(self.remainder.rows))

    def _set_the_frozen_part_aside(self) -> None:
        """Sets `remainder`, and `is_whole`: whether that is the checker's very problem, so that models can prove."""
        fixed = self.start.frozen if self.start else Schedule.empty(len(self.whole))
        not_before = max(0, self.start.freeze_until or 0) if self.start else 0
        self.unfrozen = unfrozen = remainder(self.whole, fixed, np.flatnonzero(~fixed.placed), not_before)
        possible = earliest_starts(unfrozen.instance) < NEVER
        self.remainder = remainder(self.objective.aged, fixed, unfrozen.rows[possible], not_before)
        self.is_whole = not not_before and not fixed.placed.any() and self.objective.aged is self.whole

    @property
    def old(self) -> Schedule:
        """The schedule that the run starts from, as one of `instance`. It may be invalid."""
        assert self.start
        return self.start.schedule.take(self.remainder.rows)

    @property
    def best(self) -> Schedule:
        """The best schedule so far, as one of `instance`."""
        assert self.state.best is not None
        return self.state.best.take(self.remainder.rows)

    @property
    def draft(self) -> Schedule:
        """The schedule of `instance` that the last stage chose to go on from, or else the best."""
        return self.best if self.state.draft is None else self.state.draft

    @property
    def standing(self) -> tuple[float, ...]:
        """For the best schedule: the number of operations left out, and then each tier of the ranking."""
        state = self.state
        return self.objective.standing(state.best, state.score) if state.best and state.score else (np.inf,)

    def completed(self, schedule: Schedule) -> Schedule:
        """Returns a schedule of `instance` as one of the whole."""
        return without_stranded(self.whole, self.remainder.joined(schedule))

    def offer(self, schedule: Schedule) -> None:
        """Checks a schedule of `instance`, and keeps it if it is the best so far. An invalid one fails the stage.

        A stage may leave dummy coils and pins to this, which puts the former in and tries to keep the latter.
        """
        whole, score = self._checked(schedule)
        if not score.feasible and self.whole.plant.needs_decoder:
            if not self._may_win(whole, score):
                return
            schedule = decoded_again(self.instance, schedule, self.decode)
            whole, score = self._checked(schedule)
        self._judge(whole, score)
        if score.terms["pins"] and self.options.settings.warm_start and self._may_win(whole, score):
            self._judge(*self._checked(with_pins_kept(self.instance, schedule, self.decode)))

    def offer_as_it_is(self, whole: Schedule) -> Score:
        """Does the same for a schedule of the whole instance, and changes nothing in it."""
        score = check(self.whole, whole)
        self._judge(whole, score)
        return score

    def _checked(self, schedule: Schedule) -> tuple[Schedule, Score]:
        whole = self.completed(schedule)
        return whole, check(self.whole, whole)

    def _may_win(self, schedule: Schedule, score: Score) -> bool:
        """Whether a schedule would be the best if its dummy coils took no time, and it kept its pins for nothing."""
        hoped = replace(score, terms=score.terms | {"pins": 0.0})
        return improves(self.objective.standing(schedule, hoped), self.standing)

    def _judge(self, schedule: Schedule, score: Score) -> None:
        """Keeps a schedule of the whole instance if it is the best so far."""
        state = self.state
        if not score.feasible:
            raise InvalidScheduleError(score.broken[0])
        if state.bound is not None and self._refutes(score, state.bound):
            self._drop_bound(state.bound, score.cost)
        if improves(self.objective.standing(schedule, score), self.standing):
            state.best, state.score = schedule, score
            state.history.append((round(state.seconds, SECONDS_DECIMALS), score.cost, state.stage))
            self._conclude()

    def go_on_from(self, schedule: Schedule) -> None:
        """Offers a schedule, and makes it the draft whether or not it is the best."""
        self.offer(schedule)
        self.state.draft = schedule

    def raise_bound(self, bound: float, parts: dict[str, float] | None = None) -> None:
        """Keeps a bound if it is the highest. It must hold for all schedules that leave out only the impossible."""
        score = self.state.score
        if score and self._refutes(score, bound):
            self.note(false_bound(bound, score.cost))
        elif self.state.bound is None or bound > self.state.bound:
            self._set_bound(max(0.0, bound), parts)
            self._conclude()

    def declare_optimal(self, bound: float | None = None) -> None:
        """Ends the search. `bound` is the proof where the plan has to leave out more than `raise_bound` allows for."""
        if bound is not None:
            self._set_bound(bound)
        self.state.optimal = True
        self.state.proof = self.state.proof or (round(self.state.seconds, SECONDS_DECIMALS), self.state.stage)
        self.stop.set()
        self.publish()

    def note(self, text: str) -> None:
        """Adds a note to the summary, unless it is there already."""
        if text not in self.state.notes:
            self.state.notes.append(text)
            self.publish()

    def _set_bound(self, bound: float | None, parts: dict[str, float] | None = None) -> None:
        self.state.bound = bound
        self.state.bound_parts = parts or {}

    def _refutes(self, score: Score, bound: float) -> bool:
        """Whether the score is one that the bound should hold for, and lies under it."""
        return score.unscheduled == self.impossible and exceeds(bound, score.cost)

    def _drop_bound(self, bound: float, cost: float) -> None:
        """Forgets a false bound, and whatever it proved."""
        self._set_bound(None)
        if self.state.optimal:
            self.state.optimal, self.state.proof = False, None
            self.stop.clear()
        self.note(false_bound(bound, cost))

    def _conclude(self) -> None:
        """Publishes a new best plan or bound, and ends the search if the two meet."""
        if self._best_meets_the_bound():
            self.declare_optimal()
        else:
            self.publish()

    def _best_meets_the_bound(self) -> bool:
        score = self.state.score
        if not score or score.unscheduled != self.impossible or self.options.ranking != "cost":
            return False
        if self.objective.aged is not self.whole:  # a plan of the least cost may still let coils go stale
            return False
        return meets(score.cost, self.state.bound or 0.0)
