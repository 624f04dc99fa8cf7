"""Sweeps over a weight or a cap, and the changes of the plant that go with them."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fls_opt
from builders import TINY, one_line
from fls_opt.planning import sweeping
from in_process import fls_here, workers_here

# Running A, B, A, B keeps every date. Each changeover that is saved makes coils late.
ALTERNATING = [{"type": "AB"[at % 2], "due": 60 * (at + 1)} for at in range(4)]
QUICKLY = {"work_limit": 0.6, "workers": 1}


@pytest.fixture(autouse=True)
def _workers_here():
    with workers_here():
        yield


def test_a_sweep_of_weights_gives_the_trade_off_and_starts_each_step_from_the_last(monkeypatch):
    tasks, run = [], sweeping.run
    monkeypatch.setattr(sweeping, "run", lambda task, **more: tasks.append(task) or run(task, **more))
    instance = one_line(ALTERNATING, template={"default": 1})
    found = fls_opt.sweep(instance, "tardiness", weights=[100, 0.01, 1], **QUICKLY)
    assert found.table[["amount", "other_cost"]].to_numpy().tolist() == [[0, 60], [1, 20]]
    assert found.steps.weight.tolist() == [0.01, 1, 100]
    assert tasks[0].start is None
    assert tasks[2].start.schedule is found.plans["1"]._schedule
    assert found.plans["100"].cost == fls_opt.check(instance, found.plans["100"]).cost == 60


def test_a_sweep_of_caps_keeps_those_that_it_can():
    steps = fls_opt.sweep(one_line(ALTERNATING), "changeovers", caps=[0, 1, 3], **QUICKLY).steps
    assert steps[["cap", "kept", "amount", "cost"]].to_numpy().tolist() == [
        [3, True, 3, 0],
        [1, True, 1, 1],
        [0, False, 1, 1],
    ]


@given(st.lists(st.tuples(st.integers(0, 1), st.integers(0, 5), st.integers(0, 5)), min_size=1))
def test_the_efficient_plans_are_those_that_no_other_beats(counts):
    whole = {each for each in counts if each[0] == min(counts)[0]}
    unbeaten = [one for one in whole if not any(other[1] <= one[1] and other[2] <= one[2] for other in whole - {one})]
    assert [counts[name] for name in sweeping.efficient(dict(enumerate(counts)))] == sorted(unbeaten)


def test_the_command_writes_tables_a_figure_and_plans(tmp_path):
    fls_here("sweep", TINY, "gaps", "--weights", "0,100", "--work-limit", 0.1, "--out", tmp_path)
    row = pd.read_csv(tmp_path / "sweep.csv").iloc[0]
    assert fls_opt.check(TINY, tmp_path / f"plan-{row.plan}").cost == pytest.approx(row.cost)
    assert {"sweep.tex", "sweep.pdf", "sweep.svg"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("term", "steps", "message"),
    [("tardyness", {"caps": [1]}, "did you mean"), ("gaps", {}, "either"), ("gaps", {"weights": [-1]}, "numbers from")],
)
def test_a_sweep_that_makes_no_sense_is_refused(tiny, term, steps, message):
    with pytest.raises(fls_opt.InputError, match=message):
        fls_opt.sweep(tiny, term, **steps)
