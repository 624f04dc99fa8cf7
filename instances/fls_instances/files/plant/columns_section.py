"""`[columns]` of `plant.toml`: what a mill's headings are."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from fls_instances.errors import Faults, similar, unknown
from fls_instances.files.plant import schema
from fls_instances.files.tables.cells import spelled
from fls_instances.model.dialect import QUANTITIES, UNITS, Rates, Source, keyword, unit_named

OURS = (*schema.BOOK_COLUMNS, *schema.ONLY_IN_SCHEDULES)
TEXT_KEYS = ("to", "process", "unit", "value", "time", "split", "next_step")
KEYS = (*TEXT_KEYS, "per_hour", "values", "skip", "hold")  # of an entry that is a table
ONLY_FOR = {"per_hour": ("minutes",), "time": ("release", "due"), "split": ("process",), "next_step": ("process",)}
RATES_EXAMPLE = '{ by = "thickness_mm", up_to = [[0.6, 55], [1.0, 70]] }'


def read_columns(file: schema.PlantFile, faults: Faults) -> tuple[dict[str, str], tuple[Source, ...]]:
    """Returns our name for each heading that is only renamed, and the sources that the other entries describe."""
    known = _known_columns(file)
    processes = [process.name for process in file.process]
    renamed: dict[str, str] = {}
    sources: list[Source] = []
    for heading, entry in file.columns.items():
        if isinstance(entry, str):
            renamed |= _renaming(heading, entry, known, faults)
            continue
        for table in entry if isinstance(entry, list) else [entry]:
            causes = list(_faults_of(table, processes, known))
            for cause in causes:
                faults.at(f"columns.{heading}", cause)
            if not causes:
                sources.append(_source(heading, table, known))
    _report_rivals(sources, faults)
    return renamed, tuple(sources)


def _known_columns(file: schema.PlantFile) -> dict[str, str]:
    """Returns our columns and those that the mill's own rules name, each by its keyword."""
    known: dict[str, str] = {}
    for section in (*file.process, *file.line):
        for rules in (section.weld, section.limit, section.place):
            known |= {keyword(rule.column): rule.column for rule in rules or ()}
    return known | {name: name for name in (*OURS, *schema.CARRIED_COLUMNS)}


def _renaming(left: str, right: str, known: dict[str, str], faults: Faults) -> dict[str, str]:
    """Reads an entry `"Their heading" = "ours"`, which may also be written the other way round."""
    if keyword(right) in OURS or (keyword(right) in known and keyword(left) not in OURS):
        return {left: known[keyword(right)]}
    if keyword(left) in known:
        return {right: known[keyword(left)]}
    faults.at(f"columns.{left}", unknown("column", right, [*OURS, *schema.CARRIED_COLUMNS]))
    return {}


def _source(heading: str, table: dict[str, Any], known: dict[str, str]) -> Source:
    """Reads an entry that is a table, and has no faults."""
    rate = table.get("per_hour", 0)
    if isinstance(rate, dict):
        rate = Rates(known.get(keyword(rate["by"])) or rate["by"], tuple(map(tuple, rate["up_to"])))
    return Source(
        heading=heading,
        to=known.get(keyword(table["to"]), table["to"]),
        process=table.get("process", ""),
        unit=unit_named(table.get("unit", "")),
        per_hour=rate,
        values=tuple((cell, _as_cell(meant)) for cell, meant in table.get("values", {}).items()),
        skip=tuple(map(_as_cell, table.get("skip", ()))),
        hold=tuple(map(_as_cell, table.get("hold", ()))),
        value=table.get("value", ""),
        time=table.get("time", ""),
        split=table.get("split", ""),
        next_step=table.get("next_step", ""),
    )


def _as_cell(value: str | float) -> str:
    """Spells a value of the plant file as a workbook's cell would be."""
    return spelled(float(value) if type(value) is int else value)


