"""The kinds of rule for a campaign or a run as a whole."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints

TIME = -1  # in place of a column: the seconds that operations last on the line


class Limit(NamedTuple):
    """A campaign's total should reach the minimum, and a run's should stay within the maximum.

    A type's `min_minutes` and `max_minutes` are the case for TIME. Only that one binds a previous campaign's minimum.
    """

    column: int  # among those that the plant sums
    minimum: tuple[float, ...]  # by type; infinite where the rule doesn't apply
    maximum: tuple[float, ...]
    price: float  # of a unit, before weighting
    under_term: str = "limits"
    over_term: str = "limits"

    def under(self, kind: Ints, total: Floats) -> Floats:
        return np.maximum(0, np.array(self.minimum)[kind] - total)

    def over(self, kind: Ints, total: Floats) -> Floats:
        return np.maximum(0, total - np.array(self.maximum)[kind])


class Place(NamedTuple):
    """Coils that have a word in a column should run while their run has worked from `since` to `until` seconds."""

    column: int
    word: int
    types: tuple[int, ...]
    since: int
    until: int
    price: float

    def concerns(self, values: Floats, kind: Ints) -> Bools:
        """`values` is coil x column."""
        return (values[:, self.column] == self.word) & np.isin(kind, self.types)

    def is_missed(self, worked: Ints, length: Ints) -> Bools:
        """By operations that start once their run has worked so long."""
        return (worked < self.since) | (worked + length > self.until)
