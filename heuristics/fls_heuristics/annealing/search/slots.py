"""A plant's rules for pairs of coils, as tables for `welding`. The kernels know a rule only by what it puts in a slot.

A slot is a column of values. It holds one rule of each kind, so a column has more slots only if it has more rules.
A kind that has no fields in a slot becomes a table, with a row and a column for each value that some coil has.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.welds import PRICE, RATIO, SLOT, SPARE_WORDS, TINY
from fls_heuristics.runtime.kernel import Records, records
from fls_instances.arrays import Bools, Floats
from fls_instances.model.plant import WIDTH, Line, Plant
from fls_instances.model.rules import FORBIDDEN, PairRule, Prices, Rise, Step

WIDTH_SLOT = 0  # width always has the first slot, since partners are looked for by it
KINDS_WITH_FIELDS = (Step, Rise, Prices)
UNUSUAL_FIELDS = ("up_is_relative", "down_is_relative", "up_is_barred", "down_is_barred", "words")


class Slots(NamedTuple):
    values: Floats  # coil x slot
    rules: Records  # line x type x slot
    is_used: Bools  # line x slot
    tables: Floats  # which the rules point into: for each pair of words, a price and a ratio


class _Key(NamedTuple):
    """What tells one slot from another."""

    column: int
    is_numbered: bool = False  # the slot has each value's place among the column's, and not the value
    copy: int = 0  # counts a line's rules of one kind on one column


def slots_of(plant: Plant, values: Floats) -> Slots:
    """Puts a plant's rules into slots. `values` is coil x column."""
    keys = sorted({_Key(WIDTH), *(key for line in plant.lines for key, _ in _keyed(line))})
    most_types = max(len(process.types) for process in plant.processes)
    rules = records(SLOT, (len(plant.lines), most_types + 1, len(keys)))
    is_used = np.zeros((len(plant.lines), len(keys)), dtype=bool)
    is_used[:, WIDTH_SLOT] = True
    tables = _Tables()
    for index, line in enumerate(plant.lines):
        for key, rule in _keyed(line):
            slot = keys.index(key)
            types = list(range(len(line.types)) if rule.types is None else rule.types)
            is_used[index, slot] = True
            weight = getattr(plant.weights, rule.term)
            for name, value in _fields(rule, weight, values[:, rule.column], tables).items():
                rules[name][index, types, slot] = value
    rules["is_plain"] = ~np.any([rules[name] for name in UNUSUAL_FIELDS], axis=0)
    slot_values = np.stack([_values_in_slot(key, values) for key in keys], axis=1)
    return Slots(slot_values, rules, is_used, tables.rows)


def _keyed(line: Line) -> Iterator[tuple[_Key, PairRule]]:
    """Yields each of a line's rules with the key of its slot."""
    seen: Counter[tuple[int, type]] = Counter()
    for rule in line.pair_rules:
        kind = type(rule) if type(rule) in KINDS_WITH_FIELDS else PairRule
        yield _Key(rule.column, is_numbered=kind is PairRule, copy=seen[rule.column, kind]), rule
        seen[rule.column, kind] += 1


def _values_in_slot(key: _Key, values: Floats) -> Floats:
    """Returns what a slot holds for each coil. An empty cell is NaN."""
    column = values[:, key.column]
    if not key.is_numbered:
        return column
    return np.where(np.isnan(column), np.nan, np.searchsorted(_distinct(column), column))


def _distinct(column: Floats) -> Floats:
    return np.unique(column[~np.isnan(column)])


class _Tables:
    """The tables of all rules that need one, one after another."""

    def __init__(self) -> None:
        self.rows = np.zeros((0, 2))
        self.fields: dict[PairRule, dict[str, float]] = {}

    def add(self, rule: PairRule, weight: float, words: Floats) -> dict[str, float]:
        """Lists a rule's effect on each pair of words, if no other line has. Returns the fields that point to it."""
        if rule not in self.fields:
            self.fields[rule] = {"first_row": len(self.rows), "words": len(words)}
            ratio, amount = rule.effect(words[:, None], words)
            table = np.empty((len(words), len(words), 2))
            table[..., RATIO] = np.nan if ratio is None else ratio
            table[..., PRICE] = 0.0 if amount is None else amount
            prices = table[..., PRICE]
            prices[prices < FORBIDDEN] *= weight
            self.rows = np.concatenate([self.rows, *table])
        return self.fields[rule]


def _fields(rule: PairRule, weight: float, column: Floats, tables: _Tables) -> dict[str, float]:
    """Returns what a rule puts in its slot. Only the exact classes count, since a subclass may have another effect."""
    if type(rule) is Step:
        return _step_fields(rule, column)
    if type(rule) is Rise:
        return {"up_price": weight}
    if type(rule) is Prices and rule.is_plain:
        return {"change_price": weight * rule.default}
    if type(rule) is Prices:
        return tables.add(rule, weight, np.arange(len(rule.table) + SPARE_WORDS, dtype=float))
    return tables.add(rule, weight, np.r_[_distinct(column), [np.nan] * SPARE_WORDS])


def _step_fields(rule: Step, column: Floats) -> dict[str, float]:
    """Where no step is allowed, a share of the column's spread stands in, so that a smaller step is still cheaper."""
    distinct = _distinct(column)
    spread = float(np.ptp(distinct)) if len(distinct) else 0.0
    stand_in = spread / tuning.MOST_EXCESS
    return {
        "per_up": 1 / max(rule.up.amount or stand_in, TINY),
        "per_down": 1 / max(rule.down.amount or stand_in, TINY),
        "up_is_barred": not rule.up.amount,
        "down_is_barred": not rule.down.amount,
        "up_is_relative": rule.up.relative,
        "down_is_relative": rule.down.relative,
        "counted": 1,
    }
