"""A line's previous campaign, once it has run some more: in a plan's frozen part, or in the mill's history."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np

from fls_instances.clock import number
from fls_instances.model.plant import BUILT_IN_NAMES, Line, Plant, Previous

TOTAL_DIGITS = 6  # decimals of a run's total, few enough to leave out the noise of adding up

Facts = dict[str, float | str]  # by the name of a column, so that they mean the same in another night's plant


def previous_after(line: Line, work: Iterable[Previous]) -> Previous:
    """Return a line's last run as one campaign. `work` has each operation that it has run, from the last one back."""
    run: list[Previous] = []
    for earlier in chain(work, [line.previous] if line.previous else []):
        if run and _is_changeover(line, earlier, run[-1]):
            break
        run.append(earlier)
    totals = np.sum([part.totals for part in run], axis=0).round(TOTAL_DIGITS)
    return replace(run[0], length=sum(part.length for part in run), totals=tuple(totals.tolist()), is_derived=True)


def _is_changeover(line: Line, earlier: Previous, later: Previous) -> bool:
    """Tell whether the type changed, the rolls were changed or the line was down between the two."""
    if earlier.type != later.type:
        return True
    start = later.end - later.length
    # Real coils never follow each other to the second, so only a pause as long as a roll change counts as one.
    pause = start - earlier.end
    rolls_changed = 0 < line.setup[earlier.type, later.type] <= pause != line.dummy
    was_down = line.calendar.next_after(earlier.end).begin < start
    return bool(rolls_changed or was_down)


def last_coil_of(plant: Plant, previous: Previous) -> Facts:
    """Name the values of a previous campaign's last coil. Where rules read a column both ways, the word counts."""
    known = [pair for pair in zip(plant.columns, previous.values, strict=True) if not math.isnan(pair[1])]
    numbers = {column.name: value for column, value in known if not column.is_text}
    return numbers | {column.name: column.words[int(value)] for column, value in known if column.is_text}


def totals_of(plant: Plant, line: Line, previous: Previous) -> Facts:
    """Name those of a previous campaign's totals that the limits of its process add up."""
    totals = zip(plant.summed, previous.totals, strict=True)
    return {column.name: total for column, total in totals if line.process in column.processes}


def totals_in(plant: Plant, facts: Facts) -> tuple[float, ...]:
    """Return what these facts add to each of the plant's totals."""
    return tuple(_number(facts.get(column.name, ""), default=0.0) for column in plant.summed)


def with_previous(plant: Plant, index: int, previous: Previous, last_coil: Facts) -> Plant:
    """Give a line a previous campaign whose last coil has these values."""
    totals = totals_of(plant, plant.lines[index], previous)
    # plant.toml has one entry for a column of the mill's own, and the plan must open as it was solved.
    last_coil = last_coil | {name: total for name, total in totals.items() if name not in BUILT_IN_NAMES}
    columns, values = [], []
    for column in plant.columns:
        cell = last_coil.get(column.name, "")
        if column.is_text and cell != "":
            column = column.with_words([as_word(cell)])
            cell = column.words.index(as_word(cell))
        columns.append(column)
        values.append(_number(cell, default=math.nan))
    previous = replace(previous, values=tuple(values), is_dated=True, is_derived=True)
    return replace(plant, columns=tuple(columns)).with_line(index, previous=previous)


def as_word(value: object) -> str:
    """Spell a value as an order book does, in which a whole number has no decimals."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _number(cell: float | str, default: float) -> float:
    with suppress(ValueError):
        return number(cell)
    return default
