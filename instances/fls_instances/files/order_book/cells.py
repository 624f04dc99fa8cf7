"""Brings the cells of an order book into format 1's spellings, and reads them.

Each reader of a single cell raises a ValueError that says what the cell should be.
"""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial

from fls_instances.clock import YEARS, number, seconds
from fls_instances.files.plant.conventions import Names
from fls_instances.files.plant.schema import BOOK_COLUMNS, LARGEST
from fls_instances.files.tables.dates import stands_for_none, tidy_dates
from fls_instances.files.tables.numbers import Meaning, tidy_numbers
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import QUANTITIES, Rates, Source, folded, keyword
from fls_instances.model.instance import ARRIVED, NONE, TONNES
from fls_instances.model.plant import Column, Plant

NUMBERS = ("priority", *(name for name in QUANTITIES if name != TONNES))
TIMES = ("release", "due")
NULLS = ("null", "\\n", "(null)", "<null>")  # stand for an empty cell, even in a column of text
NONE_WORDS = (*NULLS, "na", "n/a", "n.a.", "none", "nan", "nat", "<na>", "nil", "-", "--", "\u2013", "\u2014")
LONGEST_NONE = max(map(len, NONE_WORDS))

LOW_PRIORITY = 1.0


def ruled_columns(plant: Plant) -> list[Column]:
    """Returns the columns that the mill's own rules name."""
    return [column for column in (*plant.columns, *plant.summed) if column.rule]


def time_columns(plant: Plant) -> tuple[str, ...]:
    """Returns our columns of times. Only a yard reads `arrived`."""
    return (*TIMES, ARRIVED) if "yards" in plant.terms else TIMES


def is_used(plant: Plant, name: str) -> bool:
    """Says whether a plan depends on a column, so that it is more than text to be carried through."""
    is_ruled = any(column.name == name for column in ruled_columns(plant))
    return name in (*BOOK_COLUMNS, *time_columns(plant)) or is_ruled or keyword(name) == "order"


def blank_nones(plant: Plant, table: Table, names: Mapping[str, str]) -> None:
    """Empties cells such as `NULL` and `n/a`. `names` has our name for each heading that is to be looked at."""
    figures = (*_number_columns(plant), *time_columns(plant))
    types = [kind for process in plant.processes for kind in process.types]
    for heading, name in names.items():
        if name in ("lines", "type"):
            real_names = Names(name, plant.lines if name == "lines" else types)
            table.blank(heading, partial(_is_none_and_no_name, real_names))
        elif name not in ("coil", "process") and is_used(plant, name):
            table.blank(heading, partial(_is_one_of, NONE_WORDS if name in figures else NULLS))


def _is_one_of(words: tuple[str, ...], cell: str) -> bool:
    return len(cell) <= LONGEST_NONE and folded(cell) in words


def _is_none_and_no_name(names: Names, cell: str) -> bool:
    """Says whether a cell stands for no value. `NA` does not, where the plant has a line or a type of that name."""
    return _is_one_of(NONE_WORDS, cell) and names.find(cell) == NONE


def tidy_cells(plant: Plant, table: Table, sources: Mapping[str, Source]) -> None:
    """Rewrites the numbers and the dates. `sources` says what the column under each heading gives."""
    numbers = _number_columns(plant)
    meanings = {
        heading: Meaning(TONNES if source.per_hour else source.to, source.unit)
        for heading, source in sources.items()
        if _holds_numbers(source, numbers)
    }
    tidy_numbers(table, meanings, plant.dialect)
    start = plant.clock.start
    if start:
        times = [heading for heading, source in sources.items() if source.to in time_columns(plant)]
        tidy_dates(table, times, plant.dialect)
        for heading in times:
            _blank_placeholders(table, heading, start, is_release=sources[heading].to == "release")


def _holds_numbers(source: Source, numbers: list[str]) -> bool:
    """Says whether a source's cells are numbers. Tonnes under that very heading are carried through as typed."""
    is_mapped_weight = source.to == TONNES and source.heading != TONNES
    return not source.value and (source.to in numbers or bool(source.unit) or is_mapped_weight)


def _blank_placeholders(table: Table, heading: str, start: datetime, is_release: bool) -> None:
    """Empties dates such as 9999-12-31. As a release, that may have been meant to hold a coil back."""
    is_placeholder = partial(stands_for_none, start=start, reach=YEARS)
    if is_release:
        year = str(start.year)
        held = [cell[: len(year)] > year and is_placeholder(cell) for cell in table.cells(heading)]
        table.warn(held, f"{heading} is a far date, which is taken for none; to hold a coil back, leave it out")
    table.blank(heading, is_placeholder)


def _number_columns(plant: Plant) -> list[str]:
    """Returns our columns of numbers. Times are among them where the plant has no start."""
    ruled = [column.name for column in ruled_columns(plant) if not column.is_text]
    times = () if plant.clock.start else time_columns(plant)
    of_rates = [source.per_hour.by for source in plant.dialect.sources if isinstance(source.per_hour, Rates)]
    return [*NUMBERS, *ruled, *times, *of_rates]


def reader_for(column: Column) -> Callable[[str], float]:
    """Returns the reader for a column that rules look at. A word is read as its number."""
    if column.is_text:
        return {word: index for index, word in enumerate(column.words)}.__getitem__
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
