"""The annealer: its running cost against full recomputations, its moves, and its subproblems."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

from builders import one_line, pinned, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.annealing.cooling import Executor, cool
from fls_heuristics.annealing.decomposition.incumbent import SearchData, incumbent_of, sort_wide_to_narrow
from fls_heuristics.annealing.decomposition.regions import LineSlice, movable, regions_of, slices_of, whole_line
from fls_heuristics.annealing.decomposition.subproblems import extract, merge_back
from fls_heuristics.annealing.parameters import cooling_schedules, tuning
from fls_heuristics.annealing.parameters.definitions import CoolingSchedule, Parameters
from fls_heuristics.annealing.parameters.tuning import Kind
from fls_heuristics.annealing.search.chain import Chain, take_turn
from fls_heuristics.clustering.lots import form_lots
from fls_heuristics.evaluation.decoder import decode
from fls_instances.arrays import split_where
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, MINUTE, NEVER
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.plant import WIDTH, Terms
from fls_instances.model.rules import Effect, PairRule
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.scoring.stability import stability_of
from fls_instances.timing.windows import earliest_starts

TOGETHER = Parameters(temperature=300, campaign_share=0.4, route_share=0.2, spot_share=0.3)
APART = cooling_schedules.COILS.at(0.1)._replace(temperature=300, campaign_share=0.4, penalty_step=0, short_share=0.5)
ODD_WEIGHTS = Terms(*np.linspace(1.5, 90, len(Terms._fields)).tolist())


def possible(seed, coils=10):
    """Draws an instance, without the operations that no schedule could place."""
    instance = random_instance(seed, coils, processes=3)
    instance = instance.take(np.flatnonzero(earliest_starts(instance) < NEVER))
    assume(len(instance))
    return instance


def small_plant(rows, lines):
    """Builds a plant of these lines. A line's first letter is its process, and type A is the default."""
    processes = dict.fromkeys(name[0] for name in lines)
    document = {
        "format": 1,
        "process": [{"name": name, "types": {kind: {"min_minutes": 1} for kind in "AB"}} for name in processes],
        "line": [{"name": name, "process": name[0]} for name in lines],
    }
    defaults = {"process": "P", "type": "A", "minutes": 60}
    return instance_from(document, [{"coil": f"c{at}"} | defaults | row for at, row in enumerate(rows)], "test")


def subproblem_of(instance, schedule, slices, parameters, busy=False):
    incumbent = incumbent_of(instance, schedule)
    return extract(SearchData(instance), incumbent, slices, parameters, np.full(len(instance), busy))[1]


def chain_of(instance, parameters, seed, process=None, start=None):
    """Returns a chain for a process or the whole plant, and a function that gives the schedule that it has reached."""
    data = SearchData(instance)
    incumbent = incumbent_of(instance, bucket_schedule(instance) if start is None else start)
    lines = range(len(incumbent.order)) if process is None else instance.plant.lines_of(process)
    slices = [whole_line(incumbent, line) for line in lines]
    origin, subproblem = extract(data, incumbent, slices, parameters, np.zeros(len(instance), dtype=bool))
    chain = Chain(subproblem, parameters, seed)
    chain.find_partners()

    def reached():
        merge_back(data, incumbent, [(origin, chain.solution())])
        return decode(data.windowed, incumbent.sequences())

    return chain, reached


def work(seconds):
    return Budget(seconds, counted=True)


# Prices


def assert_priced_as_by_the_checker(instance, seed, amount_of_work):
    """Anneals the whole plant, and holds the chain's own figure against the checker's and the price of changes."""
    chain, reached = chain_of(instance, TOGETHER._replace(temperature=100), seed)
    chain.run(amount_of_work)
    schedule = reached()
    score = check(instance, schedule)
    assert score.broken == ()
    if not score.unscheduled:
        stability = instance.stability
        changes = stability.price * stability.changed(schedule).sum() if stability else 0
        assert chain.cost + fixed_cost(instance) == pytest.approx(score.cost + changes, abs=1e-4)


