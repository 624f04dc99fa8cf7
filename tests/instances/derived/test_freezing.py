"""The frozen part of an old plan, where it can keep its times and where it cannot."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from builders import one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.clock import HOUR
from fls_instances.derived.freezing import frozen_part
from fls_instances.model.schedule import Schedule, campaigns
from fls_instances.scoring.checker import check
from fls_opt.planning.nightly.replanning import Night, replanning

ROLLS = {"setup_minutes": {"A": {"A": 90}}}


def frozen_at(instance, starts, until):
    """Returns the frozen start of each operation in minutes, or None."""
    frozen = frozen_part(instance, starting_at(*starts), until * 60, np.zeros(len(instance), dtype=bool))
    return [start / 60 if placed else None for start, placed in zip(frozen.start, frozen.placed, strict=True)]


def test_a_cancelled_coils_hole_closes_only_where_it_is_too_short_for_a_roll_change():
    assert frozen_at(one_line([{}] * 4, **ROLLS), [0, 120, 180, 240], 150) == [0, 60, 120, None]
    assert frozen_at(one_line([{}] * 4), [0, 120, 180, 240], 150) == [0, 120, None, None]


@pytest.mark.parametrize(("behind", "starts"), [(20, [20, 170]), (100, [100, 250])])
def test_a_line_that_is_behind_keeps_its_roll_change(behind, starts):
    instance = one_line([{}] * 2, line={"previous": {"type": "A", "end": behind}}, **ROLLS)
    old = pd.DataFrame({"coil": ["c0", "c1"], "process": "P", "line": "L", "start": [0, 150]})
    frozen = replanning(instance, Night(start_from=old, freeze_until=200)).start.frozen
    assert (frozen.start / 60).tolist() == starts


def test_an_operation_that_misses_its_chance_is_let_go():
    line = {"previous": {"type": "A", "end": 30}, "chances": [{"type": "K", "from": 0, "to": 70}]}
    instance = one_line([{"type": "K"}, {}], {"A": {}, "K": {"chance": True}}, line)
    assert frozen_at(instance, [0, 60], 200) == [None, 60]


@given(seeds)
def test_a_valid_frozen_part_stays_and_any_other_becomes_valid_in_its_order(seed):
    instance, rng = random_instance(seed, 10, processes=3), np.random.default_rng(seed)
    old, until, opens = bucket_schedule(instance), seed % 60 * HOUR, np.zeros(len(instance), dtype=bool)
    frozen = frozen_part(instance, old, until, opens)
    assert frozen.placed.tolist() == (old.placed & (old.start < until)).tolist()
    assert (frozen.start == old.start)[frozen.placed].all()

    opens[[group[0] for group in campaigns(instance, old)]] = True
    shaken = Schedule(old.line, old.start + rng.integers(-9, 9, len(instance)) * 1800)
    frozen = frozen_part(instance, shaken, until, opens)
    assert check(instance, frozen, complete=False).broken == ()
    for line in range(len(instance.plant.lines)):
        assert frozen.on(line).tolist() == [op for op in shaken.on(line) if frozen.placed[op]]
