"""Divides a layout into regions that can be searched side by side: by process, and then by time."""

import math
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.climate import Course
from fls_heuristics.annealing.layout import Layout
from fls_instances.arrays import Ints
from fls_instances.instance import Instance

SMALLEST = 0.25  # the share of a course's largest region, down to which regions are cut to keep all hands busy
MOST_FOLLOWERS = 200  # operations of a campaign that stay put between two regions
SHIFTED = 0.4  # of a region's size, by which its borders move either way from one turn to the next


class Stretch(NamedTuple):
    """Ranks of one line. Those from `fixed` to `stop` keep their order, and stand for all that follows."""

    line: int
    first: int
    fixed: int
    stop: int


class Region(NamedTuple):
    """One of `parts` periods with equally many operations."""

    lines: tuple[int, ...]
    part: int
    parts: int
    operations: float


def regions_of(instance: Instance, course: Course, wanted: int) -> list[Region]:
    """The processes, each on its own or all together, cut in time where they are large or more are `wanted`."""
    processes = np.unique(instance.operations.process).tolist()
    groups = [processes] if course.together else [[process] for process in processes]
    size: float = course.largest
    if wanted > len(groups) and not course.together:  # a border would part the routes that those moves follow
        size = min(size, max(SMALLEST * size, len(instance) / wanted))
    regions = []
    for group in groups:
        lines = tuple(line for process in group for line in instance.plant.lines_of(process))
        count = int(np.isin(instance.operations.process, group).sum())
        parts = math.ceil(count / size)
        regions += [Region(lines, part, parts, count / parts) for part in range(parts)]
    return regions


def stretches_of(layout: Layout, region: Region, luck: float) -> list[Stretch]:
    """Regions that are given the same `luck`, from -1 to 1, don't overlap."""
    if region.parts == 1:
        return [Stretch(line, 0, len(layout.order[line]), len(layout.order[line])) for line in region.lines]
    starts = [np.maximum.accumulate(layout.start[layout.order[line]]) for line in region.lines]
    borders = np.quantile(np.concatenate(starts), (np.arange(1, region.parts) + SHIFTED * luck) / region.parts)
    stretches = []
    for line, start in zip(region.lines, starts, strict=True):
        ranks = [
            0,
            *(_campaign_start(layout, line, rank) for rank in np.searchsorted(start, borders).tolist()),
            len(start),
        ]
        first = _past_followers(layout, line, *ranks[region.part : region.part + 2]) if region.part else 0
        fixed = ranks[region.part + 1]
        stop = _past_followers(layout, line, fixed, ranks[min(region.part + 2, region.parts)])
        stretches.append(Stretch(line, first, fixed, stop))
    return stretches


def movable(layout: Layout, stretches: list[Stretch]) -> Ints:
    return np.concatenate([layout.order[line][first:fixed] for line, first, fixed, _ in stretches])


def _campaign_start(layout: Layout, line: int, rank: int) -> int:
    """Of the campaign at this rank, unless that is far away."""
    first = max(0, rank - MOST_FOLLOWERS // 2)
    cuts = np.flatnonzero(layout.cut[layout.order[line][first : rank + 1]])
    return first + int(cuts[-1]) if len(cuts) and rank < len(layout.order[line]) else rank


def _past_followers(layout: Layout, line: int, border: int, next_border: int) -> int:
    """The rest of the campaign at a border keeps its order, so that the regions on its two sides never meet."""
    stop = min(next_border, border + MOST_FOLLOWERS)
    cuts = np.flatnonzero(layout.cut[layout.order[line][border + 1 : stop]])
    return border + 1 + int(cuts[0]) if len(cuts) else stop
