"""Calls a user's function with a `Run`. docs/own-method.md describes that."""

import copy
import io
import traceback
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fls_instances.budget import Budget
from fls_instances.errors import InputError
from fls_instances.model.schedule import Schedule
from fls_opt.methods.catalogue import run_stage, stages_of
from fls_opt.methods.common import bound_stages
from fls_opt.methods.exact import refuse_if_unsuited
from fls_opt.methods.options import one_of
from fls_opt.methods.own.orders import Evaluator, Orders
from fls_opt.methods.registry import METHODS, function_at
from fls_opt.methods.search import OVERRUN, Search, Stage, Start

if TYPE_CHECKING:
    import pandas as pd

ASKING_WORK = 1e-5  # seconds that `over` counts for, so that a loop which evaluates nothing ends too
GRACE_WORK = 0.5  # seconds past a work limit, in which a method may finish its step
OUR_FOLDER = Path(__file__).parents[2]


def stages(search: Search) -> list[Stage]:
    """The bound comes first, since a method that overruns is stopped with its process."""
    return [*bound_stages(search), Stage(search.options.method.rpartition(":")[2], 1.0, _run_function)]


class _Overrun(BaseException):
    """Ends a method that goes on past its work limit. No `except Exception` catches it."""


class Run:
    """What a user's method is given."""

    def __init__(self, search: Search, budget: Budget) -> None:
        self.rng = np.random.default_rng(search.options.seed)
        self._search = search
        self._for_calls = copy.copy(search)  # it has other options, and the same state
        self._budget = budget
        self._evaluator = Evaluator(search)

    @cached_property
    def operations(self) -> "pd.DataFrame":
        """A row for each operation that is to be planned. Times are minutes from the start."""
        return self._evaluator.operations()

    def over(self) -> bool:
        """Says whether the limit is reached, or the best offer is proved optimal."""
        self._budget.spend(ASKING_WORK)
        return self._budget.over

    def evaluate(self, orders: Orders) -> tuple[int, float]:
        """Returns the number of operations left out, and the cost, if each line runs its rows as early as it can."""
        self._spend(self._evaluator.work)
        return self._evaluator.price(self._evaluator.read(orders))

    def offer(self, orders: Orders) -> tuple[int, float]:
        """Does the same. The best offer becomes the run's plan."""
        search, evaluator = self._search, self._evaluator
        rows = evaluator.read(orders)
        figures = evaluator.price(rows)
        best, objective = search.state.score, search.objective
        cost_decides = search.is_whole and objective.ranking == "cost" and not objective.stability
        if not (best and cost_decides and figures >= (best.unscheduled, best.cost)):
            search.offer_as_it_is(evaluator.timed(rows))
            self._budget.spend(evaluator.checking_work)
        self._spend(evaluator.work)
        return figures

    def call(self, method: str, share: float) -> dict[str, list[int]]:
        """Runs a built-in method for a share of the limit, from the best offer. Returns the best plan's orders."""
        if not (isinstance(share, Real) and 0 < share <= 1):
            raise InputError(f"share: expected a number above 0, up to 1; found {share!r}")
        state = self._search.state
        budget = self._budget.part(share * self._budget.seconds)
        search = self._search_for(one_of("method", method, list(METHODS)), budget)
        own_stage = state.stage
        state.end_stage()
        for stage in stages_of(search):
            if state.best is None or not budget.over:
                run_stage(search, stage, budget)
        state.begin_stage(own_stage, self._budget.left)
        if state.best is None:
            raise RuntimeError(f"{method} found no plan: {' '.join(state.notes)}")
        self._spend(max(budget.left, self._evaluator.checking_work))  # some methods count none of their work
        return self._evaluator.orders_in(state.best)

    def _search_for(self, method: str, budget: Budget) -> Search:
        search, given = self._for_calls, self._search.start
        limit = {"work_limit" if budget.counted else "time_limit": budget.seconds}
        search.options = replace(self._search.options, method=method, bound=False, **limit)  # type: ignore[arg-type]
        refuse_if_unsuited(search.whole, search.options)
        search.state.draft = None
        if (best := search.state.best) is not None:
            start = given or Start(best, None, Schedule.empty(len(search.whole)))
            search.start = start._replace(schedule=best, is_timed=True)
        return search

    def _spend(self, work: float) -> None:
        self._budget.spend(work)
        if self._budget.counted and self._budget.used > self._budget.seconds + GRACE_WORK:
            raise _Overrun


class _Echo(io.TextIOBase):
    """Passes on what the method prints, since a worker has no terminal."""

    def __init__(self, echo: Callable[[str], None]) -> None:
        self.echo = echo

    def write(self, text: str) -> int:
        self.echo(text)
        return len(text)


def _run_function(search: Search, budget: Budget) -> None:
    printed = _Echo(search.echo)
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            function_at(search.options.method)(Run(search, budget))
    except _Overrun:
        search.note(OVERRUN)
    except (Exception, SystemExit) as error:
        search.state.failure = _users_traceback(error)


def _users_traceback(error: BaseException) -> str:
    """Returns an error's traceback without our own frames. If it has no others, the message says it all."""
    found = traceback.TracebackException.from_exception(error)
    loading = ("<frozen", str(Path(traceback.__file__).with_name("importlib")))
    ours = (*loading, str(OUR_FOLDER))
    found.stack[:] = [frame for frame in found.stack if not frame.filename.startswith(ours)]
    text = "".join(found.format()).rstrip()
    return f"it failed.\n{text}" if found.stack else str(error) if isinstance(error, InputError) else text
