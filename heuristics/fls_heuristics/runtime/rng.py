"""Random numbers for kernels. Each search keeps its own state, so threads don't disturb one another.

`rng` is any record with an unsigned field `seed`. Every function that takes it draws exactly one number.
"""

import math

import numpy as np

from fls_heuristics.runtime.kernel import Record, inline

# Knuth's linear congruential generator for MMIX. Its high bits are the most random ones, and a float has room for 53.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_DROPPED_BITS = np.uint64(64 - 53)
_LAST_BIT = 2.0**-53

_SKEW = 3  # the power of a uniform number that makes it mostly small
_SEEDS = 2**63


@inline
def uniform(rng: Record) -> float:
    """Draws a number from 0 to below 1."""
    rng.seed = rng.seed * _MULTIPLIER + _INCREMENT
    return np.int64(rng.seed >> _DROPPED_BITS) * _LAST_BIT


@inline
def below(rng: Record, limit: int) -> int:
    """Draws a whole number from 0 to below `limit`."""
    return int(uniform(rng) * limit)


@inline
def happens(rng: Record, probability: float) -> bool:
    """Returns True with this probability."""
    return uniform(rng) < probability


@inline
def coin_flip(rng: Record) -> bool:
    """Returns True half of the time."""
    return uniform(rng) < 1 / 2


@inline
def mostly_small(rng: Record, limit: int) -> int:
    """Draws a whole number from 0 to below `limit`. Half of the draws fall in the first eighth."""
    return int(uniform(rng) ** _SKEW * limit)


@inline
def tolerated(rng: Record, temperature: float) -> float:
    """Draws the rise in cost that simulated annealing accepts this time."""
    return -temperature * math.log(1.0 - uniform(rng))


def new_seed(rng: np.random.Generator) -> int:
    """Draws the first state for a search's rng."""
    return int(rng.integers(_SEEDS))
