"""What an export's columns probably are, with no plant file to say so."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from pathlib import Path
from statistics import median

from fls_instances.dialect import Dialect, Source, folded, keyword
from fls_instances.errors import InputError
from fls_instances.files.cells import MERGED, TITLE_ROWS
from fls_instances.files.columns_section import CARRIED
from fls_instances.files.order_book import NONE_WORDS
from fls_instances.files.plant_schema import COIL_COLUMNS, OPTIONAL_COLUMNS
from fls_instances.files.sheets import read_sheets
from fls_instances.files.slips import EACH, MEDIAN
from fls_instances.files.table import Headings, Table, read_tables
from fls_instances.files.vocabulary import likely_column, words_of
from fls_instances.units import QUANTITIES, UNITS, unit_named

OURS = (*COIL_COLUMNS, *OPTIONAL_COLUMNS, *CARRIED)
ONLY_PROCESS, ONLY_TYPE = "main", "any"
TONNES_AN_HOUR = 100  # a placeholder, in the range of real lines
HEAVIEST_COIL = 100  # tonnes
WIDEST_IN_METRES, WIDEST_IN_INCHES = 5, 100
MOST_TYPES = 50  # in a column that is taken for the type though its heading doesn't say so
MOSTLY = 0.8  # the share of a column's cells that must suit it
HAS_DIGIT = re.compile(r"\d")
BEGINS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
# Lines whose place on a route is known, upstream first. Others keep the order of their columns.
USUAL_ROUTE = ("hsm", "cpl", "pl", "pltcm", "tcm", "cm", "crm", "baf", "cal", "capl", "cgl", "hdg", "spm", "egl", "ccl")
FILLERS = ("run", "coil", "of", "at", "in", "for", "process", "processing", "date", "no", "planned", "est")


@dataclass
class Guess:
    table: Table  # with the mill's own headings
    sources: list[Source] = field(default_factory=list)
    processes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def heading(self, name: str, process: str = "") -> str:
        found = {source.process: source.heading for source in self.sources if source.to == name}
        return found.get(process) or found.get("", "")

    def filled(self, heading: str) -> list[str]:
        return [cell for cell in self.table.cells(heading) if cell and folded(cell) not in NONE_WORDS]


def guessed(path: Path, encoding: str) -> Guess:
    guess = Guess(_table(path, Dialect(encoding=encoding)))
    meanings = {heading: name for heading in guess.table.columns if (name := _meaning(guess, heading))}
    if "process" not in meanings.values():
        guess.processes = _in_route_order(_processes_in_headings(meanings))
    for heading, name in sorted(meanings.items(), key=lambda item: keyword(item[0]) != item[1]):
        process = next((own for own in guess.processes if _names_process(heading, own) and name != "coil"), "")
        if name == "lines" and not process and len(guess.processes) > 1:
            continue
        if not any((source.to, source.process) == (name, process) for source in guess.sources):
            guess.sources.append(Source(heading, name, process, _unit(guess, heading, name)))
    _add_coil(guess)
    if column := guess.heading("process"):
        guess.processes = _processes_in_rows(guess, column)
    guess.processes = guess.processes or [ONLY_PROCESS]
    _add_minutes(guess)
    _add_types(guess)
    return guess


def _table(path: Path, dialect: Dialect) -> Table:
    def fit(cells: list[str]) -> float:
        names = {likely_column(cell) for cell in cells[:200] if len(cell) < 40} - {""}
        return len(names) + sum(bool(cell.strip()) and not HAS_DIGIT.search(cell) for cell in cells) / 100

    sheet, *others = read_sheets(path, dialect, lambda rows: max(map(fit, rows), default=0), str)
    rows = [cells for _, cells in islice(sheet.records, TITLE_ROWS)]
    header = [cell.strip() for cell in max(rows, key=fit, default=[]) if cell.strip() and cell != MERGED]
    if len(header) < 2:
        raise InputError(
            f"{sheet.source}: no header found; an order book needs a row of headings, such as Coil and Minutes"
        )
    required = sorted(header, key=lambda heading: likely_column(heading) != "coil")
    table = read_tables(path, Headings(tuple(required)), replace(dialect, sheet=sheet.name))[0]
    return table if others else replace(table, sheet="")  # only a choice of sheet needs its setting


def _meaning(guess: Guess, heading: str) -> str:
    """Our column, if the cells suit it."""
    if keyword(heading) in OURS:
        return keyword(heading)
    name, cells = likely_column(heading), guess.filled(heading)
    if name in QUANTITIES:
        suiting = [
            cell
            for cell in cells
            if BEGINS_AS_NUMBER.match(folded(cell)) and not re.match(r"\d+[-/.]\d+[-/.]\d{2}", cell)
        ]
    elif name == "priority":
        suiting = cells if all(folded(cell) in ("low", "high") for cell in cells) else []
    else:
        suiting = [cell for cell in cells if HAS_DIGIT.search(cell)] if name in ("release", "due") else cells
    return name if cells and len(suiting) >= MOSTLY * len(cells) else ""


def _processes_in_headings(meanings: dict[str, str]) -> list[str]:
    """`CGL group` and `CM group`, or `CGL time` and `CM time`, name two. A single one must be named twice."""
    found = {
        name: [own for heading, meaning in meanings.items() if meaning == name and (own := _qualifier(heading))]
        for name in ("type", "minutes")
    }
    counts = Counter(folded(own) for names in found.values() for own in names)
    named = [own for names in found.values() for own in names if len(names) > 1 or counts[folded(own)] > 1]
    return distinct(named)


def distinct(names: list[str]) -> list[str]:
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(folded(name), name)
    return list(spellings.values())


def _qualifier(heading: str) -> str:
    """What is left of a heading without the words for its column and its unit."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|[(\[].*[)\]]", " ", heading))
    return " ".join(word for word in words if not (likely_column(word) or folded(word) in (*FILLERS, "h", "s")))


