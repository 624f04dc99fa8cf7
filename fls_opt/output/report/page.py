"""report.html: one offline file, with the plan's data as JSON and the scripts that draw it. Times are seconds."""

import json
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from fls_instances.arrays import Bools, Ints, joined
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.files.plant.conventions import read_time
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.model.instance import NONE
from fls_instances.model.plant import OWN_TERMS, Line
from fls_instances.model.schedule import lengths_in
from fls_instances.scoring.days import totals_by_day
from fls_opt.output.report.facts import (
    COLOURS,
    CampaignFacts,
    campaign_facts,
    end_of,
    hours_worked,
    traces,
    weld_facts,
    work_in_progress,
)
from fls_opt.results.checked import CheckedPlan, bound_by_term, has_useful_bound
from fls_opt.results.days import types_of, unit_of
from fls_opt.results.findings import findings
from fls_opt.results.lateness import causes_in, causes_of_lateness
from fls_opt.results.work_lists import LISTED_FOR, work_lists

SAMPLES = 400  # of work in progress: about one for each pixel or two of its chart
SHORT_PLAN, SHORT_PERIOD = 5 * DAY, 6 * HOUR  # a plan shorter than the first has utilisation for periods of the second
MOST_PERIODS = 120  # of utilisation in a longer plan, where they are whole days
PERCENT = 100

Data = dict[str, Any]

# Each may use the names of those before it.
SCRIPTS = ("charts.js", "plan.js", "campaigns.js", "tables.js", "work_lists.js", "over_time.js", "days.js", "page.js")


def page_data(plan: CheckedPlan, summary: dict[str, Any]) -> Data:
    """Gathers all that the scripts need. `summary` is the plan's."""
    instance = plan.instance
    start = instance.plant.clock.start
    campaigns = campaign_facts(instance, plan._schedule)
    return {
        "start": start and start.isoformat(),
        "end": end_of(campaigns),
        "colours": COLOURS,
        "campaigns": [_campaign(plan, campaign) for campaign in campaigns],
        "operations": _operations(plan, joined([campaign.rows for campaign in campaigns])),
        "late": _in_seconds(causes_of_lateness(instance, plan._schedule)),
        "causes": causes_in(instance),
        "days": _days(plan),
        "pins": summary["broken_pins"] if instance.pinned else None,
        "workLists": [_in_seconds(table) for table in work_lists(instance, plan._schedule).values()],
        **_lines(plan, campaigns),
        **_processes(plan, end_of(campaigns)),
        **_run(plan, summary),
    }


def _run(plan: CheckedPlan, summary: dict[str, Any]) -> Data:
    """Returns what is taken from the summary. A schedule that was only checked has little of it."""
    plant = plan.instance.plant
    frozen_until = summary.get("freeze_until")
    return {
        "frozenUntil": None if frozen_until is None else read_time(frozen_until, plant.clock, plant.dialect),
        "leftOut": summary["left_out"],
        "history": summary.get("history", []),
        "seconds": summary.get("seconds", 0),
        "bound": summary["bound"] if has_useful_bound(summary) else None,
        "since": summary.get("since_last_plan"),
    }


def _days(plan: CheckedPlan) -> list[Data]:
    """Returns each yard and each daily total, day by day and with its limits."""
    instance = plan.instance
    return [
        {
            "isYard": rule.is_yard,
            "place": rule.place,
            "types": types_of(instance, rule),
            "unit": unit_of(instance, rule),
            "begins": instance.plant.day_begins,
            "totals": totals_by_day(instance, plan._schedule, rule),
            "limits": _or_none(limits := np.array([rule.minimum, rule.maximum]), np.isfinite(limits)),
        }
        for rule in instance.plant.day_totals
    ]


def _processes(plan: CheckedPlan, end: int) -> Data:
    """Returns the times that are sampled, and the coils that wait before each process at those times."""
    samples = np.linspace(0, end, SAMPLES).astype(np.int64)
    processes = [
        {"name": process.name, "waiting": work_in_progress(plan.instance, plan._schedule, index, samples)}
        for index, process in enumerate(plan.instance.plant.processes)
    ]
    return {"samples": samples, "processes": processes}


