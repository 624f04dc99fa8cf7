"""What the three searches share: the figures of a walk, and the move on a single order."""

import numpy as np

from fls_heuristics.dispatching import tuning
from fls_heuristics.runtime.kernel import Record, inline, record
from fls_heuristics.runtime.rng import below, coin_flip, happens, mostly_small, uniform
from fls_instances.arrays import Ints

WALK = record(
    seed=np.uint64,
    temperature=float,
    cost=float,
    best_cost=float,  # of the orders that the walk has left by going uphill
    work=int,
    trials=int,
    uphill=int,  # the trials that were accepted although they raised the cost
    # These are a `MoveMix`.
    inserts=float,
    single=float,
    longest=int,
    near=float,
    guided=float,
)


@inline
def leaves_its_best(walk: Record, change: float) -> bool:
    """Counts an accepted move, and returns whether the orders before it have to be kept as the best so far."""
    rises = change > tuning.NO_RISE * (1 + abs(walk.cost))
    walk.uphill += rises
    if not rises or walk.cost >= walk.best_cost:
        return False
    walk.best_cost = walk.cost
    return True


@inline
def block_length(walk: Record) -> int:
    """Draws how many jobs move together. Short blocks come up most often."""
    luck = uniform(walk)
    if luck < walk.single:
        return 1
    return 2 + int(((luck - walk.single) / (1 - walk.single)) ** 2 * walk.longest)


@inline
def draft_move(walk: Record, order: Ints, draft: Ints) -> tuple[int, int]:
    """Swaps two jobs of the draft, or moves a block. Returns the positions from which and before which it differs."""
    size = len(order)
    span = 2 + (mostly_small(walk, size - 1) if happens(walk, walk.near) else below(walk, size - 1))
    first = below(walk, size - span + 1)
    last = first + span
    front, back = 1, 1
    if happens(walk, walk.inserts):
        block = min(span - 1, block_length(walk))
        front, back = (block, 0) if coin_flip(walk) else (0, block)
    position = first
    for begin, end in ((last - back, last), (first + front, last - back), (first, first + front)):
        for old in range(begin, end):
            draft[position] = order[old]
            position += 1
    return first, last


@inline
def copy_span(source: Ints, target: Ints, first: int, last: int) -> None:
    for position in range(first, last):
        target[position] = source[position]
