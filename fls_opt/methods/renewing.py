"""The hybrid's stages for an old plan. A night is too short to match it from scratch, so the search builds on it."""

import numpy as np

from fls_heuristics.annealing import courses
from fls_heuristics.annealing.cooling import cool
from fls_heuristics.annealing.layout import Book
from fls_heuristics.annealing.relaying import layout_like
from fls_instances.budget import Budget
from fls_instances.freezing import Remainder, remainder
from fls_instances.instance import NONE
from fls_instances.schedule import Schedule
from fls_opt.methods.lots import lots_for
from fls_opt.methods.search import Search
from fls_opt.methods.tactics import book_of, cooled, crew_of


def mend(search: Search, budget: Budget) -> None:
    """Welds the new coils into the repaired plan, at a temperature too low to melt it."""
    heat = book_of(search.instance).fine_unit
    search.go_on_from(cooled(search, search.instance, search.best, courses.MENDING, heat, budget))


def lay_out_again(search: Search, budget: Budget) -> None:
    """Anneals the draft's campaigns after the steady days, as lots. The stage `coils` then welds them up."""
    rest = _after_the_steady_days(search)
    if not len(rest.instance):
        return
    lots = lots_for(search, rest.instance)
    layout = layout_like(rest.instance, search.draft.take(rest.rows), lots)
    book = book_of(search.instance)
    course = courses.LOTS_AGAIN.scaled(book.layout_unit, book.link_unit)
    found = cool(Book(lots.instance), layout, course, budget, search.rng, crew_of(search))
    search.go_on_from(rest.joined(lots.expand(found)))


def _after_the_steady_days(search: Search) -> Remainder:
    """Returns what is left to plan if all that the draft starts in the steady days stays where it is."""
    assert search.start
    draft = search.draft
    stays = draft.placed & (draft.start < search.start.steady_until)
    fixed = Schedule(np.where(stays, draft.line, NONE), draft.start)
    return remainder(search.instance, fixed, np.flatnonzero(~stays))
