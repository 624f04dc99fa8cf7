"""The general forms of a plant's rules: for two coils that are welded together, and for a campaign or a run.

The rules for width, thickness, temperature, edge marks and surfaces are cases of these, and so are a mill's own.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints

SLACK = 1e-9  # keeps a step of exactly the allowance legal despite binary fractions
FORBIDDEN = math.inf  # the price of a pair that can't be welded

# Where no step at all is allowed, step / allowed step would be infinite. The ratio is then BARRED, which is just over
# the limit of 1, plus up to BARRED_SLOPE for the size of the step. That shows a search which way is better.
BARRED = 1.001
BARRED_SLOPE = 10.0

TIME = -1  # in place of a column: the seconds that operations last on the line


class Effect(NamedTuple):
    """What one rule makes of each pair of coils. A rule has no effect on a pair where either value is NaN."""

    ratio: Floats | None = None  # step / allowed step, or NaN; above 1 the weld is forbidden
    amount: Floats | None = None  # what the pair adds to the rule's cost term, or FORBIDDEN


@dataclass(frozen=True)
class PairRule(ABC):
    """A rule for a coil and the next one in its run."""

    column: int  # an index into `Plant.columns`
    term: str = field(default="transitions", kw_only=True)  # the cost term that it adds to
    types: tuple[int, ...] | None = field(default=None, kw_only=True)  # those to which it applies, or None for all

    @property
    def is_plain(self) -> bool:
        """Whether the rule is a fixed rate for a step or for a change, which searches price fastest."""
        return False

    @abstractmethod
    def effect(self, earlier: Floats, later: Floats) -> Effect:
        """Apply the rule to the values of the earlier and the later coils. The two arrays broadcast."""

    @abstractmethod
    def verdict(self, earlier: float, later: float) -> str:
        """Say what the rule makes of one pair, in words that complete a sentence such as `width_mm 900 to 980 ...`."""


class Allowance(NamedTuple):
    """The largest step that is allowed in one direction."""

    key: str  # its name in plant.toml
    amount: float = math.inf
    relative: bool = False  # whether the amount is a share of the earlier coil's value

    def after(self, earlier: Floats) -> Floats | float:
        """Return the step that is allowed after coils with these values."""
        return self.amount * np.abs(earlier) if self.relative else self.amount

    def spelled(self, amount: float) -> str:
        """Write an amount as this allowance is written: as a percentage, or as a plain number."""
        return f"{amount * 100:.4g}%" if self.relative else f"{amount:.6g}"


@dataclass(frozen=True)
class Step(PairRule):
    """A number may rise and fall only by so much from one coil to the next."""

    up: Allowance
    down: Allowance

    @property
    def is_plain(self) -> bool:
        """Whether both allowances are fixed amounts above 0."""
        return all(allowance.amount and not allowance.relative for allowance in (self.up, self.down))

    def effect(self, earlier: Floats, later: Floats) -> Effect:
        """Divide each step by the step that is allowed in its direction."""
        step = later - earlier
        if self.is_plain:  # the wrong direction's ratio is negative, so the larger is the right one
            return Effect(ratio=np.maximum(step / self.up.amount, step / -self.down.amount))
        size = np.abs(step)
        allowed = np.where(step > 0, self.up.after(earlier), self.down.after(earlier))
        with np.errstate(divide="ignore", invalid="ignore"):
            barred = BARRED + BARRED_SLOPE * size / (np.abs(earlier) + np.abs(later))
            ratio = np.where(allowed == 0, barred, size / allowed)
        return Effect(ratio=np.where(step == 0, 0.0, ratio))

    def verdict(self, earlier: float, later: float) -> str:
        """Compare the step with its allowance, as in `is 30% up, and max_up is 25%`."""
        direction = "up" if later > earlier else "down"
        allowance = self.up if later > earlier else self.down
        step = abs(later - earlier)
        size = allowance.spelled(step / abs(earlier)) if allowance.relative and earlier else f"{step:.6g}"
        return f"is {size} {direction}, and {allowance.key} is {allowance.spelled(allowance.amount)}"


@dataclass(frozen=True)
class Rise(PairRule):
    """Each unit by which a number rises has a price, as widening has where it marks the rolls."""

    is_plain = True

    def effect(self, earlier: Floats, later: Floats) -> Effect:
        """Measure each rise. A fall counts as 0."""
        return Effect(amount=np.fmax(later - earlier, 0))

    def verdict(self, earlier: float, later: float) -> str:
        """Give the rise, as in `is 40 up`."""
        return f"is {later - earlier:.6g} up"


@dataclass(frozen=True)
class Prices(PairRule):
    """A change from one word to the next has a price. The words of a column are numbered from 0."""

    default: float  # the price of two different words that are not listed
    listed: tuple[tuple[int, int, float], ...] = ()  # the earlier word, the later word, and their price

    @property
    def is_plain(self) -> bool:
        """Whether every change has the same price, and none is forbidden."""
        return not self.listed and self.default < FORBIDDEN

    @cached_property
    def table(self) -> Floats:
        """The listed prices, as earlier word x later word, up to the last listed word. Other pairs are NaN."""
        last_word = max((max(earlier, later) for earlier, later, _ in self.listed), default=-1)
        table = np.full((last_word + 1, last_word + 1), np.nan)
        for earlier, later, price in self.listed:
            table[earlier, later] = price
        return table

    def effect(self, earlier: Floats, later: Floats) -> Effect:
        """Price each pair as it is listed, or else at the default if its words differ."""
        differ = np.abs(later - earlier) > 0  # unlike `!=`, this is false for NaN
        amount = np.where(differ, self.default, 0.0)
        if self.listed:
            listed = self._listed_prices(earlier, later)
            amount = np.where(np.isnan(listed), amount, listed)
        return Effect(amount=amount)

    def verdict(self, earlier: float, later: float) -> str:
        """Give the price, as in `costs 3` or `is forbidden`."""
        amount = self.effect(np.array(earlier), np.array(later)).amount
        return "is forbidden" if amount == FORBIDDEN else f"costs {amount:.6g}"

    def _listed_prices(self, earlier: Floats, later: Floats) -> Floats:
        """Look pairs up in the table. Empty cells and words beyond it land in a spare row and column of NaN."""
        spare = len(self.table)
        padded = np.pad(self.table, (0, 1), constant_values=np.nan)
        row = np.fmin(earlier, spare).astype(int)
        column = np.fmin(later, spare).astype(int)
        return padded[row, column]


class Limit(NamedTuple):
    """A campaign's total of a column should reach a minimum, and a run's should stay within a maximum.

    The types' `min_minutes` and `max_minutes` are such a limit on TIME, whose terms are `short` and `long`.
    """

    column: int  # an index into `Plant.summed`, or TIME
    minimum: tuple[float, ...]  # by type; minus infinity for a type that has none
    maximum: tuple[float, ...]  # by type; infinity for a type that has none
    price: float  # of each unit that is lacking or over, before weighting
    under_term: str = "limits"  # the cost term that a lack adds to
    over_term: str = "limits"  # and the one that an excess adds to

    def under(self, kind: Ints, total: Floats) -> Floats:
        """Return how much campaigns with these types and totals lack of their minimum."""
        return np.maximum(0, np.array(self.minimum)[kind] - total)

    def over(self, kind: Ints, total: Floats) -> Floats:
        """Return by how much runs with these types and totals exceed their maximum."""
        return np.maximum(0, total - np.array(self.maximum)[kind])


class Place(NamedTuple):
    """Coils that have a certain word in a column should run in a certain part of their run."""

    column: int  # an index into `Plant.columns`
    word: int
    types: tuple[int, ...]  # those to which it applies
    since: int  # the seconds that the run should have worked before such a coil starts
    until: int  # the seconds that it may have worked when the coil ends
    price: float  # of each coil that runs elsewhere, before weighting

    def concerns(self, values: Floats, kind: Ints) -> Bools:
        """Tell which coils the rule applies to. `values` is coil x column."""
        return (values[:, self.column] == self.word) & np.isin(kind, self.types)

    def is_missed(self, worked: Ints, length: Ints) -> Bools:
        """Tell which operations start too soon or end too late, given how long their runs have `worked` before them."""
        return (worked < self.since) | (worked + length > self.until)


class DayTotal(NamedTuple):
    """On each of the first days, a total over some operations should lie between two limits.

    For `daily` they are those that end on the day. For `yards` they are those that wait for the process at its end.
    """

    term: str
    place: str  # the name of the process or the line under which it stands
    process: int
    lines: tuple[int, ...]  # on which an operation counts
    types: tuple[int, ...]
    column: int | None  # an index into `Plant.summed`, or None to count coils
    minimum: float
    maximum: float
    price: float  # of each unit that a day lacks or has over, before weighting
    days: int
    carried: tuple[float, ...] = ()  # by day: what operations outside the instance add, if any do

    @property
    def is_yard(self) -> bool:
        return self.term == "yards"

    def beyond(self, totals: Floats) -> Floats:
        """Return by how much each day's total lies outside the limits."""
        return np.maximum(0, np.maximum(totals - self.maximum, self.minimum - totals))
