"""report.html: one file that opens offline. Python gathers the data, and page.js draws it."""

import json
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.files.conventions import read_time
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times
from fls_instances.instance import NONE
from fls_instances.schedule import lengths_in
from fls_opt.output.report.facts import (
    COLOURS,
    CampaignFacts,
    campaign_facts,
    hours_worked,
    traces,
    weld_facts,
    work_in_progress,
)
from fls_opt.plans.checked import CheckedPlan, has_useful_bound
from fls_opt.plans.findings import findings
from fls_opt.plans.lateness import CAUSES, causes_of_lateness
from fls_opt.plans.work_lists import LISTED_FOR, work_lists

SAMPLES = 400  # of work in progress
MOST_PERIODS = 120  # of utilisation


def report_page(plan: CheckedPlan) -> str:
    own = files(__package__)
    summary, dated = plan.summary, int((plan.instance.operations.due < NEVER).sum())
    dated_left_out = int(((plan.instance.operations.due < NEVER) & ~plan._schedule.placed).sum())
    data = json.dumps(_data(plan, summary), separators=(",", ":"), default=lambda value: value.tolist())
    return jinja2.Template(own.joinpath("page.html").read_text("utf-8"), autoescape=True).render(
        summary=summary,
        terms=plan.instance.plant.terms,
        broken=plan.broken,
        has_bound=has_useful_bound(summary),
        on_time=1 - (summary["late"] + dated_left_out) / dated if dated else 1.0,
        listed_days=LISTED_FOR // DAY,
        style=own.joinpath("page.css").read_text("utf-8"),
        scripts=[own.joinpath(name).read_text("utf-8") for name in ("charts.js", "page.js")],
        data=data.replace("<", "\\u003c"),  # so that no name can end the script element
    )


def _data(plan: CheckedPlan, summary: dict[str, Any]) -> dict[str, Any]:
    instance, schedule, plant = plan.instance, plan._schedule, plan.instance.plant
    campaigns = campaign_facts(instance, schedule)
    end = max((own.end for own in campaigns), default=DAY)
    period = HOUR * 6 if end < 5 * DAY else DAY * (1 + end // (DAY * MOST_PERIODS))
    samples, edges = np.linspace(0, end, SAMPLES).astype(np.int64), np.arange(0, end + period, period)
    late, frozen = causes_of_lateness(instance, schedule), summary.get("freeze_until")
    return {
        "start": plant.clock.start and plant.clock.start.isoformat(),
        "end": end,
        "frozenUntil": None if frozen is None else read_time(frozen, plant.clock, plant.dialect),
        "colours": COLOURS,
        "processes": [
            {"name": process.name, "waiting": work_in_progress(instance, schedule, index, samples)}
            for index, process in enumerate(plant.processes)
        ],
        "samples": samples,
        "periods": edges[:-1],
        "lines": [
            {
                "name": line.name,
                "process": line.process,
                "types": [kind.name for kind in line.types],
                "freeFrom": line.free_from,
                "downtimes": line.downtimes,
                "chances": [(*chance, kind) for kind, own in enumerate(line.chances) for chance in own],
                "busy": (
                    hours_worked([own for own in campaigns if own.line == index], edges) * 100 * HOUR / period
                ).round(),
            }
            for index, line in enumerate(plant.lines)
        ],
        "campaigns": [_campaign(plan, own) for own in campaigns],
        "operations": _operations(plan, campaigns),
        "late": {name: cells.seconds if isinstance(cells, Times) else cells for name, cells in late.items()},
        "causes": CAUSES,
        "leftOut": summary["left_out"],
        "history": summary.get("history", []),
        "seconds": summary.get("seconds", 0),
        "bound": summary["bound"] if has_useful_bound(summary) else None,
        "since": summary.get("since_last_plan"),
        "workLists": [_work_list(own) for own in work_lists(instance, schedule).values()],
    }


def _campaign(plan: CheckedPlan, facts: CampaignFacts) -> dict[str, Any]:
    tonnes = plan.instance.tonnes
    return facts._asdict() | {"rows": len(facts.rows), "tonnes": None if tonnes is None else tonnes[facts.rows].sum()}


def _work_list(columns: Columns) -> Columns:
    times = {
        name: [None if time >= NEVER else time for time in columns[name].seconds.tolist()] for name in ("from", "to")
    }
    return columns | times


def _operations(plan: CheckedPlan, campaigns: list[CampaignFacts]) -> dict[str, Any]:
    """Columns, campaign by campaign. Starts follow from the campaigns'."""
    ops, welds = plan.instance.operations, weld_facts(plan.instance, plan._schedule)
    rows = np.concatenate([np.zeros(0, dtype=np.int64), *(own.rows for own in campaigns)])

    place = dict(zip(rows.tolist(), range(len(rows)), strict=True)) | {NONE: None}
    weights = plan.instance.plant.weights._asdict()

    def sparse(values: np.ndarray, known: np.ndarray) -> list[Any]:
        return [value if shown else None for value, shown in zip(values[rows].tolist(), known[rows], strict=True)]

    return {
        "coil": ops.coil[rows],
        "order": None if plan.instance.orders is None else plan.instance.orders[rows],
        "length": lengths_in(plan.instance, plan._schedule)[rows],
        "due": sparse(ops.due, ops.due < NEVER),
        "traces": [
            own._asdict() | {"values": sparse(own.values, np.isfinite(own.values))} for own in traces(plan.instance)
        ],
        "findings": [
            {"op": place[op], "line": line, "term": term, "cost": amount * weights[term], "reason": reason}
            for line, op, term, amount, reason in findings(plan.instance, plan._schedule)
        ],
        "edgeMarks": np.flatnonzero(welds.edge_mark[rows]),
    }
