"""The rule that turns `Sequences` into times. Both decoders are held to it, and to each other."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings

import fls_opt
from builders import SHARED, needs_shared, one_line, random_instance, seeds, starting_at
from fls_heuristics.evaluation import decoder as compiled
from fls_instances.clock import HOUR, MINUTE
from fls_instances.model.pair_table import PairTable
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import FREE, JOINED, OPENS, Sequences
from fls_instances.scoring.checker import check
from fls_instances.timing import decoder
from fls_instances.timing.decoder import encode
from fls_instances.timing.windows import has_arrived, ready_times

many_examples = settings(max_examples=5 * settings().max_examples)
DOWN_IN_THIRD_HOUR = {"downtimes": [{"from": 120, "to": 180}]}


@pytest.fixture(params=[decoder.decode, compiled.decode], ids=["reference", "compiled"])
def minutes(request):
    """Decodes the coils of one line in the order of their rows, and gives their starts. None is left out."""

    def decoded(instance, boundary, not_before=()):
        waits = np.zeros(len(instance), dtype=int)
        waits[: len(not_before)] = not_before
        schedule = request.param(instance, Sequences((np.arange(len(instance)),), boundary, waits * MINUTE))
        return [
            start / MINUTE if line == 0 else None for line, start in zip(schedule.line, schedule.start, strict=True)
        ]

    return decoded


def with_chances(coils, *windows):
    chances = [{"type": "K", "from": begin, "to": end} for begin, end in windows]
    return one_line([{"type": "K"} | coil for coil in coils], {"K": {"chance": True}}, {"chances": chances})


def test_a_joined_coil_holds_its_campaign_up_and_a_free_one_does_not(minutes):
    instance = one_line([{}, {"release": 100}], setup_minutes={"A": {"A": 50}})
    assert minutes(instance, [OPENS, JOINED]) == [40, 100]
    assert minutes(instance, [OPENS, FREE]) == [0, 110]


def test_a_boundary_brings_the_roll_change(minutes):
    instance = one_line([{}, {}, {}], setup_minutes={"A": {"A": 50}})
    assert minutes(instance, [OPENS, FREE, OPENS]) == [0, 60, 170]


def test_another_type_opens_a_campaign_whatever_the_boundary_says(minutes):
    instance = one_line([{}, {"type": "B", "release": 100}], setup_minutes={"default": 10})
    assert minutes(instance, [JOINED, JOINED]) == [0, 100]


def test_a_first_coil_continues_the_previous_campaign_unless_it_opens_one(minutes):
    instance = one_line([{}], line={"previous": {"type": "A", "end": 30}}, setup_minutes={"A": {"A": 50}})
    assert [minutes(instance, [boundary]) for boundary in (JOINED, FREE, OPENS)] == [[30], [30], [80]]


def test_a_campaign_waits_for_its_not_before_time(minutes):
    assert minutes(one_line([{}, {}, {}]), [OPENS, OPENS, JOINED], not_before=[0, 500]) == [0, 500, 560]


@pytest.mark.parametrize(("minimum", "starts"), [(120, [0, 60, 180, 240]), (121, [180, 240, 300, 360])])
def test_a_downtime_parts_a_campaign_only_if_both_parts_reach_their_minimum(minutes, minimum, starts):
    instance = one_line([{}] * 4, {"A": {"min_minutes": minimum}}, DOWN_IN_THIRD_HOUR)
    assert minutes(instance, [JOINED] * 4) == starts


def test_the_last_chance_takes_what_it_can(minutes):
    assert minutes(with_chances([{}] * 3, (30, 160)), [JOINED] * 3) == [30, 90, None]


def test_a_campaign_doesnt_run_on_from_one_chance_into_the_next(minutes):
    instance = with_chances([{}, {"minutes": 30}], (0, 60), (60, 120))
    assert minutes(instance, [OPENS, FREE]) == [0, (HOUR + 1) / MINUTE]


def test_of_two_chances_that_have_begun_a_campaign_takes_the_longer(minutes):
    instance = with_chances([{"release": 30}, {}], (0, 100), (10, 50), (20, 200))
    line = replace(instance.plant.lines[0], setup=PairTable.stated(1, 0, {(0, 0): HOUR}))
    instance = replace(instance, plant=replace(instance.plant, lines=(line,)))
    assert minutes(instance, [OPENS, JOINED]) == [30, 90]


def random_sequences(instance, rng):
    """Any orders, boundaries and waits. Only operations of a chance type are missing."""
    ops = instance.operations
    line = np.array([rng.choice(np.flatnonzero(allowed)) for allowed in ops.allowed])
    line[instance.needs_chance & (rng.random(len(ops)) < 0.1)] = -1
    by_type = np.argsort(ops.type + rng.choice([1, 9]) * rng.random(len(ops)))
    orders = tuple(by_type[line[by_type] == index] for index in range(len(instance.plant.lines)))
    not_before = rng.integers(0, 40 * HOUR, len(ops)) * (rng.random(len(ops)) < 0.1)
    return Sequences(orders, rng.choice([JOINED, JOINED, OPENS, FREE], len(ops)), not_before)


def random_valid_schedule(instance, rng):
    """Tries starts for each operation until the checker takes one, so it owes nothing to a decoder."""
    ops, schedule = instance.operations, Schedule.empty(len(instance))
    for operation in np.lexsort((rng.random(len(ops)), ops.process)):
        if not has_arrived(instance, schedule)[operation]:
            continue
        index = rng.choice(np.flatnonzero(ops.allowed[operation]))
        line, others = instance.plant.lines[index], schedule.on(index)
        ends = [line.free_from, *(schedule.start[others] + ops.length_on(line)[others])]
        ready = ready_times(instance, schedule)[operation]
        begins = [window.begin for window in line.openings(ops.type[operation])]
        pauses = [0, 0, 0, 1, *line.setup.matrix()[:, ops.type[operation]], rng.integers(9 * HOUR)]
        for _ in range(12):
            start = rng.choice([*ends, max(ends), ready, *begins]) + rng.choice(pauses)
            tried = schedule.updated(np.array([operation]), Schedule(np.array([index]), np.array([start])))
            if check(instance, tried, complete=False).feasible:
                schedule = tried
                break
    return schedule


def assert_same(one, other):
    assert one.line.tolist() == other.line.tolist()
    assert one.start[one.placed].tolist() == other.start[other.placed].tolist()


@many_examples
@given(seeds)
def test_any_sequences_give_the_same_valid_schedule_in_both_decoders(seed):
    instance = random_instance(seed, coils=14, processes=3)
    sequences = random_sequences(instance, np.random.default_rng(seed))
    schedule = decoder.decode(instance, sequences)
    assert check(instance, schedule).broken == ()
    assert (schedule.start >= sequences.not_before)[schedule.placed].all()
    for line, order in enumerate(sequences.orders):
        assert schedule.on(line).tolist() == order[schedule.placed[order]].tolist()
    assert_same(compiled.decode(instance, sequences), schedule)
    assert_same(decoder.decode(instance, encode(instance, schedule)), schedule)


@given(seeds)
def test_any_valid_schedule_survives_the_round_trip(seed):
    instance = random_instance(seed, coils=10)
    schedule = random_valid_schedule(instance, np.random.default_rng(seed))
    for decode in (decoder.decode, compiled.decode):
        assert_same(decode(instance, encode(instance, schedule)), schedule)


@given(seeds)
def test_a_schedule_waits_only_where_it_could_start_sooner(seed):
    instance = random_instance(seed, coils=10)
    schedule = random_valid_schedule(instance, np.random.default_rng(seed))
    sequences = encode(instance, schedule)
    assume(sequences.not_before.any())
    for operation in np.flatnonzero(sequences.not_before):
        but_one = np.where(np.arange(len(instance)) == operation, 0, sequences.not_before)
        sooner = decoder.decode(instance, replace(sequences, not_before=but_one))
        assert sooner.start[operation] < schedule.start[operation]


def test_sequences_cant_be_changed():
    boundary = np.array([OPENS, JOINED])
    sequences = Sequences((np.array([0, 1]),), boundary, np.zeros(2, dtype=int))
    boundary[1] = OPENS
    assert sequences.boundary.tolist() == [OPENS, JOINED]
    for array in (*sequences.orders, sequences.boundary, sequences.not_before):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


def test_what_a_schedule_lacks_can_be_added_at_the_ends_of_the_lines():
    instance = one_line([{}, {}, {}], setup_minutes={"A": {"A": 5}})
    sequences = encode(instance, starting_at(None, 10, 70)).completed(instance)
    assert (decoder.decode(instance, sequences).start / MINUTE).tolist() == [135, 10, 70]


@needs_shared
@pytest.mark.parametrize("name", ["tiny-1", "tiny-2", "tiny-3", "tiny-4", "tiny-5", "paper", "mill-week", "book-month"])
def test_a_reference_plan_survives_the_round_trip(name):
    plan = fls_opt.check(SHARED / "instances" / name, SHARED / "instances" / name / "reference.csv")
    for decode in (decoder.decode, compiled.decode):
        assert_same(decode(plan.instance, encode(plan.instance, plan._schedule)), plan._schedule)
