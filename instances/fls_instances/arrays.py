"""Names for the NumPy columns that every floor passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Texts = NDArray[Any]


def split_where(values: Ints, opens: Bools) -> list[Ints]:
    """Cut `values` into pieces, each beginning where `opens` is true. The first value always opens one."""
    return np.split(values, np.flatnonzero(opens[1:]) + 1) if len(values) else []


def sums(group: Ints, values: Floats, count: int = 0) -> Floats:
    """Of the values in each group. There are at least `count` groups."""
    return np.bincount(group, values, count).astype(np.float64)


def numbered(table: Texts) -> Ints:
    """A number for each column of a table, which equal columns share."""
    order, numbers = np.lexsort(table), np.empty(table.shape[1], dtype=np.int64)
    numbers[order] = np.cumsum(np.r_[False, np.diff(table[:, order]).any(axis=0)])
    return numbers
