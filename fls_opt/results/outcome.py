"""A plan in a planner's own units."""

from typing import Any, NamedTuple

from fls_instances.model.schedule import timeline
from fls_instances.scoring.cost import hours_late
from fls_opt.results.checked import CheckedPlan
from fls_opt.results.tables import TONNE_DECIMALS

Figures = dict[str, Any]  # a planner's units, and then the cost


class Outcome(NamedTuple):
    """A coil that is left out counts as late."""

    late_orders: int  # a coil that names no order is its own
    late_coils: int
    late_tonnes: float | None  # if the order book has weights
    dummy_coils: int
    changeovers: int


def outcome_of(plan: CheckedPlan) -> Outcome:
    instance, schedule = plan.instance, plan._schedule
    is_late = (hours_late(instance, schedule) > 0) | ~schedule.placed
    coils, tonnes = instance.operations.coil[is_late], None
    if instance.tonnes is not None:
        tonnes = round(float(sum(dict(zip(coils, instance.tonnes[is_late], strict=True)).values())), TONNE_DECIMALS)
    lines = range(len(instance.plant.lines))
    return Outcome(
        late_orders=len(set(instance.order_or_coil[is_late])),
        late_coils=len(set(coils)),
        late_tonnes=tonnes,
        dummy_coils=round(plan.terms["forbidden"]),
        changeovers=sum(int(timeline(instance, schedule, line).opens_run[1:].sum()) for line in lines),
    )


def figures_of(plan: CheckedPlan) -> Figures:
    """Returns what the board and the morning page show of a whole plan."""
    more = {"broken_pins": round(plan.terms["pins"]), "left_out": plan.unscheduled, "cost": plan.cost}
    return outcome_of(plan)._asdict() | more
