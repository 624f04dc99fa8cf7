"""Clusters: operations that run back to back, seen as the single operations of a smaller instance."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import NEVER
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Clusters:
    instance: Instance  # one operation a cluster, with no welds
    members: Ints  # the original operations, cluster by cluster
    cluster: Ints  # of each member
    offsets: Ints  # of each member's start from its cluster's: member x pace
    size: int  # of the original instance

    def expand(self, schedule: Schedule) -> Schedule:
        """The schedule of the original operations. Those in no cluster are left out."""
        line = schedule.line[self.cluster]
        offset = self.offsets[np.arange(len(line)), self.instance.plant.paces[line]]
        part = Schedule(line, schedule.start[self.cluster] + offset)
        return Schedule.empty(self.size).updated(self.members, part)

    def holds(self, schedule: Schedule) -> bool:
        """Whether each cluster's members run back to back in order, or are all left out."""
        again = self.expand(self.contract(schedule))
        return bool((again.line == schedule.line).all() and (again.start == schedule.start)[schedule.placed].all())

    def contract(self, schedule: Schedule) -> Schedule:
        """The clusters' schedule, for one that holds them."""
        return schedule.take(self.members[self.offsets[:, 0] == 0])


def merge(instance: Instance, groups: Sequence[Sequence[int] | Ints]) -> Clusters:
    """Make each group one operation.

    A group shares a type and a line. If it has operations upstream, they form one group in the same order.
    Whatever is valid for the clusters is then valid for their members, and a cluster is late when one
    of them is.
    """
    ops = instance.operations
    sizes = np.array([len(group) for group in groups], dtype=np.int64)
    members = np.array([op for group in groups for op in group], dtype=np.int64)
    first = np.cumsum(sizes) - sizes
    cluster = np.repeat(np.arange(len(groups)), sizes)
    elapsed = np.cumsum(ops.lengths[members], axis=0) - ops.lengths[members]
    offsets = elapsed - elapsed[first][cluster]
    lengths = np.add.reduceat(ops.lengths[members], first)

    offset = offsets.min(axis=1)  # on the fastest line, so that a release holds on all
    remaining = (lengths[cluster] - offsets - ops.lengths[members]).min(axis=1)  # of its cluster, after each member
    dated = ops.due[members] < NEVER
    leaders = instance.take(members[first])
    merged = leaders.changed(
        lengths=lengths,
        allowed=np.logical_and.reduceat(ops.allowed[members], first),
        release=np.maximum.reduceat(ops.release[members] - offset, first),
        due=np.minimum.reduceat(np.where(dated, ops.due[members] + remaining, NEVER), first),
        priority=np.add.reduceat(ops.priority[members] * dated, first),
        lead=np.maximum.reduceat(ops.lead[members], first),
        # Each member also waits for the others, about half of them at each process.
        max_wait=_sooner(leaders.operations.max_wait, np.maximum.reduceat(offset, first)),
        stale_at=np.minimum.reduceat(_sooner(ops.stale_at[members], offset), first),
        count=np.add.reduceat(ops.count[members], first),
        totals=np.add.reduceat(ops.totals[members], first),
    )
    return Clusters(merged.without_welds(), members, cluster, offsets, len(ops))


def _sooner(times: Ints, seconds: Ints) -> Ints:
    return np.where(times < NEVER, times - seconds, NEVER)
