"""Fits an old schedule's campaigns to a changed order book, a process at a time.

A coil that would hold its campaign up, or push it out of its chance, goes to a later one. Otherwise a small
change upstream could shift everything after it by days.
"""

from bisect import insort
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from fls_instances.arrays import Ints, split_where
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.model.welds import coils_of, in_a_row, welds
from fls_instances.timing.decoder import LineState
from fls_instances.timing.windows import earliest_starts, has_arrived, latest_ends, ready_times

TOLERATED_DELAY = 6 * HOUR  # by which a coil may hold its campaign up
WORTH_A_CAMPAIGN = 4 * HOUR  # of coils that a downtime cuts off; fewer join other campaigns


@dataclass(eq=False)
class _Campaign:
    line: int
    type: int
    start: int  # as it was, or as it is hoped
    operations: list[int]


def repaired(instance: Instance, old: Schedule) -> Schedule:
    """Returns a schedule much like `old`, which may lack operations and break any rule. It has no dummy coils yet."""
    ops = instance.operations
    schedule = Schedule.empty(len(instance))
    latest = latest_ends(instance)
    is_possible = earliest_starts(instance) < NEVER
    for process in range(len(instance.plant.processes)):
        operations = np.flatnonzero((ops.process == process) & is_possible & has_arrived(instance, schedule))
        _Repair(instance, schedule, latest).place(process, operations, old)
    return schedule


