"""What a line's work list shows."""

import openpyxl
import pytest

import fls_opt
from builders import one_line, starting_at
from fls_instances.scoring.checker import check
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


GRADED = [{"grade": "007", "zinc": 275, "Customer": "Acme", "due": 90}, {"grade": "007", "zinc": 140}]
RULES = {"weld": [{"column": "grade", "cost": {"default": 1}}, {"column": "zinc", "max_down": 200}]}


def test_a_work_list_has_the_due_date_and_each_column_that_a_rule_uses():
    rows = work_lists(one_line(GRADED, **RULES), starting_at(0, 60))["L"]
    assert list(rows)[7:] == ["grade", "zinc", "due", "remark", "rules"]
    assert (rows["grade"], rows["zinc"], rows["due"].seconds[0]) == (["007", "007"], [275, 140], 5400)


def test_a_work_list_has_the_columns_that_the_mill_names():
    instance = one_line(GRADED, line={"work_list": ["customer", "zink"]}, work_list=["grade"])
    rows = work_lists(instance, starting_at(0, 60))["L"]
    assert (list(rows)[2:-2], rows["customer"]) == (["coil", "customer", "zink"], ["Acme", None])
    assert any("'zink'; did you mean 'zinc'" in warning for warning in instance.warnings)


def test_numbers_in_the_workbook_are_numbers_and_codes_are_not(tmp_path):
    cells = {"order": "4711", "width_mm": "1250", "due": "90", "yield": "0,97", "heat": "0815", "priority": "0"}
    instance, schedule = one_line([cells]), starting_at(0)
    fls_opt.Plan(instance, schedule, check(instance, schedule)).write(tmp_path, xlsx=True)
    row = dict(zip(*openpyxl.load_workbook(tmp_path / "schedule.xlsx")["L"].values, strict=True))
    assert [row[name] for name in cells] == ["4711", 1250, 90, 0.97, "0815", 0]
