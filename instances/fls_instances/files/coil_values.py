"""Reads single cells of a tidied order book. Each reader raises a ValueError that says what the cell should be."""

from collections.abc import Callable
from functools import partial

from fls_instances.clock import number, seconds
from fls_instances.files.plant_schema import LARGEST
from fls_instances.plant import Column, Plant

LOW_PRIORITY = 1.0


def reader_for(column: Column) -> Callable[[str], float]:
    """Returns the reader for a column that rules look at. A word is read as its number, and new words get new ones."""
    if column.is_text:
        numbers = {word: index for index, word in enumerate(column.words)}
        return lambda word: numbers.setdefault(word, len(numbers))
    if column.name in ("width_mm", "thickness_mm"):
        return _read_dimension
    if column.name == "temperature_c":
        return read_amount
    return partial(_read_figure, column.rule)


def read_amount(cell: str) -> float:
    """Reads a number from 0 up."""
    value = number(cell)
    if not 0 <= value <= LARGEST:
        raise ValueError(f"should be from 0 to {LARGEST:,.0f}; found {cell}")
    return value


def read_wait(cell: str) -> int:
    """Reads minutes from 0 up, and returns seconds."""
    return seconds(read_amount(cell))


def read_length(cell: str) -> int:
    """Reads an operation's minutes, and returns at least one second."""
    length = seconds(cell)
    if length <= 0:
        raise ValueError(f"should be above 0 (at least a second); found {cell}")
    return length


def read_priority(plant: Plant, cell: str) -> float:
    """Reads `low`, `high` or a number."""
    if cell.lower() == "low":
        return LOW_PRIORITY
    if cell.lower() == "high":
        return plant.high_priority
    try:
        return read_amount(cell)
    except ValueError:
        raise ValueError(f"should be low, high or a number from 0 up; found {cell!r}") from None


def _read_dimension(cell: str) -> float:
    """Reads a number above 0."""
    if number(cell) <= 0:
        raise ValueError(f"should be above 0; found {cell}")
    return read_amount(cell)


def _read_figure(rule: str, cell: str) -> float:
    """Reads a number of either sign, which one of the mill's own rules needs."""
    try:
        value = number(cell)
    except ValueError as error:
        raise ValueError(f"{error}, which a rule of plant.toml needs ({rule})") from None
    if abs(value) > LARGEST:
        raise ValueError(f"should be from -{LARGEST:,.0f} to {LARGEST:,.0f}; found {cell}")
    return value
