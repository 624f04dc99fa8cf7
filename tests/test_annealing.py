"""The annealer's running cost, held against full recomputations; and its pieces, put back together."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from builders import one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.annealing import courses, regions
from fls_heuristics.annealing.chain import Chain
from fls_heuristics.annealing.climate import Climate, Course
from fls_heuristics.annealing.cooling import Crew, cool
from fls_heuristics.annealing.layout import Book, layout_of, sort_wide_to_narrow
from fls_heuristics.annealing.moves import menu
from fls_heuristics.annealing.pieces import cut_out, put_back, retimed, schedule_of
from fls_heuristics.annealing.regions import Stretch, movable, regions_of, stretches_of
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import NEVER
from fls_instances.files.coils_file import instance_from
from fls_instances.pair_rules import Effect, PairRule
from fls_instances.plant import WIDTH
from fls_instances.schedule import Schedule
from fls_instances.steadiness import steadiness_of
from fls_instances.windows import earliest_starts

EVERY_MOVE = [*menu.JOB_SHARES, *menu.CAMPAIGN_SHARES, menu.ROUTE, menu.PART_OF_ROUTE]
TOGETHER = Climate(temperature=300, campaign_share=0.4, route_share=0.2, spot_share=0.3)
APART = courses.COILS.at(0.1)._replace(temperature=300, campaign_share=0.4, blame_step=0, short_share=0.5)


def possible(seed, coils=10):
    instance = random_instance(seed, coils, processes=3)
    instance = instance.take(np.flatnonzero(earliest_starts(instance) < NEVER))
    assume(len(instance))
    return instance


def chain_of(instance, climate, seed, process=None):
    """With a function that gives the layout that it has reached."""
    book, layout = Book(instance), layout_of(instance, bucket_schedule(instance))
    lines = range(len(layout.order)) if process is None else instance.plant.lines_of(process)
    stretches = [Stretch(line, 0, len(layout.order[line]), len(layout.order[line])) for line in lines]
    cutting, piece = cut_out(book, layout, stretches, climate, np.zeros(len(instance), dtype=bool))
    chain = Chain(piece, climate, seed)
    chain.find_partners()

    def reached():
        put_back(book, layout, [(cutting, chain.outcome())])
        return schedule_of(book, layout)

    return chain, reached


def work(seconds):
    return Budget(seconds, counted=True)


@given(seed=seeds, climate=st.sampled_from([TOGETHER, APART, APART._replace(twins=False)]))
def test_every_moves_predicted_change_is_exact(seed, climate):
    instance = possible(seed, 14)
    process = None if climate is TOGETHER else instance.operations.process[seed % len(instance)]
    chain, _ = chain_of(instance, climate, seed, process)
    for _ in range(100):
        chain.run(200)
        predicted = chain.cost
        chain.run(0)
        assert chain.cost == pytest.approx(predicted, rel=1e-12, abs=1e-3)


@given(seeds)
def test_a_chain_prices_a_schedule_as_the_checker_does(seed):
    instance = possible(seed)
    chain, reached = chain_of(instance, TOGETHER._replace(temperature=100), seed)
    chain.run(100_000)
    score = check(instance, reached())
    assert score.broken == ()
    if not score.unscheduled:
        previous_alone = check(instance, Schedule.empty(len(instance))).cost
        assert chain.cost + previous_alone == pytest.approx(score.cost, abs=1e-4)


@dataclass(frozen=True)
class Squared(PairRule):
    def effect(self, earlier, later):
        return Effect(ratio=((later - earlier) / 100) ** 2, amount=np.nan_to_num(earlier / later))

    def verdict(self, earlier, later):
        return ""


@given(seeds)
def test_a_kind_of_rule_that_the_kernels_dont_know_is_priced_from_a_table(seed):
    instance, rule = possible(seed), Squared(WIDTH, term="weld_costs")
    lines = tuple(replace(line, pair_rules=(*line.pair_rules, rule)) for line in instance.plant.lines)
    instance = replace(instance, plant=replace(instance.plant, lines=lines))
    chain, reached = chain_of(instance, TOGETHER._replace(temperature=100), seed)
    chain.run(20_000)
    if not (score := check(instance, reached())).unscheduled:
        assert chain.cost + check(instance, Schedule.empty(len(instance))).cost == pytest.approx(score.cost, abs=1e-4)


@given(seed=seeds, has_welds=st.booleans())
def test_a_steady_chain_also_pays_for_each_change_of_line_or_predecessor(seed, has_welds):
    instance = possible(seed) if has_welds else possible(seed).without_welds()
    steadiness = steadiness_of(bucket_schedule(instance), 30 * 3600)._replace(price=7.0)
    chain, reached = chain_of(replace(instance, steadiness=steadiness), TOGETHER._replace(temperature=100), seed)
    chain.run(50_000)
    score = check(instance, schedule := reached())
    if not score.unscheduled:
        previous_alone = check(instance, Schedule.empty(len(instance))).cost
        assert chain.cost + previous_alone == pytest.approx(
            score.cost + 7 * steadiness.changed(schedule).sum(), abs=1e-4
        )


@pytest.mark.parametrize("kind", EVERY_MOVE)
def test_each_kind_of_move_changes_a_plan(kind):
    instance = random_instance(5, 40, processes=3)
    instance = instance.take(np.flatnonzero(earliest_starts(instance) < NEVER))
    chain, _ = chain_of(instance, TOGETHER._replace(temperature=1e4), 0)
    before, chain.menu = chain.cost, np.array([kind], dtype=np.int8)
    for _ in range(200):
        chain.run(200)
        if chain.cost != pytest.approx(before):
            return
    pytest.fail("the cost never changed")


@pytest.fixture
def small_regions(monkeypatch):
    monkeypatch.setattr(regions, "MOST_FOLLOWERS", 4)


@pytest.mark.usefixtures("small_regions")
@given(seed=seeds, together=st.booleans(), luck=st.floats(-1, 1))
def test_the_regions_of_a_wave_never_share_an_operation(seed, together, luck):
    instance = possible(seed, 30)
    layout = layout_of(instance, bucket_schedule(instance))
    stretches = [
        stretches_of(layout, region, luck)
        for region in regions_of(instance, courses.LOTS._replace(largest=8, together=together), 1)
    ]
    held = np.concatenate([layout.order[line][first:stop] for own in stretches for line, first, _, stop in own])
    assert len(stretches) > 1
    assert sorted(held) == list(range(len(instance)))
    assert sum(len(movable(layout, own)) for own in stretches)


@pytest.mark.usefixtures("small_regions")
@given(seed=seeds, course=st.sampled_from([courses.LOTS, courses.COILS, courses.routes(0.5, 0.01)]))
def test_pieces_searched_side_by_side_make_a_valid_schedule(seed, course):
    instance = possible(seed, 30)
    book, rng = Book(instance), np.random.default_rng(seed)
    schedule = cool(
        book, bucket_schedule(instance), course._replace(largest=10).scaled(30, 1), work(0.02), rng, Crew(3)
    )
    assert check(instance, schedule).broken == ()


@given(seeds)
def test_retiming_delays_nothing(seed):
    instance = possible(seed)
    old = bucket_schedule(instance)
    new = retimed(instance, old)
    assert check(instance, new).broken == ()
    assume((new.placed == old.placed).all())
    assert (new.start <= old.start)[old.placed].all()


def test_a_bridging_coil_is_brought_in(rng):
    coils = [{"width_mm": width, "due": 180} for width in (1000, 1100, 1050)]
    instance = one_line(coils, rules={"max_widening_mm": 50, "max_narrowing_mm": 10})
    schedule = cool(Book(instance), starting_at(0, 60, 120), courses.COILS, work(0.02), rng, Crew(1))
    assert schedule.on(0).tolist() == [0, 2, 1]


def test_a_course_changes_prices_by_a_steady_factor_and_its_jobs_at_once():
    climates = {0.0: Climate(True, 100, margin=8), 0.5: Climate(False, 1), 1.0: Climate(True, 1)}
    course = Course(climates, largest=1, turns=1, least_turn=0).scaled(heat=2, link=1)
    assert course.at(0.25)[:2] == (True, pytest.approx(20))
    assert (course.at(0.25).margin, course.at(0.75).twins) == (4, False)


def test_campaigns_that_should_run_from_wide_to_narrow_are_sorted_as_far_as_their_coils_are_ready():
    coils = [{"width_mm": width} for width in (900, 1200, 1300, 1000)] + [{"type": "B", "width_mm": w} for w in (1, 2)]
    instance = one_line(coils, {"A": {"wide_to_narrow": True}, "B": {}})
    layout = layout_of(instance, starting_at(0, 60, 120, 180, 240, 300))
    sort_wide_to_narrow(instance, layout, np.array([0, 0, 60, 0, 0, 0]))
    assert layout.order[0].tolist() == [1, 3, 0, 2, 4, 5]
    assert schedule_of(Book(instance), layout).start.tolist() == [60 * start for start in (120, 0, 180, 60, 240, 300)]


@pytest.mark.parametrize(("early_price", "start"), [(1e4, 150), (1e-4, 90)])
def test_a_job_waits_for_its_coil_once_that_pays(early_price, start):
    document = {
        "format": 1,
        "process": [{"name": name, "types": {"A": {}}} for name in "PQ"],
        "line": [{"name": name, "process": name} for name in "PQ"],
    }
    rows = [{"coil": "c", "process": name, "type": "A", "minutes": 90} for name in "PQ"]
    instance = instance_from(document, rows, "test")
    layout, climate = (
        layout_of(instance, Schedule(np.array([0, 1]), np.array([3600, 0]))),
        Climate(early_price=early_price),
    )
    chain = Chain(
        cut_out(Book(instance), layout, [Stretch(1, 0, 1, 1)], climate, np.zeros(2, dtype=bool))[1], climate, 0
    )
    chain.find_partners()
    chain.run(1)
    assert chain.start.tolist() == [60 * start]


def test_a_forbidden_weld_that_lasts_gets_dearer():
    instance = one_line([{"width_mm": 1000}, {"width_mm": 2000}], rules={"max_widening_mm": 5, "max_narrowing_mm": 5})
    chain, _ = chain_of(instance, Climate(blame_step=0.1, blame_kept=1.0), 0)
    before = chain.cost
    for _ in range(3):
        chain.run(1)
    assert chain.cost - before == pytest.approx(2 * 3 * 0.1 * instance.plant.weights.forbidden)
