"""report.html: one file that opens offline. It holds the plan's data, and the scripts that draw it."""

import json
from importlib.resources import files

import jinja2

from fls_instances.clock import DAY, NEVER
from fls_opt.output.report.data import page_data
from fls_opt.results.checked import CheckedPlan, has_useful_bound
from fls_opt.results.work_lists import LISTED_FOR

# Each may use the names of those before it.
SCRIPTS = ("charts.js", "plan.js", "campaigns.js", "tables.js", "work_lists.js", "over_time.js", "page.js")


def report_page(plan: CheckedPlan) -> str:
    """Fills in page.html for a plan."""
    summary = plan.summary
    data = json.dumps(page_data(plan, summary), separators=(",", ":"), default=lambda array: array.tolist())
    return jinja2.Template(_source("page.html"), autoescape=True).render(
        summary=summary,
        terms=plan.instance.plant.terms,
        broken=plan.broken,
        has_bound=has_useful_bound(summary),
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
