"""The hybrid's stages for an old plan. A night is too short to match it from scratch, so the search builds on it."""

import numpy as np

from fls_heuristics.annealing import courses
from fls_heuristics.annealing.cooling import cool
from fls_heuristics.annealing.layout import Book
from fls_heuristics.annealing.relaying import layout_like
from fls_instances.budget import Budget
from fls_instances.freezing import remainder
from fls_instances.instance import NONE
from fls_instances.schedule import Schedule
from fls_opt.methods import tactics
from fls_opt.methods.lots import FEW_COILS, coils_in, lots_for
from fls_opt.methods.search import Search
from fls_opt.methods.tactics import Step, book_of, crew_of

LOTS_PART = 0.35  # of the campaigns' turn; the coils get the rest


def campaign_steps(search: Search) -> list[Step]:
    if not search.start or coils_in(search.instance) <= FEW_COILS:
        return tactics.campaign_steps(search)
    return [Step("lots", LOTS_PART, lay_out_again), Step("coils", 1 - LOTS_PART, tactics.anneal_coils)]


def mend(search: Search, budget: Budget) -> None:
    """Welds the new coils in."""
    book = book_of(search.instance)
    search.go_on_from(tactics.cooled(search, book.instance, search.best, courses.MENDING, book.fine_unit, budget))


def lay_out_again(search: Search, budget: Budget) -> None:
    """The campaigns of all but the steady days. The coils stage then welds them up."""
    assert search.start
    old, book = search.draft, book_of(search.instance)
    stays = old.placed & (old.start < search.start.steady_until)
    rest = remainder(search.instance, Schedule(np.where(stays, old.line, NONE), old.start), np.flatnonzero(~stays))
    if len(rest.instance):
        lots = lots_for(search, rest.instance)
        layout = layout_like(rest.instance, old.take(rest.rows), lots)
        course = courses.LOTS_AGAIN.scaled(book.layout_unit, book.link_unit)
        found = cool(Book(lots.instance), layout, course, budget, search.rng, crew_of(search))
        search.go_on_from(rest.joined(lots.expand(found)))
