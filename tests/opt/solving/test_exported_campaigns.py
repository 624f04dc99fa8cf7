"""`campaign_model`, as an analyst uses it."""

import pytest
from ortools.sat.python import cp_model

import fls_opt
from builders import one_line, starting_at
from fls_instances.scoring.checker import check


@pytest.fixture
def plan():
    coils = [{"type": name, "width_mm": 1000 - 30 * (row % 3)} for row, name in enumerate("AAABBB")]
    types = {name: {"min_minutes": 180} for name in "AB"}
    instance = one_line(coils, types, template={"A": {"B": 1}, "B": {"A": 2}}, rules={"max_widening_mm": 0})
    schedule = starting_at(*range(0, 360, 60))
    return fls_opt.Plan(instance, schedule, check(instance, schedule))


def solved(built):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.solve(built.model)
    return solver


def test_a_constraint_of_ones_own_decides_the_plan(plan):
    built = fls_opt.campaign_model(plan, "P")
    assert built.plan(solved(built)).campaigns.type.tolist() == ["A", "B"]
    for campaign in built.campaigns:
        if campaign.type == "A":
            built.model.add(campaign.start >= 3 * 3600).only_enforce_if(campaign.present)
    solver = solved(built)
    present = [each for each in built.campaigns if solver.value(each.present)]
    assert sorted((solver.value(each.start), each.type, each.line) for each in present) == [
        (0, "B", "L"),
        (10800, "A", "L"),
    ]
    found = built.plan(solver)
    assert (found.feasible, found.campaigns.type.tolist(), found.terms["forbidden"]) == (True, ["B", "A"], 0)


def test_bad_arguments_and_a_solver_without_a_solution_are_named(plan):
    with pytest.raises(fls_opt.InputError, match=r"process.*'Q'"):
        fls_opt.campaign_model(plan, "Q")
    with pytest.raises(fls_opt.InputError, match="leeway"):
        fls_opt.campaign_model(plan, "P", leeway="soon")
    with pytest.raises(fls_opt.InputError, match="expected a plan"):
        fls_opt.campaign_model(plan.instance, "P")
    built = fls_opt.campaign_model(plan, "P")
    built.model.add(built.campaigns[0].start < 0)
    with pytest.raises(fls_opt.InputError, match="no solution"):
        built.plan(solved(built))
