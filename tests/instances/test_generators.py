"""A seed keeps giving the same instance, since the examples and the manual's figures rest on that."""

import hashlib

import pytest

import fls_opt
from builders import ROOT
from fls_instances.files.folder import instance_files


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
