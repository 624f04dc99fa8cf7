"""Searches that start from the draft: improving it, a what-if, and a quote. None changes it; each ends in an offer."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools
from fls_instances.budget import Budget
from fls_instances.derived.edits import with_only
from fls_instances.derived.freezing import remainder
from fls_instances.errors import InputError
from fls_instances.files.order_book.operations import numbered_table
from fls_instances.files.plain import plain_cells
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import as_text
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Table
from fls_instances.model.instance import ARRIVED, UPSTREAM_END, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.timing.horizon import on_lines_with_room
from fls_opt.methods.options import Options, cores
from fls_opt.methods.registry import ANNEALING
from fls_opt.methods.search import RunState, Start, Task
from fls_opt.planning.editor.draft import Draft, anchored
from fls_opt.planning.editor.edits import AddOrders, Adopt, Edit, after_edits
from fls_opt.planning.editor.naming import line_index
from fls_opt.planning.editor.verdicts import verdict_on
from fls_opt.planning.quoting import quoted_plan, with_new_coils
from fls_opt.planning.what_if import with_other_plant
from fls_opt.results.outcome import Figures
from fls_opt.solving.compiling import ensure_compiled, kernels_for
from fls_opt.solving.run import run
from fls_opt.solving.supervisor import Observer

DRAFT_COLUMN = "The draft"
OF_ONE_COIL = ("release", "priority", ARRIVED, UPSTREAM_END)  # columns that a copy of it does without


class Offer(NamedTuple):
    """A search's result, beside the draft."""

    columns: dict[str, Figures]  # by heading
    edits: list[Edit]  # that take it into the draft; none if it can't be taken
    remark: str = ""
    table: Columns | None = None  # a quote's dates


@dataclass
class Effort(Observer):
    """What a search may spend, and where it reports the cost of its best plan so far."""

    seconds: float
    stop: threading.Event
    report: Callable[[float], None] = lambda _: None
    seed: int = 0

    def update(self, state: RunState) -> None:
        if state.score:
            self.report(state.score.cost)


def improve(draft: Draft, chosen: Bools | None, effort: Effort) -> Offer:
    """Searches the whole plan, or on each line the stretch between the chosen operations. Frozen work stays."""
    found = _searched(draft, effort) if chosen is None else _searched_among(draft, chosen, effort)
    adopt = _adoption("Improve the whole plan" if chosen is None else "Improve a part of the plan", draft, found)
    improved = adopt.applied(draft)
    if _rank(improved) >= _rank(draft):
        return Offer({DRAFT_COLUMN: draft.figures}, [], "The search found nothing better. More time may help.")
    return Offer({DRAFT_COLUMN: draft.figures, "Improved": improved.figures}, [adopt])


def _rank(draft: Draft) -> tuple[int, float]:
    return draft.plan.unscheduled, draft.plan.cost


def _adoption(what: str, draft: Draft, schedule: Schedule, instance: Instance | None = None) -> Adopt:
    return Adopt.of(
        what, anchored(draft.instance if instance is None else instance, schedule, draft.basis.frozen_until)
    )


def _searched(draft: Draft, effort: Effort) -> Schedule:
    """Runs the hybrid from the draft. Its result is never worse."""
    until = draft.basis.frozen_now
    start = Start(draft.schedule, until or None, draft.schedule.before(until), is_timed=True)
    options = Options(time_limit=effort.seconds, seed=effort.seed, workers=cores(), bound=False)
    found = run(Task(draft.instance, options, start), observer=effort, stop=effort.stop)
    return found._schedule if (found.unscheduled, found.cost) < _rank(draft) else draft.schedule


def _searched_among(draft: Draft, chosen: Bools, effort: Effort) -> Schedule:
    from fls_heuristics.repair.stretches import improved_stretches

    until, best = draft.basis.frozen_now, draft.schedule
    frozen = draft.schedule.before(until)
    rest = remainder(draft.instance, frozen, np.flatnonzero(best.placed & ~frozen.placed), until)
    if np.bincount(best.line[rest.rows[chosen[rest.rows]]]).max(initial=0) < 2:
        raise InputError("there is nothing to reorder: choose at least two coils on one line, after the frozen time")
    ensure_compiled(kernels_for(draft.instance, [ANNEALING]), lambda _: None, effort.stop.is_set)
    part, budget = on_lines_with_room(rest.instance), Budget(effort.seconds, stop=effort.stop)
    rank, rng = _rank(draft), np.random.default_rng(effort.seed)
    for found in improved_stretches(part, best.take(rest.rows), chosen[rest.rows], budget, rng, cores()):
        whole = rest.joined(found)
        score = check(draft.instance, whole)
        if score.feasible and (score.unscheduled, score.cost) < rank:
            best, rank = whole, (score.unscheduled, score.cost)
            effort.report(score.cost)
    return best


