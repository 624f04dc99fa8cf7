"""Fits an old schedule's campaigns to a changed order book. Timing them again makes it valid."""

from dataclasses import dataclass

import numpy as np

from fls_heuristics.annealing.chain import Chain, Climate, Layout
from fls_instances.arrays import Ints, split_where
from fls_instances.clock import HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_instances.welds import coils_of, welds
from fls_instances.windows import earliest_starts, latest_ends, without_stranded

TOLERATED_DELAY = 2 * HOUR  # a coil that would hold its campaign up for longer goes to another


@dataclass
class _Campaign:
    line: int
    start: int
    jobs: list[int]


def repaired(instance: Instance, old: Schedule, rng: np.random.Generator) -> Schedule:
    """`old` may lack operations, and break any rule of timing."""
    ops, earliest, latest = instance.operations, earliest_starts(instance), latest_ends(instance)
    on_time = earliest <= np.maximum(old.start, 0) + TOLERATED_DELAY
    kept = without_stranded(instance, Schedule(np.where(on_time, old.line, NONE), old.start))
    ends = np.maximum(kept.start, earliest) + ops.length
    found = [campaign for line in range(len(instance.plant.lines)) for campaign in _campaigns(instance, kept, line)]
    by_type: dict[tuple[int, int], list[_Campaign]] = {}
    for campaign in found:
        by_type.setdefault((ops.process[campaign.jobs[0]], ops.type[campaign.jobs[0]]), []).append(campaign)
    loose = np.flatnonzero(~kept.placed)
    for op in loose[np.lexsort((earliest[loose], ops.process[loose]))].tolist():
        ready = max(earliest[op], 0 if ops.before[op] == NONE else ends[ops.before[op]] + ops.lead[op])
        alike = by_type.setdefault((ops.process[op], ops.type[op]), [])
        if (host := _host(instance, op, alike, ready, latest[op])) is None:
            found.append(host := _new_campaign(instance, op, found, ready))
            alike.append(host)
        host.jobs.insert(_best_place(instance, op, host), op)
        ends[op] = max(host.start, ready) + ops.length[host.jobs].sum()
    layout = Layout([], [], [])
    for campaign in sorted(found, key=lambda campaign: campaign.start):
        layout.add(np.array(campaign.jobs), campaign.line, campaign.start)
    return Chain(instance, layout, rng, Climate()).current()


def _campaigns(instance: Instance, old: Schedule, line: int) -> list[_Campaign]:
    """A hole where coils were cancelled ends no campaign, unless it is a roll change or a long wait."""
    ops, rows, own = instance.operations, old.on(line), instance.plant.lines[line]
    pause, kind = np.diff(old.start[rows]) - ops.length[rows[:-1]], ops.type[rows]
    setup = own.setup[kind[1:], kind[1:]]
    apart = (
        (kind[1:] != kind[:-1]) | ((pause == setup) & (setup > 0)) | (pause > np.maximum(2 * setup, TOLERATED_DELAY))
    )
    return [
        _Campaign(line, max(0, int(old.start[group[0]])), group.tolist())
        for group in split_where(rows, np.r_[True, apart])
    ]


def _host(instance: Instance, op: int, alike: list[_Campaign], ready: int, latest: int) -> _Campaign | None:
    """The last campaign that is in time, so that the least is pushed back; or else the first that is late."""
    ops = instance.operations
    usable = [own for own in alike if ops.allowed[op, own.line] and own.start >= ready]
    in_time = [own for own in usable if own.start + ops.length[own.jobs].sum() <= latest]
    if ops.after[op] == NONE and in_time:
        return max(in_time, key=lambda own: own.start)
    return min(usable, key=lambda own: own.start, default=None)


def _new_campaign(instance: Instance, op: int, found: list[_Campaign], ready: int) -> _Campaign:
    """In the first chance that can take it; for other types, at the end of the line that is free first."""
    ops, options = instance.operations, []
    for index in np.flatnonzero(ops.allowed[op]).tolist():
        last = max((own.start for own in found if own.line == index), default=0)
        since = ready if instance.needs_chance[op] else max(ready, last + 1)
        openings = instance.plant.lines[index].openings(ops.type[op])
        starts = [max(begin, since) for begin, end in openings if max(begin, since) + ops.length[op] <= end]
        options.append((not starts, min(starts, default=since), index))
    _, start, line = min(options)
    return _Campaign(line, int(start), [])


def _best_place(instance: Instance, op: int, host: _Campaign) -> int:
    if not host.jobs:
        return 0
    line, ops = instance.plant.lines[host.line], instance.operations

    def cost(first: Ints, second: Ints) -> np.ndarray:
        pairs = welds(line.rules, coils_of(ops, first), coils_of(ops, second))
        return pairs.cost(instance.plant.weights, line.types[ops.type[op]].wide_to_narrow)

    jobs, new = np.array(host.jobs), np.array([op])
    added = np.r_[0, cost(jobs, new)] + np.r_[cost(new, jobs), 0] - np.r_[0, cost(jobs[:-1], jobs[1:]), 0]
    return len(jobs) - int(added[::-1].argmin())
