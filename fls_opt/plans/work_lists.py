"""What each line is to run in the next days, for the shop floor."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from fls_instances.clock import DAY, NEVER
from fls_instances.cost import hours_late
from fls_instances.files.saving import Columns
from fls_instances.instance import NONE, Instance
from fls_instances.pair_rules import SLACK
from fls_instances.plant import THICKNESS, WIDTH, Line
from fls_instances.schedule import Schedule, Timeline, timeline
from fls_instances.welds import Coils, coils_of, in_a_row
from fls_opt.plans.findings import Finding, findings, heading_of
from fls_opt.plans.tables import from_rows

LISTED_FOR = 3 * DAY
COLUMNS = ("from", "to", "coil", "order", "type", "width_mm", "thickness_mm", "tonnes", "remark", "rules")
DUMMY = "dummy coil"
MOST_DUMMIES = 10  # that are listed for one weld

Row = dict[str, Any]


def work_lists(instance: Instance, schedule: Schedule) -> dict[str, Columns]:
    """By line. Between the coils stand changeovers, downtimes and dummy coils."""
    lists, found = {}, defaultdict(list)
    for finding in findings(instance, schedule):
        found[finding.operation].append(finding)
    names = tuple(name for name in COLUMNS if name != "tonnes" or instance.tonnes is not None)
    for index, line in enumerate(instance.plant.lines):
        rows = [{"from": NEVER, "to": NEVER} | row for row in _rows(instance, schedule, index, found)]
        lists[line.name] = from_rows(names, [tuple(map(row.get, names)) for row in rows], ("from", "to"))
    return lists


def _rows(instance: Instance, schedule: Schedule, index: int, found: dict[int, list[Finding]]) -> Iterator[Row]:
    """`found` is by operation."""
    ops, line, events = instance.operations, instance.plant.lines[index], timeline(instance, schedule, index)
    coils, late = coils_of(ops, events.operation, line), hours_late(instance, schedule)
    for at, op in enumerate(events.operation.tolist()):
        if events.start[at] >= LISTED_FOR:
            return
        if at and events.opens_campaign[at]:
            yield from _between_campaigns(line, events, at)
        for reason in (own.reason for own in found[op] if own.term == "forbidden"):
            yield from (row | {"rules": reason} for row in _dummies(instance, line, coils.take(slice(at - 1, at + 1))))
        if op != NONE:
            yield {
                "from": events.start[at],
                "to": events.end[at],
                "coil": ops.coil[op],
                "order": None if instance.orders is None else instance.orders[op],
                "type": line.types[ops.type[op]].name,
                "width_mm": _shown(ops.width[op]),
                "thickness_mm": _shown(ops.thickness[op]),
                "tonnes": None if instance.tonnes is None else _shown(instance.tonnes[op]),
                "rules": "; ".join(own.reason for own in found[op] if own.term != "forbidden") or None,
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


def _dummies(instance: Instance, line: Line, pair: Coils) -> Iterator[Row]:
    """In equal steps from one coil to the other, and as many as it takes for each step to be allowed."""
    columns = instance.plant.columns
    is_text = np.array([column.is_text for column in columns])
    ends = np.where(is_text, np.nan, pair.values)
    ends = np.where(np.isnan(ends), ends[::-1], ends)
    for count in range(1, MOST_DUMMIES + 1):
        bridge = pair.take(np.ones(count + 2, dtype=np.int64))._replace(values=np.linspace(ends[0], ends[1], count + 2))
        if in_a_row(line, bridge).worst.max() <= 1 + SLACK:
            break
    else:
        yield {"remark": f"{DUMMY}s can't bridge this in {MOST_DUMMIES + 1} steps"}
        return
    others = [at for at in range(len(columns)) if at not in (WIDTH, THICKNESS) and abs(ends[1, at] - ends[0, at]) > 0]
    for number, values in enumerate(bridge.values[1:-1], 1):
        remarks = [DUMMY + f" {number} of {count}" * (count > 1)]
        remarks += [f"{heading_of(instance, columns[at])} {values[at]:.4g}" for at in others]
        yield {
            "width_mm": _shown(values[WIDTH]),
            "thickness_mm": _shown(values[THICKNESS]),
            "remark": ", ".join(remarks),
        }


def _shown(value: float) -> float | None:
    return round(float(value), 3) if np.isfinite(value) else None
