"""From an order book to operations."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import NEVER, number, seconds
from fls_instances.errors import Faults, unknown
from fls_instances.files.plant_schema import LARGEST
from fls_instances.files.table import Table
from fls_instances.instance import NONE, Instance, Operations
from fls_instances.plant import NO_SURFACE, Plant

REQUIRED = ("coil", "process", "type", "minutes")
OPTIONAL = (
    "lines", "release", "due", "priority", "lead_minutes",
    "width_mm", "thickness_mm", "temperature_c", "temperature_tolerance_c", "surface",
)  # fmt: skip


def build_instance(plant: Plant, table: Table) -> Instance:
    table.require(*REQUIRED)
    faults = Faults(table.source)
    table.report_empty(REQUIRED, faults)

    def ints(name: str, read: Callable[[str], int], default: int) -> Ints:
        return np.array(table.parse(name, read, default, faults), dtype=np.int64)

    def floats(name: str, read: Callable[[str], float], default: float = math.nan) -> Floats:
        return np.array(table.parse(name, read, default, faults), dtype=np.float64)

    process = ints("process", partial(_index, "process", [process.name for process in plant.processes]), NONE)
    lead = ints("lead_minutes", _duration, NONE)
    surfaces = {name: code for code, name in enumerate(plant.surfaces)}
    operations = Operations(
        coil=np.array(table.cells("coil"), dtype=object),
        process=process,
        type=_types(plant, table, process, faults),
        length=ints("minutes", _length, 0),
        allowed=_allowed_lines(plant, table, process, faults),
        release=np.maximum(0, ints("release", plant.clock.read, 0)),
        due=ints("due", plant.clock.read, NEVER),
        priority=floats("priority", partial(_priority, plant), 1.0),
        lead=np.where(lead == NONE, np.array([process.lead for process in plant.processes])[process], lead),
        width=floats("width_mm", _dimension),
        thickness=floats("thickness_mm", _dimension),
        temperature=floats("temperature_c", _amount),
        tolerance=floats("temperature_tolerance_c", _amount, 0.0),
        surface=ints("surface", lambda name: surfaces.setdefault(name, len(surfaces)), NO_SURFACE),
        before=_routes(table, process, faults),
    )
    faults.raise_any()
    cells = {name: np.array(column, dtype=object) for name, column in table.columns.items()}
    return Instance(plant, operations, cells)


def _index(what: str, names: list[str], cell: str) -> int:
    if cell not in names:
        raise ValueError(unknown(what, cell, names))
    return names.index(cell)


def _amount(cell: str) -> float:
    if not 0 <= (value := number(cell)) <= LARGEST:
        raise ValueError(f"should be from 0 to {LARGEST:,.0f}; found {cell}")
    return value


def _dimension(cell: str) -> float:
    if number(cell) <= 0:
        raise ValueError(f"should be above 0; found {cell}")
    return _amount(cell)


def _duration(cell: str) -> int:
    return seconds(_amount(cell))


def _length(cell: str) -> int:
    if (length := seconds(cell)) <= 0:
        raise ValueError(f"should be above 0 (at least a second); found {cell}")
    return length


def _priority(plant: Plant, cell: str) -> float:
    if cell in ("low", "high"):
        return plant.high_priority if cell == "high" else 1.0
    try:
        return _amount(cell)
    except ValueError:
        raise ValueError(f"should be low, high or a number from 0 up; found {cell!r}") from None


def _types(plant: Plant, table: Table, process: Ints, faults: Faults) -> Ints:
    numbers = [{kind.name: at for at, kind in enumerate(process.types)} for process in plant.processes]
    types = np.zeros(len(process), dtype=np.int64)
    for op, (index, cell) in enumerate(zip(process.tolist(), table.cells("type"), strict=True)):
        if index != NONE and cell in numbers[index]:
            types[op] = numbers[index][cell]
        elif index != NONE and cell:
            what = f"{plant.processes[index].name} type"
            faults.in_row(table.rows[op], unknown(what, cell, list(numbers[index])))
    return types


def _allowed_lines(plant: Plant, table: Table, process: Ints, faults: Faults) -> Bools:
    sharing: dict[tuple[int, str], list[int]] = {}
    for op, key in enumerate(zip(process.tolist(), table.cells("lines"), strict=True)):
        sharing.setdefault(key, []).append(op)
    allowed = np.zeros((len(process), len(plant.lines)), dtype=bool)
    for (index, cell), ops in sharing.items():
        if index == NONE:
            continue
        owner = plant.processes[index].name
        lines = {plant.lines[line].name: line for line in plant.lines_of(index)}
        if not lines:
            faults.in_row(table.rows[ops[0]], f"the plant has no line for process {owner!r}")
        for name in cell.split("|") if cell else lines:
            if name in lines:
                allowed[ops, lines[name]] = True
            else:
                for op in ops:
                    faults.in_row(table.rows[op], unknown(f"{owner} line", name, list(lines)))
    return allowed


def _routes(table: Table, process: Ints, faults: Faults) -> Ints:
    """Link each operation to its coil's operation upstream."""
    before = np.full(len(process), NONE)
    coils, processes = table.cells("coil"), table.cells("process")
    reached: dict[str, int] = {}
    for op in np.argsort(process, kind="stable").tolist():
        before[op] = earlier = reached.get(coils[op], NONE)
        if earlier != NONE and coils[op] and processes[earlier] == processes[op]:
            cause = f"coil {coils[op]!r} at {processes[op]} repeats row {table.rows[earlier]}"
            faults.in_row(table.rows[op], cause)
        reached[coils[op]] = op
    return before
