"""Fragments: chains of coils that grow into clusters by being joined end to end."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.clustering.graph import window_ends
from fls_instances.instance import NONE, Operations


class Fragment(NamedTuple):
    first: int
    last: int
    duration: int
    lines: int  # a bit for each line that all of its coils may use
    earliest: int  # start at which every coil is ready
    latest: int  # start at which every coil is in time
    est_range: tuple[int, int]  # of its coils' own earliest starts
    lst_range: tuple[int, int]

    @property
    def est_gap(self) -> int:
        return self.est_range[1] - self.est_range[0]

    @property
    def lst_gap(self) -> int:
        return self.lst_range[1] - self.lst_range[0]

    def then(self, other: "Fragment") -> "Fragment":
        """The two in a row, with their time windows propagated."""
        return Fragment(
            self.first,
            other.last,
            self.duration + other.duration,
            self.lines & other.lines,
            max(self.earliest, other.earliest - self.duration),
            min(self.latest, other.latest - self.duration),
            (min(self.est_range[0], other.est_range[0]), max(self.est_range[1], other.est_range[1])),
            (min(self.lst_range[0], other.lst_range[0]), max(self.lst_range[1], other.lst_range[1])),
        )


class Fragments:
    """At first, each coil is a fragment of its own."""

    def __init__(self, ops: Operations) -> None:
        latest = window_ends(ops) - ops.length
        columns = zip(ops.length.tolist(), line_bits(ops), ops.release.tolist(), latest.tolist(), strict=True)
        self.at_end = [  # up to date for a fragment's first and last coil
            Fragment(coil, coil, length, lines, est, lst, (est, est), (lst, lst))
            for coil, (length, lines, est, lst) in enumerate(columns)
        ]
        self.following, self.preceding = [NONE] * len(ops), [NONE] * len(ops)

    def joined(self, source: int, target: int, max_duration: int, window_slack: int) -> Fragment | None:
        """What an edge would make, if it is still feasible."""
        if self.following[source] != NONE or self.preceding[target] != NONE:
            return None
        head, tail = self.at_end[source], self.at_end[target]
        closes_cycle = head.first == target
        if closes_cycle or head.duration + tail.duration > max_duration:
            return None
        both = head.then(tail)
        return both if both.lines and both.earliest <= both.latest + window_slack else None

    def join(self, source: int, target: int) -> Fragment:
        both = self.at_end[source].then(self.at_end[target])
        self.following[source], self.preceding[target] = target, source
        self.at_end[both.first] = self.at_end[both.last] = both
        return both

    def chains(self) -> list[list[int]]:
        chains = [[coil] for coil, before in enumerate(self.preceding) if before == NONE]
        for chain in chains:
            while (coil := self.following[chain[-1]]) != NONE:
                chain.append(coil)
        return chains


def line_bits(ops: Operations) -> list[int]:
    return [int.from_bytes(bits.tobytes()) for bits in np.packbits(ops.allowed, axis=1)]