def _names_process(heading: str, process: str) -> bool:
    """`Width (cm)` is not for the process CM."""
    return bool(re.search(rf"\b{re.escape(words_of(process))}\b", words_of(re.sub(r"[(\[].*[)\]]", "", heading))))


def _in_route_order(processes: list[str]) -> list[str]:
    is_known = all(folded(name) in USUAL_ROUTE for name in processes)
    return sorted(processes, key=lambda name: USUAL_ROUTE.index(folded(name))) if is_known else processes


def _processes_in_rows(guess: Guess, column: str) -> list[str]:
    """In the order in which a coil's rows mostly have them."""
    names = distinct(guess.filled(column))
    routes: dict[str, list[str]] = {}
    for coil, process in zip(guess.table.cells(guess.heading("coil")), guess.table.cells(column), strict=True):
        routes.setdefault(coil, []).append(folded(process))
    steps = Counter(step for route in routes.values() for step in pairwise(route))
    ordered: list[str] = []
    while waiting := [name for name in names if name not in ordered]:
        ordered.append(min(waiting, key=lambda name: sum(steps[folded(other), folded(name)] for other in waiting)))
    return _in_route_order(ordered)


def _unit(guess: Guess, heading: str, name: str) -> str:
    """The one that its heading names, or else that its values suggest. Nothing if that is ours."""
    if name not in QUANTITIES or heading in guess.table.units:
        return ""
    units = [unit_named(word) for word in re.findall(r"[^\s_()\[\],/]+", heading) if word not in guess.processes]
    named = [unit for unit in units if unit and UNITS[unit].quantity == QUANTITIES[name]]
    unit = named[-1] if named and keyword(heading) != name else _unit_by_values(guess, heading, name)
    if unit and not named:
        guess.remarks.append(f"By its values, {heading!r} has the unit {unit!r}.")
    return "" if not unit or UNITS[unit].factor == 1 else unit


