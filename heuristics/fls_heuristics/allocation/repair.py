"""Fits an old schedule's campaigns to a changed order book, a process at a time.

A coil that would hold its campaign up, or push it out of its chance, goes to a later one. Otherwise a small
change upstream could shift everything after it by days.
"""

from bisect import insort
from dataclasses import dataclass

import numpy as np

from fls_instances.arrays import Floats, Ints, split_where
from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Window
from fls_instances.schedule import Schedule
from fls_instances.welds import Coils, coils_of, in_a_row, welds
from fls_instances.windows import earliest_starts, latest_ends, ready_times

TOLERATED_DELAY = 6 * HOUR  # by which a coil may hold its campaign up
WORTH_A_CAMPAIGN = 4 * HOUR  # of coils that a downtime cuts off


@dataclass(eq=False)
class _Campaign:
    line: int
    type: int
    start: int  # as it was, or as it is hoped
    jobs: list[int]


def repaired(instance: Instance, old: Schedule) -> Schedule:
    """A valid schedule. `old` may lack operations, and break any rule of timing."""
    ops, schedule, latest = instance.operations, Schedule.empty(len(instance)), latest_ends(instance)
    possible = earliest_starts(instance) < NEVER
    for process in range(len(instance.plant.processes)):
        arrived = (ops.process == process) & possible & ((ops.before == NONE) | schedule.placed[ops.before])
        ready = ready_times(instance, schedule)
        stays = arrived & old.placed & (ready <= np.maximum(old.start, 0) + TOLERATED_DELAY)
        repair = _Repair(instance, ready, latest, schedule)
        for line in instance.plant.lines_of(process):
            repair.keep_campaigns(line, Schedule(np.where(stays, old.line, NONE), old.start))
        loose = np.flatnonzero(arrived & ~stays)
        for op in loose[np.argsort(ready[loose], kind="stable")].tolist():
            repair.host(op)
        while repair.queue:
            repair.run(repair.queue.pop(0))
    return schedule


