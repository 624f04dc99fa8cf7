"""What the public functions return: a checked plan that can draw and write itself, and the other results."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fls_opt.results.checked import CheckedPlan

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Plan(CheckedPlan):
    """What `solve`, `check` and `quote` return. Every figure in it is the checker's."""

    def gantt(self) -> "Figure":
        """Draws the campaigns on every line, as a Matplotlib figure."""
        from fls_opt.output.report.figures import gantt_figure

        return gantt_figure(self.instance, self._schedule)

    def profile(self, campaign: str) -> "Figure":
        """Draws one campaign's width, thickness and each other column that a rule uses, as a Matplotlib figure."""
        from fls_opt.output.report.figures import profile_figure

        return profile_figure(self.instance, self._schedule, campaign)

    def write(self, folder: str | Path, *, xlsx: bool = False) -> None:
        """Writes the same files as `fls solve`."""
        from fls_opt.output.writing import write_plan

        write_plan(self, Path(folder), xlsx=xlsx)


class Validation(NamedTuple):
    """What can be said of an instance without solving it."""

    warnings: list[str]
    lines: "pd.DataFrame"  # load against capacity
    chances: "pd.DataFrame"  # the same for each chance
    hopeless: "pd.DataFrame"  # operations that are due before they could possibly finish
    loners: "pd.DataFrame"  # coils that weld to no other
    left_out: "pd.DataFrame"  # operations that no chance can take


class Explanation(NamedTuple):
    """Why coils are late or left out, and what the rules charge for them."""

    causes: dict[str, float]  # hours late
    late: "pd.DataFrame"
    left_out: "pd.DataFrame"
    rules: "pd.DataFrame"  # what each charges, and why


class Comparison(NamedTuple):
    """Plans side by side."""

    table: "pd.DataFrame"  # one row a plan
    plans: dict[str, Plan]
    bound: float


@dataclass(frozen=True, eq=False)
class Sweep:
    """One term against the rest of the cost. All plans are scored under the instance's own weights."""

    term: str
    table: "pd.DataFrame"  # the plans that no other beats on both counts, from the least of the term to the most
    steps: "pd.DataFrame"  # the plan for each weight or cap
    plans: dict[str, Plan]  # by the names in both tables

    def figure(self) -> "Figure":
        """Draws the trade-off, as a Matplotlib figure."""
        from fls_opt.output.report.figures import trade_off_figure

        return trade_off_figure(self.term, self.table, self.steps)


class Quote(NamedTuple):
    """The dates that new orders can be promised, and the plan that keeps them."""

    dates: "pd.DataFrame"  # one row an order
    plan: Plan  # with the new coils


class _ModelFields(NamedTuple):
    """A program may unpack these four, so a `Model` has its other attributes beside them."""

    model: Any
    start: dict[tuple[str, str], Any]  # (coil, process) -> seconds from the plan's start
    on: dict[tuple[str, str, str], Any]  # (coil, process, line) -> whether it runs there
    plan: Callable[..., Plan]  # turns a solution into a checked Plan


class Model(_ModelFields):
    """The exact model in a solver's own library, with what a further constraint or another objective will want."""

    end: dict[tuple[str, str], Any]
    successor: dict[tuple[str, str, str], Any]  # (coil, next coil, process) -> whether that directly follows it
    terms: dict[str, Any]  # the amount of each cost term, as in `Plan.terms`
    cost: Any
    changeovers: Any
    horizon: int  # the second after which no operation may end


class OptionalCampaign(NamedTuple):
    """A campaign that CP-SAT may choose. Its times are expressions, in seconds from the plan's start."""

    line: str
    type: str
    present: Any
    start: Any
    end: Any  # an absent campaign ends as it starts


class CampaignModel(NamedTuple):
    """The interval model of one process in OR-Tools, with the variables that a further constraint will want."""

    model: Any
    campaigns: list[OptionalCampaign]
    plan: Callable[[Any], Plan]  # turns the solver's campaigns into a checked Plan
