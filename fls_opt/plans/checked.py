"""A checked schedule, with all that users can ask of it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from fls_instances.checker import Score
from fls_instances.files.schedule_file import campaign_columns, schedule_columns
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_opt.plans import lateness, tables
from fls_opt.plans.frames import frame, typed_schedule

if TYPE_CHECKING:
    import pandas as pd

WIDEST_USEFUL_GAP = 0.9  # a bound further from the cost says nothing about the plan, and isn't shown


@dataclass(frozen=True, eq=False, repr=False)
class CheckedPlan:
    """A schedule with its figures and tables. Every figure in it is the checker's."""

    instance: Instance
    _schedule: Schedule
    _score: Score
    _run: dict[str, Any] = field(default_factory=dict)  # how it was made, as in summary.json

    def __repr__(self) -> str:
        left_out = f", {self.unscheduled:,} operations left out" * bool(self.unscheduled)
        return f"<Plan: {self.status}, cost {self.cost:,.2f}{left_out}>"

    @property
    def feasible(self) -> bool:
        return self._score.feasible

    @property
    def broken(self) -> list[str]:
        """Each break of a hard rule."""
        return list(self._score.broken)

    @property
    def status(self) -> str:
        """`optimal`, `feasible` or `interrupted`; `infeasible` for a checked schedule that breaks a rule."""
        return self._run.get("status", "feasible" if self.feasible else "infeasible")

    @property
    def unscheduled(self) -> int:
        return self._score.unscheduled

    @property
    def cost(self) -> float:
        return self._score.cost

    @property
    def terms(self) -> dict[str, float]:
        """Before weighting."""
        return dict(self._score.terms)

    @property
    def bound(self) -> float | None:
        return self._run.get("bound")

    @property
    def gap(self) -> float | None:
        """(cost - bound) / cost."""
        return None if self.bound is None else gap(self.cost, self.bound)

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        score = self._score
        return {
            "format": 1,
            "instance": self.instance.plant.name,
            "method": None,
            "status": self.status,
            "unscheduled": score.unscheduled,
            "cost": score.cost,
            "bound": None,
            "gap": self.gap,
            "terms": self.terms,
            "weights": self.instance.plant.weights._asdict(),
            "operations": score.operations,
            "campaigns": score.campaigns,
            "late": score.late,
            "left_out": tables.records(lateness.left_out(self.instance, self._schedule)),
            "warnings": list(self.instance.warnings),
        } | self._run

    @property
    def schedule(self) -> "pd.DataFrame":
        """One row an operation. The order book's columns are text, as in schedule.csv."""
        return frame(schedule_columns(self.instance, self._schedule), self.instance.plant.clock)

    @property
    def operations(self) -> "pd.DataFrame":
        """The same, with numbers and times as such. Its `minutes` are those on the operation's line."""
        return frame(typed_schedule(self.instance, self._schedule), self.instance.plant.clock)

    @property
    def campaigns(self) -> "pd.DataFrame":
        return frame(campaign_columns(self.instance, self._schedule), self.instance.plant.clock)

    @property
    def left_out(self) -> "pd.DataFrame":
        """The operations that are left out, and why."""
        return frame(lateness.left_out(self.instance, self._schedule), self.instance.plant.clock)

    @property
    def lateness(self) -> "pd.DataFrame":
        """The late operations, with the hours of each cause."""
        return frame(lateness.causes_of_lateness(self.instance, self._schedule), self.instance.plant.clock)

    @property
    def supply(self) -> "pd.DataFrame":
        """When each coil must be delivered, and when it will be finished."""
        return frame(tables.supply(self.instance, self._schedule), self.instance.plant.clock)

    @property
    def daily(self) -> "pd.DataFrame":
        """The hours of each type on each line, day by day."""
        return frame(tables.daily(self.instance, self._schedule), self.instance.plant.clock)


def gap(cost: float, bound: float) -> float:
    return max(0.0, cost - bound) / cost if cost > 0 else 0.0


def has_useful_bound(summary: dict[str, Any]) -> bool:
    return summary["gap"] is not None and summary["gap"] <= WIDEST_USEFUL_GAP
