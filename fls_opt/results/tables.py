"""Tables for the people around the plan, and any table as a DataFrame.

A table is a dict from each heading to that column's cells.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fls_instances.arrays import Floats, Ints, joined
from fls_instances.clock import DAY, HOUR, MINUTE, NEVER, Clock
from fls_instances.errors import InputError, unknown
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times, as_values, campaign_columns, schedule_columns
from fls_instances.model.instance import NONE, TONNES, Instance
from fls_instances.model.plant import Column
from fls_instances.model.schedule import Schedule, campaigns, lengths_in
from fls_instances.model.state import HOLD
from fls_instances.scoring.cost import hours_late

HOUR_DECIMALS = 3
TONNE_DECIMALS = 1

DayKey = tuple[int, int, int]  # day, line and type

if TYPE_CHECKING:
    import pandas as pd


def from_rows(names: tuple[str, ...], rows: Sequence[tuple[object, ...]], times: tuple[str, ...] = ()) -> Columns:
    """Makes a table from its headings and rows. The columns named in `times` hold seconds from the start."""
    columns = {name: [row[position] for row in rows] for position, name in enumerate(names)}
    return columns | {name: Times(np.array(columns[name], dtype=np.int64)) for name in times}


def take_rows(columns: Columns, rows: list[int]) -> Columns:
    """Returns a table with only these rows, in this order."""
    return {
        name: Times(cells.seconds[rows]) if isinstance(cells, Times) else [cells[row] for row in rows]
        for name, cells in columns.items()
    }


def rows_where(columns: Columns, name: str, wanted: set[str]) -> Columns:
    """Returns the rows whose cell in the column `name` is one of those wanted."""
    return take_rows(columns, [row for row, cell in enumerate(columns[name]) if cell in wanted])


def records(columns: Columns) -> list[dict[str, object]]:
    """Returns a dict for each row, as JSON wants it."""
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def supply(instance: Instance, schedule: Schedule) -> Columns:
    """Lists when each coil is needed at the first process of its route, and when it leaves the last."""
    operations = instance.operations
    starts = np.where(schedule.placed, schedule.start, NEVER)
    ends = np.minimum(starts + lengths_in(instance, schedule), NEVER)
    first = np.flatnonzero(operations.before == NONE)
    first = first[np.argsort(starts[first], kind="stable")]
    last = operations.along_route(np.where(operations.after == NONE, np.arange(len(instance)), NONE), np.maximum)[first]
    return {
        "coil": operations.coil[first],
        **({} if instance.orders is None else {"order": instance.orders[first]}),
        "first_process": instance.process_names[first],
        "deliver_by": Times(starts[first]),
        "finished": Times(ends[last]),
        "due": Times(operations.due[last]),
        "hours_late": hours_late(instance, schedule)[last].round(HOUR_DECIMALS),
    }


def held(instance: Instance, _: Schedule) -> Columns:
    """Lists the operations of the coils that the export holds, and why it does."""
    columns = instance.state.held
    first = ("coil", "process", HOLD)
    return {name: columns.get(name, []) for name in dict.fromkeys((*first, *columns))}


def daily(instance: Instance, schedule: Schedule) -> Columns:
    """Makes the paper's chance table: the hours of each type on each line, for each day from the start."""
    seconds, tonnes = _daily_totals(instance, schedule)
    keys = sorted(seconds, key=lambda key: key[:2])  # on one day and line, types stay in the order in which they run
    rows = []
    for day, line_index, kind in keys:
        line = instance.plant.lines[line_index]
        hours = round(float(seconds[day, line_index, kind]) / HOUR, HOUR_DECIMALS)
        rows.append((day + 1, day * DAY, line.name, line.types[kind].name, hours))
    table = from_rows(("day", "from", "line", "type", "hours"), rows, times=("from",))
    return table | in_tonnes(instance, "tonnes", [tonnes[key] for key in keys])


