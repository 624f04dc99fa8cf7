"""Provides for the cells that a guess can't read, so that the draft runs. Each provision is listed as a doubt."""

from collections import Counter
from collections.abc import Callable
from functools import partial

from fls_instances.clock import date_time, number
from fls_instances.files.init.guess import ONLY_TYPE, Guess, has_value
from fls_instances.files.order_book.cells import NUMBERS, TIMES, read_amount, read_length
from fls_instances.files.tables.cells import ERROR_VALUE, MERGED
from fls_instances.files.tables.dates import NO_DATE, tidy_dates
from fls_instances.files.tables.numbers import Meaning, tidy_numbers
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import Dialect, Source, folded

MOST_LISTED = 20  # different cells; a column with more that can't be read is not what it was taken for
MOST_NAMED = 3  # of those, in a doubt


def provide_for_unreadable_cells(guess: Guess, dialect: Dialect, has_dates: bool) -> None:
    """Changes the guess's sources as needed. `has_dates` is false if its times are minutes from 0."""
    _tell_coils_apart(guess)
    for source in list(guess.sources):
        if source.value:
            continue
        if source.to in ("coil", "process"):
            _skip_rows_without(guess, source)
        elif source.to == "type":
            _supply_type(guess, source)
        elif source.to == "minutes":
            _supply_minutes(guess, source, _unreadable(guess, source, dialect, has_dates))
        else:
            _empty(guess, source, _unreadable(guess, source, dialect, has_dates))


def _unreadable(guess: Guess, source: Source, dialect: Dialect, has_dates: bool) -> list[str]:
    """Returns the different cells of a source that have something in them, and can't be read."""
    cells = [cell for cell in dict.fromkeys(guess.cells(source)) if has_value(cell) and cell != MERGED]
    table = Table("", {source.to: list(cells)}, list(range(len(cells))), guess.table.delimiter)
    read: Callable[[str], object] = str
    if source.to in TIMES and has_dates:
        tidy_dates(table, [source.to], dialect)
        read = _read_date
    elif source.to in (*NUMBERS, *TIMES):
        tidy_numbers(table, {source.to: Meaning("tonnes" if source.per_hour else source.to, source.unit)}, dialect)
        read = partial(_read_number, source.to)
    table.parse(source.to, read, None)
    faulty = table.faults.rows()
    return [cell for row, cell in enumerate(cells) if row in faulty or ERROR_VALUE.fullmatch(cell)]


def _read_date(cell: str) -> object:
    return NO_DATE.fullmatch(cell) or date_time(cell)


def _read_number(name: str, cell: str) -> object:
    """Raises a ValueError for a cell that the order book's reader would refuse."""
    if name == "priority" and folded(cell) in ("low", "high"):
        return cell
    if name in ("minutes", "width_mm", "thickness_mm"):
        return read_length(cell)
    return number(cell) if name in TIMES else read_amount(cell)


def _named(cells: list[str]) -> str:
    names = [repr(cell) if cell else "empty" for cell in cells[:MOST_NAMED]]
    return " or ".join(names) + (" or the like" if cells[MOST_NAMED:] else "")


def _empty(guess: Guess, source: Source, cells: list[str]) -> None:
    """Reads these cells of an optional column as empty, or else only carries the column through."""
    if len(cells) > MOST_LISTED:
        guess.change(source, to=f"input_{source.to}", unit="", values=(), time="")
        guess.doubts.append(f"{source.heading!r} is not used as {source.to}, since it has {_named(cells)}.")
    elif cells:
        guess.change(source, values=(*source.values, *((cell, "") for cell in cells)))
        guess.doubts.append(f"Where {source.heading!r} is {_named(cells)}, the coil has no {source.to}.")


def _supply_minutes(guess: Guess, source: Source, unreadable: list[str]) -> None:
    """Gives the most usual length to the operations that have none."""
    typed = guess.table.cells(source.heading)
    usual = Counter(cell for cell in typed if has_value(cell) and cell not in unreadable).most_common(1)
    of_types = guess.source("type", source.process) if not (guess.is_by_operation or guess.route) else None
    if of_types and of_types.value:  # a coil without a time doesn't pass that process
        needed = [cell for cell in typed if has_value(cell) and cell.strip("0.,")]
    else:
        needed = [cell for cell, kind in zip(typed, guess.cells(of_types), strict=True) if kind or not of_types]
    lacking = [cell for cell in dict.fromkeys(needed) if cell in unreadable or not has_value(cell)]
    if lacking and usual:
        ((stand_in, _),) = usual
        guess.change(source, values=tuple((cell, str(stand_in)) for cell in lacking))
        guess.doubts.append(f"Where {source.heading!r} is {_named(lacking)}, {stand_in} stands in for it.")


def _supply_type(guess: Guess, source: Source) -> None:
    """Gives a type to the operations that have none, unless an empty cell says that a coil skips the process."""
    is_needed = guess.is_by_operation or guess.route
    cells = dict.fromkeys(guess.cells(source))
    lacking = [cell for cell in cells if ERROR_VALUE.fullmatch(cell) or (is_needed and not has_value(cell))]
    if lacking:
        guess.change(source, values=tuple((cell, ONLY_TYPE) for cell in lacking))
        guess.doubts.append(f"Where {source.heading!r} is {_named(lacking)}, the type is {ONLY_TYPE!r}.")


def _skip_rows_without(guess: Guess, source: Source) -> None:
    cells = guess.table.cells(source.heading)
    if lacking := [cell for cell in dict.fromkeys(cells) if not cell or ERROR_VALUE.fullmatch(cell)]:
        guess.change(source, skip=tuple(lacking))
        row = guess.table.rows[cells.index(lacking[0])]
        guess.doubts.append(f"Where {source.heading!r} is {_named(lacking)}, as in row {row}, the row is not read.")


def _tell_coils_apart(guess: Guess) -> None:
    """Where a name stands twice at one process, takes another column for the coils' names, if one will do."""
    source = guess.source("coil")
    assert source
    processes = guess.cells(guess.source("process") if guess.is_by_operation else None)

    def tells_apart(heading: str) -> bool:
        keys = [key for key in zip(guess.table.cells(heading), processes, strict=True) if key[0]]
        return len(set(keys)) == len(keys)

    spare = (heading for heading in guess.unused_headings() if all(guess.table.cells(heading)))
    if not tells_apart(source.heading) and (heading := next(filter(tells_apart, spare), "")):
        guess.change(source, heading=heading)
        guess.doubts.append(f"{source.heading!r} has some names twice, so {heading!r} is taken to name the coils.")
