"""Fragments: chains of coils that grow into clusters by being joined end to end."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.graph import window_ends
from fls_instances.model.instance import NONE, Operations


class Fragment(NamedTuple):
    """What joining needs to know of a chain. EST and LST are a coil's own earliest and latest start."""

    first: int
    last: int
    duration: int
    lines: int  # a bit for each line that all of its coils may use
    earliest: int  # start at which every coil is ready
    latest: int  # start at which every coil is in time
    least_est: int
    most_est: int
    least_lst: int
    most_lst: int

    @property
    def est_gap(self) -> int:
        """How long its first coil to be ready waits for the last."""
        return self.most_est - self.least_est

    @property
    def lst_gap(self) -> int:
        """How much sooner its most urgent coil has to start than its least urgent."""
        return self.most_lst - self.least_lst

    def then(self, other: "Fragment") -> "Fragment":
        """The two in a row, with their time windows propagated."""
        return Fragment(
            self.first,
            other.last,
            self.duration + other.duration,
            self.lines & other.lines,
            max(self.earliest, other.earliest - self.duration),
            min(self.latest, other.latest - self.duration),
            min(self.least_est, other.least_est),
            max(self.most_est, other.most_est),
            min(self.least_lst, other.least_lst),
            max(self.most_lst, other.most_lst),
        )


class Fragments:
    """Coils in chains. At first, each is a fragment of its own."""

    def __init__(self, operations: Operations) -> None:
        lengths, releases = operations.length.tolist(), operations.release.tolist()
        latest_starts = (window_ends(operations) - operations.length).tolist()
        columns = zip(lengths, line_bits(operations), releases, latest_starts, strict=True)
        self.at_end = [  # up to date only for a fragment's first and last coil
            Fragment(coil, coil, length, lines, est, lst, est, est, lst, lst)
            for coil, (length, lines, est, lst) in enumerate(columns)
        ]
        self.following = [NONE] * len(operations)
        self.preceding = [NONE] * len(operations)

    def joined(self, source: int, target: int, max_duration: int, window_slack: int) -> Fragment | None:
        """The fragment that an edge would make, or None if the edge is no longer feasible."""
        if self.following[source] != NONE or self.preceding[target] != NONE:
            return None
        head, tail = self.at_end[source], self.at_end[target]
        closes_cycle = head.first == target
        if closes_cycle or head.duration + tail.duration > max_duration:
            return None
        both = head.then(tail)
        return both if both.lines and both.earliest <= both.latest + window_slack else None

    def join(self, source: int, target: int) -> Fragment:
        """Put the fragment that begins with `target` behind the one that ends with `source`."""
        both = self.at_end[source].then(self.at_end[target])
        self.following[source] = target
        self.preceding[target] = source
        self.at_end[both.first] = self.at_end[both.last] = both
        return both

    def chains(self) -> list[list[int]]:
        """The coils of each fragment, in order."""
        chains = [[coil] for coil, before in enumerate(self.preceding) if before == NONE]
        for chain in chains:
            while (coil := self.following[chain[-1]]) != NONE:
                chain.append(coil)
        return chains


def line_bits(operations: Operations) -> list[int]:
    """For each operation, a number with a bit for each line that it may use."""
    return [int.from_bytes(bits.tobytes()) for bits in np.packbits(operations.allowed, axis=1)]
