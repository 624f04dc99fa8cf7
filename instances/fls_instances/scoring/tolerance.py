"""Compares a checked cost with a bound, allowing for the precision of solvers and of floating point."""

PROOF_TOLERANCE = 1e-6  # relative; a cost this close to a bound counts as meeting it
WIDEST_TOLERANCE = 1e-3  # in cost, so that a large cost that no plan avoids hides no real difference
FLOAT_NOISE = 1e-14  # relative; what adding up a cost in another order may change
NOISE_AT_ZERO = 1e-9  # in cost; what large terms of a bound may leave when they cancel


def meets(value: float, bound: float) -> bool:
    """Whether the value is close enough to its lower bound to be called optimal."""
    return value <= bound + _tolerance(value)


def exceeds(bound: float, cost: float) -> bool:
    """Whether a checked cost shows the bound to be false."""
    return bound > cost + _tolerance(cost) + NOISE_AT_ZERO


def reported(bound: float, cost: float) -> float:
    """Returns the bound as it was proved, or the cost where no more than noise parts the two."""
    return cost if bound >= cost - FLOAT_NOISE * abs(cost) else bound


def false_bound(bound: float, cost: float) -> str:
    """Returns the note that tells a user of a bound that had to be dropped."""
    return (
        f"A bound of {bound:,.15g} was above a checked cost of {cost:,.15g}, so it was dropped."
        " That is an error in fls-opt or in a solver; the cost is right."
    )


def _tolerance(cost: float) -> float:
    return min(PROOF_TOLERANCE * abs(cost), WIDEST_TOLERANCE) + FLOAT_NOISE * abs(cost)
