"""Stages that every method uses."""

from fls_heuristics.allocation.repair import repaired
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.schedule import Schedule
from fls_opt.methods.search import Search, Stage

BOUND_SHARE = 0.04
BOUND_SECONDS = 0.03  # an operation, at most: finer relaxations of a small instance add next to nothing


def nothing(search: Search) -> Schedule:
    return Schedule.empty(len(search.instance))


def repair_stages(search: Search) -> list[Stage]:
    return [Stage("repair", 0.1, repair)] if search.start else []


def bound_stages(search: Search) -> list[Stage]:
    return [Stage("bound", BOUND_SHARE, bound)] if search.options.bound else []


def repair(search: Search, _: Budget) -> None:
    assert search.start
    old = search.start.schedule.take(search.remainder.rows)
    if check(search.whole, search.completed(old)).feasible:
        search.offer(old)
    search.go_on_from(repaired(search.instance, old))


def bound_seconds(search: Search, most: float) -> float:
    return min(most, BOUND_SECONDS * len(search.whole))


def bound(search: Search, budget: Budget) -> None:
    from fls_models.bounds.ladder import climb

    part = budget.part(bound_seconds(search, budget.left))
    climb(search.whole, part, search.workers, lambda parts: search.raise_bound(sum(parts.values()), parts))
