"""Tables as pandas DataFrames."""

from typing import TYPE_CHECKING

from fls_instances.arrays import Floats
from fls_instances.clock import MINUTE, NEVER, Clock
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times, as_values, schedule_columns
from fls_instances.instance import TONNES, Instance
from fls_instances.schedule import Schedule, campaigns, lengths_in
from fls_opt.plans.tables import joined

if TYPE_CHECKING:
    import pandas as pd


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
