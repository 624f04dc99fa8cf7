"""Runs a solver on the exact model, and decides what it has proved."""

import math
from functools import partial

from fls_instances.budget import Budget
from fls_instances.clock import DAY
from fls_instances.ranking import RANKINGS, TIE, tier_weights
from fls_models.exact.model import MOST_DAYS, Attempt, ExactModel, ExactSolver
from fls_models.linear import Linear
from fls_opt.methods.search import Search, exceeds, false_bound, meets

SPARE_DAYS = 2  # past the best schedule's last start, whose gaps the model prices too
MOST_ROUNDS = 4


def prove_with_cpsat(search: Search, budget: Budget) -> None:
    from fls_models.exact.with_cpsat import solve_with_cpsat

    prove(search, partial(solve_with_cpsat, search.options.seed, search.workers), budget)


def prove_with_mip(search: Search, budget: Budget) -> None:
    from fls_models.exact.with_pyomo import solve_with_pyomo

    prove(search, partial(solve_with_pyomo, search.options.solver, search.options.seed), budget)


def prove(search: Search, solver: ExactSolver, budget: Budget) -> None:
    """A finished search can fall short of a proof in two ways, and another round mends both.

    Its optimum may have run past the priced days, so the next round prices more. Or it began from a much dearer
    schedule, which made its scale too coarse.
    """
    days = int(search.best.start.max()) // DAY + 1 + SPARE_DAYS
    for _ in range(MOST_ROUNDS):
        before = search.standing
        if budget.over or not _underprices(search, ExactModel(search.instance, days), solver, budget):
            return
        if days >= MOST_DAYS and search.standing == before:
            return
        days *= 2


def _underprices(search: Search, exact: ExactModel, solver: ExactSolver, budget: Budget) -> bool:
    """Settle the operations left out, and then each tier of the ranking."""
    if not search.is_whole:  # the model then proves nothing
        exact.linear.at_most(exact.unscheduled, int((~search.best.placed).sum()))
        solver(exact, exact.cost(search.instance.plant.weights), search.best, budget, search.offer)
        return False
    tiers = [exact.cost(tier_weights(search.whole.plant.weights, tier)) for tier in RANKINGS[search.options.ranking]]
    if search.standing[0] > search.impossible:
        attempt = _attempt(search, exact, exact.unscheduled + search.impossible, 0, solver, budget)
        if not meets(search.standing[0], attempt.bound):
            return attempt.finished
    complete = search.standing[0] == search.impossible
    if complete:
        exact.require(range(len(search.instance)))
    else:
        exact.linear.at_most(exact.unscheduled + search.impossible, search.standing[0])
    for level, goal in enumerate(tiers, 1):
        attempt = _attempt(search, exact, goal, level, solver, budget)
        if len(tiers) == 1 and attempt.bound > 0:
            search.raise_bound(attempt.bound)
        if not meets(search.standing[level], attempt.bound):
            return attempt.finished
        exact.keep_under(goal, search.standing[level] + TIE)
    search.declare_optimal(attempt.bound if len(tiers) == 1 and not complete else None)
    return False


def _attempt(
    search: Search, exact: ExactModel, goal: Linear, level: int, solver: ExactSolver, budget: Budget
) -> Attempt:
    """Minimise one entry of the standing, among the schedules that are as good as the best so far."""
    if meets(search.standing[level], least := exact.least(goal)):
        return Attempt(least, finished=True)
    is_last = level == len(search.standing) - 1  # a later tier may choose among those that tie in this one
    exact.narrow(goal, search.standing[level] + (0 if is_last else TIE))
    attempt = solver(exact, goal, search.best, budget, search.offer)
    if exceeds(attempt.bound, search.standing[level]):
        search.note(false_bound(attempt.bound, search.standing[level]))
        return Attempt(-math.inf, finished=False)
    return attempt
