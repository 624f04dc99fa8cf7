"""Names for the NumPy columns that every package passes around, and small helpers for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Texts = NDArray[Any]


def split_where(values: Ints, opens: Bools) -> list[Ints]:
    """Cut `values` into pieces, each beginning where `opens` is true. The first value always opens one."""
    if not len(values):
        return []
    return np.split(values, np.flatnonzero(opens[1:]) + 1)


def joined(groups: Sequence[Ints]) -> Ints:
    """Put groups of operations one after another. There may be none."""
    return np.concatenate([np.zeros(0, dtype=np.int64), *groups])


def sums(group: Ints, values: Floats, count: int = 0) -> Floats:
    """Add up the values of each group. Groups are numbered from 0, and there are at least `count` of them."""
    return np.bincount(group, weights=values, minlength=count).astype(np.float64)


def numbered(table: Texts) -> Ints:
    """Number the columns of a table from 0, so that equal columns get the same number."""
    order = np.lexsort(table)
    differs_from_last = np.diff(table[:, order]).any(axis=0)
    numbers = np.empty(table.shape[1], dtype=np.int64)
    numbers[order] = np.cumsum(np.r_[False, differs_from_last])
    return numbers
