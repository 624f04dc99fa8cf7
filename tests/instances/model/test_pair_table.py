"""A table of pairs against the same figures written out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fls_instances.model.pair_table import PairTable

COUNT = 5
types, amounts = st.integers(0, COUNT - 1), st.integers(0, 9)


@given(amounts, st.dictionaries(st.tuples(types, types), amounts), st.lists(amounts, min_size=COUNT, max_size=COUNT))
def test_a_table_has_what_was_stated_and_otherwise_the_default(default, listed, into_another):
    matrix = default * (1 - np.eye(COUNT, dtype=int))
    for pair, amount in listed.items():
        matrix[pair] = amount
    table = PairTable.stated(COUNT, default, listed)
    assert table.matrix().tolist() == matrix.tolist() == [[table[a, b] for b in range(COUNT)] for a in range(COUNT)]
    assert set(table.figures()) == set(matrix.ravel())
    assert table.largest_into().tolist() == matrix.max(axis=0).tolist()
    assert table.mean(np.arange(3)) == pytest.approx(matrix[:3, :3].mean())
    larger = table.with_one_more(np.array(into_another), np.array(into_another[::-1]), 7)
    assert larger.matrix().tolist() == np.c_[np.r_[matrix, [into_another[::-1]]], [*into_another, 7]].tolist()


def test_it_takes_room_only_for_the_types_that_it_names():
    assert PairTable.stated(1000, 5, {(3, 7): 1, (9, 9): 2}).between.shape == (3, 3)
