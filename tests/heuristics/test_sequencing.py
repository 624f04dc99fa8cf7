"""The paper's section 7, and `fls sequence`."""

import csv
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fls_opt
from builders import SHARED, faults, needs_shared, one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.sequencing.addition import nearest_by_cost, nearest_in_plane
from fls_heuristics.sequencing.campaigns import paper_engine, polishing_engine, segments, sequence_campaigns
from fls_heuristics.sequencing.coil_tours import coil_tour, dates_in
from fls_heuristics.sequencing.line_order import order_campaigns
from fls_heuristics.sequencing.neighbours import nearest, within_radius
from fls_heuristics.sequencing.sequencer import Sequencer, search_tour
from fls_instances.budget import Budget
from fls_instances.model.tours import TourProblem, Windows
from fls_instances.scoring.checker import check
from fls_models.tours.circuit import prove_tour
from fls_models.tours.preprocessing import implications, in_order, rewritten, twins_of
from fls_models.tours.subtours import relax
from fls_opt.solving.tours import _result


def random_tour(seed, size, forbidden=0.0, timed=False):
    rng = np.random.default_rng(seed)
    cost, ready = (
        rng.integers(1, 5000, (size, size)) / 100,
        np.r_[0, rng.integers(0, 15 * size, size - 1)] * 1.0,
    )
    windows = Windows(cost, ready, ready + np.r_[1000, rng.integers(20, 120, size - 1)]) if timed else None
    return TourProblem(cost, rng.random((size, size)) < forbidden, windows)


def with_twins(seed, size):
    """Its stops are of four kinds, and only the kind sets a cost."""
    kinds, of = random_tour(seed, 4, 0.3), np.random.default_rng(seed).integers(4, size=size)
    differ = of[:, None] != of
    return TourProblem(kinds.cost[np.ix_(of, of)] * differ, kinds.forbidden[np.ix_(of, of)] & differ)


def every_tour(size):
    return [np.array((0, *order)) for order in permutations(range(1, size))]


def enumerated(problem):
    return min(map(problem.score, every_tour(len(problem))))


def work(seconds=0.02):
    return Budget(seconds, counted=True)


@given(seeds, st.booleans())
def test_the_search_finds_small_optima(seed, timed):
    problem = random_tour(seed, 6, 0.0 if timed else 0.4, timed)
    best, found = (
        enumerated(problem),
        problem.score(search_tour(problem, work(), np.random.default_rng(seed), 1)),
    )
    assert tuple(found) == pytest.approx(tuple(best)) if not best.late else found.late


@settings(max_examples=30)
@given(seeds, st.booleans())
def test_the_circuit_proves_what_enumeration_finds(seed, timed):
    problem, tours = random_tour(seed, 6, 0.2 if timed else 0.6, timed), []
    best, proof = enumerated(problem), prove_tour(problem, None, work(20), 0, 1, tours.append)
    assert proof.impossible == bool(best.late)
    if not best.late:
        assert (0, proof.forbidden, proof.cost) == pytest.approx(tuple(best))
        assert tuple(problem.score(tours[-1])) == pytest.approx(tuple(best))


COSTS = {
    "plain": lambda cost, rng: cost,
    "tiny": lambda cost, rng: cost * 1e-12,
    "just under whole": lambda cost, rng: np.ceil(cost) - 5e-7,
    "fractions": lambda cost, rng: cost / 7,
    "negative": lambda cost, rng: cost - 60,
    "all huge": lambda cost, rng: np.ceil(cost) + 9e11,
    "one huge stop": lambda cost, rng: cost + 9e11 * (np.arange(len(cost)) == 2),
    "some huge": lambda cost, rng: np.where(rng.random(cost.shape) < 0.3, 1e12, cost),
}


