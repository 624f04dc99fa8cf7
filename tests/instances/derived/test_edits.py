"""An edited instance is the one that its saved text gives, and the one that the same edit to the text gives."""

from dataclasses import fields, replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import TINY, random_instance, seeds
from fls_instances.clock import HOUR
from fls_instances.derived import edits
from fls_instances.files.folder import write_instance
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.downtimes import Window
from fls_opt import InputError, read

START = datetime(2027, 3, 1, 6)


def columns_of(instance):
    """Words are numbered as they are met, so they are compared as words."""
    columns = {field.name: getattr(instance.operations, field.name) for field in fields(instance.operations)}
    for column, values in zip(instance.plant.columns, columns.pop("values").T, strict=True):
        spelt = ["" if np.isnan(value) else column.words[int(value)] for value in values] if column.is_text else values
        columns[f"values of {column.name}"] = spelt
    return columns


def assert_same(one, other):
    np.testing.assert_equal(columns_of(one), columns_of(other))
    assert (one.plant.weights, one.plant.clock.start) == (other.plant.weights, other.plant.clock.start)
    for mine, theirs in zip(one.plant.lines, other.plant.lines, strict=True):
        assert (mine.chances, mine.free_from) == (theirs.chances, theirs.free_from)
        assert replace(mine.calendar, horizon=0).downtimes == replace(theirs.calendar, horizon=0).downtimes
        assert (mine.calendar.endless, mine.threaded, mine.dummy) == (
            theirs.calendar.endless,
            theirs.threaded,
            theirs.dummy,
        )
    assert [pin[:-1] for pin in one.pinned] == [pin[:-1] for pin in other.pinned]


def saved(instance, folder):
    write_instance(instance, folder)
    return read(folder)


def dated(start, high_priority=5):
    def at(hours):
        return START + timedelta(hours=hours)

    line = {
        "name": "L",
        "process": "P",
        "previous": {"type": "A", "end": at(1)},
        "downtimes": [{"from": at(5), "to": at(6), "every_days": 1, "times": 2}],
        "chances": [{"type": "K", "from": at(8), "to": at(20)}],
    }
    process = {"name": "P", "types": {"A": {}, "K": {"chance": True}}}
    plant = {"format": 1, "start": start, "weights": {"high_priority": high_priority}}
    coils = [
        {"coil": "early", "release": at(-4).isoformat(), "due": "", "priority": "high"},
        {"coil": "late", "release": at(3).isoformat(), "due": at(9).isoformat(), "priority": "5"},
        {"coil": "free", "release": "", "due": at(-1).isoformat(), "priority": ""},
    ]
    rows = [{"process": "P", "type": "A", "minutes": 60} | coil for coil in coils]
    return instance_from(plant | {"process": [process], "line": [line]}, rows, "test")


@pytest.mark.parametrize("hours", [-10, -2, 0, 2, 30])
def test_a_new_start_leaves_every_date_where_it_is(hours, tmp_path):
    moved = edits.starting_at(dated(START), hours * HOUR)
    assert_same(moved, dated(START + timedelta(hours=hours)))
    assert_same(moved, saved(moved, tmp_path))


def test_a_start_that_is_ages_away_is_refused():
    with pytest.raises(InputError, match="start: it lies more than"):
        edits.starting_at(read(TINY), 500 * 365 * 24 * HOUR)


def test_a_new_high_priority_changes_only_the_operations_that_say_high(tmp_path):
    instance = dated(START)
    changed = edits.with_weights(instance, instance.plant.weights, high_priority=9)
    assert changed.operations.priority.tolist() == [9, 5, 1]
    assert_same(changed, dated(START, high_priority=9))
    assert_same(changed, saved(changed, tmp_path))


@given(seed=seeds, kept=st.lists(st.integers(0, 3), min_size=1, unique=True))
def test_any_edited_instance_opens_as_it_was_saved(seed, kept, tmp_path_factory):
    instance = random_instance(seed)
    instance = edits.with_weights(instance, instance.plant.weights._replace(short=7), high_priority=3)
    instance = edits.with_downtimes(instance, 0, [Window(600, 4200)])
    instance = edits.with_only(instance, np.array(kept))
    instance = edits.with_upstream_ends(instance, {0: 1800})
    assert instance.operations.release[0] >= 1800 + instance.operations.lead[0]
    assert_same(instance, saved(instance, tmp_path_factory.mktemp("saved")))
