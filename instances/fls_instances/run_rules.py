"""The kinds of rule for a campaign or a run as a whole."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints

TIME = -1  # in place of a column: the seconds that operations last on the line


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
