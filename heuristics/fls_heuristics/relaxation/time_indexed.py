"""A Lagrangian bound on tardiness, in which no operation is split. docs/bounds.md says why it holds.

Three kinds of rule get a price, and each line is then a cheapest path on its own:

    once      each operation runs once
    links     it starts after its coil has come from upstream
    entries   if it has started by the end of a period, some line has changed to its type by then
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from fls_heuristics.relaxation.paths import ARC, NO_SETUP, VISIT, TimedLine, cheapest_path
from fls_heuristics.runtime.kernel import Records, records
from fls_instances.arrays import Bools, Floats, Ints, numbered, sums
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE, Instance

MOST_FAMILIES = 20  # types at a process whose setups are followed; the work grows with their square
PERIODS = 16  # of the horizon, at whose ends the entries are priced
LINK_LENGTHS = 5.0  # mean lengths by which a link is broken as badly as an operation that doesn't run
ONCE, LINKS, ENTRIES = 0, 1, slice(2, None)  # rows of the prices


class AlikeLines(NamedTuple):
    """Lines that have the same cheapest path."""

    number: int  # of lines
    rows: Ints  # the operation of each arc
    families: Ints  # the plant's number for each of the line's
    timed: TimedLine


class TimeIndexed:
    """The relaxation on one grid. The instance has earliest starts as its releases.

    Its prices are one array: a column for each operation, and the rows ONCE, LINKS and, for each period, ENTRIES.
    """

    def __init__(self, instance: Instance, horizon: int, step: int) -> None:
        self.instance, self.step = instance, step
        self.ops = ops = instance.operations
        self.steps = math.ceil(horizon / step)
        self.late_price = instance.plant.weights.tardiness * ops.priority * (ops.due < NEVER) / HOUR
        self.latest_offset = 0 if exact_step(instance) % step == 0 else step - 1
        self.family = families(instance)
        self.periods = PERIODS * bool(self.family.max() >= len(np.unique(ops.process)))
        self.period = np.arange(self.steps) * max(1, self.periods) // self.steps
        self.link_seconds = LINK_LENGTHS * float(ops.length.mean())  # the unit in which links are priced
        is_linked = ops.before != NONE
        self.linked = [np.flatnonzero(is_linked & (ops.process == at)) for at in np.unique(ops.process[is_linked])]
        is_on_grid = ops.length >= step
        self.outside_from = np.maximum(ops.release, is_on_grid * self.steps * step)
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for index in np.flatnonzero(ops.allowed[is_on_grid].any(axis=0)).tolist():
            alike[_likeness(instance, index)].append(index)
        self.lines = [self._on_the_grid(lines, ops.allowed[:, lines[0]] & is_on_grid) for lines in alike.values()]

    @property
    def size(self) -> int:
        """The arcs that one evaluation looks at."""
        return self.steps * sum(len(lines.rows) + len(lines.families) ** 2 for lines in self.lines)

    def _on_the_grid(self, lines: list[int], is_here: Bools) -> AlikeLines:
        """Writes out the arcs of some equal lines, which may run the operations that are marked."""
        ops, line = self.ops, self.instance.plant.lines[lines[0]]
        rows = np.flatnonzero(is_here)
        rows = rows[np.argsort(self.family[rows], kind="stable")]
        present, heads = np.unique(self.family[rows], return_index=True)
        length = ops.length_on(line)[rows]
        arcs = records(ARC, len(rows), steps=length // self.step, length=length)
        arcs["release"], arcs["due"], arcs["late_price"] = ops.release[rows], ops.due[rows], self.late_price[rows]
        setups = np.zeros((len(present) + 1, len(present)), dtype=np.int64)
        if len(present) > 1:
            setups = _least_setups(self.instance, lines[0], ops.type[rows[heads]]) // self.step
        begins, ends = np.array([(-1, -1), *line.free_stretches(0, NEVER)]).T
        running = np.full((self.steps + 1, len(present)), np.inf)
        timed = TimedLine(
            step=self.step,
            latest_offset=self.latest_offset,
            period=self.period,
            arcs=arcs,
            heads=np.r_[heads, len(rows)],
            setups=np.ascontiguousarray(setups),
            up_until=ends[np.searchsorted(begins, self.step * (1 + np.arange(self.steps))) - 1],
            job_prices=np.zeros((max(1, self.periods), len(rows))),
            entry_rewards=np.zeros((max(1, self.periods), len(present))),
            running=running,
            free=np.zeros_like(running),
            visits=records(VISIT, self.steps),
        )
        return AlikeLines(len(lines), rows, present, timed)

    def no_prices(self) -> Floats:
        return np.zeros((ENTRIES.start + self.periods, len(self.ops)))

    def allowed(self, prices: Floats) -> Floats:
        """Returns nearby prices that give a bound: only ONCE may be negative, and waiting for ever never gains."""
        prices = np.vstack([prices[ONCE], np.maximum(0.0, prices[LINKS:])])
        links = prices[LINKS]
        links[self.ops.before == NONE] = 0.0
        for rows in reversed(self.linked):
            most = self._downstream(links) + self.link_seconds * self.late_price
            links[rows] = np.minimum(links[rows], most[rows])
        return prices

    def _downstream(self, values: Floats) -> Floats:
        """Returns the value of each operation's next one, or 0."""
        return np.where(self.ops.after == NONE, 0.0, values[self.ops.after])

    def evaluate(self, prices: Floats) -> tuple[float, Floats]:
        """Returns the bound that these prices give, and by how much the cheapest paths break each rule."""
        ops = self.ops
        start_price = prices[LINKS] / self.link_seconds
        end_price = self._downstream(start_price)
        # Times count from the earliest ones, so that a link's price hardly changes whether an operation pays to run.
        earliest_end = ops.release + ops.length
        once = prices[ONCE] + end_price * earliest_end - start_price * ops.release
        job_prices = np.cumsum(prices[ENTRIES][::-1], axis=0)[::-1]  # a start counts in its period and all later ones
        rewards = np.array([sums(self.family, row) for row in job_prices])

        # An operation may also run off the grid, where it needs no line. Waiting may pay there until it is due.
        start = np.maximum(self.outside_from, (start_price > end_price) * (ops.due - ops.length))
        end = start + ops.length
        outside = self.late_price * np.maximum(0, end - ops.due) + end_price * end - start_price * start - once
        runs_outside = (outside < 0).astype(float)
        bound = float(once.sum() + start_price @ ops.lead + outside @ runs_outside)
        used = _Usage(
            starts=runs_outside * start,
            ends=runs_outside * end,
            started=np.zeros((max(1, self.periods), len(ops))),
            entered=np.zeros((max(1, self.periods), self.family.max() + 1)),
        )
        for lines in self.lines:
            timed, rows = lines.timed, lines.rows
            timed.arcs["reward"] = once[rows]
            timed.arcs["start_price"], timed.arcs["end_price"] = start_price[rows], end_price[rows]
            if self.periods:
                timed.job_prices[:], timed.entry_rewards[:] = job_prices[:, rows], rewards[:, lines.families]
            cost, count = cheapest_path(timed)
            bound += lines.number * cost
            self._add_path(used, lines, timed.visits[:count])
        unentered = np.cumsum(used.started - used.entered[:, self.family], axis=0)[: self.periods]
        missing = 1 - runs_outside - used.started.sum(axis=0)
        starts, ends = used.starts + missing * ops.release, used.ends + missing * earliest_end
        too_soon = np.where(ops.before == NONE, 0.0, ends[ops.before] + ops.lead - starts)
        return bound, np.vstack([missing, too_soon / self.link_seconds, unentered])

    def _add_path(self, used: "_Usage", lines: AlikeLines, visits: Records) -> None:
        ran, arcs = lines.rows[visits["arc"]], lines.timed.arcs[visits["arc"]]
        begin = visits["step"] * self.step
        np.add.at(used.started, (self.period[visits["step"]], ran), lines.number)
        np.add.at(used.starts, ran, lines.number * (begin + self.latest_offset))
        np.add.at(used.ends, ran, lines.number * (np.maximum(begin, arcs["release"]) + arcs["length"]))
        enters = visits["entered"] != NO_SETUP
        np.add.at(used.entered, (self.period[visits["entered"][enters]], self.family[ran[enters]]), lines.number)


