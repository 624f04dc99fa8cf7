"""Guesses an export's processes and their order, and the types and the lines of each."""

import re
from collections import Counter
from itertools import pairwise

from fls_instances.files.init.guess import Guess, distinct, has_value
from fls_instances.files.order_book.vocabulary import ROUTE, STEP, likely_column, words_of
from fls_instances.files.tables.cells import LETTER
from fls_instances.model.dialect import Source, folded

# Processes whose place on a route is known, upstream first. Others keep the order in which the export has them.
USUAL_ROUTE = ("hsm", "cpl", "pl", "pltcm", "tcm", "cm", "crm", "baf", "cal", "capl", "cgl", "hdg", "spm", "egl", "ccl")
# Words in a heading that name no process.
FILLERS = ("run", "coil", "of", "at", "in", "for", "process", "processing", "date", "no", "planned", "est", "h", "s")
ROUTE_MARKS = (
    "->",
    "\u2192",
    ">",
    "|",
    ";",
    ",",
    "/",
    "+",
    "-",
    " ",
)  # between its steps; the rarer in names come first
LINE_NUMBER = re.compile(r"[\s_#-]*\d+$")
IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
BETWEEN_JOINED_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z])")
WORD = re.compile(r"[^\W_]+")


def processes_in_headings(meanings: dict[str, str]) -> list[str]:
    """Returns the processes that the headings of types and times name, given our column for each heading.

    `CGL group` and `CM group` name two, and so do `CGL time` and `CM time`. A single one must be named by both kinds.
    """
    by_kind = [_qualifiers(meanings, "type"), _qualifiers(meanings, "minutes")]
    counts = Counter(folded(name) for names in by_kind for name in names)
    named = [name for names in by_kind for name in names if len(names) > 1 or counts[folded(name)] > 1]
    return _in_route_order(distinct(named))


def _qualifiers(meanings: dict[str, str], name: str) -> list[str]:
    """Returns the qualifier of each heading that gives this column, and has one."""
    qualifiers = [_qualifier(heading) for heading, meaning in meanings.items() if meaning == name]
    return list(filter(None, qualifiers))


def _qualifier(heading: str) -> str:
    """Returns what is left of a heading without the words for its column and its unit: `CGL` of `CGL time (h)`."""
    spaced = BETWEEN_JOINED_WORDS.sub(" ", IN_BRACKETS.sub(" ", heading))
    return " ".join(word for word in WORD.findall(spaced) if not likely_column(word) and folded(word) not in FILLERS)


def process_named_by(heading: str, processes: list[str]) -> str:
    """Returns the first process that a heading names, or nothing. `Width (cm)` does not name the process CM."""
    words = words_of(IN_BRACKETS.sub("", heading))
    for process in processes:
        if re.search(rf"\b{re.escape(words_of(process))}\b", words):
            return process
    return ""


def processes_in_rows(guess: Guess) -> list[str]:
    """Returns the names in the column of processes, in the order of a coil's step numbers, or else of its rows."""
    processes = guess.cells(guess.source("process"))
    routes: dict[str, list[int]] = {}
    for row, coil in enumerate(guess.table.cells(guess.heading("coil"))):
        if has_value(processes[row]):
            routes.setdefault(coil, []).append(row)
    heading = next((heading for heading in guess.unused_headings() if _numbers_steps(guess, heading, routes)), "")
    if heading:
        guess.remarks.append(f"{heading!r} numbers a coil's steps, and so gives the order of the processes.")
        steps = guess.table.cells(heading)
        routes = {coil: sorted(rows, key=lambda row: int(steps[row])) for coil, rows in routes.items()}
    ordered = _in_order_of(guess, [[processes[row] for row in rows] for rows in routes.values()])
    return ordered if heading else _in_route_order(ordered)


def _numbers_steps(guess: Guess, heading: str, routes: dict[str, list[int]]) -> bool:
    """Says whether a column has a different whole number for each of a coil's rows, and a heading to match."""
    cells = guess.table.cells(heading)
    if not (STEP.search(words_of(heading)) and all(cells[row].isdecimal() for rows in routes.values() for row in rows)):
        return False
    return all(len({cells[row] for row in rows}) == len(rows) for rows in routes.values())


