"""What each line is to run in the next days, for the shop floor."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fls_instances.clock import DAY, NEVER
from fls_instances.cost import hours_late
from fls_instances.files.saving import Columns
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line
from fls_instances.schedule import Schedule, Timeline, timeline
from fls_instances.welds import SLACK, Coils, coils_of, forbidden_along, welds
from fls_opt.planning.tables import from_rows

LISTED_FOR = 3 * DAY
COLUMNS = ("from", "to", "coil", "order", "type", "width_mm", "thickness_mm", "remark")
DUMMY = "dummy coil"
MOST_DUMMIES = 10  # that are listed for one weld

Row = dict[str, Any]


def work_lists(instance: Instance, schedule: Schedule) -> dict[str, Columns]:
    """By line. Between the coils stand changeovers, downtimes and dummy coils."""
    lists = {}
    for index, line in enumerate(instance.plant.lines):
        rows = [{"from": NEVER, "to": NEVER} | row for row in _rows(instance, schedule, index)]
        lists[line.name] = from_rows(COLUMNS, [tuple(map(row.get, COLUMNS)) for row in rows], ("from", "to"))
    return lists


def _rows(instance: Instance, schedule: Schedule, index: int) -> Iterator[Row]:
    ops, line, events = instance.operations, instance.plant.lines[index], timeline(instance, schedule, index)
    coils, late = coils_of(ops, events.operation, line), hours_late(instance, schedule)
    pairs = welds(line.rules, coils.take(slice(-1)), coils.take(slice(1, None)))
    forbidden = np.r_[False, forbidden_along(line.rules, coils, pairs, events.opens_run)]
    for at, op in enumerate(events.operation.tolist()):
        if events.start[at] >= LISTED_FOR:
            return
        if at and events.opens_campaign[at]:
            yield from _between_campaigns(line, events, at)
        if forbidden[at]:
            yield from _dummies(coils.take(np.array([at - 1, at])), float(pairs.worst[at - 1]))
        if op != NONE:
            yield {
                "from": events.start[at],
                "to": events.end[at],
                "coil": ops.coil[op],
                "order": instance.cells["order"][op] if "order" in instance.cells else None,
                "type": line.types[ops.type[op]].name,
                "width_mm": _shown(ops.width[op]),
                "thickness_mm": _shown(ops.thickness[op]),
                "remark": f"late by {math.ceil(10 * late[op]) / 10:g} h" if late[op] else None,
            }


def _between_campaigns(line: Line, events: Timeline, at: int) -> Iterator[Row]:
    (earlier, later), end, start = events.type[at - 1 : at + 1], events.end[at - 1], events.start[at]
    for down in line.downtimes:
        if down.begin < start and max(end, 0) < down.end:
            yield {"from": down.begin, "to": down.end, "remark": "downtime"}
    if earlier != later or line.setup[earlier, later]:
        change = f"change from {line.types[earlier].name} to {line.types[later].name}"
        setup = {"from": start - line.setup[earlier, later], "to": start}
        yield setup | {"remark": "roll change" if earlier == later else change}


def _dummies(pair: Coils, worst: float) -> Iterator[Row]:
    """In equal steps from one coil to the other, and as many as it takes for each step to be allowed."""
    count = int(np.clip(math.ceil(min(worst, MOST_DUMMIES + 1) - SLACK) - 1, 1, MOST_DUMMIES))
    for number in range(1, count + 1):
        width, thickness, heat = (_on_the_way(own, number / (count + 1)) for own in pair[:3])
        remark = DUMMY + f" {number} of {count}" * (count > 1)
        if pair.temperature[0] != pair.temperature[1] and heat is not None:
            remark += f", at {heat:.0f} \u00b0C"
        yield {"width_mm": width, "thickness_mm": thickness, "remark": remark}


def _on_the_way(ends: np.ndarray, share: float) -> float | None:
    known = ends[np.isfinite(ends)]
    return _shown(known[0] + share * (known[-1] - known[0])) if len(known) else None


def _shown(value: float) -> float | None:
    return round(float(value), 3) if np.isfinite(value) else None
