"""A stretch is some campaigns in a row on each of a few lines. The interval model chooses others in their place."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import HOUR
from fls_models.allocation import tuning
from fls_models.allocation.layout import Campaigns, Layout, joined
from fls_models.allocation.line_costs import line_costs_of


class Stretch(NamedTuple):
    """The campaigns on these lines whose middles lie between two times."""

    lines: list[int]
    begin: float
    end: float

    def rows(self, layout: Layout) -> Ints:
        """Returns their numbers in a layout."""
        campaigns = layout.campaigns
        is_inside = (self.begin <= campaigns.middle) & (campaigns.middle <= self.end)
        return np.flatnonzero(np.isin(campaigns.line, self.lines) & is_inside)


def stretch_at(layout: Layout, position: float, rng: np.random.Generator) -> Stretch:
    """Draws a stretch around a position from 0 to 1 in time, where dear campaigns take up more of the way.

    It lies on the line of the campaign there, and on others that share jobs with that.
    """
    campaigns, allowed = layout.campaigns, layout.jobs.operations.allowed
    costs = layout.rough_costs()
    by_time = np.argsort(campaigns.start, kind="stable")
    way = np.cumsum(costs[by_time] + tuning.EVENNESS * (costs.mean() or 1.0))
    centre = by_time[np.searchsorted(way, position * way[-1])]

    line = int(campaigns.line[centre])
    span = campaigns.size.mean() * rng.uniform(*tuning.SPANS)
    begin = max(0, campaigns.middle[centre] - span * rng.uniform(*tuning.LEAD_IN))
    shares_jobs = allowed[allowed[:, line]].any(axis=0)
    others = rng.permutation(np.setdiff1d(np.flatnonzero(shares_jobs), [line]))
    return Stretch([line, *others[: tuning.LINES_AT_ONCE - 1].tolist()], begin, begin + span)


def spare_campaigns(layout: Layout, rows: Ints, rng: np.random.Generator) -> Campaigns:
    """Draws campaigns that might join these: parts of those that are too long, and some of any other type."""
    present = layout.campaigns.take(rows)
    spares = [present.take(np.zeros(0, dtype=np.int64))]
    for line in np.unique(present.line).tolist():
        here = present.take(present.line == line)
        too_long = np.flatnonzero(here.size > line_costs_of(layout.jobs, line).maximum[here.type])
        spares.append(here.take(rng.permutation(too_long)[: tuning.SPARE_PARTS]))
        spares += _of_other_types(layout, here, rng)
    return joined(spares)


def _of_other_types(layout: Layout, here: Campaigns, rng: np.random.Generator) -> Iterator[Campaigns]:
    """Yields campaigns beside those of one line: for each type that has jobs left out, and for some that are ready."""
    ops, line = layout.jobs.operations, here.line[0]
    can_run = ops.allowed[:, line] & (ops.release < here.end.max() * HOUR)
    wanted = np.unique(ops.type[can_run & ~layout.schedule.placed])
    still_to_run = np.unique(ops.type[can_run & (layout.schedule.start >= here.start.min() * HOUR)])
    for kind in (*wanted, *rng.permutation(still_to_run)[: tuning.SPARE_TYPES]):
        beside = here.take(rng.integers(len(here.line), size=1))
        yield beside._replace(type=np.array([kind]))