def what_if(draft: Draft, edits: Sequence[Edit], speeds: dict[str, float], effort: Effort) -> Offer:
    """Makes edits and multiplies the speeds of lines, and searches on.

    More search would improve the draft too. So that gets half of the time, and shows what the change itself does.
    """
    changed = draft
    if edits:
        verdict = verdict_on(draft, edits)
        if not verdict.draft:
            raise InputError(verdict.reasons[0])
        changed = verdict.draft
    if speeds:
        changed = changed.changed(_at_other_speeds(changed.instance, speeds))
    half = replace(effort, seconds=effort.seconds / 2)
    adopt = _adoption("Replan for that", changed, _searched(changed, half))
    unchanged = _adoption("", draft, _searched(draft, half))
    columns = {
        DRAFT_COLUMN: draft.figures,
        "Changed, in the same order": changed.figures,
        "Changed, and replanned": adopt.applied(changed).figures,
        "Unchanged, and replanned": unchanged.applied(draft).figures,
    }
    remark = "The last two had the same time, so their difference is that of the change, give or take chance."
    if effort.stop.is_set():  # the two searches did not have the same time
        del columns["Unchanged, and replanned"]
        remark = "It was stopped early, so a part of the gain from replanning may owe nothing to the change."
    if speeds:
        return Offer(columns, [], f"{remark} A speed belongs in plant.toml, so this can't be taken into the draft.")
    return Offer(columns, [*edits, adopt], remark)


def _at_other_speeds(instance: Instance, factors: dict[str, float]) -> Instance:
    speeds = {}
    for name, factor in factors.items():
        line = instance.plant.lines[line_index(instance, name)]
        speeds[name] = {kind.name: factor * speed for kind, speed in zip(line.types, line.speeds, strict=True)}
    return with_other_plant(instance, speeds, {}, {})


def quote(draft: Draft, coils: "TableSource | Table", effort: Effort) -> Offer:
    """Finds dates for new coils that make no planned coil late, or later than it is."""
    instance, clock = draft.instance, draft.instance.plant.clock
    both = with_new_coils(instance, coils)
    new = with_only(both, np.arange(len(instance), len(both)))
    if not len(new):
        raise InputError("the enquiry has no coils")
    budget = Budget(effort.seconds, stop=effort.stop)
    quoted, dates = quoted_plan(draft.plan, both, None, budget, effort.seed, effort.say)
    promised = quoted.instance.state.promised
    add = AddOrders(
        cells={name: cells.tolist() for name, cells in plain_cells(new).items()},
        promised=[[*key, clock.write(promised[key])] for key in new.rows_by_name if key in promised],
    )
    edits = [add, _adoption("make room for them", draft, quoted._schedule, quoted.instance)]
    columns = {DRAFT_COLUMN: draft.figures, "With the enquiry": after_edits(draft, edits).figures}
    return Offer(columns, edits, table=as_text(dates, clock))


def coils_like(instance: Instance, coil: str, count: int, order: str, wanted: str) -> Table:
    """Returns an enquiry for copies of a coil, which are released at once."""
    rows = np.flatnonzero(instance.operations.coil == coil)
    if not len(rows):
        raise InputError(f"{coil} is not in the order book")
    rows = rows[np.argsort(instance.operations.process[rows])]
    model = plain_cells(with_only(instance, rows))
    cells = {name: column.tolist() * count for name, column in model.items() if name not in OF_ONE_COIL}
    cells["coil"] = [f"{order}-{number + 1}" for number in range(count) for _ in rows]
    cells["order"] = [order] * len(cells["coil"])
    cells["due"] = [*[""] * (len(rows) - 1), wanted] * count
    return numbered_table("the enquiry", cells)
