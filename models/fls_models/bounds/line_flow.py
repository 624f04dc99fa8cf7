"""One line in the campaign relaxation: a unit of flow that moves from type to type as time passes.

Time is cut into buckets, the last of which is endless. Amounts are hours.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate, combinations
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import DOWNTIME, Window
from fls_models.linear import Linear, LinearModel, total

FIRST = -2  # the state of a line that is still in its previous run, or hasn't begun
FEW_TYPES = 8  # for which every pair is a set to be reached
Costs = dict[str, list[Linear | float]]


class Change(NamedTuple):
    source: int
    target: int
    through_downtime: bool
    setup: float
    flow: Linear


def _flow(changes: Iterable[Change]) -> Linear:
    return total(change.flow for change in changes)


class LineFlow:
    """A line is in the state of the last run that it has started."""

    def __init__(
        self, model: LinearModel, costs: Costs, instance: Instance, index: int, earliest: Ints, edges: Ints
    ) -> None:
        self.model, self.costs, self.edges, self.weights = model, costs, edges, instance.plant.weights
        self.line, ops = instance.plant.lines[index], instance.operations
        usable = ops.allowed[:, index]
        self.kinds: list[int] = np.unique(ops.type[usable]).tolist()
        self.work, self.most_runs = float(ops.length[usable].sum() / HOUR), int(usable.sum())
        self.type_of = {kind: kind for kind in self.kinds} | {
            FIRST: last.type if (last := self.line.previous) else NONE
        }
        self.buckets = range(len(edges) - 1)
        self.span = self.hours_in([Window(self.line.free_from, NEVER)])
        self.price = (self.weights.gaps / (1 + (edges[1:] - 1) // DAY) ** 2.0).tolist()  # the least in each bucket
        # By bucket and type: whether it is the state at the beginning, the runs started, whether it is newly met.
        self.at: list[dict[int, Linear]] = []
        self.runs: list[dict[int, Linear]] = []
        self.entries: list[dict[int, Linear]] = []
        self.setups: list[Linear] = []
        self.after_downtime: list[Linear] = []
        self.change_types()
        self.entered = {
            kind: self.running_sum([own[kind] for own in self.entries], self.most_runs) for kind in self.kinds
        }
        self.busy = {kind: self.working_hours(kind) for kind in self.kinds}
        self.all_busy = [total(own[bucket] for own in self.busy.values()) for bucket in self.buckets]
        self.limit_downtime_changes()
        pinned = usable & (ops.allowed.sum(axis=1) == 1)
        self.price_gaps(int((earliest + ops.length)[pinned].max(initial=0)), int(ops.length[pinned].sum()))
        for kind in self.kinds:
            self.price_long_runs(kind)

    def visits(self, kind: int, first: int, last: int) -> Linear:
        """At least 1 if the line runs this type in one of these buckets."""
        return self.at[first][kind] + self.entered[kind][last] - (self.entered[kind][first - 1] if first else 0)

    def hours_in(self, windows: list[Window]) -> Floats:
        hours = np.zeros(len(self.buckets))
        for begin, end in windows:
            hours += np.maximum(0, np.minimum(end, self.edges[1:]) - np.maximum(begin, self.edges[:-1])) / HOUR
        return hours

    def running_sum(self, parts: list[Linear], most: float) -> list[Linear]:
        sums = [self.model.number(0, most) for _ in parts]
        for before, now, part in zip([Linear(), *sums], sums, parts, strict=False):
            self.model.equal(now, before + part)
        return sums

    def change_types(self) -> None:
        state = {own: Linear(constant=own == FIRST) for own in self.type_of}
        for bucket in self.buckets:
            self.at.append(
                {kind: total(state[own] for own in state if self.type_of[own] == kind) for kind in self.kinds}
            )
            leaving = {own: [change for b in self.kinds for change in self.changes(bucket, own, b)] for own in state}
            changes = [change for own in leaving.values() for change in own]
            entering: dict[int, list[Change]] = defaultdict(list)
            for change in changes:
                entering[change.target].append(change)
            self.runs.append({kind: _flow(entering[kind]) for kind in self.kinds})
            self.entries.append(self.newly_met(state, entering))
            self.setups.append(total(change.flow * change.setup for change in changes))
            self.after_downtime.append(_flow(change for change in changes if change.through_downtime))
            following = {own: self.model.number(0, 1) for own in state}
            for own in state:
                self.model.equal(following[own], state[own] + _flow(entering[own]) - _flow(leaving[own]))
            state = following

    def newly_met(self, state: dict[int, Linear], entering: dict[int, list[Change]]) -> dict[int, Linear]:
        """A type is only met if the line reaches each set that holds it, so a loop apart from it counts for nothing."""
        met = {kind: self.model.number(0, 1) for kind in self.kinds}
        sizes = {1, 2, len(met)} if len(met) <= FEW_TYPES else {1, len(met)}
        for kinds in (kinds for size in sorted(sizes - {0}) for kinds in combinations(met, size)):
            inside = {*kinds, FIRST} if self.type_of[FIRST] in kinds and len(kinds) < max(2, len(met)) else {*kinds}
            reached = self.model.number(0, 1)
            arriving = _flow(change for kind in kinds for change in entering[kind] if change.source not in inside)
            self.model.at_most(reached, total(state[own] for own in inside) + arriving)
            for kind in kinds:
                if kind != self.type_of[FIRST] or FIRST in inside:
                    self.model.at_most(self.at[-1][kind] + met[kind], reached)
        return met

    def changes(self, bucket: int, source: int, b: int) -> list[Change]:
        """The changeovers from one state to a type that end in a bucket."""
        line, a = self.line, self.type_of[source]
        setup, direct = (0, 0.0) if a == NONE else (int(line.setup[a, b]), line.template[a, b])
        distances = {} if a == b and not setup else {False: direct}
        if a != NONE and self.downtimes_by(bucket):
            through_downtime = line.template[a, DOWNTIME] + line.template[DOWNTIME, b]
            distances |= {True: through_downtime} if not distances or through_downtime < direct else {}
        found = []
        for way, distance in distances.items():
            flow = self.model.number(0, 1 if source == FIRST else self.most_runs)
            self.costs["template"].append(flow * float(self.weights.template * distance))
            if source == FIRST and line.previous:  # this gap has the previous run's price, however late it comes
                dearest = self.price[max(0, int(np.searchsorted(self.edges, self.edges[bucket] - setup, "right")) - 1)]
                premium = max(0.0, self.weights.gaps / line.first_day**2 - dearest)
                self.costs["gaps"].append(flow * (premium * max(0, setup + min(0, line.previous.end)) / HOUR))
            found.append(Change(source, b, way, setup / HOUR, flow))
        return found

    def downtimes_by(self, bucket: int) -> int:
        """Those that can lie before a run that starts in this bucket or sooner."""
        over = self.line.downtimes_over
        return (
            0
            if bucket < 0
            else max(0, over(self.edges[bucket + 1]) - over(last.end if (last := self.line.previous) else 0))
        )

    def working_hours(self, kind: int) -> list[Linear]:
        room = np.minimum(self.hours_in(self.line.openings(kind)), np.minimum(self.span, self.work)).tolist()
        busy = [self.model.number(0, hours) for hours in room]
        for bucket in self.buckets:
            self.model.at_most(busy[bucket], (self.at[bucket][kind] + self.entries[bucket][kind]) * room[bucket])
        return busy

    def limit_downtime_changes(self) -> None:
        """Each downtime serves one changeover, and an old one only if the line has stood still since."""
        for bucket, so_far in enumerate(accumulate(self.after_downtime)):
            if bucket == self.buckets[-1] or self.downtimes_by(bucket + 1) > self.downtimes_by(bucket):
                self.model.at_most(so_far, self.downtimes_by(bucket))
            if old := self.downtimes_by(bucket - 2):
                idle = 1 - self.all_busy[bucket - 1] * (1 / max(self.span[bucket - 1], 1e-3))
                self.model.at_most(self.after_downtime[bucket], idle + self.downtimes_by(bucket) - old)

    def price_gaps(self, needed_until: int, pinned_work: int) -> None:
        """Setups are gaps. So is all other idle time, for as long as the line surely has work ahead."""
        model, line = self.model, self.line
        needed = self.hours_in([Window(line.free_from, max(needed_until, line.free_from + pinned_work))])
        free = self.hours_in(line.free_stretches(0, NEVER))
        longest = float(line.setup.max() / HOUR)
        done_ahead = Linear(constant=max(0, -line.previous.end) / HOUR if line.previous else 0)
        for bucket in self.buckets[:-1]:
            gap, carried = model.number(0, self.span[bucket]), model.number(0, longest)
            model.at_most(self.all_busy[bucket], free[bucket])
            model.at_most(self.all_busy[bucket] + gap, self.span[bucket])
            model.at_most(needed[bucket], self.all_busy[bucket] + gap)
            model.at_most(self.setups[bucket] + carried, gap + done_ahead)
            done_ahead = carried
            self.costs["gaps"].append(gap * self.price[bucket])

    def price_long_runs(self, kind: int) -> None:
        """Each run brings room for its type's maximum, which is lost when the line moves on."""
        most, last = self.line.types[kind].maximum / HOUR, self.line.previous
        before = last.length / HOUR if last and last.type == kind else 0.0
        if most >= self.work + before:
            return
        room = self.at[0][kind] * max(0.0, most - before)
        for bucket in self.buckets:
            excess, left = self.model.number(0, self.work), self.model.number(0, most)
            self.model.at_most(self.busy[kind][bucket] + left, room + self.runs[bucket][kind] * most + excess)
            if bucket + 1 in self.buckets:
                self.model.at_most(left, self.at[bucket + 1][kind] * most)
            room = left
            self.costs["long"].append(excess * self.weights.long)
