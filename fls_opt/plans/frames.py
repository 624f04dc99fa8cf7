"""Tables as pandas DataFrames."""

from typing import TYPE_CHECKING

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import MINUTE, NEVER, Clock
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import Times, as_values, schedule_columns
from fls_instances.instance import TONNES, Instance
from fls_instances.schedule import Schedule, campaigns, lengths_in

if TYPE_CHECKING:
    import pandas as pd


def frame(columns: Columns, clock: Clock) -> "pd.DataFrame":
    """Columns of times and of numbers have those types, also where they are empty."""
    import pandas as pd

    table = pd.DataFrame(as_values(columns, clock))
    for name, cells in columns.items():
        if isinstance(cells, Times) and not (cells.seconds < NEVER).any():
            table[name] = table[name].astype("datetime64[us]" if clock.start else float)
    return table


def typed_schedule(instance: Instance, schedule: Schedule) -> Columns:
    """The schedule's columns, with numbers and times in place of the order book's text for them."""
    import pandas as pd

    ops, plant, columns = instance.operations, instance.plant, schedule_columns(instance, schedule)
    rows: Ints = np.concatenate([np.zeros(0, dtype=np.int64), *campaigns(instance, schedule)])
    numbers = {own.name: values for own, values in zip(plant.columns, ops.values.T, strict=True) if not own.is_text}
    numbers |= {"priority": ops.priority, "minutes": lengths_in(instance, schedule) / MINUTE}
    for name in (*(own.name for own in (*plant.columns, *plant.summed) if own.rule and not own.is_text), TONNES):
        if (cells := instance.carried(name)) is not None:
            numbers[name] = pd.to_numeric(cells, errors="coerce").astype(float)
    columns |= {name: values[rows] for name, values in numbers.items()}
    return columns | {"release": Times(ops.release[rows]), "due": Times(ops.due[rows])}