class _Usage(NamedTuple):
    """What all paths do together."""

    starts: Floats  # these two are summed over each operation's runs
    ends: Floats
    started: Floats  # period x operation: its runs
    entered: Floats  # period x family: the changes to it


def families(instance: Instance) -> Ints:
    """Numbers the operations by process and type. A process without setups, or with too many types, is one family."""
    ops = instance.operations
    kind = ops.type.copy()
    for process in np.unique(ops.process).tolist():
        rows = instance.at(process)
        has_setups = any(instance.plant.lines[index].setup.between.any() for index in instance.plant.lines_of(process))
        if not has_setups or len(np.unique(kind[rows])) > MOST_FAMILIES:
            kind[rows] = 0
    return numbered(np.array([ops.process, kind]))


def exact_step(instance: Instance) -> int:
    """Returns the longest step on which some best schedule has all of its starts."""
    ops = instance.operations
    times = [ops.lengths.ravel(), ops.release, ops.lead]
    for line in instance.plant.lines:
        times += [line.setup.figures(), np.array([begin for begin, _ in line.free_stretches(0, NEVER)])]
        times += [np.array([line.previous.end if line.previous else 0])]
    return int(np.gcd.reduce(np.concatenate(times).astype(np.int64)))


def _likeness(instance: Instance, index: int) -> Hashable:
    """Returns a key that lines share if they have the same paths."""
    line = instance.plant.lines[index]
    before = (line.previous.type, line.previous.end) if line.previous else None
    return line.process, line.pace, line.setup, line.downtimes, before, instance.operations.allowed[:, index].tobytes()


def _least_setups(instance: Instance, index: int, kinds: Ints) -> Ints:
    """Returns the least time between these types, and from the line's start, by way of any others that it may run."""
    line = instance.plant.lines[index]
    ops = instance.operations
    usable = np.unique(np.r_[ops.type[ops.allowed[:, index]], line.previous.type if line.previous else kinds[0]])
    direct = line.setup[usable[:, None], usable].astype(float)
    least = shortest_path(csgraph_from_dense(direct, null_value=np.inf)).astype(np.int64)
    at = np.searchsorted(usable, kinds)
    first = np.zeros(len(kinds), dtype=np.int64)
    if line.previous:
        first = np.maximum(0, line.previous.end + least[np.searchsorted(usable, line.previous.type), at])
    return np.vstack([least[np.ix_(at, at)], first])
