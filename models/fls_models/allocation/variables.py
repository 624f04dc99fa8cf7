"""The starts and sizes of a layout's campaigns, as columns of a program. Their order stays.

A campaign may break any upper limit at a price, so the program always has a solution.
"""

import numpy as np
from numpy.typing import ArrayLike

from fls_instances.arrays import Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.model.instance import NONE
from fls_models.allocation import tuning
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.line_costs import day_of
from fls_models.backends.program import Program


class CampaignVariables:
    """Each end of a campaign may `move` so many hours for nothing, and pays `stray_price` for each hour further."""

    def __init__(self, program: Program, layout: Layout, move: float, stray_price: float) -> None:
        self.program = program
        self.layout = layout
        ops = layout.jobs.operations
        last_date = max(layout.campaigns.end.max(), ops.release.max() / HOUR)
        self.horizon = 2 * last_date + ops.lengths.max(axis=1).sum() / HOUR  # no column needs to be larger
        self.start = program.columns(len(layout), self.horizon)
        self.size = program.columns(len(layout), self.horizon)

        self._follow_each_other()
        self._wait_for_openings()
        self._stay_near(move, stray_price)
        self._keep_their_days()
        self._end_inside_openings()
        self._hold_a_job()
        self._keep_their_sizes()

    def campaigns(self) -> Campaigns:
        """Returns the campaigns as the last solution has them."""
        return self.layout.campaigns._replace(start=self.program.value(self.start), size=self.program.value(self.size))

    def _follow_each_other(self) -> None:
        """A campaign starts after the one before it and the setup. Any idle time between them is priced."""
        program, layout = self.program, self.layout
        least = layout.free_from + layout.setup
        rows = program.equations(len(layout), least)
        idle = program.columns(len(layout), self.horizon - least.min())
        program.add(rows, self.start)
        program.add(rows, idle, -1)
        end_before = [np.roll(self.start, 1), np.roll(self.size, 1)]
        program.add(np.where(layout.opens_line, NONE, rows), end_before, -1)
        program.price("gaps", idle, layout.gap_price + tuning.UNFIT_PRICE * layout.continues)

    def _wait_for_openings(self) -> None:
        """A campaign starts no sooner than its opening."""
        rows = self.program.rows(len(self.layout), low=self.layout.opening[:, 0])
        self.program.add(rows, self.start)

    def _stay_near(self, move: float, price: float) -> None:
        """A campaign's start and its end stay within so many hours of where they are, or pay."""
        now = self.layout.campaigns
        self._keep([self.start], "stray", price, low=now.start - move, high=now.start + move)
        self._keep([self.start, self.size], "stray", price, low=now.end - move, high=now.end + move)

    def _keep_their_days(self) -> None:
        """A campaign that starts before its present day pays, since the gap after it becomes dearer."""
        midnight = (day_of(self.layout.campaigns.start) - 1) * DAY / HOUR
        self._keep([self.start], "gaps", self.layout.sooner_price, low=midnight)

    def _end_inside_openings(self) -> None:
        """A campaign ends before its opening does, or pays."""
        self._keep([self.start, self.size], "unfit", tuning.UNFIT_PRICE, high=self.layout.opening[:, 1])

    def _hold_a_job(self) -> None:
        """A campaign is as long as the shortest job of its type, or pays."""
        ops = self.layout.jobs.operations
        seconds = [ops.length[ops.type == kind].min(initial=ops.length.max()) for kind in self.layout.campaigns.type]
        self._keep([self.size], "unfit", tuning.UNFIT_PRICE, low=np.divide(seconds, HOUR))

    def _keep_their_sizes(self) -> None:
        """A campaign keeps each of its line's limits, or pays that limit's price."""
        layout = self.layout
        for limit in range(layout.minimum.shape[1]):
            self._keep([self.size], "short", layout.under_price[:, limit], low=layout.minimum[:, limit])
            self._keep([self.size], "long", layout.over_price[:, limit], high=layout.maximum[:, limit])

    def _keep(
        self, columns: list[Ints], term: str, price: ArrayLike, low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """For each campaign, the sum of these columns stays between the limits, or pays for each hour beyond."""
        program, count = self.program, len(self.layout)
        high = np.where(np.less(high, self.horizon), high, np.inf)
        rows = program.rows(count, low, high)
        program.add(rows, columns)
        for limit, sign in ((low, 1), (high, -1)):
            excess = program.columns(count, np.where(np.isfinite(limit), self.horizon + np.abs(limit), 0))
            program.add(rows, excess, sign)
            program.price(term, excess, price)