@pytest.mark.parametrize("kind", COSTS)
@settings(max_examples=15)
@given(seed=seeds, twins=st.booleans())
@example(seed=28018, twins=True)  # CP-SAT's bound as a double is above the optimum
def test_a_proof_from_any_hint_holds_for_costs_of_any_size(kind, seed, twins):
    problem, rng = with_twins(seed, 6) if twins else random_tour(seed, 6, 0.3), np.random.default_rng(seed)
    problem = replace(problem, cost=COSTS[kind](problem.cost, rng))
    tours, best = [np.r_[0, 1 + rng.permutation(5)]], enumerated(problem)
    proof = prove_tour(problem, tours[0], work(20), 0, 1, tours.append)
    found = _result(problem, min(tours, key=problem.score), *proof, 0)
    assert (found.forbidden, found.status) == (best.forbidden, "infeasible" if best.forbidden else "optimal")
    assert found.cost == pytest.approx(best.cost, rel=1e-14, abs=0)
    assert found.bound == pytest.approx(best.cost, rel=1e-9, abs=0)
    assert found.bound <= best.cost + 1e-14 * abs(best.cost)


@given(seeds)
def test_the_relaxation_is_under_every_tour_and_its_cuts_hold(seed):
    cost, is_arc = random_tour(seed, 6).cost, ~np.eye(6, dtype=bool)
    tails, heads = np.nonzero(is_arc)
    bound, surcharge, cuts = relax(tails, heads, cost[is_arc], 6, work(20))
    for tour in every_tour(6):
        used = np.roll(tour, -1)[np.argsort(tour)][tails] == heads
        assert bound + surcharge[used].max() <= cost[is_arc][used].sum()
        assert all(used[arcs].any() for arcs in cuts)


def test_the_relaxation_joins_islands():
    island, is_arc = np.arange(9) // 3, ~np.eye(9, dtype=bool)
    cost = np.where(island[:, None] == island, 1.0, 100.0)
    assert relax(*np.nonzero(is_arc), cost[is_arc], 9, work(20)).bound == pytest.approx(306)


@given(seeds)
def test_any_tour_can_be_rewritten_with_its_twins_in_order(seed):
    problem, tour = with_twins(seed, 12), np.r_[0, 1 + np.random.default_rng(seed).permutation(11)]
    twins = twins_of(problem)
    new = rewritten(tour, twins)
    arcs, allowed = set(zip(new, np.roll(new, -1), strict=True)), in_order(np.ones((12, 12), dtype=bool), twins)
    assert twins
    assert tuple(problem.score(new)) == pytest.approx(tuple(problem.score(tour)))
    assert all(allowed[arc] for arc in arcs)
    assert all(needed in arcs for arc, needed in implications(twins) if arc in arcs)


def test_a_huge_cost_hides_no_dearer_order():
    problem = TourProblem.path(np.array([[0, 1e12 - 5], [1e12 - 7, 0]]), np.zeros((2, 2), dtype=bool))
    tour = _result(problem, np.arange(3), 0, 1e12 - 7, False, 0)
    assert (tour.status, tour.cost, tour.bound) == ("feasible", 1e12 - 5, 1e12 - 7)


@pytest.mark.parametrize("proof", [(0, 4.0, False), (1, 0.0, False), (0, -np.inf, True)])
def test_a_proof_that_the_order_contradicts_is_reported_and_dropped(proof):
    tour = _result(TourProblem(np.ones((3, 3)), np.zeros((3, 3), dtype=bool)), np.arange(3), *proof, 0)
    assert (tour.status, tour.cost, tour.bound) == ("feasible", 3, None)
    assert "That is an error" in tour.message


@given(seeds, st.booleans())
def test_the_sequencers_running_cost_is_the_tours(seed, two_stage):
    problem, rng = random_tour(seed, 25), np.random.default_rng(seed)
    sequencer = Sequencer(problem, nearest(problem, 6, rng), rng, two_stage=two_stage)
    sequencer.start_from(np.arange(25))
    sequencer.iterate(work(0.002))
    assert sequencer.best_cost == pytest.approx(problem.score(sequencer.best).cost)
    assert sequencer.best_cost < problem.score(np.arange(25)).cost


def test_addition_puts_each_stop_where_it_costs_least(rng):
    places = np.array([5.0, 1, 3, 2, 4])
    problem = TourProblem.path(abs(places[:, None] - places), np.zeros((5, 5), dtype=bool))
    sequencer = Sequencer(problem, nearest(problem, 3, rng), rng)
    sequencer.construct(nearest_by_cost(problem.cost, 1, 2))
    assert places[sequencer.best[1:] - 1].tolist() == [5, 4, 3, 2, 1]