def _in_order_of(guess: Guess, routes: list[list[str]]) -> list[str]:
    """Returns the processes in the order in which the routes mostly have them."""
    steps = Counter(step for route in routes for step in pairwise(map(folded, route)))
    waiting = distinct(process for route in routes for process in route)
    ordered = []
    while waiting:
        arrivals = [sum(steps[folded(other), folded(name)] for other in waiting if other != name) for name in waiting]
        ordered.append(waiting.pop(arrivals.index(min(arrivals))))
        if min(arrivals):
            guess.doubts.append(
                f"Some coils come to {ordered[-1]} later than others. Check the order of the processes."
            )
    return ordered


def take_route(guess: Guess, meanings: dict[str, str]) -> None:
    """If a row is a coil and one column lists its route, takes the processes from that, and finds its next step."""
    coils = next((guess.filled(heading) for heading, name in meanings.items() if name == "coil"), [])
    for heading in guess.table.columns if len(set(coils)) == len(coils) else ():
        cells = guess.filled(heading)
        split = next((mark for mark in ROUTE_MARKS if any(mark in cell for cell in cells)), "")
        if not (split and ROUTE.search(words_of(heading))):
            continue
        routes = [[step.strip() for step in cell.split(split) if step.strip()] for cell in dict.fromkeys(cells)]
        if not all(LETTER.search(step) for route in routes for step in route):
            continue  # it is a routing's number, such as R-100
        guess.processes = _in_order_of(guess, routes)
        known = set(map(folded, guess.processes))
        steps = [other for other in guess.table.columns if other != heading and _are_among(guess.filled(other), known)]
        next_step = max(steps, key=lambda other: "next" in words_of(other), default="")
        if next_step and "next" not in words_of(next_step):
            guess.doubts.append(
                f"{next_step!r} is taken for the first step that is still to do, not the last one done."
            )
        guess.sources.append(Source(heading, "process", split=split, next_step=next_step))
        meanings.update({other: "" for other, name in meanings.items() if name == "process"})
        meanings.update(dict.fromkeys(filter(None, (heading, next_step)), ""))
        return


def _are_among(cells: list[str], names: set[str]) -> bool:
    return bool(cells) and set(map(folded, cells)) <= names


def join_numbered_lines(guess: Guess) -> None:
    """Takes work centres such as CGL1 and CGL2 for the lines of one process, unless some coil passes both."""
    source = guess.source("process")
    assert source
    cells = guess.table.cells(source.heading)
    process_of = {cell: LINE_NUMBER.sub("", cell) or cell for cell in distinct(filter(has_value, cells))}
    visits = [(coil, process_of.get(cell)) for coil, cell in zip(guess.cells(guess.source("coil")), cells, strict=True)]
    if (
        len(set(process_of.values())) < len(process_of)
        and len(set(visits)) == len(visits)
        and not guess.source("lines")
    ):
        guess.change(source, values=tuple(process_of.items()))
        guess.sources.append(Source(source.heading, "lines"))
        guess.doubts.append(f"{source.heading!r} seems to name lines, so each coil is kept to the one that it names.")


def _in_route_order(processes: list[str]) -> list[str]:
    """Sorts the processes as a steel mill has them, if all of their names are known."""
    if all(folded(name) in USUAL_ROUTE for name in processes):
        return sorted(processes, key=lambda name: USUAL_ROUTE.index(folded(name)))
    return processes


def types_of(guess: Guess, process: str) -> list[str]:
    """Returns a process's types: the one that all of its coils are given, or else those that the export names."""
    fixed = [source.value for source in guess.sources if source.value and source.process in (process, "")]
    return fixed or sorted(_values_at(guess, "type", process))


def lines_of(guess: Guess) -> dict[str, str]:
    """Returns the process of each line. A process whose lines the export doesn't name gets one."""
    lines: dict[str, str] = {}
    for process in guess.processes:
        cells = _values_at(guess, "lines", process)
        names = distinct(name.strip() for cell in cells for name in cell.split("|"))
        lines |= dict.fromkeys(sorted(names) or [f"{process}1"], process)
    return lines


def _values_at(guess: Guess, name: str, process: str) -> list[str]:
    """Returns the different values of one of our columns, in the rows that pass a process."""
    cells = guess.cells(guess.source(name, process) or guess.source(name))
    if guess.is_by_operation:
        processes = map(folded, guess.cells(guess.source("process")))
        cells = [cell for cell, its_process in zip(cells, processes, strict=True) if its_process == folded(process)]
    return distinct(filter(has_value, cells))
