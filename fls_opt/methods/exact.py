"""Runs a solver on the exact model, and decides what it has proved.

A schedule's standing is the number of operations that it leaves out, and then each tier of the ranking. A proof
settles these levels one after another: it minimises one, holds it at its optimum, and goes on to the next.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.clock import DAY
from fls_instances.errors import InputError
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.ranking import RANKINGS, TIE, tier_weights, weighted_for
from fls_instances.scoring.tolerance import exceeds, false_bound, meets
from fls_models.backends.linear import Linear
from fls_models.exact.model import MOST_DAYS, Attempt, ExactModel, ExactSolver
from fls_models.exact.variables import link_count, slot_count
from fls_opt.methods.options import Options
from fls_opt.methods.search import Search

MOST_PAIRS = {"cpsat": 10_000, "mip": 2_500, "export": 100_000}  # by purpose
MOST_SLOTS = 20_000

SPARE_DAYS = 2  # past the best schedule's last start, whose gaps the model prices too
MOST_ROUNDS = 4  # each prices twice as many days as the one before, and so builds a larger model
LEFT_OUT = 0  # the level of the standing that counts the operations left out
FEW_LEFT_OUT = "few_left_out"  # the constraint that holds that level


def too_large(instance: Instance, purpose: str) -> str:
    """Returns the reason why the exact model is too large for this purpose, or an empty text if it is not."""
    pairs = link_count(instance)
    if pairs > MOST_PAIRS[purpose]:
        return f"{pairs:,} pairs of operations may share a line, and the limit is {MOST_PAIRS[purpose]:,}"
    if slot_count(instance) > MOST_SLOTS:
        return f"its endless downtimes give the operations more than {MOST_SLOTS:,} stretches to choose from"
    return ""


def refuse_if_too_large(instance: Instance, purpose: str) -> None:
    """Raises an `InputError` that says what to use instead."""
    if why := too_large(instance, purpose):
        raise InputError(f"too large for {purpose}: {why}; use --method hybrid, and `fls bound` for its gap")


def refuse_if_unsuited(instance: Instance, options: Options) -> None:
    """Does that for a run whose method has nothing but the exact model."""
    if options.method == "mip" or not options.settings.warm_start:
        refuse_if_too_large(instance, options.method)


def prove_with_cpsat(search: Search, budget: Budget) -> None:
    """The stage that gives the exact model to CP-SAT."""
    from fls_models.exact.with_cpsat import solve_with_cpsat

    prove(search, partial(solve_with_cpsat, search.options.seed, search.workers), budget)


def prove_with_mip(search: Search, budget: Budget) -> None:
    """The stage that gives the exact model to the MIP solver that the options name."""
    from fls_models.exact.with_pyomo import solve_with_pyomo

    prove(search, partial(solve_with_pyomo, search.options.solver, search.options.seed, search.note), budget)


def prove(search: Search, solver: ExactSolver, budget: Budget) -> None:
    """Improves the best schedule with the exact model, and declares it optimal if that is proved.

    A solver that finishes can still fall short of a proof in two ways, and another round mends both. Its optimum may
    have run past the priced days, so the next round prices more. Or it began from a much dearer schedule, which made
    its scale too coarse.
    """
    if search.state.best is None and not _first_plan(search, solver, budget):
        return
    days = int(search.best.start.max()) // DAY + 1 + SPARE_DAYS
    for _ in range(MOST_ROUNDS):
        if budget.over:
            return
        before = search.standing
        worth_repeating = _Round(search, ExactModel(_modelled(search), days), solver, budget).run()
        nothing_new = days >= MOST_DAYS and search.standing == before
        if not worth_repeating or nothing_new:
            return
        days *= 2


def _first_plan(search: Search, solver: ExactSolver, budget: Budget) -> bool:
    """Lets the solver begin with no plan. Returns whether it has found one, and has left it to be proved.

    It first hopes to run every operation. Only if that fails does it look for the fewest to leave out.
    """
    hopeful = _Round(search, ExactModel(_modelled(search)), solver, budget)
    hopeful.run_without_a_plan()
    if search.state.best is None and not budget.over:
        modest = _Round(search, ExactModel(_modelled(search)), solver, budget)
        modest.solve(modest.exact.unscheduled)
    return search.state.best is not None and not search.state.optimal


def _modelled(search: Search) -> Instance:
    """Returns the instance to model. Operations that can't run belong to it if they wait in yards or break pins."""
    whole = search.whole
    if search.is_whole and (whole.plant.day_totals or whole.pinned):
        return weighted_for(whole, search.options.ranking)
    return search.instance


