"""Divides the incumbent into regions that can be searched side by side: by process, and then by time.

The campaign at a border keeps its order. It ends the earlier region, and the later one begins behind it:

    | a b | c d | e f | g h | i j |
      first       fixed stop             the earlier region's slice
                        first            the later one's
"""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Incumbent
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.definitions import CoolingSchedule
from fls_instances.arrays import Bools, Ints
from fls_instances.model.instance import Instance


class LineSlice(NamedTuple):
    """Ranks of one line. Those from `fixed` to `stop` keep their order, and stand for all that follows."""

    line: int
    first: int
    fixed: int
    stop: int

    def rows(self, incumbent: Incumbent) -> Ints:
        """Returns its operations, in their order."""
        return incumbent.order[self.line][self.first : self.stop]


class Region(NamedTuple):
    """Some lines in one of `parts` periods, which have equally many operations."""

    lines: tuple[int, ...]
    part: int
    parts: int
    operations: float
    slices: tuple[LineSlice, ...] = ()  # if they are given, and not cut anew for each round


def regions_of(instance: Instance, cooling: CoolingSchedule, wanted: int) -> list[Region]:
    """Returns the processes, apart or all together, split in time where they are large or more regions are `wanted`."""
    processes = np.unique(instance.operations.process).tolist()
    groups = [processes] if cooling.together else [[process] for process in processes]
    size: float = cooling.largest
    if wanted > len(groups) and not cooling.together:  # a border would part the routes that those moves follow
        size = min(size, max(tuning.SMALLEST_REGION * size, len(instance) / wanted))
    regions = []
    for group in groups:
        lines = tuple(line for process in group for line in instance.plant.lines_of(process))
        count = int(np.isin(instance.operations.process, group).sum())
        parts = math.ceil(count / size)
        regions += [Region(lines, part, parts, count / parts) for part in range(parts)]
    return regions


def regions_around(incumbent: Incumbent, chosen: Bools) -> list[Region]:
    """Returns a region for each line with several chosen operations, from the first of them to the last."""
    regions = []
    for line, order in enumerate(incumbent.order):
        ranks = np.flatnonzero(chosen[order]).tolist()
        if len(ranks) > 1:
            first, fixed = ranks[0], ranks[-1] + 1
            line_slice = LineSlice(line, first, fixed, stop=_past_followers(incumbent, line, fixed, len(order)))
            regions.append(Region((line,), part=0, parts=1, operations=fixed - first, slices=(line_slice,)))
    return regions


def slices_of(incumbent: Incumbent, region: Region, shift: float) -> list[LineSlice]:
    """Returns a region's slice of each line. Regions with the same `shift` of borders, -1 to 1, don't overlap."""
    if region.slices:
        return list(region.slices)
    if region.parts == 1:
        return [whole_line(incumbent, line) for line in region.lines]
    # An operation that is left out counts as starting with the one before it.
    starts = [np.maximum.accumulate(incumbent.start[incumbent.order[line]]) for line in region.lines]
    shares = (np.arange(1, region.parts) + tuning.BORDER_SHIFT * shift) / region.parts
    border_times = np.quantile(np.concatenate(starts), shares)
    return [
        _slice_between(incumbent, line, np.searchsorted(start, border_times).tolist(), region.part)
        for line, start in zip(region.lines, starts, strict=True)
    ]


def whole_line(incumbent: Incumbent, line: int) -> LineSlice:
    """Returns the slice in which all of a line's operations may move."""
    size = len(incumbent.order[line])
    return LineSlice(line, first=0, fixed=size, stop=size)


def movable(incumbent: Incumbent, slices: list[LineSlice]) -> Ints:
    """Returns the operations of these slices, without the fixed ones."""
    return np.concatenate(
        [incumbent.order[line_slice.line][line_slice.first : line_slice.fixed] for line_slice in slices]
    )


def _slice_between(incumbent: Incumbent, line: int, border_ranks: list[int], part: int) -> LineSlice:
    """Returns one of the parts into which borders near these ranks divide a line."""
    size = len(incumbent.order[line])
    borders = [0, *(_campaign_start(incumbent, line, rank) for rank in border_ranks), size, size]
    begin, end, next_end = borders[part], borders[part + 1], borders[part + 2]
    first = _past_followers(incumbent, line, begin, end) if part else 0
    return LineSlice(line, first, fixed=end, stop=_past_followers(incumbent, line, end, next_end))


def _campaign_start(incumbent: Incumbent, line: int, rank: int) -> int:
    """Returns the first rank of the campaign at this rank, or the rank itself if that is far away."""
    first = max(0, rank - tuning.MOST_FOLLOWERS // 2)
    boundaries = np.flatnonzero(incumbent.boundary[incumbent.order[line][first : rank + 1]])
    return first + int(boundaries[-1]) if len(boundaries) and rank < len(incumbent.order[line]) else rank


def _past_followers(incumbent: Incumbent, line: int, border: int, next_border: int) -> int:
    """Returns the rank after the operations that keep their order at a border, so that two regions never meet."""
    stop = min(next_border, border + tuning.MOST_FOLLOWERS)
    boundaries = np.flatnonzero(incumbent.boundary[incumbent.order[line][border + 1 : stop]])
    return border + 1 + int(boundaries[0]) if len(boundaries) else stop
