"""Guesses what each column of an export is, and where our required columns are to come from if it lacks them."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from fls_instances.errors import InputError
from fls_instances.files.init import conventions
from fls_instances.files.init.guess import ONLY_TYPE, Guess, unit_of
from fls_instances.files.init.processes import (
    join_numbered_lines,
    process_named_by,
    processes_in_headings,
    processes_in_rows,
    take_route,
)
from fls_instances.files.order_book.cells import TIMES
from fls_instances.files.order_book.unmapped import are_times_of_day
from fls_instances.files.order_book.vocabulary import STEP, likely_column, words_of
from fls_instances.files.plant.schema import BOOK_COLUMNS, CARRIED_COLUMNS
from fls_instances.files.tables.cells import MERGED, TITLE_ROWS
from fls_instances.files.tables.numbers import BEGINS_AS_NUMBER
from fls_instances.files.tables.reading import read_tables
from fls_instances.files.tables.sheets import read_sheets
from fls_instances.files.tables.table import Headings, Table
from fls_instances.files.tables.text import keep_quiet
from fls_instances.model.dialect import QUANTITIES, Dialect, Source, folded, keyword

# What stands in for things that the export doesn't name.
ONLY_PROCESS = "main"
TONNES_AN_HOUR = 100  # in the range of real lines

MOST_HEADINGS = 200  # cells of a row that are looked up in the vocabulary
HEADING_LETTERS = 40  # a cell of this length or more is a title
WORDS_TO_A_HEADING = 100  # cells of mere words that count as much as one known heading, so they only break ties
MOST_TYPES = 50  # in a column that is taken for the type though its heading doesn't say so
MOSTLY = 0.8  # the share of a column's cells that must suit what its heading suggests
DIGIT = re.compile(r"\d")
BEGINS_AS_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d{2}")
WEEK_OR_DAY = re.compile(r"(\d{4}[-/. ]?)?([kc]?w|week)? ?\d{1,3}([-/. ]\d{4})?(?<!^\d{5})", re.IGNORECASE)
OTHER_TIMES = re.compile(r"set.?up|change.?over|rüst|queue|wait|warte|move|transport|idle|down|start|\bend|stamp")
LIKE_A_TYPE = re.compile("grade|güte|quality|product")


def guessed(path: Path, encoding: str) -> Guess:
    """Reads an export, and guesses sources that give every one of its coils a name, types and minutes."""
    guess = Guess(_read_table(path, Dialect(encoding=encoding)))
    meanings = {heading: _meaning(guess, heading) for heading in guess.table.columns}
    take_route(guess, meanings)
    _pass_over_step_numbers(guess, meanings)
    if not guess.route and "process" not in meanings.values():
        guess.processes = processes_in_headings(meanings)
    _add_sources(guess, meanings)
    _supply_coil(guess)
    guess.fill_down = conventions.first_row_headings(guess)
    if guess.fill_down:
        guess.table = _read_table(path, Dialect(encoding=encoding, fill_down=tuple(guess.fill_down)))
    conventions.add_times_of_day(guess)
    conventions.translate_priorities(guess)
    conventions.read_statuses(guess)
    _doubt_rivals(guess, meanings)
    if guess.is_by_operation:
        join_numbered_lines(guess)
        guess.processes = processes_in_rows(guess)
    guess.processes = guess.processes or [ONLY_PROCESS]
    _supply_minutes(guess)
    _supply_types(guess)
    return guess


def _read_table(path: Path, dialect: Dialect) -> Table:
    """Reads the table below the row that looks most like a header, with all of its headings as they are."""
    sheet, *others = read_sheets(path, dialect, lambda rows: max(map(_likeness_to_header, rows), default=0), keep_quiet)
    top = [cells for _, cells in islice(sheet.records, TITLE_ROWS)]
    likeliest = max(top, key=_likeness_to_header, default=[])
    header = [cell.strip() for cell in likeliest if cell.strip() and cell != MERGED]
    if len(header) < 2:
        advice = "an order book needs a row of headings, such as Coil and Minutes"
        raise InputError(f"{sheet.source}: no header found; {advice}")
    coil_first = sorted(header, key=lambda heading: likely_column(heading) != "coil")
    table = read_tables(path, Headings(tuple(coil_first)), replace(dialect, sheet=sheet.name))[0]
    return table if others else replace(table, sheet="")  # only a choice of sheet needs its setting


def _likeness_to_header(cells: list[str]) -> float:
    """Scores a row by the number of our columns that it seems to name."""
    names = {likely_column(cell) for cell in cells[:MOST_HEADINGS] if len(cell) < HEADING_LETTERS} - {""}
    words = [cell for cell in cells if cell.strip() and not DIGIT.search(cell)]
    return len(names) + len(words) / WORDS_TO_A_HEADING


def _meaning(guess: Guess, heading: str) -> str:
    """Returns the column of ours that a heading suggests, if the cells below it suit that, or else nothing."""
    if keyword(heading) in (*BOOK_COLUMNS, *CARRIED_COLUMNS):
        return keyword(heading)
    name = likely_column(heading)
    cells = guess.filled(heading)
    is_another_time = name == "minutes" and OTHER_TIMES.search(words_of(heading))
    if not (name and cells) or is_another_time or (name in TIMES and are_times_of_day(cells)):
        return ""
    if sum(_suits(cell, name) for cell in cells) < MOSTLY * len(cells):
        return ""
    if name in TIMES and all(map(WEEK_OR_DAY.fullmatch, cells)) and "min" not in words_of(heading):
        guess.doubts.append(f"{heading!r} has no dates, but perhaps weeks, so it is not used as {name}. Export dates.")
        return ""
    return name


def _suits(cell: str, name: str) -> bool:
    """Says whether a cell could stand in one of our columns."""
    if name in QUANTITIES:
        return bool(BEGINS_AS_NUMBER.match(folded(cell))) and not BEGINS_AS_DATE.match(cell)
    if name in TIMES:
        return bool(DIGIT.search(cell))
    return True


def _pass_over_step_numbers(guess: Guess, meanings: dict[str, str]) -> None:
    """Takes no column of step numbers for the processes, if another names them or their lines."""
    for heading in [heading for heading, name in meanings.items() if name == "process" and keyword(heading) != name]:
        if not (STEP.search(words_of(heading)) and all(map(str.isdecimal, guess.filled(heading)))):
            continue
        others = [other for name in ("process", "lines") for other in meanings if meanings[other] == name]
        others.remove(heading)
        if others:
            meanings |= {heading: "", others[0]: "process"}
        else:
            guess.doubts.append(f"{heading!r} is taken for the process, but has step numbers. Export the work centre.")


def _doubt_rivals(guess: Guess, meanings: dict[str, str]) -> None:
    """Names each heading that could as well give a column which the plan depends on."""
    for heading in guess.unused_headings():
        name = meanings[heading]
        chosen = guess.heading(name, process_named_by(heading, guess.processes))
        if name in BOOK_COLUMNS and chosen and keyword(chosen) != name:
            guess.doubts.append(f"{chosen!r} is taken for {name}, but {heading!r} could be that too.")


def _add_sources(guess: Guess, meanings: dict[str, str]) -> None:
    """Takes one heading for each column and process: our own name for it, or else the first that means it."""
    ours_first = sorted(meanings, key=lambda heading: keyword(heading) != meanings[heading])
    for heading in ours_first:
        name = meanings[heading]
        process = "" if name == "coil" else process_named_by(heading, guess.processes)
        is_line_of_unknown_process = name == "lines" and not process and len(guess.processes) > 1
        if name and not is_line_of_unknown_process and not guess.source(name, process):
            guess.sources.append(Source(heading, name, process, unit_of(guess, heading, name)))


def _spare_headings(guess: Guess) -> list[str]:
    """Returns the headings that have values, and give none of our columns yet."""
    return [heading for heading in guess.unused_headings() if guess.filled(heading)]


def _supply_coil(guess: Guess) -> None:
    """Where no heading names the coils, takes the spare column that has the most different values."""
    if guess.heading("coil"):
        return
    spare = _spare_headings(guess)
    if not spare:
        raise InputError(f"{guess.table.source}, header: no column names the coils; add one, headed Coil")
    heading = max(spare, key=lambda heading: len(set(guess.filled(heading))))
    guess.sources.append(Source(heading, "coil"))
    guess.doubts.append(f"No heading says so, but {heading!r} seems to name the coils.")


def _supply_minutes(guess: Guess) -> None:
    """Where a process has no times, takes them from the coils' weights."""
    lacking = [process for process in guess.processes if not guess.heading("minutes", process)]
    if not lacking:
        if guess.route and guess.source("minutes"):
            guess.doubts.append(f"{guess.heading('minutes')!r} is taken for a coil's time at each of its processes.")
        return
    weight = next((source for source in guess.sources if source.to == "tonnes"), None)
    if not weight:
        where = "" if guess.is_by_operation or lacking[0] == ONLY_PROCESS else f" at {lacking[0]}"
        advice = "add one, headed Minutes, or one with its weight, headed Tonnes"
        raise InputError(f"{guess.table.source}, header: no column says how long a coil takes{where}; {advice}")
    for process in [""] if guess.is_by_operation else lacking:
        guess.sources.append(Source(weight.heading, "minutes", process, weight.unit, per_hour=TONNES_AN_HOUR))
    guess.doubts.append(
        f"Minutes at {', '.join(lacking)} come from {weight.heading!r}, at {TONNES_AN_HOUR} tonnes an hour."
        " That is a placeholder: set per_hour."
    )


