"""Other speeds, setups and campaign sizes."""

import pandas as pd
import pytest

import fls_opt
from builders import REAL_LINE, one_line
from fls_instances.files.folder import instance_files

ORDER = pd.DataFrame({"coil": ["c0", "c1"], "process": "P", "line": "L"})
FREE_GAPS = {"weights": {"gaps": 0}, "line": {"setup_minutes": {"default": 5}}}


@pytest.mark.parametrize(
    ("change", "starts", "short"),
    [
        ({}, [0, 65], 0),
        ({"speeds": {"L": 2}}, [0, 35], 0),
        ({"speeds": {"L": {"B": 2}}}, [0, 65], 0),
        ({"setups": {"P": 30}}, [0, 90], 0),
        ({"setups": {"L": {"A": {"B": 20}}}}, [0, 80], 0),
        ({"sizes": {"P": {"B": {"min_minutes": 180}}}}, [0, 65], 2),
    ],
)
def test_a_change_of_the_plant_holds_and_is_saved(change, starts, short, tmp_path):
    instance = one_line([{"due": 0}, {"type": "B", "due": 0}], **FREE_GAPS)
    before = instance_files(instance)
    plan = fls_opt.retime(fls_opt.change(instance, **change), ORDER)
    assert (plan.operations.start.tolist(), plan.terms["short"]) == (starts, short)
    plan.write(tmp_path)
    assert fls_opt.check(tmp_path, tmp_path).cost == plan.cost
    assert instance_files(instance) == before


def test_a_new_minimum_does_not_change_what_has_run():
    instance = one_line([{}], types={"A": {"min_minutes": 100}}, line={"previous": {"type": "A"}})
    changed = fls_opt.change(instance, sizes={"P": {"A": {"min_minutes": 900}}})
    assert changed.plant.lines[0].previous.length == 6000


def test_all_else_survives_such_a_change():
    instance = fls_opt.read(REAL_LINE)
    before, after = instance_files(instance), instance_files(fls_opt.change(instance, speeds={"CGL1": 1}))
    assert (after["coils.csv"], after["pins.csv"]) == (before["coils.csv"], before["pins.csv"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"speeds": {"M": 2}}, "speeds: .*line 'M'"),
        ({"speeds": {"L": 0}}, "speed"),
        ({"setups": {"P": {"Z": {"A": 1}}}}, "'Z'"),
        ({"sizes": {"P": {"Z": {"min_minutes": 1}}}}, "type 'Z'"),
        ({"sizes": {"P": 600}}, "expected a dict such as"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(change, message):
    with pytest.raises(fls_opt.InputError, match=message):
        fls_opt.change(one_line([{}]), **change)
