"""A checked schedule, with its figures and tables."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fls_instances.errors import Faults
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import campaign_columns, schedule_columns
from fls_instances.model.instance import Instance
from fls_instances.model.plant import WELD_TERMS
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import Score
from fls_instances.timing.horizon import listed_for
from fls_opt.results import lateness, tables
from fls_opt.results.days import day_totals
from fls_opt.results.findings import broken_pins_of, broken_promises, ended_repeats
from fls_opt.results.tables import frame, typed_schedule

if TYPE_CHECKING:
    import pandas as pd

SUMMARY_FORMAT = 1
CREDITS = ("found_by", "found_seconds", "proved_by", "proved_seconds")  # a summary's keys for who did what, and when
WIDEST_USEFUL_GAP = 0.9  # a bound further from the cost says nothing about the plan, and isn't shown


@dataclass(frozen=True, eq=False, repr=False)
class CheckedPlan:
    """A schedule with its figures and tables. Every figure in it is the checker's."""

    instance: Instance
    _schedule: Schedule
    _score: Score
    _run: dict[str, Any] = field(default_factory=dict)  # how it was made, as in summary.json

    def __post_init__(self) -> None:
        object.__setattr__(self, "instance", listed_for(self.instance, self._schedule))

    def __repr__(self) -> str:
        left_out = f", {self.unscheduled:,} operations left out" if self.unscheduled else ""
        return f"<Plan: {self.status}, cost {self.cost:,.2f}{left_out}>"

    @property
    def feasible(self) -> bool:
        """Whether the schedule keeps every hard rule."""
        return self._score.feasible

    @property
    def broken(self) -> list[str]:
        """A sentence for each break of a hard rule."""
        return list(self._score.broken)

    @property
    def status(self) -> str:
        """`optimal`, `feasible` or `interrupted`; `infeasible` for a checked schedule that breaks a rule."""
        return self._run.get("status", "feasible" if self.feasible else "infeasible")

    @property
    def unscheduled(self) -> int:
        """The number of operations that are left out."""
        return self._score.unscheduled

    @property
    def cost(self) -> float:
        """The weighted sum of the cost terms."""
        return self._score.cost

    @property
    def terms(self) -> dict[str, float]:
        """The amount of each cost term, before weighting."""
        return dict(self._score.terms)

    @property
    def bound(self) -> float | None:
        """A cost that no plan which leaves out as little goes below, if the run has proved one."""
        return self._run.get("bound")

    @property
    def gap(self) -> float | None:
        """The share of the cost that lies above the bound, if there is a bound."""
        return None if self.bound is None else gap(self.cost, self.bound)

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        score = self._score
        found_seconds, _, found_by = (self._run.get("history") or [(None, None, self._run.get("method"))])[-1]
        return {
            "format": SUMMARY_FORMAT,
            "instance": self.instance.plant.name,
            "method": None,
            "status": self.status,
            "found_by": found_by,
            "found_seconds": found_seconds,
            "proved_by": None,
            "proved_seconds": None,
            "unscheduled": score.unscheduled,
            "cost": score.cost,
            "bound": None,
            "gap": self.gap,
            "terms": self.terms,
            "weights": self.instance.plant.weights._asdict(),
            "operations": score.operations,
            "campaigns": score.campaigns,
            "late": score.late,
            "held": len(self.instance.state.held_coils),
            "left_out": tables.records(lateness.left_out(self.instance, self._schedule)),
            "warnings": [
                *self.instance.warnings,
                *ended_repeats(self.instance, self._schedule),
                *broken_promises(self.instance, self._schedule),
            ],
            "broken_pins": broken_pins_of(self.instance, self._schedule),
        } | self._run

    @property
    def schedule(self) -> "pd.DataFrame":
        """A row for each operation. The order book's columns are text, as in schedule.csv."""
        return self._frame(schedule_columns)

    @property
    def operations(self) -> "pd.DataFrame":
        """Like `schedule`, but with numbers and times as such. Its `minutes` are those on the operation's line."""
        return self._frame(typed_schedule)

    @property
    def campaigns(self) -> "pd.DataFrame":
        """A row for each campaign, line by line and in order."""
        return self._frame(campaign_columns)

    @property
    def left_out(self) -> "pd.DataFrame":
        """The operations that are left out, and why."""
        return self._frame(lateness.left_out)

    @property
    def lateness(self) -> "pd.DataFrame":
        """The late operations, with the hours of each cause."""
        return self._frame(lateness.causes_of_lateness)

    @property
    def supply(self) -> "pd.DataFrame":
        """When each coil must be delivered, and when it will be finished."""
        return self._frame(tables.supply)

    @property
    def daily(self) -> "pd.DataFrame":
        """The hours of each type on each line, day by day."""
        return self._frame(tables.daily)

    @property
    def day_totals(self) -> "pd.DataFrame":
        """Each `yard` and `daily` rule's total on each of its days, with its limits."""
        return self._frame(day_totals)

    def _frame(self, table: Callable[[Instance, Schedule], Columns]) -> "pd.DataFrame":
        """Makes one of the plan's tables, as a DataFrame."""
        return frame(table(self.instance, self._schedule), self.instance.plant.clock)


def require_valid(plan: CheckedPlan, source: str) -> None:
    """Raises an InputError that lists the hard rules which the plan breaks, if it breaks any."""
    faults = Faults(source)
    for cause in plan.broken:
        faults.at("a hard rule is broken", cause)
    faults.raise_any()


def gap(cost: float, bound: float) -> float:
    """Returns the share of the cost that lies above the bound."""
    return max(0.0, cost - bound) / cost if cost > 0 else 0.0


def has_useful_bound(summary: dict[str, Any]) -> bool:
    """Tells whether a plan has a bound that is near enough to its cost to be worth showing."""
    return summary["gap"] is not None and summary["gap"] <= WIDEST_USEFUL_GAP


def credit_of(summary: dict[str, Any]) -> str:
    """Says which stage found a plan and which proved it, and when. It is empty for a plan that no run has made."""
    deeds = [
        f"{deed} by the stage '{summary[f'{deed}_by']}' after {summary[f'{deed}_seconds']:,.1f} s"
        for deed in ("found", "proved")
        if summary[f"{deed}_seconds"] is not None
    ]
    return f"It was {', and '.join(deeds)}." if deeds else ""


def bound_by_term(summary: dict[str, Any]) -> list[tuple[str, float | None, float | None]]:
    """Returns each part of a plan's bound as its name, what the plan pays for it, and what the part proves.

    One part belongs to no term. The terms that have no part come last, together.
    """
    parts = summary.get("bound_parts") or {}
    paid = {term: amount * summary["weights"][term] for term, amount in summary["terms"].items()}
    paid["welds"] = sum(paid.pop(term) for term in WELD_TERMS if term in paid)
    rows = [(name, paid.pop(name, None), proved) for name, proved in parts.items()]
    rows.append(("other terms", sum(paid.values()), None))
    return [row for row in rows if parts and any(row[1:])]
