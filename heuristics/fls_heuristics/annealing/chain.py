"""One annealing chain, as Python sees it."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing import state
from fls_heuristics.annealing.loop import anneal, settle
from fls_heuristics.annealing.partners import find_partners, shapes
from fls_heuristics.dice import new_seed
from fls_heuristics.kernel import Records, record, records
from fls_heuristics.lines import TAIL, first_tails, line_tables
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns
from fls_instances.welds import coils_of
from fls_instances.windows import without_stranded

PLACE = record(line=int, end=int)
BURST = 4000  # proposals
LONGEST_BURST = 0.03  # seconds
PROPOSAL_SECONDS, TRIAL_SECONDS, JOB_SECONDS = 2e-7, 2e-6, 1.5e-9  # on a typical core
LOOK_SECONDS, LOOK_JOB_SECONDS = 5e-3, 5e-6


class Climate(NamedTuple):
    """What a chain is steered by. With the defaults it prices a schedule as the checker does."""

    temperature: float = 0.0
    forbidden_share: float = 1.0  # of a forbidden weld's true price
    excess_share: float = 0.0  # of that, added for each allowance by which the weld is too far
    margin: int = 0  # seconds of slack that a campaign should keep on either side
    margin_price: float = 0.0  # of having none
    layout_share: float = 0.4  # of the moves


class Chain:
    """Searches from `layout`: the jobs of each campaign on each line, in order. Every job must be in it.

    No job ends after its entry in `deadlines`. Unless `linked`, routes are not followed.
    """

    def __init__(
        self,
        instance: Instance,
        layout: "Layout",
        rng: np.random.Generator,
        climate: Climate,
        deadlines: Ints | None = None,
        linked: bool = True,
    ) -> None:
        self.instance = instance
        self.state = _new_state(instance, layout, deadlines)
        self.control = self.state.control[0]
        self.control["seed"], self.control["linked"] = new_seed(rng), linked
        self.best = records(PLACE, len(instance))
        self.steer(climate)
        self.look_around()

    @property
    def cost(self) -> float:
        """As the climate prices it, and without what the previous campaigns cost on their own."""
        return float(self.control["cost"])

    @property
    def sound(self) -> bool:
        """Whether every job is placed and keeps its deadline."""
        return self.cost < state.LEFT_OUT_PRICE / 2

    @property
    def best_cost(self) -> float:
        return float(self.control["best"])

    def heat(self, temperature: float) -> None:
        self.control["temperature"] = temperature

    def steer(self, climate: Climate) -> None:
        control = self.control
        control["temperature"], control["layout_share"] = climate.temperature, climate.layout_share
        control["forbidden_price"] = self.instance.plant.weights.forbidden * climate.forbidden_share
        control["excess_price"] = control["forbidden_price"] * climate.excess_share
        control["margin"] = climate.margin
        control["margin_price"] = climate.margin_price / max(1, climate.margin)
        control["best"], control["at_best"] = settle(self.state), True

    def snapshot(self) -> list[Records]:
        return [array.copy() for array in self._changing()]

    def restore(self, snapshot: list[Records]) -> None:
        for array, saved in zip(self._changing(), snapshot, strict=True):
            array[...] = saved

    def _changing(self) -> list[Records]:
        s = self.state
        arrays = (s.order, s.saved_order, s.rows, s.cut, s.spots, s.campaigns, s.tails, s.ends)
        return [array.view(np.uint8) for array in arrays]  # records are slow to copy field by field

    def look_around(self) -> None:
        """Choose partners afresh. Worth repeating once many jobs have moved."""
        self.partners = find_partners(self.instance, self.state)
        self.unreported = LOOK_SECONDS + LOOK_JOB_SECONDS * len(self.instance)

    def run(self, budget: Budget) -> float:
        """A short burst, so that the caller can watch the clock. Returns the share of trials taken uphill."""
        control = self.control
        control["tried"] = control["uphill"] = 0
        # Where routes are followed, a trial re-times a part of the whole plant.
        trial = TRIAL_SECONDS + JOB_SECONDS * len(self.instance) * bool(control["linked"])
        proposals = max(1, min(BURST, int(LONGEST_BURST / trial)))
        anneal(self.state, self.partners, self.best, proposals)
        budget.spend(self.unreported + proposals * PROPOSAL_SECONDS + control["tried"] * trial)
        self.unreported = 0.0
        return control["uphill"] / max(1, control["tried"])

    def current(self) -> Schedule:
        settle(self.state)
        line = np.full(len(self.instance), NONE)
        for index, size in enumerate(self.state.rows["size"]):
            line[self.state.order[index, 1:size]] = index
        return self._schedule(line, self.state.ends[: len(line)])

    def best_schedule(self) -> Schedule:
        if self.control["at_best"] or not self.control["linked"]:
            return self.current()
        return self._schedule(self.best["line"], self.best["end"])

    def _schedule(self, line: Ints, end: Ints) -> Schedule:
        timed = Schedule(np.where(end < 0, NONE, line), np.maximum(0, end - self.instance.operations.length))
        kept = without_stranded(self.instance, timed).placed
        if (kept == timed.placed).all():
            return timed
        # The rest of a route that has lost a job goes too, and the campaigns close up behind it.
        rows, number, closed = np.flatnonzero(kept), np.cumsum(kept) - 1, Layout([], [], [])
        for jobs, own_line, start in zip(*layout_of(self.instance, timed), strict=True):
            if kept[jobs].any():
                closed.add(number[jobs[kept[jobs]]], own_line, start)
        schedule = Schedule.empty(len(kept))
        if not len(rows):
            return schedule
        return schedule.updated(
            rows, Chain(self.instance.take(rows), closed, np.random.default_rng(0), Climate()).current()
        )


class Layout(NamedTuple):
    """Campaigns in the order in which they run, with the line of each and the start that it had."""

    jobs: list[Ints]
    line: list[int]
    start: list[int]

    def add(self, jobs: Ints, line: int, start: int) -> None:
        self.jobs.append(jobs)
        self.line.append(line)
        self.start.append(start)


def layout_of(instance: Instance, schedule: Schedule) -> Layout:
    """What the schedule leaves out goes to the end of a line, from where the search may fetch it."""
    layout = Layout([], [], [])
    for group in campaigns(instance, schedule):
        layout.add(group, int(schedule.line[group[0]]), int(schedule.start[group[0]]))
    for job in np.flatnonzero(~schedule.placed):
        layout.add(np.array([job]), int(instance.operations.allowed[job].argmax()), NONE)
    return layout


def _new_state(instance: Instance, layout: Layout, deadlines: Ints | None) -> state.State:
    plant, count = instance.plant, len(instance)
    sentinel = count + len(plant.lines)
    size, longest = sentinel + 1, max(instance.operations.allowed.sum(axis=0)) + 2
    order = np.full((len(plant.lines), longest), sentinel, dtype=np.int32)
    order[:, 0] = np.arange(count, sentinel)
    rows = records(state.ROW, len(plant.lines), size=1, first=NEVER, last=-1)
    cut, blocks = np.arange(size) == sentinel, records(state.CAMPAIGN, size)
    tails = records(TAIL, size)
    tails[count:sentinel] = first_tails(plant)
    tails["last"][count:sentinel] = order[:, 0]
    jobs = _jobs(instance, tails["type"][count:sentinel], deadlines)
    for group, line, start in zip(*layout, strict=True):
        rank, head, before = rows["size"][line], group[0], tails[count + line]
        order[line, rank : rank + len(group)] = group
        rows["size"][line] += len(group)
        cut[head] = not (rank == 1 and start == before["end"] and jobs["type"][head] == before["type"])
        blocks["hold"][head] = start if start % DAY == 0 else 0
    coils = _coils(instance)
    control = records(
        state.CONTROL, 1, jobs=count, sentinel=sentinel, processes=len(plant.processes), trial=1,
        welded=has_welds(instance), reach=max(2, count // len(plant.lines)),
    )  # fmt: skip
    return state.State(
        line_tables(plant), control, jobs, coils, instance.operations.allowed.copy(),
        order, rows, cut, records(state.SPOT, size), blocks, tails, np.zeros(size, dtype=np.int64),
        records(state.PIECE, size), order.copy(), records(state.SAVED_CAMPAIGN, size + 8),
        records(state.SAVED_TAIL, size), records(state.SAVED_END, size),
    )  # fmt: skip


def has_welds(instance: Instance) -> bool:
    ops = instance.operations
    return bool((ops.surface >= 0).any() or np.isfinite([ops.width, ops.thickness, ops.temperature]).any())


def _jobs(instance: Instance, previous_types: Ints, deadlines: Ints | None) -> Records:
    ops = instance.operations
    route_left = np.ones(len(ops), dtype=np.int64)
    for _ in instance.plant.processes:
        route_left = 1 + np.where(ops.after == NONE, 0, route_left[ops.after])
    jobs = records(
        state.JOB, len(ops), length=ops.length, release=ops.release, due=ops.due,
        deadline=NEVER if deadlines is None else deadlines, lead=ops.lead,
        late_price=ops.priority * instance.plant.weights.tardiness / HOUR,
        before=ops.before, after=ops.after, type=ops.type, route_left=route_left,
    )  # fmt: skip
    return np.concatenate([jobs, records(state.JOB, len(previous_types) + 1, type=[*previous_types, NONE])])


def _coils(instance: Instance) -> Records:
    ops, lines = instance.operations, instance.plant.lines
    parts = [coils_of(ops, np.arange(len(ops)))]
    parts += [coils_of(ops, np.array([NONE]), line) for line in (*lines, None)]
    columns = {name: np.concatenate(column) for name, *column in zip(parts[0]._fields, *parts, strict=True)}
    coils = records(state.COIL, len(ops) + len(lines) + 1, **columns)
    coils["shape"] = shapes(coils) if has_welds(instance) else np.arange(len(coils))
    return coils