def _daily_totals(instance: Instance, schedule: Schedule) -> tuple[Counter[DayKey], Counter[DayKey]]:
    """Returns the seconds worked and the tonnes made. A coil that runs past a day's end counts in proportion."""
    lengths = lengths_in(instance, schedule)
    seconds: Counter[DayKey] = Counter()
    tonnes: Counter[DayKey] = Counter()
    for campaign in campaigns(instance, schedule):
        first = campaign[0]
        times = np.ravel([schedule.start[campaign], schedule.start[campaign] + lengths[campaign]], order="F")
        worked, made = (running_total(each[campaign]).repeat(2)[1:-1] for each in (lengths, tonnes_of(instance)))
        for day, begin, end in _days_between(times[0], times[-1]):
            key = (day, schedule.line[first], instance.operations.type[first])
            made_by_begin, made_by_end = np.interp((begin, end), times, made)
            seconds[key] += np.diff(np.interp((begin, end), times, worked))[0]
            tonnes[key] += made_by_end - made_by_begin
    return seconds, tonnes


def _days_between(start: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Cuts a stretch of time into days. Yields each day's number from 0, and when its part begins and ends."""
    for day in range(start // DAY, (end - 1) // DAY + 1):
        yield day, max(start, day * DAY), min(end, (day + 1) * DAY)


def running_total(amounts: np.ndarray) -> np.ndarray:
    """Returns the total before each amount, and then the total of all."""
    return np.r_[0, np.cumsum(amounts)]


def heading_of(instance: Instance, column: Column) -> str:
    """Returns the mill's own heading for a column if it has mapped one, and else ours."""
    mapped = instance.plant.dialect.headings.items()
    return next((theirs for theirs, ours in mapped if ours == column.name), column.name)


def tonnes_of(instance: Instance) -> Floats:
    """Returns each operation's tonnes, or zeros if the order book has none."""
    return np.zeros(len(instance)) if instance.tonnes is None else instance.tonnes


def in_tonnes(instance: Instance, name: str, amounts: Sequence[float]) -> Columns:
    """Returns these amounts as a column, or no column if the order book has no tonnes."""
    if instance.tonnes is None:
        return {}
    return {name: [round(float(amount), TONNE_DECIMALS) for amount in amounts]}


def campaign_named(instance: Instance, schedule: Schedule, name: str) -> Ints:
    """Returns the operations of the campaign with a name such as CGL1-3, in order."""
    names = campaign_columns(instance, schedule)["campaign"]
    if name not in names:
        raise InputError(unknown("campaign", name, names))
    return campaigns(instance, schedule)[names.index(name)]


def frame(columns: Columns, clock: Clock) -> "pd.DataFrame":
    """Turns a table into a DataFrame. A column of times has the type of times, even if all of its cells are empty."""
    import pandas as pd

    table = pd.DataFrame(as_values(columns, clock))
    for name, cells in columns.items():
        if isinstance(cells, Times) and not (cells.seconds < NEVER).any():
            table[name] = table[name].astype("datetime64[us]" if clock.start else float)
    return table


def typed_schedule(instance: Instance, schedule: Schedule) -> Columns:
    """Returns the schedule's columns, with numbers and times in place of the order book's text for them."""
    operations = instance.operations
    rows = joined(campaigns(instance, schedule))
    numbers = {name: values[rows] for name, values in _numbers(instance, schedule).items()}
    times = {"release": Times(operations.release[rows]), "due": Times(operations.due[rows])}
    return schedule_columns(instance, schedule) | numbers | times


def _numbers(instance: Instance, schedule: Schedule) -> dict[str, Floats]:
    """Returns each column of the order book that is known to hold numbers, with a value for each operation."""
    import pandas as pd

    plant = instance.plant
    compiled = zip(plant.columns, instance.operations.values.T, strict=True)
    numbers = {column.name: values for column, values in compiled if not column.is_text}
    numbers["priority"] = instance.operations.priority
    numbers["minutes"] = lengths_in(instance, schedule) / MINUTE
    # The instance keeps a rule's values only at the processes that have the rule, so these are read from the cells.
    of_own_rules = [column.name for column in (*plant.columns, *plant.summed) if column.rule and not column.is_text]
    for name in (*of_own_rules, TONNES):
        cells = instance.carried(name)
        if cells is not None:
            numbers[name] = pd.to_numeric(cells, errors="coerce").astype(float)
    return numbers