@given(seeds)
def test_the_queue_and_the_tree_take_coils_as_a_scan_of_all_distances_does(seed):
    plane = np.random.default_rng(seed).random((40, 2))
    distance = np.pad(np.linalg.norm(plane[:, None] - plane, axis=2), (1, 0))
    assert (nearest_in_plane(plane, 3, 7) + 1).tolist() == nearest_by_cost(distance, 4, 8).tolist()


def test_the_queue_takes_each_of_many_equal_coils_once():
    assert sorted(nearest_in_plane(np.zeros((40, 2)), 3, 7)) == list(range(40))


def longest_tour(mill, process):
    """The mill's longest campaign at a process, after capacity planning."""
    schedule = bucket_schedule(mill)
    index = [each.name for each in mill.plant.processes].index(process)
    found = [segment for line in mill.plant.lines_of(index) for segment in segments(mill, schedule, line)]
    segment = max(found, key=lambda segment: len(segment.coils))
    return coil_tour(mill, segment, int(schedule.start[segment.coils[0]]), dates_in(mill, schedule))


def descent(tour, radius_factor=2.0, **options):
    """From the present order. Returns the cost and the work."""
    neighbours = within_radius(tour.problem, tour.plane, radius_factor)
    sequencer, budget = Sequencer(tour.problem, neighbours, np.random.default_rng(0), tour.rules, **options), work(100)
    sequencer.start_from(np.arange(len(tour.problem)))
    before = sequencer.best_cost
    sequencer.descend(budget)
    assert sequencer.best_cost < before
    return sequencer.best_cost, budget.used


def test_the_first_stage_and_our_pruning_each_save_work_on_their_own(mill):
    tour = longest_tour(mill, "CAL")
    _, exact_only = descent(tour, two_stage=False, as_in_paper=True)
    _, two_stages = descent(tour, as_in_paper=True)
    _, pruned = descent(tour)
    assert exact_only > 2 * two_stages > 4 * pruned


def test_the_papers_sequencer_prunes_nothing_and_improves_on_its_addition(mill, rng):
    tour = longest_tour(mill, "CGL")
    tour = tour._replace(problem=replace(tour.problem, windows=None))
    budgets = {factor: work(100) for factor in (1.0, 4.0)}
    found = [paper_engine(factor)(tour, budget, rng) for factor, budget in budgets.items()]
    added = paper_engine(4.0)(tour, work(0), rng)
    assert tour.problem.score(found[1]) < tour.problem.score(added) < tour.problem.score(np.arange(len(added)))
    assert budgets[4.0].used > 5 * budgets[1.0].used


def test_kicks_get_past_a_local_optimum(rng):
    problem = random_tour(0, 60)
    sequencer = Sequencer(problem, nearest(problem, 8, rng), rng)
    sequencer.start_from(np.arange(60))
    sequencer.descend(work(100))
    local_optimum = sequencer.best_cost
    sequencer.iterate(work(0.01))
    assert sequencer.best_cost < 0.95 * local_optimum


def test_a_campaign_begins_with_the_coil_that_suits_the_one_before(rng):
    line = {"previous": {"type": "A", "thickness_mm": 1.5}}
    instance = one_line(
        [{"thickness_mm": size} for size in (1, 1.2, 1.4)], line=line, rules={"max_thickness_step_mm": 0.25}
    )
    found = sequence_campaigns(instance, starting_at(0, 60, 120), polishing_engine(True), work(), rng, 1)
    assert found.on(0).tolist() == [2, 1, 0]


def test_a_lines_campaigns_are_put_in_the_order_of_its_template(rng):
    template = {"default": 10, "A": {"C": 1}, "C": {"B": 1}}
    instance = one_line([{"type": name} for name in "BCA"], {name: {} for name in "ABC"}, template=template)
    assert order_campaigns(instance, starting_at(0, 60, 120), 0, work(), rng, 1).on(0).tolist() == [2, 1, 0]


def test_the_radius_factor_limits_the_neighbours():
    problem, plane = (
        TourProblem.path(np.ones((3, 3)), np.zeros((3, 3), dtype=bool)),
        np.array([[0.0, 0], [0.5, 0.5], [1, 0.9]]),
    )
    assert [set(within_radius(problem, plane, factor)[1]) - {0, -1} for factor in (0.99, 1.01, 2)] == [
        set(),
        {2},
        {2, 3},
    ]


