"""One line's coils, with their welds, and the coils that wait for it."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import NEVER
from fls_instances.files.plant.schema import COIL_COLUMNS
from fls_instances.model.instance import ARRIVED, NONE, UPSTREAM_END, Instance
from fls_instances.model.plant import OWN_TERMS, Line
from fls_instances.model.rules import Step
from fls_instances.model.schedule import Timeline, timeline
from fls_instances.model.welds import coils_of
from fls_instances.scoring.cost import hours_late
from fls_instances.timing.windows import has_arrived, latest_ends, ready_times
from fls_opt.output.report.facts import LABELS
from fls_opt.output.report.morning import Data
from fls_opt.output.report.page import or_none
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.editor.estimates import gaps_for
from fls_opt.planning.editor.naming import line_index, operations_for
from fls_opt.results.findings import line_findings
from fls_opt.results.tables import heading_of
from fls_opt.results.work_lists import LISTED_FOR, between_campaigns

# The order book's columns that have a place of their own, or that mean nothing once a coil is planned.
NOT_AS_TEXT = (*COIL_COLUMNS, "lines", "release", "due", "temperature_tolerance_c", ARRIVED, UPSTREAM_END)
FIRST = ("order", "customer", "tonnes")
DECIMALS = 4


def line_view(draft: Draft, name: str) -> Data:
    """Returns columns with a cell for each coil, in their order."""
    instance, schedule = draft.plan.instance, draft.schedule
    index = line_index(instance, name)
    line, events = instance.plant.lines[index], timeline(instance, schedule, index)
    rows, ops = events.operation[events.is_new], instance.operations
    traces = list(_traces(instance, line, events))
    return {
        "name": name,
        "coil": ops.coil[rows],
        "start": schedule.start[rows],
        "end": events.end[events.is_new],
        "due": or_none(ops.due[rows], ops.due[rows] < NEVER),
        "late": hours_late(instance, schedule)[rows].round(DECIMALS),
        "pinned": np.flatnonzero(np.isin(rows, [pin.operation for pin in instance.pinned if not pin.pin.is_blank])),
        "traces": traces,
        "cells": _cells(instance, rows, drawn=[trace["column"] for trace in traces]),
        "notes": _notes(draft, index, events),
    }


def _cells(instance: Instance, rows: Ints, drawn: list[str]) -> Data:
    """Returns the order book's other columns under the mill's own headings, unless they are empty on this line."""
    theirs = {ours: heading for heading, ours in instance.plant.dialect.headings.items()}
    names = sorted(instance.cells, key=lambda name: name not in FIRST)
    columns = {name: instance.cells[name][rows] for name in names if name not in (*NOT_AS_TEXT, *drawn)}
    return {theirs.get(name, name): cells for name, cells in columns.items() if any(cells)}


def _traces(instance: Instance, line: Line, events: Timeline) -> Iterator[Data]:
    """Yields each number that a rule limits from coil to coil, with the range that the coil before allows."""
    values = coils_of(instance.operations, events.operation, line).values
    steps = [rule for rule in line.pair_rules if isinstance(rule, Step)]
    for index, column in enumerate(instance.plant.columns):
        own, rules = values[:, index], [rule for rule in steps if rule.column == index]
        if column.is_text or not np.isfinite(own[events.is_new]).any() or not (rules or column.name in LABELS):
            continue
        earlier = np.where(events.opens_strip, np.nan, np.roll(own, 1))
        low, high = np.full((2, len(own)), np.inf)
        for rule in rules:
            applies = np.isin(events.type, rule.types) if rule.types is not None else True
            low = np.where(applies, np.minimum(low, rule.down.after(earlier)), low)
            high = np.where(applies, np.minimum(high, rule.up.after(earlier)), high)
        heading = heading_of(instance, column)
        numbers = {"values": own, "steps": own - earlier, "down": low, "up": high}
        shown = {key: _shown(each[events.is_new]) for key, each in numbers.items()}
        yield {"column": column.name, "label": LABELS.get(heading, heading), **shown}


def _shown(values: Floats) -> list[float | None]:
    return or_none(values.round(DECIMALS), np.isfinite(values))


def _notes(draft: Draft, index: int, events: Timeline) -> dict[int, list[Data]]:
    """Returns what stands above some of the coils, by their ranks."""
    instance = draft.plan.instance
    line, first = instance.plant.lines[index], int((~events.is_new).sum())
    notes = defaultdict(list)
    for position in (np.flatnonzero(events.opens_campaign[1:]) + 1).tolist():
        for row in between_campaigns(line, events, position):
            kind = "downtime" if row["remark"] == "downtime" else "change"
            notes[position - first].append({"kind": kind, "text": row["remark"], "from": row["from"], "to": row["to"]})
    rank_of = {operation: rank for rank, operation in enumerate(events.operation[first:].tolist())}
    for finding in line_findings(instance, draft.schedule, index, ("forbidden", "edge_marks", *OWN_TERMS)):
        if finding.operation != NONE:
            reasons = finding.reason.split("; ")  # a row for each rule
            notes[rank_of[finding.operation]] += [
                {"kind": finding.term, "text": reason, "goesOn": number > 0} for number, reason in enumerate(reasons)
            ]
    return notes


def waiting_view(draft: Draft, name: str) -> Data:
    """Lists the coils that the line could run in the next days, and that run later or not at all; the urgent first."""
    instance, schedule, index = draft.instance, draft.schedule, line_index(draft.instance, name)
    ops, ready = instance.operations, ready_times(instance, schedule)
    is_put_off = (ready < LISTED_FOR) & (schedule.start >= LISTED_FOR)
    rows = np.flatnonzero(ops.allowed[:, index] & has_arrived(instance, schedule) & (is_put_off | ~schedule.placed))
    needed_by = latest_ends(instance)
    rows = rows[np.lexsort((needed_by[rows], schedule.placed[rows]))]
    return {
        "coil": ops.coil[rows],
        "type": ops.type[rows],
        "width": _shown(ops.width[rows]),
        "thickness": _shown(ops.thickness[rows]),
        "neededBy": or_none(needed_by[rows], needed_by[rows] < NEVER),
        "start": or_none(schedule.start[rows], schedule.placed[rows]),
    }


def smooth_places(draft: Draft, name: str, coils: list[str]) -> list[str]:
    """Lists the coils of a line behind which these would need no changeover and no dummy coil, and would be in time."""
    instance, index = draft.instance, line_index(draft.instance, name)
    moving = operations_for(instance, name, coils)
    if not instance.operations.allowed[moving, index].all():
        return []
    gaps = gaps_for(draft, moving, index, draft.basis.frozen_now)
    return instance.operations.coil[gaps.order[gaps.is_smooth[1:]]].tolist()