class _Repair:
    def __init__(self, instance: Instance, ready: Ints, latest: Ints, schedule: Schedule) -> None:
        self.ops, self.lines, self.weights = instance.operations, instance.plant.lines, instance.plant.weights
        self.ready, self.latest, self.schedule = ready, latest, schedule
        self.queue: list[_Campaign] = []  # still to run, by start
        self.tail = [(line.previous.type, line.previous.end) if line.previous else (NONE, 0) for line in self.lines]
        self.lengths = [self.ops.length_on(line) for line in self.lines]
        self.begun: set[int] = set()

    def add(self, campaign: _Campaign) -> None:
        insort(self.queue, campaign, key=lambda own: own.start)

    def keep_campaigns(self, line: int, old: Schedule) -> None:
        """A hole where coils were cancelled ends no campaign, unless it is a roll change or a long wait."""
        rows = old.on(line)
        pause, kind = np.diff(old.start[rows]) - self.lengths[line][rows[:-1]], self.ops.type[rows]
        setup = self.lines[line].setup[kind[1:], kind[1:]]
        apart = (kind[1:] != kind[:-1]) | ((pause == setup) & (setup > 0)) | (pause > setup + TOLERATED_DELAY)
        for group in split_where(rows, np.r_[True, apart]):
            self.add(_Campaign(line, int(self.ops.type[group[0]]), max(0, int(old.start[group[0]])), group.tolist()))

    def host(self, op: int) -> None:
        """The last campaign that is in time pushes the least back. Upstream, the first leaves the most room."""
        ops = self.ops
        alike = [own for own in self.queue if own.type == ops.type[op] and ops.allowed[op, own.line]]
        usable = [own for own in alike if own.start + TOLERATED_DELAY >= self.ready[op]]
        in_time = [own for own in usable if own.start + self.lengths[own.line][own.jobs].sum() <= self.latest[op]]
        if campaign := (in_time[-1] if in_time and ops.after[op] == NONE else usable[0] if usable else None):
            campaign.jobs.insert(self.best_place(op, campaign), op)
        else:
            self.open_for(op)

    def open_for(self, op: int) -> None:
        """In the first chance that can take it; for other types, at the end of the line that is free first."""
        kind, options = int(self.ops.type[op]), []
        for line in np.flatnonzero(self.ops.allowed[op]).tolist():
            since = max(int(self.ready[op]), self.set_up(line, kind))
            if not self.lines[line].types[kind].chance:
                since = max([since, *(own.start + 1 for own in self.queue if own.line == line)])
            if opening := self.opening(line, op, since):
                options.append((max(since, opening.begin), line))
        if options:
            start, line = min(options)
            self.add(_Campaign(line, kind, start, [op]))

    def best_place(self, op: int, campaign: _Campaign) -> int:
        line = self.lines[campaign.line]

        def cost(first: Coils, second: Coils) -> Floats:
            return welds(line, first, second).cost(self.weights)

        jobs, new = (coils_of(self.ops, np.array(rows), line) for rows in (campaign.jobs, [op]))
        present = in_a_row(line, jobs).cost(self.weights)
        added = np.r_[0, cost(jobs, new)] + np.r_[cost(new, jobs), 0] - np.r_[0, present, 0]
        return len(campaign.jobs) - int(added[::-1].argmin())

    def set_up(self, line: int, kind: int) -> int:
        """The first start of a new campaign. One of a chance type must not run on from the last."""
        running, end = self.tail[line]
        least = int(running == kind and self.lines[line].types[kind].chance)
        return end if running == NONE else end + max(least, int(self.lines[line].setup[running, kind]))

    def opening(self, line: int, op: int, since: int) -> Window | None:
        openings = self.lines[line].openings(self.ops.type[op])
        return next((own for own in openings if max(since, own.begin) + self.lengths[line][op] <= own.end), None)

    def run(self, campaign: _Campaign) -> None:
        line, kind, jobs = campaign.line, campaign.type, np.array(campaign.jobs)
        lengths = self.lengths[line][jobs]
        ends = np.cumsum(lengths)
        since = max(0, int((self.ready[jobs] - ends + lengths).max()))
        opening = self.opening(line, jobs[0], max(since, campaign.start, self.set_up(line, kind)))
        if opening is None:  # no chance is left for it as it is, but there may be for its coils
            for op in jobs.tolist():
                self.open_for(op)
            return
        start = max(since, opening.begin)
        if line in self.begun or (kind, start) != self.tail[line]:  # or it continues the previous campaign
            start = max(start, self.set_up(line, kind))
        until = min(opening.end, max(self.next_chance(line, kind), start + ends[0]))
        fitting = int(np.searchsorted(start + ends, until, "right"))
        self.schedule.line[jobs[:fitting]] = line
        self.schedule.start[jobs[:fitting]] = (start + ends - lengths)[:fitting]
        self.tail[line] = kind, int(start + ends[fitting - 1])
        self.begun.add(line)
        cut_off, by_downtime = jobs[fitting:].tolist(), until == opening.end and not self.lines[line].types[kind].chance
        if by_downtime and ends[-1] - ends[fitting - 1] >= WORTH_A_CAMPAIGN:
            self.queue.insert(0, _Campaign(line, kind, 0, cut_off))
        else:
            for op in cut_off:
                self.host(op)

    def next_chance(self, line: int, kind: int) -> int:
        """When this campaign must end for those of chance types that directly follow it to fit."""
        own, needed, until = self.lines[line], 0, NEVER
        for following in (campaign for campaign in self.queue if campaign.line == line):
            opening = self.opening(line, following.jobs[0], following.start)
            if opening is None or not own.types[following.type].chance:
                break
            needed, kind = (
                needed + own.setup[kind, following.type] + self.lengths[line][following.jobs].sum(),
                following.type,
            )
            until = min(until, int(opening.end - needed))
        return until
