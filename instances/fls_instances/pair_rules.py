"""The kinds of rule for two coils that are welded together. Each looks at one column of the order book.

The rules for width, thickness, temperature, edge marks and surfaces are cases of these, like a mill's own.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats

SLACK = 1e-9  # keeps a step of exactly the allowance legal despite binary fractions
FORBIDDEN = math.inf  # as a price
# Where no step is allowed, any has a ratio above 1. A larger one is still worse, which shows a search the way.
BARRED, BARRED_SLOPE = 1.001, 10.0


class Effect(NamedTuple):
    """Of one rule, on each pair of coils. A rule has no effect where either value is NaN."""

    ratio: Floats | None = None  # step / allowed step, or NaN; above 1 the weld is forbidden
    amount: Floats | None = None  # for the rule's cost term, or FORBIDDEN


@dataclass(frozen=True)
class PairRule(ABC):
    column: int  # among the plant's
    term: str = field(default="transitions", kw_only=True)
    types: tuple[int, ...] | None = field(default=None, kw_only=True)  # to which it applies, unless to all

    @property
    def is_plain(self) -> bool:
        """Whether it is a fixed rate for a step or a change, which searches price fastest."""
        return False

    @abstractmethod
    def effect(self, earlier: Floats, later: Floats) -> Effect:
        """The two broadcast."""

    @abstractmethod
    def verdict(self, earlier: float, later: float) -> str:
        """What it says of one pair, to follow the column's name and the two values."""


class Allowance(NamedTuple):
    key: str  # in plant.toml
    amount: float = math.inf
    relative: bool = False  # then the amount is a share of the earlier coil's value

    def after(self, earlier: Floats) -> Floats | float:
        return self.amount * np.abs(earlier) if self.relative else self.amount

    def spelled(self, amount: float) -> str:
        return f"{100 * amount:.4g}%" if self.relative else f"{amount:.6g}"


@dataclass(frozen=True)
class Step(PairRule):
    """A number may rise and fall by so much."""

    up: Allowance
    down: Allowance

    @property
    def is_plain(self) -> bool:
        return all(way.amount and not way.relative for way in (self.up, self.down))

    def effect(self, earlier: Floats, later: Floats) -> Effect:
        step = later - earlier
        if self.is_plain:
            return Effect(ratio=np.maximum(step / self.up.amount, step / -self.down.amount))
        allowed = np.where(step > 0, self.up.after(earlier), self.down.after(earlier))
        with np.errstate(divide="ignore", invalid="ignore"):
            barred = BARRED + BARRED_SLOPE * np.abs(step) / (np.abs(earlier) + np.abs(later))
            return Effect(ratio=np.where(step == 0, 0.0, np.where(allowed == 0, barred, np.abs(step) / allowed)))

    def verdict(self, earlier: float, later: float) -> str:
        way, allowance = ("up", self.up) if later > earlier else ("down", self.down)
        step = abs(later - earlier)
        size = allowance.spelled(step / abs(earlier)) if allowance.relative and earlier else f"{step:.6g}"
        return f"is {size} {way}, and {allowance.key} is {allowance.spelled(allowance.amount)}"


@dataclass(frozen=True)
class Rise(PairRule):
    """Each unit by which a number rises has a price."""

    is_plain = True

    def effect(self, earlier: Floats, later: Floats) -> Effect:
        return Effect(amount=np.fmax(later - earlier, 0))

    def verdict(self, earlier: float, later: float) -> str:
        return f"is {later - earlier:.6g} up"


@dataclass(frozen=True)
class Prices(PairRule):
    """A price from one word to the next. Words are numbered within their column."""

    default: float  # for different words
    listed: tuple[tuple[int, int, float], ...] = ()

    @property
    def is_plain(self) -> bool:
        return not self.listed and self.default < FORBIDDEN

    @cached_property
    def table(self) -> Floats:
        """Earlier x later, as far as the words are listed. NaN where the pair isn't."""
        size = 1 + max((max(earlier, later) for earlier, later, _ in self.listed), default=-1)
        table = np.full((size, size), np.nan)
        for earlier, later, price in self.listed:
            table[earlier, later] = price
        return table

    def effect(self, earlier: Floats, later: Floats) -> Effect:
        amount = np.where(np.abs(later - earlier) > 0, self.default, 0.0)
        if self.listed:
            size, padded = len(self.table), np.pad(self.table, (0, 1), constant_values=np.nan)
            listed = padded[np.fmin(earlier, size).astype(int), np.fmin(later, size).astype(int)]
            amount = np.where(np.isnan(listed), amount, listed)
        return Effect(amount=amount)

    def verdict(self, earlier: float, later: float) -> str:
        amount = self.effect(np.array(earlier), np.array(later)).amount
        return "is forbidden" if amount == FORBIDDEN else f"costs {amount:.6g}"
