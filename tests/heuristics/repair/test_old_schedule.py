"""An old schedule is made valid again."""

from builders import one_line, starting_at
from fls_heuristics.repair.old_schedule import repaired


def test_a_coil_that_would_hold_its_campaign_up_is_repaired_into_a_later_one():
    instance = one_line([{}, {"release": 600}, {"type": "B", "minutes": 600}, {}])
    assert repaired(instance, starting_at(0, 60, 120, 720)).on(0).tolist() == [0, 2, 3, 1]