def fixed_cost(instance):
    """Of the previous campaigns alone, and of the totals by day in which no operation counts."""
    idle = tuple(rule for rule in instance.plant.day_totals if not instance.operations.counted(rule).any())
    bare = replace(instance, plant=replace(instance.plant, day_totals=idle), pins=())
    return check(bare, Schedule.empty(len(instance))).cost


@given(seed=seeds, parameters=st.sampled_from([TOGETHER, APART, APART._replace(twins=False)]))
def test_every_moves_predicted_change_is_exact(seed, parameters):
    instance = possible(seed, 14)
    process = None if parameters is TOGETHER else instance.operations.process[seed % len(instance)]
    chain, _ = chain_of(instance, parameters, seed, process)
    for _ in range(100):
        chain.run(200)
        predicted = chain.cost
        chain.run(0)
        assert chain.cost == pytest.approx(predicted, rel=1e-12, abs=1e-3)


@given(seeds)
@example(119)  # a downtime parts a campaign whose dummy coils have been worked out
@example(690324)
def test_a_chain_prices_a_schedule_as_the_checker_does(seed):
    assert_priced_as_by_the_checker(possible(seed), seed, 100_000)


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_a_chain_heeds_the_weight_of_each_term(seed):
    instance = possible(seed, 20)
    assert_priced_as_by_the_checker(replace(instance, plant=replace(instance.plant, weights=ODD_WEIGHTS)), seed, 0)


def test_a_chain_weighs_the_prices_in_a_table_of_welds():
    table = [{"column": "grade", "cost": {"a": {"b": 5}}}]
    instance = one_line([{"grade": "a"}, {"grade": "b"}], weld=table, weights={"weld_costs": 3})
    chain, _ = chain_of(instance, Parameters(), 0, start=starting_at(0, 60))
    assert chain.cost == 15


@dataclass(frozen=True)
class Squared(PairRule):
    def effect(self, earlier, later):
        return Effect(ratio=((later - earlier) / 100) ** 2, amount=np.nan_to_num(earlier / later))

    def verdict(self, earlier, later):
        return ""


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_a_kind_of_rule_that_the_kernels_dont_know_is_priced_from_a_table(seed):
    instance, rule = possible(seed), Squared(WIDTH, term="weld_costs")
    lines = tuple(replace(line, pair_rules=(*line.pair_rules, rule)) for line in instance.plant.lines)
    assert_priced_as_by_the_checker(replace(instance, plant=replace(instance.plant, lines=lines)), seed, 20_000)


@given(seed=seeds, has_welds=st.booleans())
def test_a_steady_chain_also_pays_for_each_change_of_line_or_predecessor(seed, has_welds):
    instance = possible(seed) if has_welds else possible(seed).without_welds()
    stability = stability_of(bucket_schedule(instance), 30 * HOUR)._replace(price=7.0)
    assert_priced_as_by_the_checker(replace(instance, stability=stability), seed, 50_000)


def test_a_weld_is_forbidden_where_only_the_furnaces_history_keeps_it_from_following():
    bands = ((700, 0), (760, 60), (820, 0))  # each pair on its own can be welded
    coils = [{"temperature_c": middle, "temperature_tolerance_c": tolerance} for middle, tolerance in bands]
    instance = one_line(coils, rules={"furnace_c_per_minute": 0.5})
    chain, _ = chain_of(instance, Parameters(), 0, start=starting_at(0, 60, 120))
    assert chain.cost == instance.plant.weights.forbidden


def test_a_forbidden_weld_that_lasts_gets_dearer():
    instance = one_line([{"width_mm": 1000}, {"width_mm": 2000}], rules={"max_widening_mm": 5, "max_narrowing_mm": 5})
    chain, _ = chain_of(instance, Parameters(penalty_step=0.1, penalty_kept=1.0), 0)
    before = chain.cost
    for _ in range(3):
        chain.run(1)
    assert chain.cost - before == pytest.approx(2 * 3 * 0.1 * instance.plant.weights.forbidden)


