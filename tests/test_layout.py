"""The tests mirror the source, and a class name has one meaning."""

import ast
from collections import Counter

from builders import ROOT

FLOORS = {
    "instances": ROOT / "instances/fls_instances",
    "heuristics": ROOT / "heuristics/fls_heuristics",
    "models": ROOT / "models/fls_models",
    "opt": ROOT / "fls_opt",
}
ACROSS_ALL_FLOORS = {"test_layout.py", "test_manual.py", "test_own_rules.py", "test_real_line.py", "test_released.py"}


def mirrors_the_source(test):
    floor, *rooms, name = test.relative_to(ROOT / "tests").parts
    source = FLOORS[floor].joinpath(*rooms, name.removeprefix("test_"))
    return source.exists() or source.with_suffix("").is_dir()


def test_each_test_file_is_named_for_a_module_or_a_package():
    assert {path.name for path in ROOT.glob("tests/test_*.py")} == ACROSS_ALL_FLOORS
    assert [test for test in ROOT.glob("tests/*/**/test_*.py") if not mirrors_the_source(test)] == []


def test_no_two_classes_that_others_may_import_have_one_name():
    modules = [ast.parse(path.read_text("utf-8")) for floor in FLOORS.values() for path in floor.rglob("*.py")]
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []
