"""Clusters: operations that run back to back, seen as the single operations of a smaller instance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import NEVER
from fls_instances.model.instance import Instance
from fls_instances.model.pins import Pin
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.pins import pinned_chains


@dataclass(frozen=True, eq=False)
class Clusters:
    """The smaller instance, and the way between its schedules and those of the original one."""

    instance: Instance  # has one operation for each cluster, and no welds
    members: Ints  # the original operations, cluster by cluster and in their order inside each
    cluster: Ints  # of each member
    offsets: Ints  # member x pace: the seconds from its cluster's start to its own
    size: int  # the number of operations in the original instance

    @property
    def entries(self) -> Ints:
        """Each cluster's first operation, which is welded to whatever runs before it."""
        return self.members[np.diff(self.cluster, prepend=-1) != 0]

    @property
    def exits(self) -> Ints:
        """Each cluster's last operation."""
        return self.members[np.diff(self.cluster, append=-1) != 0]

    def expand(self, schedule: Schedule) -> Schedule:
        """Turn the clusters' schedule into one of the original operations. Those in no cluster are left out."""
        line = schedule.line[self.cluster]
        pace = self.instance.plant.paces[line]
        start = schedule.start[self.cluster] + self.offsets[np.arange(len(line)), pace]
        return Schedule.empty(self.size).updated(self.members, Schedule(line, start))

    def contract(self, schedule: Schedule) -> Schedule:
        """Turn a schedule of the original operations into the clusters', by placing each where its first member is."""
        return schedule.take(self.entries)

    def holds(self, schedule: Schedule) -> bool:
        """Tell whether each cluster's members run back to back in their order, or else are all left out."""
        rebuilt = self.expand(self.contract(schedule))
        same_line = rebuilt.line == schedule.line
        same_start = rebuilt.start == schedule.start
        return bool(same_line.all() and same_start[schedule.placed].all())


def merge(instance: Instance, groups: Sequence[Sequence[int] | Ints]) -> Clusters:
    """Make each group one operation, in which the members run back to back in the group's order.

    A group must share a type and a line. If it has operations upstream, they must form one group in the same order.
    Whatever is valid for the clusters is then valid for their members, and a cluster is late when one of them is.
    """
    sizes = np.array([len(group) for group in groups], dtype=np.int64)
    members = np.array([operation for group in groups for operation in group], dtype=np.int64)
    first = np.cumsum(sizes) - sizes  # where each cluster begins among the members
    cluster = np.repeat(np.arange(len(groups)), sizes)

    lengths = instance.operations.lengths[members]
    elapsed = np.cumsum(lengths, axis=0) - lengths
    offsets = elapsed - elapsed[first][cluster]
    cluster_lengths = np.add.reduceat(lengths, first)
    # The seconds of its cluster before and after each member. Those of the fastest line give dates that hold on all.
    before = offsets.min(axis=1)
    after = (cluster_lengths[cluster] - offsets - lengths).min(axis=1)

    columns = _merged_columns(instance, members, first, before, after)
    merged = instance.take(members[first]).changed(lengths=cluster_lengths, **columns)
    merged = replace(merged.without_welds(), pins=tuple(_pins_without_order(instance)))
    return Clusters(merged, members, cluster, offsets, size=len(instance))


def _pins_without_order(instance: Instance) -> Iterator[Pin]:
    """Yield the pins for clusters, whose order inside a campaign means nothing. A chain shares its line and times."""
    operations = instance.operations
    for chain in pinned_chains(instance):
        line = next((pinned.pin.line for pinned in chain.pins if pinned.pin.line), "")
        until = min(NEVER, chain.last_start + int(operations.length[chain.operations].sum()))
        for operation in chain.operations:
            yield Pin(operations.coil[operation], int(operations.process[operation]), line, chain.first_start, until)


def _merged_columns(instance: Instance, members: Ints, first: Ints, before: Ints, after: Ints) -> dict[str, Any]:
    """Work out the columns in which a cluster differs from its first member. Each date is its strictest member's."""
    operations = instance.operations
    has_due = operations.due[members] < NEVER
    return {
        "allowed": np.logical_and.reduceat(operations.allowed[members], first),
        "release": np.maximum.reduceat(operations.release[members] - before, first),
        "due": np.minimum.reduceat(_shifted(operations.due[members], after), first),
        "priority": np.add.reduceat(operations.priority[members] * has_due, first),
        "lead": np.maximum.reduceat(operations.lead[members], first),
        # Each member also waits for the others, about half of them at each of the two processes.
        "max_wait": _shifted(operations.max_wait[members[first]], -np.maximum.reduceat(before, first)),
        "stale_at": np.minimum.reduceat(_shifted(operations.stale_at[members], -before), first),
        "arrived": np.maximum.reduceat(operations.arrived[members], first),
        "count": np.add.reduceat(operations.count[members], first),
        "totals": np.add.reduceat(operations.totals[members], first),
    }


def _shifted(times: Ints, seconds: Ints) -> Ints:
    """Add seconds to times, but let NEVER stay NEVER."""
    return np.where(times < NEVER, times + seconds, NEVER)