def _lines(plan: CheckedPlan, campaigns: list[CampaignFacts]) -> Data:
    """Returns the starts of the periods, and the lines with the percentage of each period in which they are busy."""
    end = end_of(campaigns)
    period = SHORT_PERIOD if end < SHORT_PLAN else DAY * (1 + end // (DAY * MOST_PERIODS))
    edges = np.arange(0, end + period, period)
    lines = []
    for index, line in enumerate(plan.instance.plant.lines):
        hours = hours_worked([campaign for campaign in campaigns if campaign.line == index], edges)
        lines.append(_line(line) | {"busy": (hours * PERCENT * HOUR / period).round()})
    return {"periods": edges[:-1], "lines": lines}


def _line(line: Line) -> Data:
    """Returns what the plant file says of a line."""
    return {
        "name": line.name,
        "types": [kind.name for kind in line.types],
        "freeFrom": line.free_from,
        "dummy": line.dummy,
        "downtimes": line.downtimes,
        "chances": [(*chance, kind) for kind, chances in enumerate(line.chances) for chance in chances],
    }


def _campaign(plan: CheckedPlan, facts: CampaignFacts) -> Data:
    """Returns a campaign's facts and its tonnes. Its `rows` are only counted."""
    tonnes = plan.instance.tonnes
    return facts._asdict() | {"rows": len(facts.rows), "tonnes": None if tonnes is None else tonnes[facts.rows].sum()}


def _operations(plan: CheckedPlan, rows: Ints) -> Data:
    """Returns columns for these operations, which come campaign by campaign. The scripts work out their starts."""
    instance = plan.instance
    due = instance.operations.due[rows]
    columns = [trace._replace(values=trace.values[rows]) for trace in traces(instance)]
    return {
        "coil": instance.operations.coil[rows],
        "order": None if instance.orders is None else instance.orders[rows],
        "length": lengths_in(instance, plan._schedule)[rows],
        "dummies": np.flatnonzero(plan._schedule.dummy[rows]),
        "due": _or_none(due, due < NEVER),
        "traces": [
            trace._asdict() | {"values": _or_none(trace.values, np.isfinite(trace.values))} for trace in columns
        ],
        "findings": _findings(plan, rows),
        "edgeMarks": np.flatnonzero(weld_facts(instance, plan._schedule).edge_mark[rows]),
    }


def _findings(plan: CheckedPlan, rows: Ints) -> list[Data]:
    """Returns the notable charges. Each names its operation by its position among these rows."""
    position_of = {operation: position for position, operation in enumerate(rows.tolist())}
    return [
        {
            "operation": None if finding.operation == NONE else position_of[finding.operation],
            "line": finding.line,
            "term": finding.term,
            "cost": finding.cost(plan.instance),
            "reason": finding.reason,
        }
        for finding in findings(plan.instance, plan._schedule, ("forbidden", *OWN_TERMS))
    ]


def _in_seconds(table: Columns) -> Columns:
    """Returns a table whose times are plain numbers, or None where a cell is empty."""
    return {
        name: _or_none(cells.seconds, cells.seconds < NEVER) if isinstance(cells, Times) else cells
        for name, cells in table.items()
    }


def _or_none(values: np.ndarray, known: Bools) -> list[Any]:
    """Returns the values as a list, with None for those that are not known."""
    return [value if is_known else None for value, is_known in zip(values.tolist(), known.tolist(), strict=True)]


def report_page(plan: CheckedPlan) -> str:
    """Fills in page.html for a plan."""
    summary = plan.summary
    data = json.dumps(page_data(plan, summary), separators=(",", ":"), default=lambda array: array.tolist())
    return jinja2.Template(_source("page.html"), autoescape=True).render(
        summary=summary,
        terms=plan.instance.terms,
        broken=plan.broken,
        pins=len(plan.instance.pinned),
        has_dummies=plan.instance.plant.has_dummies,
        has_days=bool(plan.instance.plant.day_totals),
        has_bound=has_useful_bound(summary),
        bound_rows=bound_by_term(summary),
        on_time=_share_on_time(plan, late=summary["late"]),
        listed_days=LISTED_FOR // DAY,
        style=_source("page.css"),
        scripts=[_source(f"scripts/{name}") for name in SCRIPTS],
        data=data.replace("<", "\\u003c"),  # so that no name can end the script element
    )


def _source(name: str) -> str:
    """Reads one of the files that lie beside this module."""
    return files(__package__).joinpath(name).read_text("utf-8")


def _share_on_time(plan: CheckedPlan, late: int) -> float:
    """Returns the share of the operations with a due date that are neither late nor left out."""
    dated = plan.instance.operations.due < NEVER
    if not dated.any():
        return 1.0
    left_out = int((dated & ~plan._schedule.placed).sum())
    return 1 - (late + left_out) / int(dated.sum())
