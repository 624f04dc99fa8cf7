"""Stages that every method uses: the repair of an old schedule, and the lower bound."""

from itertools import chain

import numpy as np

from fls_heuristics.repair.old_schedule import repaired
from fls_heuristics.repair.retiming import timed_in_order
from fls_instances.budget import Budget
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.scoring.hard_rules import every_operation_runs, no_process_is_skipped
from fls_opt.methods.bounds import raise_bounds
from fls_opt.methods.search import Search, Stage

REPAIR_SHARE = 0.1  # of the time; a repair needs far less, so this only says when it is taken to hang
BOUND_SHARE = 0.04  # of the time; the bound only informs, so the plan gets nearly all
BOUND_SECONDS = 0.03  # for each operation, at most: finer relaxations of a small instance add next to nothing


def repair_stages(search: Search) -> list[Stage]:
    """Returns the stage `repair` if the run starts from an old schedule, and otherwise none."""
    return [Stage("repair", REPAIR_SHARE, repair)] if search.start else []


def bound_stages(search: Search) -> list[Stage]:
    """Returns the stage `bound`, unless it is switched off."""
    return [Stage("bound", BOUND_SHARE, bound)] if search.options.bound else []


def repair(search: Search, _: Budget) -> None:
    """Fits the old schedule to the instance. The result is never worse than it: as it stands, or else retimed."""
    if check(search.whole, search.completed(search.old)).feasible:
        search.offer(search.old)
    search.go_on_from(repaired(search.instance, search.old))
    retimed = _retimed(search)
    if retimed is not None and check(search.whole, search.completed(retimed)).feasible:
        search.offer(retimed)
        search.state.draft = search.best


def _retimed(search: Search) -> Schedule | None:
    """Returns the old orders with the times that `fls retime` gives them, unless they lack some operations."""
    assert search.start
    instance, old = search.instance, search.old
    listed = np.flatnonzero(old.placed)
    is_whole = not any(chain(every_operation_runs(instance, old), no_process_is_skipped(instance, old)))
    if search.start.is_timed or search.start.steady_until:
        return None
    if not is_whole or not instance.operations.allowed[listed, old.line[listed]].all():
        return None
    part, campaign = old.take(listed), search.start.campaign
    orders = [part.on(line) for line in range(len(instance.plant.lines))]
    hint = None if campaign is None else campaign[search.remainder.rows][listed]
    return Schedule.empty(len(instance)).updated(listed, timed_in_order(instance.take(listed), orders, hint))


def bound_seconds(search: Search, most: float) -> float:
    """Returns the time that the bound takes when it is allowed `most` seconds."""
    return min(most, BOUND_SECONDS * len(search.whole))


def bound(search: Search, budget: Budget) -> None:
    """Solves ever finer relaxations of the whole instance, and raises the search's bound after each."""

    def report(parts: dict[str, float]) -> None:
        search.raise_bound(sum(parts.values()), parts)

    raise_bounds(search.whole, budget.part(bound_seconds(search, budget.left)), search.workers, report)