def _report_rivals(sources: list[Source], faults: Faults) -> None:
    """Reports each column that several headings would fill at the same process."""
    counts = Counter((source.to, source.process) for source in sources)
    for (name, process), count in counts.items():
        if count > 1:
            where = f" of process {process!r}" if process else ""
            faults.at("columns", f"{count} headings give {name!r}{where}")


def _faults_of(table: Any, processes: list[str], known: dict[str, str]) -> Iterator[str]:
    """Yields the cause of each fault in an entry that should be a table."""
    if not isinstance(table, dict) or not table.get("to"):
        yield f'should be a column\'s name, or a table such as {{ to = "width_mm", unit = "in" }}; found {table!r}'
        return
    yield from (unknown("key", key, KEYS) for key in table if key not in KEYS)
    causes = list(_faults_of_kinds(table))
    yield from causes or _faults_of_values(table, processes, known)


def _faults_of_kinds(table: dict[str, Any]) -> Iterator[str]:
    """Yields the cause of each fault in an entry that has a value of the wrong kind."""

    def are_cells(values: Iterable[Any]) -> bool:
        return all(isinstance(value, str | int | float) for value in values)

    for key, value in table.items():
        if key in TEXT_KEYS and not isinstance(value, str):
            yield f"{key} should be text; found {value!r}"
        if key in ("skip", "hold") and not (isinstance(value, list) and are_cells(value)):
            yield f'{key} should be a list of cells, such as ["Closed"]; found {value!r}'
        if key == "values" and not (isinstance(value, dict) and are_cells(value.values())):
            yield f'values should be a table of cells, such as {{ Urgent = "high" }}; found {value!r}'
        if key == "per_hour" and not (_is_rate(value) or _are_rates(value)):
            yield f"per_hour should be a number above 0, or rising limits such as {RATES_EXAMPLE}; found {value!r}"


def _is_rate(value: Any) -> bool:
    return schema.is_amount(value) and value > 0


def _are_rates(value: Any) -> bool:
    """Says whether a value names a column, and has pairs of a limit and a rate. The last limit may be `inf`."""
    if not (isinstance(value, dict) and value.keys() == set(Rates._fields) and isinstance(value["by"], str)):
        return False
    pairs = value["up_to"] if isinstance(value["up_to"], list) else []
    if not pairs or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        return False
    limits, rates = zip(*pairs, strict=True)
    are_numbers = all(type(limit) in (int, float) for limit in limits) and all(map(_is_rate, rates))
    return are_numbers and all(low < high for low, high in pairwise((-math.inf, *limits)))


def _faults_of_values(table: dict[str, Any], processes: list[str], known: dict[str, str]) -> Iterator[str]:
    """Yields the cause of each fault in an entry whose values are of the right kinds."""
    name = keyword(table["to"])
    if name not in known and similar(name, OURS):
        yield unknown("column", table["to"], OURS)
    if "process" in table and table["process"] not in processes:
        yield unknown("process", table["process"], processes)
    if "process" in table and name in ("coil", "process"):
        yield f"{name} can't belong to one process"
    for key, names in ONLY_FOR.items():
        if key in table and name not in names:
            yield f"{key} needs " + " or ".join(f'to = "{name}"' for name in names)
    if table.get("next_step") and not table.get("split"):
        yield 'next_step needs the text between the processes of a route, such as split = "-"'
    if "unit" in table:
        fitting = _fitting_units(name, has_rate="per_hour" in table)
        if unit_named(table["unit"]) not in fitting:
            advice = f"; it takes {', '.join(fitting)}" if fitting else ""
            yield f"{name} can't have the unit {table['unit']!r}{advice}"


def _fitting_units(name: str, has_rate: bool) -> list[str]:
    """Returns the units that the cells for a column may have. For a column that we don't know, that is any."""
    if has_rate:
        quantity = "weight"
    elif name in ("release", "due"):
        quantity = "time"
    elif name in QUANTITIES:
        quantity = QUANTITIES[name]
    else:
        return [] if name in OURS else list(UNITS)
    return [symbol for symbol, unit in UNITS.items() if unit.quantity == quantity]
