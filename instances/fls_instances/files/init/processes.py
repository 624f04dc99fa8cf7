"""Guesses an export's processes and their order, and the types and the lines of each."""

import re
from collections import Counter
from itertools import pairwise

from fls_instances.files.init.guess import Guess, distinct
from fls_instances.files.order_book.vocabulary import likely_column, words_of
from fls_instances.model.dialect import folded

# Processes whose place on a route is known, upstream first. Others keep the order in which the export has them.
USUAL_ROUTE = ("hsm", "cpl", "pl", "pltcm", "tcm", "cm", "crm", "baf", "cal", "capl", "cgl", "hdg", "spm", "egl", "ccl")
# Words in a heading that name no process.
FILLERS = ("run", "coil", "of", "at", "in", "for", "process", "processing", "date", "no", "planned", "est", "h", "s")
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
    """Returns the names in the column of processes, in the order in which a coil's rows mostly have them."""
    steps = _steps_between_processes(guess)
    waiting = distinct(guess.filled(guess.heading("process")))
    ordered = []
    while waiting:
        arrivals = [sum(steps[folded(other), folded(name)] for other in waiting) for name in waiting]
        ordered.append(waiting.pop(arrivals.index(min(arrivals))))
    return _in_route_order(ordered)


def _steps_between_processes(guess: Guess) -> Counter[tuple[str, str]]:
    """Counts how often a coil's row at one process is followed by its row at another."""
    coils = guess.table.cells(guess.heading("coil"))
    processes = guess.table.cells(guess.heading("process"))
    routes: dict[str, list[str]] = {}
    for coil, process in zip(coils, processes, strict=True):
        routes.setdefault(coil, []).append(folded(process))
    return Counter(step for route in routes.values() for step in pairwise(route))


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
    heading = guess.heading(name, process)
    cells = guess.table.cells(heading)
    if guess.is_by_operation:
        processes = map(folded, guess.table.cells(guess.heading("process")))
        cells = [cell for cell, its_process in zip(cells, processes, strict=True) if its_process == folded(process)]
    filled = set(guess.filled(heading))
    return distinct(cell for cell in cells if cell in filled)
