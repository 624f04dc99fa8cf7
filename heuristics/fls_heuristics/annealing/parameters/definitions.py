"""What steers a search at one moment, and how that changes over a cooling."""

import math
from bisect import bisect_right
from typing import Any, NamedTuple


class Parameters(NamedTuple):
    """The temperature, prices and moves of a turn. With the defaults, a subproblem is priced as the checker would."""

    twins: bool = False  # whether neighbours that are equal in every weld, and due together, move as one job
    keeps_row: bool = False  # whether no move adds, removes or reorders campaigns
    temperature: float = 0.0
    # Shares of true prices.
    forbidden_share: float = 1.0
    excess_share: float = 0.0  # added for each allowance by which a forbidden weld is too far
    short_share: float = 1.0
    pin_share: float = 1.0
    dummy_share: float = 1.0  # of a dummy coil's time
    guidance: float = 0.0  # of a coil's tardiness, charged upstream for leaving it no time
    crowding: float = 0.0  # temperatures, for each campaign: heat alone would cut them all down to their minimum
    # Between an operation and the next on its route, where the subproblem holds only one of them.
    tolerance: float = 0.0  # seconds by which the later may start too soon
    margin: float = 0.0  # seconds that should lie between them
    early_price: float = 0.0  # for each hour that the later takes of that
    overrun_price: float = 0.0  # and that the earlier does
    # Shares of the moves.
    route_share: float = 0.0
    campaign_share: float = 0.0  # of those that follow no route
    spot_share: float = 0.0  # at most
    boundary_share: float = 0.0  # of those that only split, join or delay campaigns, besides any among the others
    # At dear spots.
    spot_heat: float = 0.0  # the temperature, as a share of the spot's price
    penalty_step: float = 0.0  # the share of its true price that a forbidden weld gains with each burst that it lasts
    penalty_kept: float = 0.0  # from one burst to the next

    def stiffened(self, factor: float) -> "Parameters":
        """Returns a copy in which operations follow the rest of their route so many times more strictly."""
        return self._replace(
            tolerance=self.tolerance / factor,
            early_price=self.early_price * factor,
            overrun_price=self.overrun_price * factor,
        )


class CoolingSchedule(NamedTuple):
    """A cooling: its parameters by progress from 0 to 1, and how the plant is divided into subproblems."""

    points: dict[float, Parameters]
    largest: int  # operations in a region: they can't cross its borders within a turn, but it slows each move
    turns: int  # of each region, unless they would be too short to repay their set-up
    least_turn: float = 5.0  # times as long as it takes to extract a round's subproblems
    harmless_haste: float = math.inf  # the factor by which it may get fewer turns before its links are stiffened
    turns_by_cost: float = 0.3  # the share of the turns that regions get for their cost, and not for their size
    together: bool = False  # whether a subproblem holds all processes, or one
    sorts: bool = False  # whether it first sorts the campaigns that should run from wide to narrow
    bridges: tuple[float, float] = (1.0, 1.0)  # the progress between which forbidden welds of a real line are bridged

    def at(self, progress: float) -> Parameters:
        """Returns the parameters between the two that are listed around this progress, with the earlier's switches."""
        marks = list(self.points)
        index = min(bisect_right(marks, progress), len(marks) - 1)
        begin, end = marks[index - 1], marks[index]
        earlier, later = self.points[begin], self.points[end]
        way = (progress - begin) / (end - begin)
        return Parameters(*(_between(one, other, way) for one, other in zip(earlier, later, strict=True)))

    def keeping_the_row(self) -> "CoolingSchedule":
        """Returns a copy that leaves each line the campaigns that it has, in their order."""
        points = {progress: parameters._replace(keeps_row=True) for progress, parameters in self.points.items()}
        return self._replace(points=points)

    def scaled(self, heat: float, link: float) -> "CoolingSchedule":
        """Returns a copy with its temperatures multiplied by `heat`, and the prices of its links by `link`."""
        points = {
            progress: parameters._replace(
                temperature=parameters.temperature * heat,
                early_price=parameters.early_price * link,
                overrun_price=parameters.overrun_price * link,
            )
            for progress, parameters in self.points.items()
        }
        return self._replace(points=points)


def _between(earlier: Any, later: Any, way: float) -> Any:
    """Goes a share of the way from one figure to another: by a steady factor, or by steady steps if either is 0."""
    if isinstance(earlier, bool):
        return earlier
    if earlier and later:
        return earlier * (later / earlier) ** way
    return earlier + (later - earlier) * way
