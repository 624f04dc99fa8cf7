"""A seed keeps giving the same instance, since the examples and the manual's figures rest on that."""

import hashlib

import pytest

import fls_opt
from builders import ROOT
from fls_instances.files.folder import instance_files
from fls_instances.generators import named
from in_process import fls_here


@pytest.mark.parametrize(
    ("example", "kind", "size"),
    [
        ("two-days", "mill", {"days": 2}),
        ("real-line", "real-line", {"days": 2}),
        ("small-paper", "paper", {"scale": 0.02}),
    ],
)
def test_an_example_is_what_its_generator_makes(example, kind, size):
    stored = fls_opt.read(ROOT / "instances/examples" / example)
    assert instance_files(fls_opt.generate(kind, seed=1, **size)) == instance_files(stored)


def test_an_order_book_stays_the_same():
    files = instance_files(fls_opt.generate("book", seed=1, days=1))
    assert hashlib.sha256(files["coils.csv"]).hexdigest().startswith("91ef54e4e90d192e")


def test_the_named_set_has_the_same_bytes_in_every_release():
    digest = hashlib.sha256()
    for name in sorted(named.records()):
        for file, data in sorted(named.files_of(name).items()):
            digest.update(f"{name}/{file}".encode() + data)
    assert digest.hexdigest() == "3f4b8ff7f7bf1ada670c43651c30081cd11950340870cc46fd5f97ef19386246"


@pytest.mark.parametrize(("name", "record"), named.records().items())
def test_a_named_instance_comes_with_a_plan_that_has_its_record(name, record, tmp_path, caplog):
    fls_here("generate", name, "--best-plan", "--out", tmp_path)
    assert {file: (tmp_path / file).read_bytes() for file in named.files_of(name)} == named.files_of(name)
    plan = fls_opt.check(tmp_path, tmp_path / "reference.csv")
    assert (plan.feasible, len(plan.instance), plan.unscheduled) == (True, record.operations, record.unscheduled)
    assert 0 < record.bound <= record.cost == pytest.approx(plan.cost)
    assert not caplog.messages
