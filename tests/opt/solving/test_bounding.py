"""What `fls bound` blames, and what it says an hour is worth."""

import pytest

import fls_opt
from builders import one_line
from fls_instances.files.order_book.operations import instance_from
from in_process import workers_here


def bound_of(instance):
    with workers_here():
        return fls_opt.bound(instance, time_limit=10, workers=1)


@pytest.mark.parametrize("widths", [("", ""), (900, 1500)])
def test_coils_that_share_no_line_pay_for_no_weld(widths):
    process = {"name": "P", "types": {"A": {"min_minutes": 600}}, "rules": {"max_widening_mm": 10}}
    plant = {"format": 1, "process": [process], "line": [{"name": name, "process": "P"} for name in "LM"]}
    common = {"process": "P", "type": "A", "minutes": 240}
    rows = [common | {"coil": line, "lines": line, "width_mm": width} for line, width in zip("LM", widths, strict=True)]
    found = bound_of(instance_from(plant, rows, "test"))
    assert found.parts["welds"] == 0
    assert 500 < found.bound <= 600


def test_an_hour_is_worth_what_it_saves_the_coils_behind_it():
    """Sixty late coils of an hour each. On day 1, an hour more brings about 48 of them forward, and on day 2, 24."""
    worth = bound_of(one_line([{"due": 0}] * 60)).hour_worth
    assert worth["L"][:2] == pytest.approx([48, 24], rel=0.1)
    assert not any(bound_of(one_line([{"due": 9000}] * 60)).hour_worth.get("L", ()))