class _Repair:
    """Adds one process to a schedule that has those upstream."""

    def __init__(self, instance: Instance, schedule: Schedule, latest: Ints) -> None:
        self.ops = instance.operations
        self.plant = instance.plant
        self.schedule = schedule
        self.ready = ready_times(instance, schedule)
        self.latest = latest  # the end at which each operation leaves its coil just in time
        self.lengths = [self.ops.length_on(line) for line in self.plant.lines]
        self.states = [LineState(line) for line in self.plant.lines]
        self.queue: list[_Campaign] = []  # still to run, by start

    def place(self, process: int, operations: Ints, old: Schedule) -> None:
        """Queues the old campaigns, finds one for each operation that is new or held up, and runs them all."""
        is_in_time = self.ready <= np.maximum(old.start, 0) + TOLERATED_DELAY
        stays = (old.placed & is_in_time)[operations]
        kept = Schedule(np.full(len(self.ops), NONE), old.start, old.dummy)
        kept.line[operations[stays]] = old.line[operations[stays]]
        for line in self.plant.lines_of(process):
            self.keep_campaigns(line, kept)
        loose = operations[~stays]
        for operation in loose[np.argsort(self.ready[loose], kind="stable")].tolist():
            self.host(operation)
        while self.queue:
            self.run(self.queue.pop(0))

    def keep_campaigns(self, line: int, old: Schedule) -> None:
        """Queues a line's old campaigns. A hole left by cancelled coils ends none, unless it is long."""
        rows = old.on(line)
        kind = self.ops.type[rows]
        pause = np.diff(old.start[rows]) - self.lengths[line][rows[:-1]]
        pause -= self.plant.lines[line].dummy * old.dummy[rows[1:]]
        setup = self.plant.lines[line].setup[kind[1:], kind[1:]]
        is_roll_change = (pause == setup) & (setup > 0)
        is_apart = (kind[1:] != kind[:-1]) | is_roll_change | (pause > setup + TOLERATED_DELAY)
        for group in split_where(rows, np.r_[True, is_apart]):
            start = max(0, int(old.start[group[0]]))
            self.enqueue(_Campaign(line, int(self.ops.type[group[0]]), start, group.tolist()))

    def enqueue(self, campaign: _Campaign) -> None:
        insort(self.queue, campaign, key=attrgetter("start"))

    def length_of(self, campaign: _Campaign) -> int:
        return self.lengths[campaign.line][campaign.operations].sum()

    def host(self, operation: int) -> None:
        """Puts an operation into a campaign that is still to run, or else opens one for it.

        The last campaign that is in time pushes the least back. Upstream, the first leaves the most room.
        """
        kind, allowed = self.ops.type[operation], self.ops.allowed[operation]
        alike = [campaign for campaign in self.queue if campaign.type == kind and allowed[campaign.line]]
        usable = [campaign for campaign in alike if campaign.start + TOLERATED_DELAY >= self.ready[operation]]
        if not usable:
            self.open_for(operation)
            return
        latest = self.latest[operation]
        in_time = [campaign for campaign in usable if campaign.start + self.length_of(campaign) <= latest]
        chosen = in_time[-1] if in_time and self.ops.after[operation] == NONE else usable[0]
        chosen.operations.insert(self.best_place(operation, chosen), operation)

    def open_for(self, operation: int) -> None:
        """Queues a new campaign in the first chance that fits; for other types, last on the line that is free first."""
        kind = int(self.ops.type[operation])
        options = []
        for line in np.flatnonzero(self.ops.allowed[operation]).tolist():
            since = int(self.ready[operation])
            if not self.is_chance_type(line, kind):
                since = max([since, *(queued.start + 1 for queued in self.queue if queued.line == line)])
            start = self.states[line].first_start(kind, self.lengths[line][operation], since, opens=True)
            if start is not None:
                options.append((start, line))
        if options:
            start, line = min(options)
            self.enqueue(_Campaign(line, kind, start, [operation]))

    def best_place(self, operation: int, campaign: _Campaign) -> int:
        """Returns the position in a campaign at which an operation adds least in welds; among equals, the last."""
        line, weights = self.plant.lines[campaign.line], self.plant.weights
        present = coils_of(self.ops, np.array(campaign.operations), line)
        new = coils_of(self.ops, np.array([operation]), line)
        in_front = np.r_[0, welds(line, present, new).cost(weights)]
        behind = np.r_[welds(line, new, present).cost(weights), 0]
        parted = np.r_[0, in_a_row(line, present).cost(weights), 0]
        added = in_front + behind - parted
        return len(campaign.operations) - int(added[::-1].argmin())

    def run(self, campaign: _Campaign) -> None:
        """Schedules as much of a campaign as fits its opening, and finds other campaigns for the rest."""
        line, kind = campaign.line, campaign.type
        rows = np.array(campaign.operations)
        lengths = self.lengths[line][rows]
        ends = np.cumsum(lengths)
        offsets = ends - lengths
        all_ready = max(0, int((self.ready[rows] - offsets).max()))
        state = self.states[line]
        opens = state.opened < NEVER  # only a line's first campaign may continue the one before it
        opening = state.first_opening(kind, lengths[0], max(all_ready, campaign.start), opens)
        if opening is None:  # no chance is left for it as it is, but there may be for its coils
            for operation in campaign.operations:
                self.open_for(operation)
            return

        start = state.start_in(opening, kind, all_ready, opens)
        until = min(opening.end, max(self.end_for_chances(line, kind), start + ends[0]))
        fitting = int(np.searchsorted(start + ends, until, "right"))
        self.schedule.line[rows[:fitting]] = line
        self.schedule.start[rows[:fitting]] = start + offsets[:fitting]
        state.run(kind, int(ends[fitting - 1]), start)
        rest = _Campaign(line, kind, start=0, operations=campaign.operations[fitting:])
        self.put_off(rest, by_downtime=until == opening.end and not self.is_chance_type(line, kind))

    def put_off(self, rest: _Campaign, by_downtime: bool) -> None:
        """Has what a downtime cuts off run right after it, if that is much. Other coils join later campaigns."""
        if by_downtime and self.length_of(rest) >= WORTH_A_CAMPAIGN:
            self.queue.insert(0, rest)
        else:
            for operation in rest.operations:
                self.host(operation)

    def is_chance_type(self, line: int, kind: int) -> bool:
        return self.plant.lines[line].types[kind].chance

    def end_for_chances(self, line: int, kind: int) -> int:
        """Returns when a campaign of this type must end for those of chance types that directly follow it to fit."""
        needed = 0
        until = NEVER
        for following in (queued for queued in self.queue if queued.line == line):
            first_length = self.lengths[line][following.operations[0]]
            opening = self.states[line].first_opening(following.type, first_length, following.start)
            if opening is None or not self.is_chance_type(line, following.type):
                break
            needed += self.plant.lines[line].setup[kind, following.type] + self.length_of(following)
            until = min(until, int(opening.end - needed))
            kind = following.type
        return until
