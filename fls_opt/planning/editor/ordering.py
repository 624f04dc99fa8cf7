"""Changes to `Sequences`. A campaign's boundary and its wait stay with the campaign, whichever coil comes first."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.model.instance import NONE
from fls_instances.model.sequences import FREE, JOINED, OPENS, Sequences


def taken_out(sequences: Sequences, types: Ints, operations: Ints) -> Sequences:
    """Returns the plan without these operations. `types` has each operation's campaign type."""
    boundary, not_before = sequences.boundary.copy(), sequences.not_before.copy()
    leaves = np.zeros(len(boundary), dtype=bool)
    leaves[operations] = True
    for order in sequences.orders:
        for rank in np.flatnonzero(leaves[order[:-1]]).tolist():
            leaving, following = order[rank : rank + 2]
            if boundary[following] == JOINED and types[following] == types[leaving]:
                boundary[following], not_before[following] = boundary[leaving], not_before[leaving]
    boundary[operations], not_before[operations] = JOINED, 0
    orders = tuple(order[~leaves[order]] for order in sequences.orders)
    return Sequences(orders, boundary, not_before, np.setdiff1d(sequences.spare_dummies, operations))


def put_in(sequences: Sequences, types: Ints, operations: Ints, line: int, rank: int, joins_next: bool) -> Sequences:
    """Inserts operations that are in no order. Between two campaigns of their type, `joins_next` decides."""
    order = sequences.orders[line]
    boundary, not_before = sequences.boundary.copy(), sequences.not_before.copy()
    if rank < len(order) and (types[operations] == types[following := order[rank]]).all():
        suits_earlier = rank > 0 and types[order[rank - 1]] == types[following]
        if joins_next or not suits_earlier or boundary[following] == FREE:
            boundary[operations[0]], not_before[operations[0]] = boundary[following], not_before[following]
            boundary[following], not_before[following] = JOINED, 0
    orders = (*sequences.orders[:line], np.insert(order, rank, operations), *sequences.orders[line + 1 :])
    return replace(sequences, orders=orders, boundary=boundary, not_before=not_before)


def put_in_as_campaign(sequences: Sequences, types: Ints, operations: Ints, line: int, rank: int) -> Sequences:
    """Inserts operations that are in no order, and keeps them apart from both neighbours."""
    order = np.insert(sequences.orders[line], rank, operations)
    boundary = sequences.boundary.copy()
    boundary[operations[0]] = OPENS
    for last, following in pairwise(order[rank + len(operations) - 1 :][:2]):
        if types[last] == types[following]:
            boundary[following] = OPENS
    orders = (*sequences.orders[:line], order, *sequences.orders[line + 1 :])
    return replace(sequences, orders=orders, boundary=boundary)


def with_boundary(sequences: Sequences, operation: int, boundary: int, not_before: int = 0) -> Sequences:
    """Changes what lies before one operation."""
    boundaries, waits = sequences.boundary.copy(), sequences.not_before.copy()
    boundaries[operation], waits[operation] = boundary, not_before
    return replace(sequences, boundary=boundaries, not_before=waits)


def renumbered(sequences: Sequences, rows: Ints) -> Sequences:
    """Returns the plan for an instance that has only these rows. All others must have been taken out."""
    new_row = np.full(len(sequences.boundary), NONE)
    new_row[rows] = np.arange(len(rows))
    orders = tuple(new_row[order] for order in sequences.orders)
    return Sequences(orders, sequences.boundary[rows], sequences.not_before[rows], new_row[sequences.spare_dummies])


def extended(sequences: Sequences, size: int) -> Sequences:
    """Returns the plan for an instance with further rows, which are in no order."""
    more = (0, size - len(sequences.boundary))
    boundary = np.pad(sequences.boundary, more, constant_values=JOINED)
    return replace(sequences, boundary=boundary, not_before=np.pad(sequences.not_before, more))
