"""The starts and sizes of a layout's campaigns, as columns of a program. Their order stays.

A campaign may break any upper limit at a price, so the program always has a solution.
"""

import numpy as np
from numpy.typing import ArrayLike

from fls_instances.arrays import Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE
from fls_models.allocation.layout import Campaigns, Layout, day_of
from fls_models.program import Program

UNFIT_PRICE = 2000.0  # of an hour beyond its opening, or short of a single job


class Timing:
    """Each end of a campaign may `move` so far for nothing, and pays `stray_price` for each hour further."""

    def __init__(self, program: Program, layout: Layout, move: float, stray_price: float) -> None:
        self.program, self.layout = program, layout
        own, ops = layout.campaigns, layout.jobs.operations
        self.far = 2 * max(own.end.max(), ops.release.max() / HOUR) + ops.lengths.max(axis=1).sum() / HOUR
        self.start, self.size = program.columns(len(layout), self.far), program.columns(len(layout), self.far)
        start, size, end = [self.start], [self.size], [self.start, self.size]
        shortest = [ops.length[ops.type == kind].min(initial=ops.length.max()) / HOUR for kind in own.type]

        self._follow_each_other()
        program.add(program.rows(len(layout), low=layout.opening[:, 0]), start)
        self._keep(start, own.start - move, own.start + move, "stray", stray_price)
        self._keep(end, own.end - move, own.end + move, "stray", stray_price)
        self._keep(start, (day_of(own.start) - 1) * DAY / HOUR, np.inf, "gaps", layout.sooner_price)
        self._keep(end, -np.inf, layout.opening[:, 1], "unfit", UNFIT_PRICE)
        self._keep(size, shortest, np.inf, "unfit", UNFIT_PRICE)
        for limit in range(layout.minimum.shape[1]):
            self._keep(size, layout.minimum[:, limit], np.inf, "short", layout.under_price[:, limit])
            self._keep(size, -np.inf, layout.maximum[:, limit], "long", layout.over_price[:, limit])

    def campaigns(self) -> Campaigns:
        """As the last solution has them."""
        return self.layout.campaigns._replace(start=self.program.value(self.start), size=self.program.value(self.size))

    def _follow_each_other(self) -> None:
        program, layout = self.program, self.layout
        least = layout.free_from + layout.setup
        rows, idle = program.rows(len(layout), least, least), program.columns(len(layout), self.far - least.min())
        program.add(rows, self.start)
        program.add(rows, idle, -1)
        program.add(np.where(layout.opens_line, NONE, rows), [np.roll(self.start, 1), np.roll(self.size, 1)], -1)
        program.price("gaps", idle, layout.gap_price + UNFIT_PRICE * layout.continues)

    def _keep(self, columns: list[Ints], low: ArrayLike, high: ArrayLike, term: str, price: ArrayLike) -> None:
        """Their sum stays between the limits, or pays."""
        program, count = self.program, len(self.layout)
        high = np.where(np.less(high, self.far), high, np.inf)
        rows = program.rows(count, low, high)
        program.add(rows, columns)
        for limit, sign in ((low, 1), (high, -1)):
            excess = program.columns(count, np.where(np.isfinite(limit), self.far + np.abs(limit), 0))
            program.add(rows, excess, sign)
            program.price(term, excess, price)
