"""The checker: the only source of a cost that the product reports."""

from dataclasses import dataclass

import numpy as np

from fls_instances.cost import hours_late, hours_stale, line_terms
from fls_instances.instance import Instance
from fls_instances.plant import Terms
from fls_instances.rules import LINE_RULES, PLANT_RULES, every_operation_runs
from fls_instances.schedule import Schedule, timeline


@dataclass(frozen=True)
class Score:
    """What the checker finds. `terms` are unweighted; `broken` describes each break of a hard rule."""

    unscheduled: int
    cost: float
    terms: dict[str, float]
    broken: tuple[str, ...]
    operations: int
    campaigns: int
    late: int

    @property
    def feasible(self) -> bool:
        return not self.broken


def check(instance: Instance, schedule: Schedule, complete: bool = True) -> Score:
    """Unless `complete`, the schedule is only a beginning, and may lack any operation."""
    rules = (every_operation_runs, *PLANT_RULES) if complete else PLANT_RULES
    broken = [fault for rule in rules for fault in rule(instance, schedule)]
    late = hours_late(instance, schedule)
    waiting = float(hours_stale(instance, schedule).sum()) if "waiting" in instance.plant.terms else 0.0
    parts = [Terms(tardiness=float((late * instance.operations.priority).sum()), waiting=waiting)]
    campaigns = 0
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        broken += [fault for rule in LINE_RULES for fault in rule(instance, line, events)]
        parts.append(line_terms(instance, line, events))
        campaigns += int(events.opens_campaign.sum()) - (line.previous is not None)
    terms = Terms(*np.sum(parts, axis=0).tolist())
    return Score(
        unscheduled=int((~schedule.placed).sum()),
        cost=terms.cost(instance.plant.weights),
        terms=terms._asdict(),
        broken=tuple(broken),
        operations=len(instance),
        campaigns=campaigns,
        late=int((late > 0).sum()),
    )
