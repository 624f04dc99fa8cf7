"""The exact models, against enumeration and against each other."""

import re
import subprocess
import sys
from itertools import product

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model
from pyomo.contrib.solver.common.factory import SolverFactory

import fls_opt
from builders import SHARED, TINY, fls, needs_shared, one_line, proved, random_instance, run_here, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_instances.clock import HOUR
from fls_instances.files.order_book.operations import instance_from
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.scoring.ranking import standing
from fls_instances.timing.windows import earliest_starts
from fls_models.backends.cpsat import hint_fully, solve_cpsat
from fls_models.exact import mip_solvers
from fls_models.exact.model import ExactModel
from fls_models.exact.with_cpsat import CpsatModel
from fls_opt.methods.exact import prove_with_cpsat, prove_with_mip
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Task

GRID = np.arange(13) * 6 * HOUR
LEFT_OUT = (-1, 0)  # as a line and a start
FREE_GAPS = {"gaps": 0}
few = settings(max_examples=settings().max_examples // 4)


def schedules_on_the_grid(instance):
    """Yields every way to give each operation a line and a start of its own, or to leave it out."""
    choices = []
    for allowed, earliest in zip(instance.operations.allowed, earliest_starts(instance), strict=True):
        places = list(product(np.flatnonzero(allowed), GRID[earliest <= GRID]))
        choices.append([*places, LEFT_OUT] if instance.needs_chance.any() else places)
    for choice in product(*choices):
        if len(set(choice)) == len(instance) or LEFT_OUT in choice:
            yield Schedule(*np.array(choice).T)


def enumerated(instance, ranking):
    """Returns the standing of the best valid schedule on the grid, if there is one."""
    scores = (check(instance, schedule) for schedule in schedules_on_the_grid(instance))
    standings = (standing(score, instance.plant.weights, ranking) for score in scores if score.feasible)
    return min((tuple(np.round(each, 6)) for each in standings), default=None)


def chances(*windows):
    return {"chances": [{"type": "A", "from": begin, "to": end} for begin, end in windows]}


def two_coils_on_two_lines(kind, first_line, second_line, lead_minutes=0):
    """Both coils take an hour at each of two processes, and are due at the start. Gaps are free."""
    processes = [{"name": name, "types": {"A": kind}, "lead_minutes": lead_minutes} for name in "PQ"]
    lines = [{"name": "L", "process": "P"} | first_line, {"name": "M", "process": "Q"} | second_line]
    steps = [{"process": "P"}, {"process": "Q", "due": 0}]
    rows = [{"coil": coil, "type": "A", "minutes": 60} | step for coil in "ab" for step in steps]
    return instance_from({"format": 1, "weights": FREE_GAPS, "process": processes, "line": lines}, rows, "test")


def cooling_coils():
    """Their dates fix their order. The furnace can follow any two of them, but not all three."""
    bands = [(840, 0), (820, 10), (800, 0)]
    coils = [
        {"temperature_c": middle, "temperature_tolerance_c": tolerance, "release": 60 * hour, "due": 60 * hour + 60}
        for hour, (middle, tolerance) in enumerate(bands)
    ]
    return one_line(coils, weights={"tardiness": 1000}, rules={"furnace_c_per_minute": 0.25})


# In each of these, breaking the rule would be cheaper. The figures are the operations left out and the least cost.
BINDING_RULES = {
    "route": (two_coils_on_two_lines({"chance": True}, chances((0, 60)), chances((0, 600))), 2, 2),
    "lead": (two_coils_on_two_lines({}, {"speed": 0.5}, {}, lead_minutes=120), 0, 5 + 7),
    "downtime": (one_line([{"due": 0}] * 2, line={"downtimes": [{"from": 90, "to": 180}]}, weights=FREE_GAPS), 0, 5),
    "setup": (
        one_line([{"due": 0}, {"type": "B", "due": 0}], weights=FREE_GAPS, setup_minutes={"default": 30}),
        0,
        3.5,
    ),
    "one_chance": (
        one_line([{}] * 2, {"A": {"chance": True, "min_minutes": 120}}, chances((0, 60), (60, 150)), FREE_GAPS),
        0,
        2 * 50,
    ),
    "place": (
        one_line([{"grade": "u"}] * 2, place=[{"column": "grade", "value": "u", "to_minutes": 90, "cost": 30}]),
        0,
        30,
    ),
    "furnace": (cooling_coils(), 0, 500),
}


@pytest.mark.parametrize("rule", BINDING_RULES)
def test_the_model_keeps_a_rule_that_it_would_pay_to_break(rule):
    instance, left_out, cost = BINDING_RULES[rule]
    assert proved(instance, prove_with_cpsat).standing == pytest.approx((left_out, cost))


@few
@given(seeds)
def test_both_exact_methods_agree_with_enumeration(seed):
    ranking = ("cost", "paper")[seed % 2]
    coils, processes = (3, 1) if seed % 5 else (1, 3)
    instance = random_instance(seed, coils, processes, unit=360, most_lines=1)
    cpsat, mip = (proved(instance, prove, ranking) for prove in (prove_with_cpsat, prove_with_mip))
    assert cpsat.standing == pytest.approx(mip.standing, abs=1e-2)
    if on_grid := enumerated(instance, ranking):
        assert tuple(np.round(cpsat.standing, 2)) <= tuple(np.round(on_grid, 2))
        if np.isin(cpsat.state.best.start, GRID).all() and not cpsat.state.best.dummy.any():
            assert cpsat.standing == pytest.approx(on_grid, abs=1e-2)


@given(seeds)
def test_the_model_prices_any_valid_schedule_as_the_checker_does(seed):
    instance = random_instance(seed, 5)
    schedule = bucket_schedule(instance)
    model = ExactModel(instance, int(schedule.start.max()) // (24 * HOUR) + 1)
    built, goal = CpsatModel(model), model.cost(instance.plant.weights)
    built.minimise(goal)
    values = hint_fully(built.model, model.decisions(schedule), Budget(20, counted=True))
    assert len(built.model.proto.solution_hint.vars) == len(built.model.proto.variables)
    assert goal.value(values) == pytest.approx(check(instance, schedule).cost, abs=1e-4)


def test_optimal_needs_the_checkers_cost_to_meet_the_bound():
    instance = one_line([{"due": 0}])
    search = Search(Task(instance, Options()), RunState())
    search.offer(starting_at(60))
    search.raise_bound(1.0)
    assert not search.state.optimal
    search.offer(starting_at(0))
    assert search.state.optimal


@needs_shared
def test_cpsat_proves_a_listed_optimum():
    state = run_here(fls_opt.read(SHARED / "instances/tiny-2"), "cpsat", 60, bound=False)
    assert (state.optimal, state.score.cost) == (True, pytest.approx(4716.4583, abs=1e-4))


def test_cpsat_starts_none_of_the_local_searches_that_crash_it(tiny, capfd):
    exact = ExactModel(tiny, 5)
    built = CpsatModel(exact)
    built.minimise(exact.without_fixed(exact.cost(tiny.plant.weights)))
    budget = Budget(60)
    solve_cpsat(built.model, budget, seed=0, workers=8, log_search_progress=True, stop_after_first_solution=True)
    started = " ".join(re.findall(r"(?<!ignored) subsolvers?: \[(.*)\]", capfd.readouterr().out))
    assert "rnd_var_lns" in started
    assert not re.search(r"\b(fj|ls)", started)


def test_large_instances(mill):
    with pytest.raises(fls_opt.InputError, match=r"too large for mip.*--method hybrid"):
        fls_opt.solve(mill, method="mip")
    state = run_here(mill, "cpsat", 0.5, bound=False)
    assert "Too large for the exact model" in state.notes[0]
    assert (state.optimal, state.bound) == (False, None)


def test_another_solver_can_be_named(tiny):
    assert run_here(tiny, "mip", 60, bound=False, solver="appsi_highs").optimal
    with pytest.raises(fls_opt.InputError, match="not a solver that Pyomo knows"):
        fls_opt.solve(tiny, method="mip", solver="abacus")


def test_an_analyst_can_add_a_constraint_to_either_model(tiny):
    cpsat, mip, solver = fls_opt.cpsat_model(tiny), fls_opt.pyomo_model(tiny), cp_model.CpSolver()
    cpsat.model.add(cpsat.start["010", "CGL"] >= cpsat.start["007", "CGL"])
    mip.model.rules.add(mip.start["010", "CGL"] >= mip.start["007", "CGL"])
    solver.parameters.linearization_level, solver.parameters.num_workers = 2, 1
    assert solver.solve(cpsat.model) == cp_model.OPTIMAL
    SolverFactory("highs").solve(mip.model)
    plan = cpsat.plan(solver)
    assert plan.feasible
    assert plan.cost == pytest.approx(solver.objective_value, rel=1e-5) == mip.plan().cost
    assert plan.cost > run_here(tiny, "cpsat", 30, bound=False).score.cost


def test_exported_files_hold_the_same_problem(tmp_path, tiny):
    optimum = run_here(tiny, "cpsat", 30, bound=False).score.cost
    for name in ("model.lp", "model.mps", "model.pbtxt"):
        fls("export", TINY, "--out", tmp_path / name)
    for name in ("model.lp", "model.mps"):
        solver = highspy.Highs()
        solver.readModel(str(tmp_path / name))
        solver.run()
        assert solver.getObjectiveValue() == pytest.approx(optimum, rel=1e-4)
    assert "circuit" in (tmp_path / "model.pbtxt").read_text()


@pytest.mark.parametrize("order", ["highspy, ortools.sat.python.cp_model", "ortools.sat.python.cp_model, highspy"])
def test_the_two_solvers_share_a_process(order):
    assert subprocess.run([sys.executable, "-c", f"import {order}"], check=False).returncode == 0


def test_a_mip_that_ends_at_its_limit_on_nodes_keeps_its_bound(tiny):
    model = fls_opt.pyomo_model(tiny).model
    _, attempt = mip_solvers._solve_by_newer_interface("highs", model, {"mip_max_nodes": 1}, seconds=None)
    assert (attempt.finished, attempt.bound > 0) == (False, True)
