"""Guesses the habits of an ERP system: statuses, words for priority, times beside dates, and cells that stand once."""

import re

from fls_instances.files.init.guess import Guess, distinct
from fls_instances.files.order_book.cells import TIMES
from fls_instances.files.order_book.unmapped import are_times_of_day, first_row_columns
from fls_instances.files.order_book.vocabulary import (
    CLOSED,
    HELD,
    STATUS,
    URGENT,
    cells_meaning,
    likely_column,
    words_of,
)
from fls_instances.files.tables.cells import LETTER
from fls_instances.model.dialect import Source, folded

YES = re.compile(r"^(y|yes|x|true|1|ja|oui)$")


def first_row_headings(guess: Guess) -> list[str]:
    """Returns the headings whose cells stand only in the first row of an order or of a coil, the order's first."""
    coils = guess.table.cells(guess.heading("coil"))
    of_orders = first_row_columns(guess.table, guess.heading("order"), coils)
    has_dates = any(guess.heading(name) in of_orders for name in TIMES)
    of_coils = first_row_columns(guess.table, guess.heading("coil"), coils) if guess.is_by_operation else []
    headings = list(dict.fromkeys([*(of_orders if has_dates else ()), *of_coils]))
    if of_coils and guess.heading("due") in headings:
        headings.remove(guess.heading("due"))  # it would be due at each of its operations
        guess.doubts.append(f"{guess.heading('due')!r} stands in a coil's first row, so it holds for that operation.")
    if headings:
        guess.doubts.append(
            f"Where {', '.join(map(repr, headings))} are empty, the cells above them are taken to hold."
        )
    return headings


def add_times_of_day(guess: Guess) -> None:
    """Finds for each column of dates one that has only times, under a like heading or right beside it."""
    headings = list(guess.table.columns)
    for source in [source for source in guess.sources if source.to in TIMES]:
        beside = headings[headings.index(source.heading) + 1 :][:1]
        for heading in guess.unused_headings():
            belongs = likely_column(heading) == source.to or heading in beside
            if belongs and are_times_of_day(guess.filled(heading)):
                guess.change(source, time=heading)
                guess.remarks.append(f"{heading!r} is the time of day of {source.heading!r}.")
                break


def translate_priorities(guess: Guess) -> None:
    """Turns words into `low` and `high`. Figures may be ranks, which count the other way, so they are in doubt."""
    source = guess.source("priority")
    if not source:
        return
    cells = distinct(guess.filled(source.heading))
    words = [cell for cell in cells if LETTER.search(cell) and folded(cell) not in ("low", "high")]
    urgent = cells_meaning(URGENT, words)
    guess.change(source, values=tuple((word, "high" if word in urgent else "low") for word in words))
    if words:
        guess.doubts.append(f"Of {source.heading!r}, {' and '.join(urgent) or 'no word'} is high, and the others low.")
    elif len([cell for cell in cells if not LETTER.search(cell)]) > 1:
        guess.doubts.append(
            f"A higher figure under {source.heading!r} counts for more. If it is a rank, with 1 the most urgent,"
            ' give that priority `values = { 1 = "high", 2 = 2, 3 = "low" }`.'
        )


def read_statuses(guess: Guess) -> None:
    """Skips the rows that a status calls closed, and holds the coils that it calls held."""
    for heading in guess.unused_headings():
        cells, words = guess.filled(heading), words_of(heading)
        if not STATUS.search(words):
            continue
        # Under a heading such as `On hold`, the cells only say yes or no.
        skip, hold = (cells_meaning(YES if meaning.search(words) else meaning, cells) for meaning in (CLOSED, HELD))
        if skip or hold:
            name = f"status_{len(guess.sources)}" if guess.source("status") else "status"
            guess.sources.append(Source(heading, name, skip=tuple(skip), hold=tuple(hold)))
        for listed, fate in ((skip, "the row is not read"), (hold, "the coil is held")):
            if listed:
                guess.doubts.append(f"Where {heading!r} is {' or '.join(listed)}, {fate}.")
