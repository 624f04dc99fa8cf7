"""Stages that every method uses: the repair of an old schedule, and the lower bound."""

from fls_heuristics.repair.old_schedule import repaired
from fls_instances.budget import Budget
from fls_instances.scoring.checker import check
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
    """Fits the old schedule to the order book. If it is valid as it stands, the result is never worse than it."""
    if check(search.whole, search.completed(search.old)).feasible:
        search.offer(search.old)
    search.go_on_from(repaired(search.instance, search.old))


def bound_seconds(search: Search, most: float) -> float:
    """Returns the time that the bound takes when it is allowed `most` seconds."""
    return min(most, BOUND_SECONDS * len(search.whole))


def bound(search: Search, budget: Budget) -> None:
    """Solves ever finer relaxations of the whole instance, and raises the search's bound after each."""

    def report(parts: dict[str, float]) -> None:
        search.raise_bound(sum(parts.values()), parts)

    raise_bounds(search.whole, budget.part(bound_seconds(search, budget.left)), search.workers, report)
