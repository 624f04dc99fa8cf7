"""Divides a layout into regions that can be searched side by side: by process, and then by time.

The campaign at a border keeps its order. It ends the earlier region, and the later one begins behind it:

    | a b | c d | e f | g h | i j |
      first       fixed stop             the earlier region's stretch
                        first            the later one's
"""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Layout
from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.climate import Course
from fls_instances.arrays import Ints
from fls_instances.model.instance import Instance


class Stretch(NamedTuple):
    """Ranks of one line. Those from `fixed` to `stop` keep their order, and stand for all that follows."""

    line: int
    first: int
    fixed: int
    stop: int

    def rows(self, layout: Layout) -> Ints:
        """Returns its operations, in their order."""
        return layout.order[self.line][self.first : self.stop]


class Region(NamedTuple):
    """Some lines in one of `parts` periods, which have equally many operations."""

    lines: tuple[int, ...]
    part: int
    parts: int
    operations: float


def regions_of(instance: Instance, course: Course, wanted: int) -> list[Region]:
    """Returns the processes, apart or all together, cut in time where they are large or more regions are `wanted`."""
    processes = np.unique(instance.operations.process).tolist()
    groups = [processes] if course.together else [[process] for process in processes]
    size: float = course.largest
    if wanted > len(groups) and not course.together:  # a border would part the routes that those moves follow
        size = min(size, max(tuning.SMALLEST_REGION * size, len(instance) / wanted))
    regions = []
    for group in groups:
        lines = tuple(line for process in group for line in instance.plant.lines_of(process))
        count = int(np.isin(instance.operations.process, group).sum())
        parts = math.ceil(count / size)
        regions += [Region(lines, part, parts, count / parts) for part in range(parts)]
    return regions


def stretches_of(layout: Layout, region: Region, shift: float) -> list[Stretch]:
    """Returns a region's stretch of each line. Regions with the same `shift` of borders, -1 to 1, don't overlap."""
    if region.parts == 1:
        return [whole_line(layout, line) for line in region.lines]
    # An operation that is left out counts as starting with the one before it.
    starts = [np.maximum.accumulate(layout.start[layout.order[line]]) for line in region.lines]
    shares = (np.arange(1, region.parts) + tuning.BORDER_SHIFT * shift) / region.parts
    border_times = np.quantile(np.concatenate(starts), shares)
    return [
        _stretch_between(layout, line, np.searchsorted(start, border_times).tolist(), region.part)
        for line, start in zip(region.lines, starts, strict=True)
    ]


def whole_line(layout: Layout, line: int) -> Stretch:
    """Returns the stretch in which all of a line's operations may move."""
    size = len(layout.order[line])
    return Stretch(line, first=0, fixed=size, stop=size)


def movable(layout: Layout, stretches: list[Stretch]) -> Ints:
    """Returns the operations of these stretches, without the fixed ones."""
    return np.concatenate([layout.order[stretch.line][stretch.first : stretch.fixed] for stretch in stretches])


def _stretch_between(layout: Layout, line: int, border_ranks: list[int], part: int) -> Stretch:
    """Returns one of the parts into which borders near these ranks divide a line."""
    size = len(layout.order[line])
    borders = [0, *(_campaign_start(layout, line, rank) for rank in border_ranks), size, size]
    begin, end, next_end = borders[part], borders[part + 1], borders[part + 2]
    first = _past_followers(layout, line, begin, end) if part else 0
    return Stretch(line, first, fixed=end, stop=_past_followers(layout, line, end, next_end))


def _campaign_start(layout: Layout, line: int, rank: int) -> int:
    """Returns the first rank of the campaign at this rank, or the rank itself if that is far away."""
    first = max(0, rank - tuning.MOST_FOLLOWERS // 2)
    cuts = np.flatnonzero(layout.cut[layout.order[line][first : rank + 1]])
    return first + int(cuts[-1]) if len(cuts) and rank < len(layout.order[line]) else rank


def _past_followers(layout: Layout, line: int, border: int, next_border: int) -> int:
    """Returns the rank after the operations that keep their order at a border, so that two regions never meet."""
    stop = min(next_border, border + tuning.MOST_FOLLOWERS)
    cuts = np.flatnonzero(layout.cut[layout.order[line][border + 1 : stop]])
    return border + 1 + int(cuts[0]) if len(cuts) else stop
