"""What the public functions return, where that is more than a plan."""

from typing import TYPE_CHECKING, Any, NamedTuple

from fls_opt.output.plan import Plan

if TYPE_CHECKING:
    import pandas as pd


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
    """Plans for one instance, side by side."""

    table: "pd.DataFrame"  # one row a plan
    plans: dict[str, Plan]
    bound: float


class Quote(NamedTuple):
    """The dates that new orders can be promised, and the plan that keeps them."""

    dates: "pd.DataFrame"  # one row an order
    plan: Plan  # with the new coils


class Model(NamedTuple):
    """The exact model in a solver's own library, with the variables that a further constraint will want."""

    model: Any
    start: dict[tuple[str, str], Any]  # (coil, process) -> seconds from the plan's start
    on: dict[tuple[str, str, str], Any]  # (coil, process, line) -> whether it runs there
    plan: Any  # turns a solution into a checked Plan
