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
    offset: Ints  # of each member's start from its cluster's
    size: int  # of the original instance

    def expand(self, schedule: Schedule) -> Schedule:
        """The schedule of the original operations. Those in no cluster are left out."""
        part = Schedule(schedule.line[self.cluster], schedule.start[self.cluster] + self.offset)
        return Schedule.empty(self.size).updated(self.members, part)

    def holds(self, schedule: Schedule) -> bool:
        """Whether each cluster's members run back to back in order, or are all left out."""
        again = self.expand(self.contract(schedule))
        return bool((again.line == schedule.line).all() and (again.start == schedule.start)[schedule.placed].all())

    def contract(self, schedule: Schedule) -> Schedule:
        """The clusters' schedule, for one that holds them."""
        return schedule.take(self.members[self.offset == 0])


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
    elapsed = np.cumsum(ops.length[members]) - ops.length[members]
    offset = elapsed - elapsed[first][cluster]
    length = np.add.reduceat(ops.length[members], first)

    remaining = np.zeros(len(ops), dtype=np.int64)  # of its cluster, after each operation
    remaining[members] = length[cluster] - offset - ops.length[members]
    dated = ops.due[members] < NEVER
    merged = instance.take(members[first]).changed(
        length=length,
        allowed=np.logical_and.reduceat(ops.allowed[members], first),
        release=np.maximum.reduceat(ops.release[members] - offset, first),
        due=np.minimum.reduceat(np.where(dated, ops.due[members] + remaining[members], NEVER), first),
        priority=np.add.reduceat(ops.priority[members] * dated, first),
        lead=np.maximum.reduceat(ops.lead[members], first),
    )
    return Clusters(merged.without_welds(), members, cluster, offset, len(ops))