# Times


@given(seeds)
def test_a_chain_has_the_decoders_times(seed):
    instance = possible(seed)
    chain, reached = chain_of(instance, TOGETHER, seed)
    jobs = np.concatenate(incumbent_of(instance, bucket_schedule(instance)).order)
    chain.run(20_000)
    assume((chain.start >= 0).all())
    assert chain.start.tolist() == reached().start[jobs].tolist()


def test_a_chain_begins_with_the_waits_of_its_schedule_and_keeps_only_those_that_pay():
    types = {"A": {"min_minutes": 1}, "B": {"min_minutes": 1}}
    coils = [{"minutes": 1380}, {"type": "B"}, {"release": 5000}]
    instance = one_line(coils, types, weights={"template": 0})
    chain, _ = chain_of(instance, Parameters(), 0, start=starting_at(7.5, 1440, 5000))
    assert chain.start.tolist() == [450, 1440 * MINUTE, 5000 * MINUTE]
    chain.run(1)  # too little for any move
    assert chain.start.tolist() == [0, 1440 * MINUTE, 5000 * MINUTE], "the long gap is cheaper after a run of day 2"


# Moves


def plan_in(chain):
    """Returns each line's campaigns, as lists of jobs."""
    solution = chain.solution()
    return [[jobs.tolist() for jobs in split_where(order, solution.boundary[order] > 0)] for order in solution.order]


def single_moves(instance, start, kind):
    """Returns the plan before and after each move of this kind that changed it, where any move is accepted."""
    changes = []
    for seed in range(4):
        chain, _ = chain_of(instance, TOGETHER._replace(temperature=1e9, spot_share=0), seed, start=start)
        chain.menu = np.array([kind], dtype=np.int8)
        plans = [plan_in(chain)]
        for _ in range(100 if kind in tuning.JOB_SHARES else 20):  # the screen rejects most moves of jobs
            chain.run(tuning.SURVEY_WORK * len(instance) + 1)  # the survey leaves work for just one move
            plans.append(plan_in(chain))
        changes += [(before, after) for before, after in pairwise(plans) if before != after]
    assert changes
    return changes


