"""`pins.csv`: a planner's decisions, which stay apart from the order book."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fls_instances.clock import FARTHEST, NEVER
from fls_instances.errors import unknown
from fls_instances.files.plant.conventions import Names
from fls_instances.files.saving import csv_bytes
from fls_instances.files.schedules.rows import dialect_of_schedules, times_in
from fls_instances.files.tables.reading import read_tables
from fls_instances.files.tables.sheets import TableSource
from fls_instances.files.tables.table import Headings
from fls_instances.files.tables.text import Warn
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import Pin
from fls_instances.model.plant import Plant
from fls_instances.scoring.pins import contradictions
from fls_instances.timing.horizon import with_horizon

COLUMNS = ("coil", "process", "line", "from", "to", "after")
HEADINGS = Headings(required=COLUMNS[:2], optional=(*COLUMNS[2:], "note"))


def with_pins(instance: Instance, pins: Sequence[Pin], are_final: bool = False) -> Instance:
    """Gives an instance these pins, and a warning for each that can't be kept."""
    instance = with_horizon(replace(instance, pins=tuple(pins), pins_are_final=are_final))
    new = [warning for warning in _contradictions(instance) if warning not in instance.warnings]
    return replace(instance, warnings=(*instance.warnings, *new))


def _contradictions(instance: Instance) -> Iterator[str]:
    """Yields a warning for each set of pins that contradict each other or the plant."""
    for pins, reason in contradictions(instance):
        named = "; ".join(f"{pin.pin.place}: {instance.describe(pin.operation)}" for pin in pins)
        verdict = "this pin can't be kept" if len(pins) == 1 else "these pins can't all be kept"
        yield f"{named}: {verdict}: {reason}"


def read_pins(plant: Plant, source: TableSource, warn: Warn) -> Iterator[Pin]:
    """Reads a table of pins. A line that the plant lacks is no error: that pin can't be kept, and the others can."""
    processes, lines = Names("process", plant.processes), Names("line", plant.lines)
    for table in read_tables(source, HEADINGS, dialect_of_schedules(plant.dialect)):
        table.require_values(table.columns)
        for heading in table.columns:
            if heading not in (*COLUMNS, *HEADINGS.optional) and any(table.cells(heading)):
                table.faults.at("header", unknown("column", heading, (*HEADINGS.required, *HEADINGS.optional)))
        table.report_empty(HEADINGS.required)
        process = table.parse("process", processes.index, NONE)
        since, until = (times_in(plant, table, name, FARTHEST).tolist() for name in ("from", "to"))
        table.faults.raise_any()
        for warning in table.warnings:
            warn(warning)
        for at, (coil, line, after) in enumerate(zip(*map(table.cells, ("coil", "line", "after")), strict=True)):
            line = lines.names[found] if line and (found := lines.find(line)) != NONE else line
            start = -NEVER if since[at] == NEVER else since[at]
            yield Pin(
                str(coil), process[at], line, start, until[at], str(after), f"{table.source}, row {table.rows[at]}"
            )


def pins_bytes(instance: Instance) -> bytes:
    """Returns the content of an instance's `pins.csv`."""
    plant = instance.plant

    def spelled(time: int) -> str:
        return plant.clock.write(time) if abs(time) < NEVER else ""

    rows = [
        (pin.coil, plant.processes[pin.process].name, pin.line, spelled(pin.since), spelled(pin.until), pin.after)
        for pin in instance.pins
    ]
    return csv_bytes({name: [row[position] for row in rows] for position, name in enumerate(COLUMNS)})
