"""A figure for each pair of campaign types, such as the setup time. It takes room only for the types that it names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fls_instances.arrays import Ints

Types = int | np.integer[Any] | Ints
_ONE_TYPE = (int, np.integer)


@dataclass(frozen=True, eq=False)
class PairTable:
    """Read as `table[earlier, later]`, with single types or arrays of them. Types that are alike share a group."""

    group: Ints  # by type
    between: NDArray[Any]  # earlier group x later group, for two different types
    to_itself: NDArray[Any]  # by type

    @classmethod
    def stated(cls, count: int, default: float, listed: Mapping[tuple[int, int], float]) -> "PairTable":
        """Make a table for so many types. `default` serves the pairs of different types that are not listed."""
        is_named = np.isin(np.arange(count), [kind for pair in listed if pair[0] != pair[1] for kind in pair])
        group = np.where(is_named, np.cumsum(is_named) - 1, is_named.sum())
        between = np.full((group.max() + 1,) * 2, default)
        to_itself = np.zeros(count, dtype=between.dtype)
        for (earlier, later), amount in listed.items():
            if earlier == later:
                to_itself[earlier] = amount
            else:
                between[group[earlier], group[later]] = amount
        return cls(group, between, to_itself)

    def __len__(self) -> int:
        return len(self.group)

    def __getitem__(self, pair: tuple[Types, Types]) -> Any:
        earlier, later = pair
        if isinstance(earlier, _ONE_TYPE) and isinstance(later, _ONE_TYPE):  # the usual case, and far quicker so
            return self.to_itself[later] if earlier == later else self.between[self.group[earlier], self.group[later]]
        return np.where(earlier == later, self.to_itself[later], self.between[self.group[earlier], self.group[later]])

    def matrix(self) -> NDArray[Any]:
        """Write out every pair."""
        types = np.arange(len(self))
        written: NDArray[Any] = self[types[:, None], types]
        return written

    def scaled(self, factor: float) -> "PairTable":
        """Return a copy with each figure multiplied."""
        return PairTable(self.group, factor * self.between, factor * self.to_itself)

    def plus(self, other: "PairTable") -> "PairTable":
        """Return the sum of two tables. Types share a group in it if they do in both."""
        (mine, theirs), group = np.unique([self.group, other.group], axis=1, return_inverse=True)
        between = self.between[np.ix_(mine, mine)] + other.between[np.ix_(theirs, theirs)]
        return PairTable(group.ravel(), between, self.to_itself + other.to_itself)

    def pair_counts(self, types: Ints) -> Ints:
        """Count the pairs of different ones among these types that each entry of `between` stands for."""
        sizes = np.bincount(self.group[types], minlength=len(self.between))
        return np.outer(sizes, sizes) - np.diag(sizes)

    def figures(self) -> NDArray[Any]:
        """List the figures of all pairs, some of them only once for many."""
        return np.concatenate([self.between[self.pair_counts(np.arange(len(self))) > 0], self.to_itself])

    def mean(self, types: Ints) -> float:
        """Return the mean over all pairs of these types."""
        return float((self.between * self.pair_counts(types)).sum() + self.to_itself[types].sum()) / len(types) ** 2

    def largest_into(self) -> NDArray[Any]:
        """Return for each type the largest figure of a pair in which it is the later."""
        occurs = self.pair_counts(np.arange(len(self))) > 0
        largest: NDArray[Any] = np.maximum((self.between * occurs).max(axis=0)[self.group], self.to_itself)
        return largest

    def with_one_more(self, into_it: NDArray[Any], from_it: NDArray[Any], to_itself: float) -> "PairTable":
        """Add a last type, given its figures with each of the others."""
        _, first, group = np.unique([self.group, into_it, from_it], axis=1, return_index=True, return_inverse=True)
        between = np.zeros((len(first) + 1,) * 2)
        between[:-1, :-1] = self.between[np.ix_(self.group[first], self.group[first])]
        between[:-1, -1], between[-1, :-1] = into_it[first], from_it[first]
        return PairTable(np.r_[group.ravel(), len(first)], between, np.r_[self.to_itself, to_itself])
