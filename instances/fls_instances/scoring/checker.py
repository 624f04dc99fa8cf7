"""The checker: the only source of a cost that the product reports."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fls_instances.model.instance import Instance
from fls_instances.model.plant import Line, Terms
from fls_instances.model.schedule import Schedule, Timeline, timeline, welds_on
from fls_instances.model.welds import Welds
from fls_instances.scoring.cost import hours_late, line_terms, operation_terms
from fls_instances.scoring.days import day_terms
from fls_instances.scoring.hard_rules import LINE_RULES, PLANT_RULES, dummy_coils_bridge, every_operation_runs
from fls_instances.scoring.pins import broken_pins
from fls_instances.timing.horizon import listed_for

Welder = Callable[[Instance, Line, Timeline], Welds]  # `welds_on`, or one that remembers its results


@dataclass(frozen=True)
class Score:
    """What the checker finds in a schedule."""

    unscheduled: int  # the operations that it leaves out
    cost: float  # the weighted sum of the terms
    terms: dict[str, float]  # the amount of each cost term, before weighting
    broken: tuple[str, ...]  # a description of each break of a hard rule
    operations: int  # all that the instance has
    campaigns: int  # the new ones; a line's previous campaign is not counted, even if it is continued
    late: int  # the operations that end after their due dates

    @property
    def feasible(self) -> bool:
        """Whether the schedule keeps every hard rule."""
        return not self.broken


def check(instance: Instance, schedule: Schedule, complete: bool = True, weld: Welder = welds_on) -> Score:
    """Hold a schedule against the hard rules, and price it. Unless it is `complete`, it may lack any operation."""
    instance = listed_for(instance, schedule)
    plant_rules = (every_operation_runs, *PLANT_RULES) if complete else PLANT_RULES
    broken = [fault for rule in plant_rules for fault in rule(instance, schedule)]
    parts = [operation_terms(instance, schedule), day_terms(instance, schedule)]
    parts.append(Terms(pins=len(broken_pins(instance, schedule))))
    campaigns = 0
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        broken += [fault for rule in LINE_RULES for fault in rule(instance, line, events)]
        welds = weld(instance, line, events)
        broken += dummy_coils_bridge(instance, line, events, welds)
        parts.append(line_terms(instance, line, events, welds))
        campaigns += int(events.opens_campaign[events.is_new].sum())
    terms = Terms(*np.sum(parts, axis=0).tolist())
    return Score(
        unscheduled=int((~schedule.placed).sum()),
        cost=terms.cost(instance.plant.weights),
        terms=terms._asdict(),
        broken=tuple(broken),
        operations=len(instance),
        campaigns=campaigns,
        late=int((hours_late(instance, schedule) > 0).sum()),
    )
