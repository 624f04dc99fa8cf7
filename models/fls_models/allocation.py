"""Campaign allocation as a CP-SAT interval model: campaigns are optional intervals, and clusters choose one.

It covers one process, whole or for a stretch of time. Clusters keep their hinted order inside a campaign.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.plant import DOWNTIME, Line
from fls_instances.schedule import Schedule, campaigns
from fls_models.cpsat import FULL_LP, Values, hint_fully, solve_cpsat

Expression = Any  # a whole number, or one of CP-SAT's variables or sums
LEEWAY = DAY  # by which the clusters may end later than hinted
MOST_DAYS = 10  # on which the price of gaps steps down; it is level between them


class Follower(NamedTuple):
    """The campaign that comes after the stretch on a line. It can shift, with all that follows it."""

    type: int
    start: int
    earliest: int
    latest: int
    delay_price: float  # a second


@dataclass(eq=False)
class Campaign:
    """A node of a line's circuit. The previous campaign and the follower are constant ones."""

    type: int
    present: Expression
    start: Expression
    end: Expression
    downtimes_passed: Expression
    hinted: list[int] = field(default_factory=list)
    members: dict[int, cp_model.IntVar] = field(default_factory=dict)
    continues: Expression = 0  # the previous campaign
    gap_after: Expression = 0


