"""What the pictures of a plan show, worked out from the schedule."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import DOWNTIME, Column, Line
from fls_instances.model.schedule import Schedule, Timeline, ends_in, timeline, welds_on
from fls_opt.results.tables import heading_of

# Okabe and Ito's palette, which stays distinct for colour-blind readers, without its black.
BLUE, ORANGE, VERMILION = "#0072B2", "#E69F00", "#D55E00"
COLOURS = (BLUE, ORANGE, "#009E73", "#CC79A7", "#56B4E9", VERMILION, "#F0E442")
LABELS = {"width_mm": "width, mm", "thickness_mm": "thickness, mm", "temperature_c": "temperature, \u00b0C"}


class CampaignFacts(NamedTuple):
    """A campaign that has new operations. Times and lengths are in seconds."""

    name: str
    line: int
    type: int
    rows: Ints
    start: int
    end: int
    short: int  # under its type's minimum
    long: int  # over its type's maximum, of the run that ends with it
    setup: int = 0  # before it
    after: str = ""  # what it follows in the template
    distance: float = 0.0  # from there
    breaks_template: bool = False  # a nearer type could have followed


class WeldFacts(NamedTuple):
    """For each operation, about the weld at its head."""

    forbidden: Bools
    edge_mark: Floats  # millimetres


class Trace(NamedTuple):
    """A column, as a campaign's profile shows it."""

    label: str
    values: Floats  # for each operation; NaN where it has none
    words: list[str]  # which the values number, if it is text


def campaign_facts(instance: Instance, schedule: Schedule) -> list[CampaignFacts]:
    """Describes every campaign, line by line and in order."""
    lines = range(len(instance.plant.lines))
    return [campaign for index in lines for campaign in _on_line(instance, schedule, index)]


def _on_line(instance: Instance, schedule: Schedule, index: int) -> Iterator[CampaignFacts]:
    """Describes the campaigns on one line."""
    line = instance.plant.lines[index]
    events = timeline(instance, schedule, index)
    worked_in_run = events.worked + (events.end - events.start)  # by the end of each operation
    closes_run = np.r_[events.opens_run[1:], True]
    for number, (first, last) in enumerate(_new_campaigns(events), 1):
        rows = events.operation[first : last + 1]
        rows = rows[rows != NONE]
        kind = int(events.type[first])
        short = line.types[kind].minimum - int((events.end - events.start)[first : last + 1].sum())
        long = int(worked_in_run[last]) - line.types[kind].maximum if closes_run[last] else 0
        facts = CampaignFacts(
            name=f"{line.name}-{number}",
            line=index,
            type=kind,
            rows=rows,
            start=int(schedule.start[rows[0]]),
            end=int(events.end[last]),
            short=max(0, short),
            long=max(0, long),
        )
        yield _with_changeover(facts, line, events, first) if first else facts


def _new_campaigns(events: Timeline) -> list[tuple[int, int]]:
    """Returns the first and the last position in a timeline of each campaign that has new operations."""
    edges = [*np.flatnonzero(events.opens_campaign).tolist(), len(events.start)]
    return [(first, stop - 1) for first, stop in pairwise(edges) if events.operation[stop - 1] != NONE]


def _with_changeover(facts: CampaignFacts, line: Line, events: Timeline, position: int) -> CampaignFacts:
    """Adds what lies between the campaign that begins at this position and the one before it."""
    earlier = events.type[position - 1]
    after = line.types[earlier].name
    types = np.arange(len(line.types))
    if events.after_downtime[position]:
        after += ", downtime"
        distances = line.template[earlier, DOWNTIME] + line.template[DOWNTIME, types]
        nearest = distances.min()
    else:
        distances = line.template[earlier, types]
        nearest = min(np.delete(distances, earlier), default=0.0)
    distance = float(distances[facts.type])
    setup = int(line.setup[earlier, facts.type])
    return facts._replace(setup=setup, after=after, distance=distance, breaks_template=bool(distance > nearest))


def end_of(campaigns: list[CampaignFacts]) -> int:
    """Returns the time up to which a picture of these campaigns reaches: a day, if there are none."""
    return max((campaign.end for campaign in campaigns), default=DAY)


def weld_facts(instance: Instance, schedule: Schedule) -> WeldFacts:
    """Finds the welds that are forbidden, and those that leave an edge mark."""
    facts = WeldFacts(forbidden=np.zeros(len(instance), dtype=bool), edge_mark=np.zeros(len(instance)))
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        welds = welds_on(instance, line, events)
        later = events.operation[1:]
        facts.forbidden[later] = welds.forbidden | events.has_dummy[1:]
        facts.edge_mark[later] = welds.amounts.get("edge_marks", 0.0)
    return facts


def traces(instance: Instance) -> list[Trace]:
    """Returns a trace for each column that a rule looks at. Width comes first."""
    operations = instance.operations
    found = {}
    for column, values in zip(instance.plant.columns, operations.values.T, strict=True):
        found[column.name, column.is_text] = _trace(instance, column, values)
    # A column that a limit sums up shares the trace that it has for another rule, and fills its holes.
    for column, totals in zip(instance.plant.summed, operations.totals.T, strict=True):
        values = np.where(np.isin(operations.process, list(column.processes)), totals, np.nan)
        trace = found.get((column.name, False)) or Trace(heading_of(instance, column), values, [])
        found[column.name, False] = trace._replace(values=np.where(np.isnan(trace.values), values, trace.values))
    return list(found.values())


def _trace(instance: Instance, column: Column, values: Floats) -> Trace:
    """Makes one column's trace. Text is numbered in alphabetical order."""
    label = LABELS.get(column.name) or heading_of(instance, column)
    known = np.isfinite(values)
    if not (column.is_text and known.any()):
        return Trace(label, values, [])
    words, numbers = np.unique(instance.cells[column.name][known], return_inverse=True)
    values = values.copy()
    values[known] = numbers
    return Trace(label, values, words.tolist())


def work_in_progress(instance: Instance, schedule: Schedule, process: int, times: Ints) -> Ints:
    """Counts at each time the coils that are released or have left the process before, and have not begun this one."""
    operations = instance.operations
    rows = np.flatnonzero(schedule.placed & (operations.process == process))
    before = operations.before[rows]
    arrivals = np.where(before == NONE, operations.release[rows], ends_in(instance, schedule)[before])
    arrived = np.searchsorted(np.sort(arrivals), times, "right")
    begun = np.searchsorted(np.sort(schedule.start[rows]), times, "right")
    return arrived - begun


def hours_worked(campaigns: list[CampaignFacts], edges: Ints) -> Floats:
    """Returns the hours that these campaigns work between each of these times and the next."""
    starts = np.array([campaign.start for campaign in campaigns])
    ends = np.array([campaign.end for campaign in campaigns])
    worked_by_edge = np.clip(edges[:, None] - starts, 0, ends - starts).sum(axis=1)
    return np.diff(worked_by_edge) / HOUR