@pytest.mark.parametrize("engine", [paper_engine(2.0), paper_engine(2.0, two_stage=False), polishing_engine(True)])
@pytest.mark.parametrize(
    ("coils", "plant", "term"),
    [
        (
            [{"width_mm": width} for width in (1000, 1200, 1100)],
            {"types": {"A": {"wide_to_narrow": True}}},
            "edge_marks",
        ),
        (
            [{"thickness_mm": size} for size in (1, 1.4, 1.2)],
            {"rules": {"max_thickness_step_mm": 0.25}},
            "forbidden",
        ),
        (
            [{"temperature_c": heat, "temperature_tolerance_c": 10} for heat in (800, 820, 836, 820)],
            {"rules": {"furnace_c_per_minute": 0.1}},
            "forbidden",
        ),
        ([{"surface": name} for name in "xyx"], {}, None),
        ([{}, {}, {"due": 60}], {}, "tardiness"),
    ],
)
def test_a_campaign_is_ordered_by_its_processs_rules(engine, coils, plant, term, rng):
    instance = one_line(coils, **plant)
    orders = [starting_at(*starts) for starts in permutations(range(0, 60 * len(coils), 60))]
    found = check(instance, sequence_campaigns(instance, orders[0], engine, work(), rng, 1))
    assert found.cost == pytest.approx(min(check(instance, order).cost for order in orders))
    assert term is None or found.terms[term] == 0 < check(instance, orders[0]).terms[term]


@given(seeds)
def test_sequencing_keeps_every_route_valid(seed):
    instance, rng = random_instance(seed, 30), np.random.default_rng(seed)
    start = bucket_schedule(instance)
    for engine in (paper_engine(2.0), polishing_engine(True)):
        assert faults(instance, sequence_campaigns(instance, start, engine, work(0.005), rng, 2)) == ()
    assert faults(instance, order_campaigns(instance, start, 0, work(0.002), rng, 1)) == ()


def test_a_matrix_is_solved_and_proved():
    tour = fls_opt.sequence([[0, 5, -1], [1, 0, 2], [4, 9, 0]])
    assert (tour.order, tour.cost, tour.bound, tour.status) == ([1, 2, 0], 6, 6, "optimal")


def test_where_no_path_avoids_forbidden_pairs_it_has_the_fewest():
    tour = fls_opt.sequence([[0, 3, -1], [7, 0, -1], [-1, -1, 0]])
    assert (tour.forbidden, tour.cost, tour.status) == (1, 3, "infeasible")
    assert "No order avoids forbidden pairs" in tour.message


@pytest.mark.parametrize(
    ("text", "order", "cost"),
    [
        ("3\n0 1 5\n5 0 1\n1 5 0\n0 99\n0 99\n0 5 # tight\n", [0, 1, 2], 3),
        ("3\n0 1 5\n5 0 1\n1 5 0\n0 99\n9 99\n0 5\n", [0, 2, 1], 15),
        (
            "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n9 5 1 1 9\n5 5 1 9\nEOF",
            [0, 2, 1],
            3,
        ),
        ("0;4\n2;0\n", [1, 0], 2),
    ],
)
def test_files_are_recognised_by_content(tmp_path, text, order, cost):
    (tmp_path / "file").write_text(text)
    tour = fls_opt.sequence(tmp_path / "file", method="heuristic", time_limit=0.5)
    assert (tour.order, tour.cost) == (order, cost)


@needs_shared
def test_a_real_galvanizing_day_is_proved():
    known = {
        row["instance"]: float(row["value"])
        for row in csv.DictReader((SHARED / "public/cgl/best_known.csv").read_text().splitlines())
    }
    tour = fls_opt.sequence(SHARED / "public/cgl/cgl_28.txt", time_limit=60)
    assert (tour.status, tour.cost) == ("optimal", known["cgl_28.txt"])


def test_restarts_remove_forbidden_welds_that_one_descent_leaves(mill, rng):
    def forbidden(restarts):
        found = sequence_campaigns(mill, bucket_schedule(mill), paper_engine(2.0, restarts=restarts), work(9), rng, 1)
        return check(mill, found).terms["forbidden"]

    assert forbidden(3) < forbidden(0)
