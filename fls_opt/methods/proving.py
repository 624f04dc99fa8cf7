"""Runs a solver on the exact model, and decides what it has proved."""

from functools import partial

from fls_instances.budget import Budget
from fls_instances.clock import DAY
from fls_instances.ranking import RANKINGS, TIE, tier_weights
from fls_models.exact.model import MOST_DAYS, ExactModel, ExactSolver
from fls_opt.running.search import Search, meets

SPARE_DAYS = 2  # past the best schedule's last start, whose gaps the model prices too


def prove_with_cpsat(search: Search, budget: Budget) -> None:
    from fls_models.exact.with_cpsat import solve_with_cpsat

    prove(search, partial(solve_with_cpsat, search.options.seed, search.workers), budget)


def prove_with_mip(search: Search, budget: Budget) -> None:
    from fls_models.exact.with_pyomo import solve_with_pyomo

    prove(search, partial(solve_with_pyomo, search.options.solver, search.options.seed), budget)


def prove(search: Search, solver: ExactSolver, budget: Budget) -> None:
    """Where the model's optimum is cheaper than any real schedule, it has run past its priced days: price more."""
    days = int(search.best.start.max()) // DAY + 1 + SPARE_DAYS
    for _ in range(3):
        if (
            budget.over
            or not _underprices(search, ExactModel(search.instance, days), solver, budget)
            or days >= MOST_DAYS
        ):
            return
        days *= 2


def _underprices(search: Search, exact: ExactModel, solver: ExactSolver, budget: Budget) -> bool:
    """Settle the operations left out, and then each tier of the ranking."""
    if search.is_frozen:  # the model sees only the remainder, so it proves nothing about the whole
        exact.linear.at_most(exact.unscheduled, int((~search.best.placed).sum()))
        solver(exact, exact.cost(search.instance.plant.weights), search.best, budget, search.offer)
        return False
    tiers = [exact.cost(tier_weights(search.whole.plant.weights, tier)) for tier in RANKINGS[search.options.ranking]]
    for level, goal in enumerate([exact.unscheduled + search.impossible, *tiers]):
        if search.standing[level] > (0 if level else search.impossible):
            attempt = solver(exact, goal, search.best, budget, search.offer)
            if not meets(attempt.bound, search.standing[level]):
                raise ArithmeticError(
                    f"the solver's bound of {attempt.bound} exceeds a checked schedule, so it is ignored"
                )
            if level == 1 and len(tiers) == 1 and attempt.bound > 0:
                search.raise_bound(attempt.bound)
            if not meets(search.standing[level], attempt.bound):
                return attempt.finished
        exact.linear.at_most(goal, search.standing[level] + TIE)
    search.declare_optimal()
    return False