@dataclass(frozen=True)
class _Round:
    """One try at a proof, on a model that is narrowed as the levels are settled."""

    search: Search
    exact: ExactModel
    solver: ExactSolver
    budget: Budget

    @property
    def rows(self) -> Ints:
        """The model's number for each operation that the search plans."""
        has_all = len(self.exact.instance) > len(self.search.instance)
        return self.search.remainder.rows if has_all else np.arange(len(self.search.instance))

    def solve(self, goal: Linear) -> Attempt:
        """Runs the solver from the best schedule, if there is one, and offers those that it finds."""
        search, nothing = self.search, Schedule.empty(len(self.exact.instance))
        hint = None if search.state.best is None else nothing.updated(self.rows, search.best)
        return self.solver(self.exact, goal, hint, self.budget, lambda found: search.offer(found.take(self.rows)))

    def run_without_a_plan(self) -> None:
        """Minimises the cost of the plans that run every operation."""
        search = self.search
        self.exact.require(self.rows.tolist())
        attempt = self.solve(self.exact.cost(self.exact.instance.plant.weights))
        if search.is_whole and search.options.ranking == "cost" and attempt.bound > 0:
            search.raise_bound(attempt.bound)

    def run(self) -> bool:
        """Returns whether the solver finished without a proof, so that another round may do better."""
        search = self.search
        if not search.is_whole:
            self._improve_without_proof()
            return False
        left_out = self.exact.unscheduled + len(search.whole) - len(self.exact.instance)
        if search.standing[LEFT_OUT] > search.impossible:
            attempt = self._minimise(left_out, LEFT_OUT)
            if not meets(search.standing[LEFT_OUT], attempt.bound):
                return attempt.finished
        if search.standing[LEFT_OUT] == search.impossible:
            self.exact.require(self.rows.tolist())
        else:
            self.exact.linear.at_most(FEW_LEFT_OUT, left_out, search.standing[LEFT_OUT])
        return self._settle_the_tiers()

    def _improve_without_proof(self) -> None:
        """Minimises the cost of a part of the plan, which says nothing of the whole."""
        search, exact = self.search, self.exact
        exact.linear.at_most(FEW_LEFT_OUT, exact.unscheduled, int((~search.best.placed).sum()))
        cost = exact.cost(search.instance.plant.weights)
        self.solve(cost)

    def _settle_the_tiers(self) -> bool:
        """Minimises each tier of the ranking in turn. Returns what `run` does."""
        search = self.search
        tiers = RANKINGS[search.options.ranking]
        goal_is_the_cost = len(tiers) == 1
        leaves_more_out = search.standing[LEFT_OUT] > search.impossible
        for level, tier in enumerate(tiers, LEFT_OUT + 1):
            goal = self.exact.cost(tier_weights(search.whole.plant.weights, tier))
            attempt = self._minimise(goal, level)
            if goal_is_the_cost and attempt.bound > 0:
                search.raise_bound(attempt.bound)
            if not meets(search.standing[level], attempt.bound):
                return attempt.finished
            if goal.terms:
                self.exact.keep_under(goal, search.standing[level] + TIE)
        search.declare_optimal(attempt.bound if goal_is_the_cost and leaves_more_out else None)
        return False

    def _minimise(self, goal: Linear, level: int) -> Attempt:
        """Minimises one level of the standing, among the schedules that are as good as the best so far."""
        search = self.search
        least = self.exact.least(goal)
        if meets(search.standing[level], least):
            return Attempt(least, finished=True)
        is_last = level == len(search.standing) - 1
        slack = 0 if is_last else TIE  # a later tier may choose among the schedules that tie in this one
        self.exact.narrow(goal, search.standing[level] + slack)
        attempt = self.solve(goal)
        if exceeds(attempt.bound, search.standing[level]):
            search.note(false_bound(attempt.bound, search.standing[level]))
            return Attempt(-math.inf, finished=False)
        return attempt