class AllocationModel:
    """`hint` is valid and places every cluster. No cluster ends after its entry in `deadlines`."""

    def __init__(self, clusters: Instance, hint: Schedule, deadlines: Ints, followers: Mapping[int, Follower]) -> None:
        self.clusters, self.ops, self.weights = clusters, clusters.operations, clusters.plant.weights
        self.hint, self.deadlines, self.model = hint, deadlines, cp_model.CpModel()
        ends = [
            *(hint.start + self.ops.length).tolist(),
            *(follower.start for follower in followers.values()),
        ]
        self.horizon = max(ends) + LEEWAY
        self.costs: list[Expression] = []
        self.decisions: dict[int, int] = {}  # the hint, by variable
        self.delays: dict[int, cp_model.IntVar] = {}
        lines = np.flatnonzero(self.ops.allowed.any(axis=0)).tolist()
        self.campaigns = {index: self.candidates(index) for index in lines}
        self.each_cluster_runs_once_in_its_window()
        for index, own in self.campaigns.items():
            line = clusters.plant.lines[index]
            self.campaigns_follow_one_another(line, own, self.follower(index, followers.get(index)))
            self.price_sizes(line, own)
        self.model.minimize(sum(self.costs))

    def candidates(self, index: int) -> list[Campaign]:
        """The hinted campaigns, and a spare one of each type."""
        hinted = [group.tolist() for group in campaigns(self.clusters, self.hint) if self.hint.line[group[0]] == index]
        kinds = np.unique(self.ops.type[self.ops.allowed[:, index]]).tolist()
        return [self.campaign(index, int(self.ops.type[group[0]]), group) for group in hinted] + [
            self.campaign(index, kind, []) for kind in kinds
        ]

    def campaign(self, index: int, kind: int, hinted: list[int]) -> Campaign:
        model, line, ops = self.model, self.clusters.plant.lines[index], self.ops
        first = min(line.free_from, self.horizon)
        start, end = (model.new_int_var(first, self.horizon, "") for _ in range(2))
        rows = np.flatnonzero((ops.type == kind) & ops.allowed[:, index])
        members = {op: model.new_bool_var("") for op in rows[np.argsort(self.hint.start[rows])].tolist()}
        present = model.new_bool_var("")
        model.add_max_equality(present, list(members.values()))
        model.add(end == start + sum(int(ops.length[op]) * member for op, member in members.items()))
        model.add(start == first).only_enforce_if(~present)
        self.decisions |= {member.index: op in hinted for op, member in members.items()}
        self.decisions[start.index] = int(self.hint.start[hinted[0]]) if hinted else first
        passed = self.fits_a_chance_between_downtimes(line, kind, present, start, end)
        return Campaign(kind, present, start, end, passed, hinted, members)

    def fits_a_chance_between_downtimes(
        self, line: Line, kind: int, present: cp_model.IntVar, start: Expression, end: Expression
    ) -> Expression:
        """Returns the number of downtimes before the campaign."""
        openings = {
            opening: self.model.new_bool_var("") for opening in line.openings(kind) if opening.begin < self.horizon
        }
        self.model.add_exactly_one(~present, *openings.values())
        for opening, chosen in openings.items():
            self.model.add(start >= opening.begin).only_enforce_if(chosen)
            self.model.add(end <= min(opening.end, self.horizon)).only_enforce_if(chosen)
        return sum(line.downtimes_over(opening.begin) * chosen for opening, chosen in openings.items())

    def follower(self, index: int, follower: Follower | None) -> Campaign | None:
        if follower is None:
            return None
        start = self.model.new_int_var(follower.earliest, min(follower.latest, self.horizon), "")
        self.delays[index] = self.model.new_int_var(0, self.horizon, "")
        self.model.add_max_equality(self.delays[index], [0, start - follower.start])
        self.costs.append(follower.delay_price * self.delays[index])
        self.decisions[start.index] = follower.start
        return Campaign(follower.type, 1, start, start, self.clusters.plant.lines[index].downtimes_over(follower.start))

    def each_cluster_runs_once_in_its_window(self) -> None:
        model, ops = self.model, self.ops
        everyone = [campaign for own in self.campaigns.values() for campaign in own]
        dated = np.flatnonzero(ops.due < self.horizon).tolist()
        late = {op: model.new_int_var(0, self.horizon - int(ops.due[op]), "") for op in dated}
        self.costs += [float(self.weights.tardiness * ops.priority[op] / HOUR) * late[op] for op in dated]
        for op in range(len(ops)):
            model.add_exactly_one(campaign.members[op] for campaign in everyone if op in campaign.members)
        for campaign in everyone:
            start = campaign.start
            for op, member in campaign.members.items():
                length = int(ops.length[op])
                latest = min(int(self.deadlines[op]), self.horizon) - length
                model.add_linear_constraint(start, int(ops.release[op]), latest).only_enforce_if(member)
                if op in late:
                    model.add(late[op] >= start + length - int(ops.due[op])).only_enforce_if(member)
                start = start + length * member

    def campaigns_follow_one_another(self, line: Line, own: list[Campaign], follower: Campaign | None) -> None:
        """Node 0 is the previous campaign, and the last node is the follower or the end."""
        model, last = self.model, line.previous
        head = Campaign(last.type if last else NONE, 1, 0, last.end if last else 0, 0)
        head.downtimes_passed = line.downtimes_over(head.end)
        arcs, intervals = [(len(own) + 1, 0, model.new_constant(1))], []
        for a, earlier in enumerate([head, *own]):
            earlier.gap_after = model.new_int_var(0, self.horizon, "")
            for b, later in enumerate([*own, follower], 1):
                if a != b:
                    arcs += [(a, b, way) for way in self.ways(line, earlier, later, is_head=a == 0)]
        for b, campaign in enumerate(own, 1):
            arcs.append((b, b, ~campaign.present))
            size = model.new_int_var(0, self.horizon, "")
            intervals.append(model.new_optional_interval_var(campaign.start, size, campaign.end, campaign.present, ""))
            model.add(size == campaign.end - campaign.start)
            if campaign.type == head.type and head.end >= 0:
                campaign.continues = model.new_bool_var("")
                model.add(campaign.start == head.end).only_enforce_if(campaign.continues)
                arcs.append((0, b, campaign.continues))
            self.price_gap(campaign, line.free_from // DAY)
        model.add_circuit(arcs)
        model.add_no_overlap(intervals)
        self.costs.append(self.weights.gaps / HOUR / line.first_day**2 * head.gap_after)

    def ways(self, line: Line, earlier: Campaign, later: Campaign | None, is_head: bool) -> list[cp_model.IntVar]:
        """Directly, or through a downtime: each with its setup and its distance in the template."""
        model, a = self.model, earlier.type
        if later is None:
            return [model.new_bool_var("")]
        b, distances = later.type, {False: 0.0}
        if a != NONE:
            distances[False] = line.template[a, b]
            if any(line.free_from < end and begin < self.horizon for begin, end in line.downtimes):
                distances[True] = line.template[a, DOWNTIME] + line.template[DOWNTIME, b]
        setup, ways = 0 if a == NONE else max(int(line.setup[a, b]), a == b), []
        for through_downtime, distance in distances.items():
            pause = a == b and not through_downtime and not line.setup[a, b]
            if pause and later.members and not later.hinted:
                continue  # a pause doesn't end a run, so a spare campaign has nothing to gain by it
            ways.append(way := model.new_bool_var(""))
            model.add(later.start >= earlier.end + setup).only_enforce_if(way)
            model.add(
                earlier.gap_after == later.start - (max(0, earlier.end) if is_head else earlier.end)
            ).only_enforce_if(way)
            if len(distances) > 1:
                passed = later.downtimes_passed - earlier.downtimes_passed
                model.add(passed >= 1 if through_downtime else passed == 0).only_enforce_if(way)
            self.costs.append(float(self.weights.template * distance) * way)
        return ways

    def price_gap(self, campaign: Campaign, first_day: int) -> None:
        days = np.arange(first_day, max(first_day, self.horizon // DAY) + 1) + 1.0
        if len(days) > MOST_DAYS:
            days = np.unique(np.geomspace(days[0], days[-1], MOST_DAYS).round())
        prices = (self.weights.gaps / HOUR / days**2).tolist()
        self.costs.append(prices[-1] * campaign.gap_after)
        for day, dearer, cheaper in zip(days[1:].tolist(), prices, prices[1:], strict=False):
            reached, charged = self.model.new_bool_var(""), self.model.new_int_var(0, self.horizon, "")
            self.model.add(campaign.start >= int(day - 1) * DAY).only_enforce_if(reached)
            self.model.add(charged >= campaign.gap_after).only_enforce_if(~reached)
            self.costs.append((dearer - cheaper) * charged)

    def price_sizes(self, line: Line, own: list[Campaign]) -> None:
        before = line.previous.length if line.previous else 0
        for campaign in own:
            kind, size = (
                line.types[campaign.type],
                campaign.end - campaign.start + before * campaign.continues,
            )
            short, long = (
                self.model.new_int_var(0, kind.minimum, ""),
                self.model.new_int_var(0, self.horizon + before, ""),
            )
            self.model.add(short >= kind.minimum * campaign.present - size)
            self.model.add(long >= size - min(kind.maximum, self.horizon + before))
            self.costs += [self.weights.short / HOUR * short, self.weights.long / HOUR * long]
        if line.previous:
            kind = line.types[line.previous.type]
            alone = self.weights.short * max(0, kind.minimum - before) + self.weights.long * max(
                0, before - kind.maximum
            )
            self.costs.append(alone / HOUR * (1 - sum(campaign.continues for campaign in own)))

    def solve(self, budget: Budget, seed: int) -> tuple[Values | None, bool]:
        """The best solution found, and whether it is this model's optimum."""
        hint_fully(self.model, self.decisions, budget.share(0.5))
        outcome = solve_cpsat(
            self.model, budget, seed, 1, max_presolve_iterations=1, cp_model_probing_level=0, **FULL_LP
        )
        return outcome.values, outcome.finished

    def schedule(self, values: Values) -> Schedule:
        schedule = Schedule.empty(len(self.ops))
        for index, own in self.campaigns.items():
            for campaign in own:
                rows = [op for op, member in campaign.members.items() if values[member.index]]
                lengths = self.ops.length[rows]
                schedule.line[rows] = index
                schedule.start[rows] = int(values[campaign.start.index]) + np.cumsum(lengths) - lengths
        return schedule