def _unit_by_values(guess: Guess, heading: str, name: str) -> str:
    cells = [cell for cell in guess.filled(heading) if re.fullmatch(r"\d+([.,]\d+)?", cell, re.ASCII)]
    is_grouped = name == "width_mm" and all(re.fullmatch(r"[1-9]\d?[.,]\d{3}|\d{3}", cell) for cell in cells)
    if not cells or is_grouped or keyword(heading) == name:
        return ""
    middle = median(float(cell.replace(",", ".")) for cell in cells)
    if name == "width_mm" and middle < EACH[name].least:
        return "m" if middle < WIDEST_IN_METRES else "in"
    if name == "tonnes":
        return "kg" * (middle > HEAVIEST_COIL)
    if name not in MEDIAN:
        return ""
    return unit_named(
        MEDIAN[name].below if middle < MEDIAN[name].least else MEDIAN[name].above * (middle > MEDIAN[name].most)
    )


def _unused(guess: Guess) -> list[str]:
    used = {source.heading for source in guess.sources}
    return [heading for heading in guess.table.columns if heading not in used and guess.filled(heading)]


def _add_coil(guess: Guess) -> None:
    if guess.heading("coil"):
        return
    if not (unused := _unused(guess)):
        raise InputError(f"{guess.table.source}, header: no column names the coils; add one, headed Coil")
    heading = max(unused, key=lambda heading: len(set(guess.filled(heading))))
    guess.sources.append(Source(heading, "coil"))
    guess.remarks.append(f"No heading says so, but {heading!r} seems to name the coils.")


def _add_minutes(guess: Guess) -> None:
    if not (lacking := [process for process in guess.processes if not guess.heading("minutes", process)]):
        return
    weight = next((source for source in guess.sources if source.to == "tonnes"), None)
    if not weight:
        where = f" at {lacking[0]}" * (lacking[0] != ONLY_PROCESS and not guess.heading("process"))
        raise InputError(
            f"{guess.table.source}, header: no column says how long a coil takes{where};"
            " add one, headed Minutes, or one with its weight, headed Tonnes"
        )
    for process in [""] if guess.heading("process") else lacking:
        guess.sources.append(Source(weight.heading, "minutes", process, weight.unit, TONNES_AN_HOUR))
    guess.remarks.append(
        f"Minutes at {', '.join(lacking)} come from {weight.heading!r}, at {TONNES_AN_HOUR} tonnes an hour."
        " That is a placeholder: set per_hour."
    )


def _add_types(guess: Guess) -> None:
    """Where there is no column of processes, a type that belongs to one says that a row is a coil."""
    is_by_operation = bool(guess.heading("process"))
    if not any(source.to == "type" for source in guess.sources):
        grades = [heading for heading in _unused(guess) if re.search("grade|güte|quality|product", words_of(heading))]
        if grades and len(set(guess.filled(grades[0]))) <= MOST_TYPES and all(guess.table.cells(grades[0])):
            guess.sources.append(Source(grades[0], "type"))
            guess.remarks.append(f"No heading names campaign types, so {grades[0]!r} is taken for them.")
    general = next((source for source in guess.sources if (source.to, source.process) == ("type", "")), None)
    if is_by_operation:
        guess.sources += [] if general else [Source(guess.heading("process"), "type", value=ONLY_TYPE)]
    elif general and len(guess.processes) == 1:
        guess.sources[guess.sources.index(general)] = general._replace(process=guess.processes[0])
    else:
        if general:  # it would send every coil through every process
            guess.sources.remove(general)
        for process in (process for process in guess.processes if not guess.heading("type", process)):
            guess.sources.append(Source(guess.heading("minutes", process), "type", process, value=ONLY_TYPE))
    if any(source.value for source in guess.sources):
        guess.remarks.append(f"Where no column has campaign types, all coils are of the type {ONLY_TYPE!r}.")
