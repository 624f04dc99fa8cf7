"""When a cost meets a bound."""

import math

from hypothesis import given
from hypothesis import strategies as st

from fls_instances.scoring.tolerance import exceeds, meets, reported


@given(st.floats(1e-12, 1e10))
def test_a_real_difference_is_never_within_the_tolerance(cost):
    lower = cost - min(0.002, cost * 1e-5)
    assert not meets(cost, lower)
    assert reported(lower, cost) == lower
    assert meets(cost, math.nextafter(cost, 0))
    assert not exceeds(math.nextafter(cost, math.inf), cost)
    assert exceeds(cost + 0.002, cost)
