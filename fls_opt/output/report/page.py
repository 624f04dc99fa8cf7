"""report.html: one offline file, with the plan's data as JSON and the scripts that draw it. Times are seconds."""

import json
import re
from importlib.resources import files
from typing import Any

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, joined
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.files.plant.conventions import read_time
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.model.instance import NONE
from fls_instances.model.plant import OWN_TERMS, Line, Plant
from fls_instances.model.schedule import lengths_in
from fls_instances.scoring.days import totals_by_day
from fls_opt.output.report.facts import (
    CampaignFacts,
    campaign_facts,
    end_of,
    hours_worked,
    traces,
    weld_facts,
    work_in_progress,
)
from fls_opt.output.report.morning import Data, morning_data
from fls_opt.results.checked import CheckedPlan, bound_by_term, has_useful_bound
from fls_opt.results.days import types_of, unit_of
from fls_opt.results.findings import findings
from fls_opt.results.lateness import causes_in, causes_of_lateness
from fls_opt.results.work_lists import LISTED_FOR, work_lists

SAMPLES = 400  # of work in progress: about one for each pixel or two of its chart
SHORT_PLAN, SHORT_PERIOD = 5 * DAY, 6 * HOUR  # a plan shorter than the first has utilisation for periods of the second
MOST_PERIODS = 120  # of utilisation in a longer plan, where they are whole days
PERCENT = 100


# Each imports only those before it. The shared ones take their data as arguments, and serve the board too.
SHARED_SCRIPTS = ("words", "charts", "tables", "gantt", "days", "morning", "work_lists")
SCRIPTS = (*SHARED_SCRIPTS, "plan", "profile", "details", "over_time", "page")
IMPORT_OR_EXPORT = re.compile(r"^(import [^;]*;\n|export )", re.MULTILINE)


def page_data(plan: CheckedPlan, summary: dict[str, Any]) -> Data:
    """Gathers all that the scripts need. `summary` is the plan's."""
    instance = plan.instance
    campaigns = campaign_facts(instance, plan._schedule)
    periods, busy = _utilisation(plan, campaigns)
    return {
        **map_data(plan, campaigns),
        "morning": morning_data(plan, summary),
        "operations": _operations(plan, joined([campaign.rows for campaign in campaigns])),
        "late": _in_seconds(causes_of_lateness(instance, plan._schedule)),
        "causes": causes_in(instance),
        "workLists": work_list_data(plan),
        "periods": periods,
        "busy": busy,
        **_processes(plan, end_of(campaigns)),
        **_run(summary),
    }


def map_data(plan: CheckedPlan, campaigns: list[CampaignFacts]) -> Data:
    """Returns what the Gantt chart and the charts of days show."""
    plant, schedule, frozen_until = plan.instance.plant, plan._schedule, plan._run.get("freeze_until")
    dummies = np.flatnonzero(schedule.dummy & schedule.placed)
    columns = plan.instance.operations.coil, schedule.line, schedule.start
    return {
        "start": plant.clock.start and plant.clock.start.isoformat(),
        "end": end_of(campaigns),
        "frozenUntil": None if frozen_until is None else read_time(frozen_until, plant.clock, plant.dialect),
        "lines": [_line(plant, line) for line in plant.lines],
        "campaigns": [_campaign(plan, campaign) for campaign in campaigns],
        "dummies": list(zip(*(column[dummies].tolist() for column in columns), strict=True)),
        "days": _days(plan),
    }


def work_list_data(plan: CheckedPlan) -> list[Columns]:
    return [_in_seconds(table) for table in work_lists(plan.instance, plan._schedule).values()]


def _run(summary: dict[str, Any]) -> Data:
    """Returns what is taken from the summary. A schedule that was only checked has little of it."""
    return {
        "leftOut": summary["left_out"],
        "history": summary.get("history", []),
        "seconds": summary.get("seconds", 0),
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
            "limits": or_none(limits := np.array([rule.minimum, rule.maximum]), np.isfinite(limits)),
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


def _utilisation(plan: CheckedPlan, campaigns: list[CampaignFacts]) -> tuple[Ints, list[Floats]]:
    """Returns the starts of the periods, and for each line the percentage of each period in which it is busy."""
    end = end_of(campaigns)
    period = SHORT_PERIOD if end < SHORT_PLAN else DAY * (1 + end // (DAY * MOST_PERIODS))
    edges = np.arange(0, end + period, period)
    lines = range(len(plan.instance.plant.lines))
    hours = [hours_worked([campaign for campaign in campaigns if campaign.line == line], edges) for line in lines]
    return edges[:-1], [(worked * PERCENT * HOUR / period).round() for worked in hours]


def _line(plant: Plant, line: Line) -> Data:
    """Returns what the plant file says of a line."""
    return {
        "name": line.name,
        "process": line.process,
        "processName": plant.processes[line.process].name,
        "types": [kind.name for kind in line.types],
        "freeFrom": line.free_from,
        "dummy": line.dummy,
        "downtimes": line.downtimes,
        "chances": [(*chance, kind) for kind, chances in enumerate(line.chances) for chance in chances],
    }


def _campaign(plan: CheckedPlan, facts: CampaignFacts) -> Data:
    """Returns a campaign's facts and its tonnes. Its `rows` are only counted."""
    tonnes = None if plan.instance.tonnes is None else plan.instance.tonnes[facts.rows].sum()
    begin = facts.start - plan.instance.plant.lines[facts.line].dummy * int(plan._schedule.dummy[facts.rows[0]])
    return facts._asdict() | {"rows": len(facts.rows), "tonnes": tonnes, "begin": begin}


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
        "due": or_none(due, due < NEVER),
        "traces": [trace._asdict() | {"values": or_none(trace.values, np.isfinite(trace.values))} for trace in columns],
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
        name: or_none(cells.seconds, cells.seconds < NEVER) if isinstance(cells, Times) else cells
        for name, cells in table.items()
    }


def or_none(values: np.ndarray, known: Bools) -> list[Any]:
    """Returns the values as a list, with None for those that are not known."""
    return [value if is_known else None for value, is_known in zip(values.tolist(), known.tolist(), strict=True)]


def as_json(data: object) -> str:
    """Writes data that may hold NumPy's arrays and numbers."""
    return json.dumps(data, separators=(",", ":"), default=lambda array: array.tolist())


def report_page(plan: CheckedPlan) -> str:
    """Fills in page.html for a plan."""
    import jinja2

    summary = plan.summary
    return jinja2.Template(_source("page.html"), autoescape=True).render(
        summary=summary,
        broken=plan.broken,
        has_days=bool(plan.instance.plant.day_totals),
        bound_rows=bound_by_term(summary) if has_useful_bound(summary) else [],
        listed_days=LISTED_FOR // DAY,
        style=_source("shared.css") + _source("page.css"),
        # One file can't import another here, so the modules become one.
        script="\n".join(IMPORT_OR_EXPORT.sub("", _source(f"scripts/{name}.js")) for name in SCRIPTS),
        data=as_json(page_data(plan, summary)).replace("<", "\\u003c"),  # so that no name can end the script element
    )


def _source(name: str) -> str:
    """Reads one of the files that lie beside this module."""
    return files(__package__).joinpath(name).read_text("utf-8")