@pytest.fixture(scope="module")
def two_lines():
    """Each line has four campaigns of four coils, which have due dates and any of which can be welded."""
    rows = [{"type": kind, "width_mm": 1000 + at, "due": 60 * (at % 16)} for at, kind in enumerate("AAAABBBB" * 4)]
    ranks = np.arange(len(rows))
    return small_plant(rows, ["P1", "P2"]), Schedule(ranks // 16, ranks % 16 * HOUR)


def campaigns_in(plan):
    return [campaign for line in plan for campaign in line]


def orders_in(plan):
    return [[job for campaign in line for job in campaign] for line in plan]


def only_the_order_inside_campaigns_differs(before, after):
    return [set(jobs) for jobs in campaigns_in(before)] == [set(jobs) for jobs in campaigns_in(after)]


def test_jobs_turn_inside_a_campaign_and_cross_between_two(two_lines):
    changes = single_moves(*two_lines, Kind.REVERSE_OR_CROSS)
    assert {only_the_order_inside_campaigns_differs(*change) for change in changes} == {True, False}


@pytest.mark.parametrize("kind", [Kind.INSERT, Kind.SWAP])
def test_moves_of_jobs_open_no_campaign_and_only_a_swap_trades_between_two(two_lines, kind):
    trades = False
    for before, after in single_moves(*two_lines, kind):
        old, new = campaigns_in(before), campaigns_in(after)
        assert len(new) <= len(old)
        if len(new) == len(old):
            trades |= any(set(was) - set(now) and set(now) - set(was) for was, now in zip(old, new, strict=True))
    assert trades == (kind == Kind.SWAP)


@pytest.mark.parametrize("kind", [Kind.ALONG, Kind.MERGE, Kind.IN_TIME, Kind.OTHER_LINE, Kind.SAME_TIME])
def test_moves_of_campaigns_change_lines_unless_they_go_along_one(two_lines, kind):
    changes = single_moves(*two_lines, kind)
    changes_line = any(set(orders_in(before)[0]) != set(orders_in(after)[0]) for before, after in changes)
    assert changes_line == (kind != Kind.ALONG)


@pytest.mark.parametrize(("kind", "more_campaigns"), [(Kind.SPLIT, 1), (Kind.JOIN, -1), (Kind.SLIDE, 0)])
def test_moves_of_boundaries_keep_the_order(kind, more_campaigns):
    start = starting_at(*(60 * at + at // 4 for at in range(12)))
    instance = one_line([{}] * 12, {"A": {"min_minutes": 1}}, setup_minutes={"A": {"A": 1}})
    changes = single_moves(instance, start, kind)
    assert all(orders_in(before) == orders_in(after) for before, after in changes)
    assert more_campaigns in {len(after[0]) - len(before[0]) for before, after in changes}


def test_a_hold_makes_a_campaign_wait_for_the_next_day():
    chain, _ = chain_of(one_line([{}]), Parameters(temperature=1e9), 0)
    chain.menu = np.array([Kind.DELAY], dtype=np.int8)
    chain.run(10)
    assert chain.start.tolist() == [24 * HOUR]


@pytest.mark.parametrize("kind", [Kind.ROUTE, Kind.PART_OF_ROUTE])
def test_coils_overtake_one_another_only_where_a_part_of_a_route_moves(kind):
    instance = small_plant([{"coil": f"c{at}", "process": name} for name in "PQ" for at in range(8)], "PQ")
    orders = [orders_in(after) for _, after in single_moves(instance, bucket_schedule(instance), kind)]
    in_step = all([job + 8 for job in upstream] == downstream for upstream, downstream in orders)
    assert in_step == (kind == Kind.ROUTE)


def test_each_kind_of_move_is_on_the_menu_where_routes_run_inside_a_subproblem():
    instance = small_plant([{"coil": "c", "process": name} for name in "PQ"], "PQ")
    assert set(chain_of(instance, TOGETHER, 0)[0].menu) == set(Kind) - {Kind.PIN, Kind.WAIT_FOR_PIN}
    assert set(chain_of(pinned(instance, {"coil": "c", "from": 60}), TOGETHER, 0)[0].menu) > {Kind.PIN}


def test_the_screen_lets_a_good_move_through_nearly_every_time():
    instance = one_line([{"surface": name} for name in "xy" * 20], {"A": {"min_minutes": 1}})
    chain, _ = chain_of(instance, Parameters(temperature=0.01), 0, start=starting_at(*range(0, 2400, 60)))
    before = chain.cost
    chain.run(10_000)
    assert chain.cost < before / 4


def test_a_bridging_coil_is_brought_in(rng):
    coils = [{"width_mm": width, "due": 180} for width in (1000, 1100, 1050)]
    instance = one_line(coils, rules={"max_widening_mm": 50, "max_narrowing_mm": 10})
    schedule = cool(
        SearchData(instance), starting_at(0, 60, 120), cooling_schedules.COILS, work(0.02), rng, Executor(1)
    )
    assert schedule.on(0).tolist() == [0, 2, 1]


@pytest.fixture
def small_regions(monkeypatch):
    monkeypatch.setattr(tuning, "MOST_FOLLOWERS", 4)


@pytest.mark.usefixtures("small_regions")
@given(seed=seeds, together=st.booleans(), shift=st.floats(-1, 1))
def test_the_regions_of_a_round_never_share_an_operation(seed, together, shift):
    instance = possible(seed, 30)
    incumbent = incumbent_of(instance, bucket_schedule(instance))
    regions = regions_of(instance, cooling_schedules.LOTS._replace(largest=8, together=together), 1)
    slices = [line_slice for region in regions for line_slice in slices_of(incumbent, region, shift)]
    assert len(regions) > 1
    assert sorted(np.concatenate([line_slice.rows(incumbent) for line_slice in slices])) == list(range(len(instance)))
    assert len(movable(incumbent, slices))


@pytest.mark.usefixtures("small_regions")
@settings(max_examples=settings().max_examples * 3 // 4)
@given(
    seed=seeds,
    cooling=st.sampled_from([cooling_schedules.LOTS, cooling_schedules.COILS, cooling_schedules.routes(0.5, 0.01)]),
)
def test_subproblems_searched_side_by_side_make_a_valid_schedule(seed, cooling):
    instance = possible(seed, 30)
    cooling = cooling._replace(largest=10).scaled(heat=30, link=1)
    schedule = cool(
        SearchData(instance), bucket_schedule(instance), cooling, work(0.02), np.random.default_rng(seed), Executor(3)
    )
    assert check(instance, schedule).broken == ()


def test_the_best_of_several_turns_at_one_region_counts(rng):
    class Rigged(Executor):
        def take_turns(self, turns, budget):
            solution = take_turn(turns[0], budget)
            orders = {2.0: [0, 1, 2], 1.0: [2, 0, 1], 3.0: [1, 2, 0]}
            return [solution._replace(cost=cost, order=[np.array(order)]) for cost, order in orders.items()]

    cooling = cooling_schedules.LOTS._replace(turns=1)
    schedule = cool(SearchData(one_line([{}] * 3)), starting_at(0, 60, 120), cooling, work(0.002), rng, Rigged(3))
    assert schedule.on(0).tolist() == [2, 0, 1]


@pytest.fixture(scope="module")
def one_route():
    return small_plant([{"coil": "c", "process": name, "minutes": 90} for name in "PQ"], "PQ")


@pytest.mark.parametrize(("early_price", "start"), [(1e4, 150), (1e-4, 90)])
def test_a_job_waits_for_its_coil_once_that_pays(one_route, early_price, start):
    too_soon, parameters = Schedule(np.array([0, 1]), np.array([HOUR, 0])), Parameters(early_price=early_price)
    chain = Chain(subproblem_of(one_route, too_soon, [LineSlice(1, 0, 1, 1)], parameters), parameters, 0)
    chain.find_partners()
    chain.run(1)
    assert chain.start.tolist() == [start * MINUTE]


@pytest.mark.parametrize(("busy", "deadline", "ready"), [(False, 290, 90), (True, 190, 190)])
def test_neighbours_on_a_route_share_their_slack_if_both_are_searched(one_route, busy, deadline, ready):
    schedule = Schedule(np.array([0, 1]), np.array([0, 290 * MINUTE]))
    jobs = subproblem_of(one_route, schedule, [LineSlice(0, 0, 1, 1), LineSlice(1, 0, 1, 1)], Parameters(), busy).jobs
    assert (jobs["deadline"][0], jobs["ready"][1]) == (deadline * MINUTE, ready * MINUTE)


@pytest.mark.parametrize(("last_start", "tolerance", "deadline"), [(300, 0, 240), (200, 0, 140), (200, 30, 170)])
def test_a_coil_that_is_late_two_processes_down_is_asked_for_sooner(last_start, tolerance, deadline):
    instance = small_plant([{"coil": "c", "process": name} for name in "PQR"], ["P1", "Q1", "R1"])
    incumbent = incumbent_of(instance, Schedule(np.arange(3), np.array([180, 240, 300]) * MINUTE))
    incumbent.start[2] = last_start * MINUTE
    parameters, idle = Parameters(tolerance=tolerance * MINUTE), np.zeros(3, dtype=bool)
    _, subproblem = extract(SearchData(instance), incumbent, [whole_line(incumbent, 0)], parameters, idle)
    assert subproblem.jobs["deadline"][0] == deadline * MINUTE


def test_a_stretch_pays_for_delaying_the_rest_of_its_line():
    instance = one_line([{"release": 60}, {"type": "B"}, {}], weights={"gaps": 0})
    parameters = Parameters(overrun_price=1.0)
    subproblem = subproblem_of(instance, starting_at(0, 60, 120), [LineSlice(0, first=0, fixed=1, stop=2)], parameters)
    assert Chain(subproblem, parameters, 0).cost == pytest.approx(tuning.END_PRESSURE)


def test_a_cooling_changes_prices_by_a_steady_factor_and_its_jobs_at_once():
    cold = Parameters(temperature=1)
    points = {0.0: Parameters(twins=True, temperature=100, margin=8), 0.5: cold, 1.0: cold._replace(twins=True)}
    cooling = CoolingSchedule(points, largest=1, turns=1, least_turn=0).scaled(heat=2, link=1)
    assert (cooling.at(0.25).twins, cooling.at(0.25).temperature) == (True, pytest.approx(20))
    assert (cooling.at(0.25).margin, cooling.at(0.75).twins) == (4, False)


class Recording(Executor):
    """Notes the length and the parameters of each parallel round."""

    def __init__(self):
        super().__init__(1)
        self.rounds = []

    def take_turns(self, turns, budget):
        self.rounds.append((budget.seconds, turns[0].parameters))
        return super().take_turns(turns, budget)


@pytest.mark.parametrize(("extraction", "turn", "stiffer"), [(0.001, 0.01, 1), (0.008, 0.04, 2)])
def test_a_slow_set_up_gives_longer_turns_and_stiffer_links(monkeypatch, rng, extraction, turn, stiffer):
    monkeypatch.setattr(tuning, "ROUND_SECONDS", extraction)
    loose = Parameters(temperature=1, tolerance=HOUR, early_price=1, overrun_price=3)
    cooling = CoolingSchedule({0.0: loose, 1.0: loose}, largest=10, turns=10, least_turn=5, harmless_haste=2)
    executor = Recording()
    cool(SearchData(one_line([{}, {}])), starting_at(0, 60), cooling, Budget(0.1, counted=True), rng, executor)
    seconds, given = executor.rounds[0]
    assert seconds == pytest.approx(turn, rel=0.01)
    links = given.tolerance, given.early_price, given.overrun_price
    assert links == pytest.approx((HOUR / stiffer, stiffer, 3 * stiffer), rel=0.01)


def test_campaigns_that_should_run_from_wide_to_narrow_are_sorted_as_far_as_their_coils_are_ready(rng):
    coils = [{"width_mm": width} for width in (900, 1200, 1300, 1000)]
    coils += [{"type": "B", "width_mm": width} for width in (1, 2)]
    instance = one_line(coils, {"A": {"wide_to_narrow": True}, "B": {}})
    unsorted = starting_at(0, 60, 120, 180, 240, 300)
    incumbent = incumbent_of(instance, unsorted)
    sort_wide_to_narrow(instance, incumbent, ready=np.array([0, 0, 60, 0, 0, 0]))
    assert incumbent.order[0].tolist() == [1, 3, 0, 2, 4, 5]
    assert (decode(instance, incumbent.sequences()).start // MINUTE).tolist() == [120, 0, 180, 60, 240, 300]
    assert cool(SearchData(instance), unsorted, cooling_schedules.COILS, work(0), rng, Executor(1)).on(0).tolist() == [
        2,
        1,
        3,
        0,
        4,
        5,
    ]


# Lots and repair


@pytest.mark.parametrize(
    ("one", "other", "lots"),
    [
        ({}, {}, 1),
        ({}, {"minutes": 61}, 2),
        ({}, {"type": "B"}, 2),
        ({"lines": "P1"}, {"lines": "P2"}, 2),
        ({"due": 600}, {"due": 900}, 1),
        ({"due": 600}, {"due": 6000}, 2),
    ],
    ids=["alike", "too long", "other type", "no line", "near dates", "far dates"],
)
def test_two_coils_form_a_lot_unless_that_costs_them_too_much(one, other, lots):
    instance = small_plant([{"width_mm": 1000} | one, {"width_mm": 1010} | other], ["P1", "P2"])
    assert len(form_lots(instance, 2 * HOUR).instance) == lots
