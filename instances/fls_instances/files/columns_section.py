"""`[columns]` of `plant.toml`: what a mill's headings are."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from fls_instances.dialect import Source, keyword
from fls_instances.errors import Faults, similar, unknown
from fls_instances.files import plant_schema as schema
from fls_instances.units import QUANTITIES, UNITS, unit_named

OURS = (*schema.COIL_COLUMNS, *schema.OPTIONAL_COLUMNS, *schema.SCHEDULE_COLUMNS[2:])
CARRIED = ("order", "tonnes")  # as text, but the product knows what they are
KEYS = ("to", "process", "unit", "per_hour", "value")


def read_columns(file: schema.PlantFile, faults: Faults) -> tuple[dict[str, str], tuple[Source, ...]]:
    """The headings that are only renamed, and the others."""
    rules = (
        rule
        for own in (*file.process, *file.line)
        for rules in (own.weld, own.limit, own.place)
        for rule in rules or ()
    )
    known = {keyword(rule.column): rule.column for rule in rules} | {name: name for name in (*OURS, *CARRIED)}
    renamed, sources = {}, []
    for heading, entry in file.columns.items():
        if not isinstance(entry, str):
            tables = entry if isinstance(entry, list) else [entry]
            sources += [source for table in tables for source in _source(file, heading, table, known, faults)]
        elif keyword(entry) in OURS or (keyword(entry) in known and keyword(heading) not in OURS):
            renamed[heading] = known[keyword(entry)]
        elif keyword(heading) in known:  # written the other way round
            renamed[entry] = known[keyword(heading)]
        else:
            faults.at(f"columns.{heading}", unknown("column", entry, [*OURS, *CARRIED]))
    counts = Counter((source.to, source.process) for source in sources)
    for (name, process), count in counts.items():
        if count > 1:
            faults.at("columns", f"{count} headings give {name!r}" + f" of process {process!r}" * bool(process))
    return renamed, tuple(sources)


def _source(
    file: schema.PlantFile, heading: str, table: Any, known: dict[str, str], faults: Faults
) -> Iterator[Source]:
    """Nothing, if it is faulty."""
    causes = list(_faults_of(table, [process.name for process in file.process], known))
    for cause in causes:
        faults.at(f"columns.{heading}", cause)
    if not causes:
        name, unit = known.get(keyword(table["to"]), table["to"]), unit_named(table.get("unit", ""))
        yield Source(heading, name, table.get("process", ""), unit, table.get("per_hour", 0), table.get("value", ""))


def _faults_of(table: Any, processes: list[str], known: dict[str, str]) -> Iterator[str]:
    if not isinstance(table, dict) or not table.get("to"):
        yield f'should be a column\'s name, or a table such as {{ to = "width_mm", unit = "in" }}; found {table!r}'
        return
    yield from (unknown("key", key, KEYS) for key in table if key not in KEYS)
    if wrong := [key for key in KEYS if key != "per_hour" and not isinstance(table.get(key, ""), str)]:
        yield f"{wrong[0]} should be text; found {table[wrong[0]]!r}"
        return
    name = keyword(table["to"])
    if name not in known and similar(name, OURS):
        yield unknown("column", table["to"], OURS)
    if "process" in table and table["process"] not in processes:
        yield unknown("process", table["process"], processes)
    if "process" in table and name in ("coil", "process"):
        yield f"{name} can't belong to one process"
    if "per_hour" in table and not (schema.is_amount(table["per_hour"]) and table["per_hour"] and name == "minutes"):
        yield f'per_hour should be a number above 0, with to = "minutes"; found {table["per_hour"]!r}'
    if "unit" in table:
        quantity = (
            "weight" if "per_hour" in table else QUANTITIES.get(name, "time" if name in ("release", "due") else "")
        )
        fitting = [
            own for own, unit in UNITS.items() if unit.quantity == quantity or (not quantity and name not in OURS)
        ]
        if unit_named(table["unit"]) not in fitting:
            yield f"{name} can't have the unit {table['unit']!r}" + f"; it takes {', '.join(fitting)}" * bool(fitting)
