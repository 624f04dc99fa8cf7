"""The order book's text as the numbers and times that it stands for, so that a spreadsheet can sort and add them."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from fls_instances.clock import NEVER
from fls_instances.files.order_book.vocabulary import likely_column
from fls_instances.files.plant.schema import COIL_COLUMNS
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import Times
from fls_instances.files.tables.numbers import decimal_shown, is_in_doubt, readings_of
from fls_instances.model.dialect import QUANTITIES
from fls_instances.model.instance import ARRIVED, UPSTREAM_END, Instance

NAMES = (*COIL_COLUMNS[:3], "line", "lines", "campaign", "order", "customer", "surface", "first_process")
TIMES = ("release", "due", ARRIVED, UPSTREAM_END)
CODE = re.compile(r"0\d|\+|\d{16}|.*[eE]")  # a number would not keep its spelling


def with_types(instance: Instance, table: Columns) -> Columns:
    """Returns a table in which columns of text that hold numbers or times have those."""
    return {name: typed(instance, name, cells) for name, cells in table.items()}


def typed(instance: Instance, name: str, cells: Any) -> Any:
    """Returns one column as times or numbers if it holds those. Names and codes stay text, even if they are figures."""
    plant = instance.plant
    texts = set() if isinstance(cells, Times) else {cell for cell in cells if cell}
    is_word = any(column.is_text and column.name == name for column in plant.columns)
    if not texts or not all(isinstance(cell, str) for cell in texts) or name in NAMES or is_word:
        return cells
    if name in TIMES:
        with suppress(ValueError):
            times = {cell: plant.clock.read(str(cell)) for cell in texts}
            return Times(np.array([times.get(cell, NEVER) for cell in cells], dtype=np.int64))
        return cells

    readings = {cell: readings_of(str(cell)) for cell in texts}
    is_ours = name in (*QUANTITIES, "priority") or any(
        column.name == name for column in (*plant.columns, *plant.summed)
    )
    is_code = likely_column(name) in ("coil", "order", "customer") or any(CODE.match(str(cell)) for cell in texts)
    if not is_ours and (is_code or not all(readings.values())):
        return cells
    decimal = decimal_shown(readings.values()) or ("." if is_ours else plant.dialect.decimal)
    if not decimal and any(map(is_in_doubt, readings.values())):
        return cells
    numbers = {cell: float(ways.get(decimal) or min(ways.values())) for cell, ways in readings.items() if ways}
    return [numbers.get(cell, cell) or (0.0 if cell else None) for cell in cells]
