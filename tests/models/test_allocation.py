"""CP-SAT allocates campaigns: each model on its own, then the method, then its place in the hybrid."""

import numpy as np
import pytest
from hypothesis import given

from builders import one_line, random_instance, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.model.plant import WELD_TERMS, Terms
from fls_instances.scoring.checker import check
from fls_models.allocation.assignment import assigned
from fls_models.allocation.candidates import SOURCE, Candidates
from fls_models.allocation.filling import settled
from fls_models.allocation.layout import Campaigns, Layout, campaigns_of
from fls_models.allocation.search import reallocated
from fls_models.allocation.tuning import FIRST_MOVES


def work(seconds=5):
    return Budget(seconds, counted=True)


def filled(instance, *campaigns):
    """Each campaign is a type's number, a start and a size, in hours on the first line."""
    kinds, starts, sizes = np.array(campaigns, dtype=float).T
    layout = Layout(instance, Campaigns(np.zeros(len(kinds), dtype=int), kinds.astype(int), starts, sizes))
    return settled(layout, instance.operations.release / HOUR, FIRST_MOVES, work())


@given(seeds)
def test_a_layout_costs_what_the_checker_says_where_no_run_pauses(seed):
    instance = random_instance(seed, 12, processes=1)
    schedule = bucket_schedule(instance)
    if schedule.placed.any():
        layout, terms = Layout(instance, campaigns_of(instance, schedule)), check(instance, schedule).terms
        weights = instance.plant.weights
        assert layout.template_cost.sum() == pytest.approx(weights.template * terms["template"])
        every_line_runs = len(set(layout.campaigns.line)) == len(instance.plant.lines)
        if every_line_runs and all(line.setup.diagonal().all() for line in instance.plant.lines):
            own = Terms(**terms | dict.fromkeys(("tardiness", *WELD_TERMS), 0))
            assert layout.cost == pytest.approx(own.cost(weights))


@given(seeds)
def test_the_present_campaigns_are_a_path_among_the_candidates(seed):
    instance, rng = random_instance(seed, 12, processes=1), np.random.default_rng(seed)
    schedule = bucket_schedule(instance)
    if schedule.placed.any():
        layout = Layout(instance, campaigns_of(instance, schedule))
        rows = layout.on(layout.campaigns.line[-1])
        first = rng.integers(len(rows))
        replaced = rows[first : first + rng.integers(1, 4)]
        network = Candidates(layout, replaced, 3.0, 0.0, rng)
        origins, targets = network.origin[network.present], network.target[network.present]
        assert [*origins, network.sink] == [SOURCE, *targets]
        present = network.campaigns.take(network.present & (network.campaigns.size > 0))
        assert np.array(present) == pytest.approx(np.array(layout.campaigns.take(replaced)))


def test_the_fill_gives_each_campaign_its_jobs_and_its_size():
    coils = [{"due": 360}] * 6 + [{"type": "B", "due": 660}] * 4 + [{}] * 2
    instance = one_line(coils)
    fill = filled(instance, (0, 0, 4), (1, 4, 4), (0, 8, 4))
    assert fill.moved.campaigns.size[0] >= 6 - 1e-6
    assert check(instance, assigned(fill, work(), 0)).cost == 0


def test_cpsat_picks_the_jobs_that_fill_a_campaign_exactly():
    """Before the downtime there is room for 5 hours, and no less will do. Rounding shares would miss that."""
    instance = one_line(
        [{"minutes": minutes} for minutes in (240, 180, 120, 200)],
        {"A": {"min_minutes": 300}},
        {"downtimes": [{"from": 300, "to": 360}]},
    )
    score = check(instance, assigned(filled(instance, (0, 0, 5), (0, 6, 7)), work(), 0))
    assert score.feasible
    assert score.terms == pytest.approx(Terms(gaps=1)._asdict())


def test_the_assignment_packs_jobs_that_the_fill_has_split():
    """Each window has room for exactly two of the jobs, and their dates draw the wrong pair into the first."""
    coils = [{"minutes": minutes, "due": due} for minutes, due in ((200, 0), (180, 0), (120, 900), (100, 900))]
    downtimes = [{"from": 300, "to": 360}, {"from": 660, "to": 9000}]
    instance = one_line(coils, line={"downtimes": downtimes})
    schedule = assigned(filled(instance, (0, 0, 5), (0, 6, 5)), work(), 0)
    assert check(instance, schedule).broken == ()


def test_an_assigned_campaign_starts_late_enough_to_run_without_a_pause():
    instance = one_line([{}, {"release": 180}])
    assert assigned(filled(instance, (0, 0, 2)), work(), 0).start.tolist() == [2 * HOUR, 3 * HOUR]


def test_cpsat_moves_a_campaign_ahead_whose_jobs_are_late(rng):
    coils = [{"type": "A"}] * 8 + [{"type": "B", "due": 240, "priority": 9}] * 4
    instance = one_line(coils, {name: {"min_minutes": 240} for name in "AB"}, template={"default": 1, "B": {"A": 2}})
    found = reallocated(instance, starting_at(*range(0, 60 * len(coils), 60)), work(0.5), rng, 1)
    assert check(instance, found).terms == pytest.approx(Terms(template=2)._asdict())


def test_cpsat_finds_the_order_that_the_template_wants(rng):
    types = {name: {"min_minutes": 240} for name in "ABCD"}
    template = {"default": 10, "A": {"B": 1}, "B": {"C": 1}, "C": {"D": 1}}
    coils = [{"type": name} for name in "DBACCABD" for _ in range(4)]
    instance = one_line(coils, types, {"previous": {"type": "A"}}, template=template)
    found = reallocated(instance, starting_at(*range(0, 60 * len(coils), 60)), work(), rng, 1)
    score = check(instance, found)
    assert score.feasible
    assert score.terms == pytest.approx(Terms(template=3)._asdict())


def test_cpsat_opens_a_campaign_in_a_chance_for_jobs_that_were_left_out(rng):
    line = {"chances": [{"type": "K", "from": 300, "to": 480}], "downtimes": [{"from": 700, "to": 760}]}
    instance = one_line([{}] * 12 + [{"type": "K"}] * 2, {"A": {}, "K": {"chance": True}}, line)
    found = reallocated(instance, starting_at(*range(0, 660, 60), 760, None, None), work(), rng, 1)
    assert (check(instance, found).feasible, found.placed.all()) == (True, True)
