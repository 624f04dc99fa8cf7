"""A plant's rules for pairs of coils, as tables for `welding`. The kernels know a rule only by what it puts in a slot.

A slot is a column of values. It holds one rule of each kind, so a column has more slots only if it has more rules.
A kind that has no fields in a slot becomes a table, with a row and a column for each value that some coil has.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.welding import MOST_EXCESS, SLOT, TINY
from fls_heuristics.kernel import Records, records
from fls_instances.arrays import Bools, Floats
from fls_instances.pair_rules import FORBIDDEN, PairRule, Prices, Rise, Step
from fls_instances.plant import WIDTH, Line, Plant

SPARE_WORDS = 2  # at the end of a table, which stand for any others, so that those can be equal or differ
UNUSUAL = ("up_is_relative", "down_is_relative", "up_is_barred", "down_is_barred", "words")


class Slots(NamedTuple):
    values: Floats  # coil x slot
    rules: Records  # line x type x slot
    is_used: Bools  # line x slot
    tables: Floats  # which the rules point into: for each pair of words, a price and a ratio


class _Key(NamedTuple):
    column: int
    is_numbered: bool = False  # the slot has each value's place among the column's, and not the value
    copy: int = 0


def slots_of(plant: Plant, values: Floats) -> Slots:
    """`values` is coil x column. Width always has the first slot, since partners are looked for by it."""
    keys = sorted({_Key(WIDTH), *(key for line in plant.lines for key, _ in _keyed(line))})
    most_types = max(len(process.types) for process in plant.processes)
    rules = records(SLOT, (len(plant.lines), most_types + 1, len(keys)))
    is_used = np.zeros((len(plant.lines), len(keys)), dtype=bool)
    is_used[:, 0] = True
    tables = _Tables(plant, values)
    for index, line in enumerate(plant.lines):
        for key, rule in _keyed(line):
            slot, types = keys.index(key), list(range(len(line.types)) if rule.types is None else rule.types)
            is_used[index, slot] = True
            for name, value in _fields(rule, getattr(plant.weights, rule.term), tables).items():
                rules[name][index, types, slot] = value
    rules["is_plain"] = ~np.any([rules[name] for name in UNUSUAL], axis=0)
    columns = [_numbered(values[:, key.column]) if key.is_numbered else values[:, key.column] for key in keys]
    return Slots(np.stack(columns, axis=1), rules, is_used, tables.rows)


def _keyed(line: Line) -> Iterator[tuple[_Key, PairRule]]:
    seen: Counter[tuple[int, type]] = Counter()
    for rule in line.pair_rules:
        kind = type(rule) if type(rule) in (Step, Rise, Prices) else PairRule
        yield _Key(rule.column, kind is PairRule, seen[rule.column, kind]), rule
        seen[rule.column, kind] += 1


def _distinct(column: Floats) -> Floats:
    return np.unique(column[~np.isnan(column)])


def _numbered(column: Floats) -> Floats:
    return np.where(np.isnan(column), np.nan, np.searchsorted(_distinct(column), column))


class _Tables:
    def __init__(self, plant: Plant, values: Floats) -> None:
        self.weights, self.values = plant.weights, values
        self.rows = np.zeros((0, 2))
        self.fields: dict[PairRule, dict[str, float]] = {}

    def add(self, rule: PairRule, words: Floats) -> dict[str, float]:
        """Unless another line has added the rule. Returns the fields that point to its table."""
        if rule not in self.fields:
            self.fields[rule] = {"first_row": len(self.rows), "words": len(words)}
            ratio, amount = rule.effect(words[:, None], words)
            table = np.empty((len(words), len(words), 2))
            table[..., 0] = 0.0 if amount is None else amount
            table[..., 0][table[..., 0] < FORBIDDEN] *= getattr(self.weights, rule.term)
            table[..., 1] = np.nan if ratio is None else ratio
            self.rows = np.concatenate([self.rows, table.reshape(-1, 2)])
        return self.fields[rule]


def _fields(rule: PairRule, weight: float, tables: _Tables) -> dict[str, float]:
    """What a rule puts in its slot."""
    distinct = _distinct(tables.values[:, rule.column])
    if type(rule) is Step:
        spread = float(np.ptp(distinct)) if len(distinct) else 0.0
        return {
            "per_up": 1 / max(rule.up.amount or spread / MOST_EXCESS, TINY),
            "per_down": 1 / max(rule.down.amount or spread / MOST_EXCESS, TINY),
            "up_is_barred": not rule.up.amount,
            "down_is_barred": not rule.down.amount,
            "up_is_relative": rule.up.relative,
            "down_is_relative": rule.down.relative,
            "counted": 1,
        }
    if type(rule) is Rise:
        return {"up_price": weight}
    if type(rule) is not Prices:
        return tables.add(rule, np.r_[distinct, [np.nan] * SPARE_WORDS])
    if not rule.is_plain:
        return tables.add(rule, np.arange(len(rule.table) + SPARE_WORDS, dtype=float))
    return {"change_price": weight * rule.default}
