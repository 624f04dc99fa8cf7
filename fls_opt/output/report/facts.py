"""What the pictures of a plan show, worked out from the schedule."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.plant import DOWNTIME, Line
from fls_instances.schedule import Schedule, Timeline, ends_in, timeline
from fls_instances.welds import coils_of, welds_along
from fls_opt.plans.findings import heading_of

# Okabe and Ito's palette, which stays distinct for colour-blind readers, without its black.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442")
LABELS = {"width_mm": "width, mm", "thickness_mm": "thickness, mm", "temperature_c": "temperature, \u00b0C"}


class CampaignFacts(NamedTuple):
    name: str
    line: int
    type: int
    rows: Ints
    start: int
    end: int
    short: int
    long: int  # of the run that ends with it
    setup: int  # before it
    after: str  # what it follows in the template
    distance: float
    breaks_template: bool  # a nearer type could have followed


class WeldFacts(NamedTuple):
    """For each operation, about the weld at its head."""

    forbidden: Bools
    edge_mark: Floats


class Trace(NamedTuple):
    """A column, as a campaign's profile shows it."""

    label: str
    values: Floats  # for each operation; NaN where it has none
    words: list[str]  # which the values number, if it is text


def campaign_facts(instance: Instance, schedule: Schedule) -> list[CampaignFacts]:
    return [own for index in range(len(instance.plant.lines)) for own in _on_line(instance, schedule, index)]


def _on_line(instance: Instance, schedule: Schedule, index: int) -> Iterator[CampaignFacts]:
    line, events = instance.plant.lines[index], timeline(instance, schedule, index)
    worked = np.r_[0, np.cumsum(events.end - events.start)].tolist()
    run_first, number = 0, 0
    for first, stop in pairwise([*np.flatnonzero(events.opens_campaign).tolist(), len(events.start)]):
        run_first = first if events.opens_run[first] else run_first
        rows = events.operation[first:stop]
        if not len(rows := rows[rows != NONE]):
            continue
        kind, number = int(events.type[first]), number + 1
        ends_run = stop == len(events.start) or events.opens_run[stop]
        short = max(0, line.types[kind].minimum - (worked[stop] - worked[first]))
        long = max(0, worked[stop] - worked[run_first] - line.types[kind].maximum) if ends_run else 0
        start, end = int(schedule.start[rows[0]]), int(events.end[stop - 1])
        change = _changeover(line, events, first)
        yield CampaignFacts(f"{line.name}-{number}", index, kind, rows, start, end, short, long, *change)


def _changeover(line: Line, events: Timeline, at: int) -> tuple[int, str, float, bool]:
    """The last four facts, for the campaign that begins here."""
    if at == 0:
        return 0, "", 0.0, False
    earlier, kind = events.type[at - 1 : at + 1]
    after, distances = line.types[earlier].name, line.template[earlier, :DOWNTIME]
    nearest = min(np.delete(distances, earlier), default=0.0)
    if events.after_downtime[at]:
        after, distances = f"{after}, downtime", line.template[earlier, DOWNTIME] + line.template[DOWNTIME, :DOWNTIME]
        nearest = distances.min()
    return int(line.setup[earlier, kind]), after, float(distances[kind]), bool(distances[kind] > nearest)


def weld_facts(instance: Instance, schedule: Schedule) -> WeldFacts:
    facts = WeldFacts(np.zeros(len(instance), dtype=bool), np.zeros(len(instance)))
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        coils = coils_of(instance.operations, events.operation, line)
        pairs = welds_along(line, coils, events.opens_run)
        facts.forbidden[events.operation[1:]] = pairs.forbidden
        facts.edge_mark[events.operation[1:]] = pairs.amounts.get("edge_marks", 0.0)
    return facts


def traces(instance: Instance) -> list[Trace]:
    """For each column that a rule looks at. Width comes first."""
    ops, plant, found = instance.operations, instance.plant, {}
    for column, values in zip(plant.columns, ops.values.T, strict=True):
        words: list[str] = []
        if column.is_text and (known := np.isfinite(values)).any():
            values = values.copy()
            distinct, values[known] = np.unique(instance.cells[column.name][known], return_inverse=True)
            words = distinct.tolist()
        found[column.name, column.is_text] = Trace(
            LABELS.get(column.name) or heading_of(instance, column), values, words
        )
    for column, values in zip(plant.summed, ops.totals.T, strict=True):
        summed = np.where(np.isin(ops.process, list(column.processes)), values, np.nan)
        label, before, _ = found.get((column.name, False)) or Trace(heading_of(instance, column), summed, [])
        found[column.name, False] = Trace(label, np.where(np.isnan(before), summed, before), [])
    return list(found.values())


def work_in_progress(instance: Instance, schedule: Schedule, process: int, times: Ints) -> Ints:
    """The coils that have been released or have left the process before, and have not begun this one."""
    ops = instance.operations
    rows = np.flatnonzero(schedule.placed & (ops.process == process))
    arrived = np.where(ops.before[rows] == NONE, ops.release[rows], ends_in(instance, schedule)[ops.before[rows]])
    return np.searchsorted(np.sort(arrived), times, "right") - np.searchsorted(
        np.sort(schedule.start[rows]), times, "right"
    )


def hours_worked(campaigns: list[CampaignFacts], edges: Ints) -> Floats:
    """Between each two of these times."""
    starts, ends = (np.array([getattr(own, name) for own in campaigns]) for name in ("start", "end"))
    return np.diff(np.clip(edges[:, None] - starts, 0, ends - starts).sum(axis=1)) / HOUR