def _supply_types(guess: Guess) -> None:
    """Gives every process a source of types. Failing all else, its coils all get the same one."""
    if not any(source.to == "type" for source in guess.sources):
        _take_grades_for_types(guess)
    if guess.route:
        lacking = [process for process in guess.processes if not guess.heading("type", process)]
        guess.sources += [Source(guess.route.heading, "type", process, value=ONLY_TYPE) for process in lacking]
    elif not guess.is_by_operation:
        _give_each_process_its_types(guess)
    elif not guess.source("type"):
        guess.sources.append(Source(guess.heading("process"), "type", value=ONLY_TYPE))
    if any(source.value for source in guess.sources):
        guess.remarks.append(f"Where no column has campaign types, all coils are of the type {ONLY_TYPE!r}.")


def _take_grades_for_types(guess: Guess) -> None:
    """Takes the first column of grades or products for the types, if it has few values and no gaps."""
    heading = next((heading for heading in _spare_headings(guess) if LIKE_A_TYPE.search(words_of(heading))), None)
    if heading and len(set(guess.filled(heading))) <= MOST_TYPES and all(guess.table.cells(heading)):
        guess.sources.append(Source(heading, "type"))
        guess.doubts.append(f"No heading names campaign types, so {heading!r} is taken for them.")


def _give_each_process_its_types(guess: Guess) -> None:
    """Ties each source of types to a process, which is how `[columns]` says that a row is a coil."""
    general = guess.source("type")
    if general and len(guess.processes) == 1:
        guess.change(general, process=guess.processes[0])
        return
    if general:
        guess.sources.remove(general)  # it would send every coil through every process
    for process in guess.processes:
        if not guess.heading("type", process):
            guess.sources.append(Source(guess.heading("minutes", process), "type", process, value=ONLY_TYPE))
