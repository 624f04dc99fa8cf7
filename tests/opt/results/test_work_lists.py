"""What a line's work list shows."""

import pytest

from builders import one_line, starting_at
from fls_opt.results.work_lists import work_lists


def test_a_work_list_marks_late_coils_roll_changes_and_the_dummy_coils_that_bridge():
    widths = 1000, 1250, 1250, 1250
    coils = [{"width_mm": width, "thickness_mm": 1 + (width > 1000) * 0.3, "due": 150} for width in widths]
    rules = {"max_widening_mm": 100, "max_thickness_step_mm": 0.2}
    instance = one_line(coils, rules=rules, setup_minutes={"A": {"A": 30}})
    rows = work_lists(instance, starting_at(0, 60, 150, 9000))["L"]
    assert list(zip(rows["coil"], rows["width_mm"], rows["thickness_mm"], rows["remark"], strict=True)) == [
        ("c0", 1000, 1, None),
        (None, pytest.approx(1083.333), 1.1, "dummy coil 1 of 2"),
        (None, pytest.approx(1166.667), 1.2, "dummy coil 2 of 2"),
        ("c1", 1250, 1.3, None),
        (None, None, None, "roll change"),
        ("c2", 1250, 1.3, "late by 1 h"),
    ]
