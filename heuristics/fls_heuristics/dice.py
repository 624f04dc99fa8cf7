"""Random numbers for kernels. Each search keeps its own state, so threads don't disturb one another."""

import math

import numpy as np

from fls_heuristics.kernel import Record, inline

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's MMIX


@inline
def uniform(dice: Record) -> float:
    """In [0, 1). `dice` is any record with an unsigned field `seed`."""
    dice.seed = dice.seed * _MULTIPLIER + _INCREMENT
    return np.int64(dice.seed >> np.uint64(11)) * 2.0**-53


@inline
def below(dice: Record, limit: int) -> int:
    return int(uniform(dice) * limit)


@inline
def happens(dice: Record, probability: float) -> bool:
    return uniform(dice) < probability


@inline
def mostly_small(dice: Record, limit: int) -> int:
    """From 0 to below `limit`; half of the draws fall in the first eighth."""
    return int(uniform(dice) ** 3 * limit)


@inline
def tolerated(dice: Record, temperature: float) -> float:
    """The rise in cost that simulated annealing accepts this time."""
    return -temperature * math.log(1.0 - uniform(dice))


def new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))
