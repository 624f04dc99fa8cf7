"""No bound is above a valid plan, and no dearer plan is called optimal: whatever the weights, horizon or solver."""

import math
import os
import re
import shutil
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from pyomo.contrib.solver.common.factory import SolverFactory

import fls_opt
from builders import one_line, random_instance, run_here, seeds, starting_at
from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_instances.model.plant import Terms
from fls_instances.scoring.checker import check
from fls_instances.scoring.tolerance import meets
from fls_models.exact import mip_solvers
from fls_models.exact.model import Attempt
from fls_opt.methods.exact import prove, prove_with_cpsat, prove_with_mip
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Task
from fls_opt.output.plan import Plan
from fls_opt.planning.comparing import checked_bound
from fls_opt.solving.exported_model import export
from fls_opt.solving.run import _plan
from in_process import workers_here

PROGRAMS = {"glpk": "glpsol", "cbc": "cbc"}
SOLVERS = ["cpsat", "highs", "glpk", "cbc"]
DAY = 24 * 60  # minutes
few = settings(max_examples=settings().max_examples // 4)


def need(solver):
    if solver in PROGRAMS and not shutil.which(PROGRAMS[solver]):
        assert not os.environ.get("FLS_REQUIRE_SOLVERS")
        pytest.skip(f"{PROGRAMS[solver]} is not installed")


def three_coils(factor=1.0, downtime_day=None):
    """The best is both coils of A, half an hour's setup (50), and B two hours late (2): 52, times the factor."""
    coils = [{"due": 60}, {"type": "B", "minutes": 90, "due": 120}, {"due": 180}]
    downtimes = [{"from": downtime_day * DAY, "to": downtime_day * DAY + 300}] if downtime_day else []
    weights = {"tardiness": factor, "gaps": 100 * factor}
    return one_line(coils, line={"downtimes": downtimes}, weights=weights, setup_minutes={"default": 30})


def rush_order():
    """Its first coil costs 10^9 in any plan. The best goes on by falling width: three steps of 0.5."""
    coils = [{"due": 0, "priority": 10**9, "width_mm": 1500}, *({"width_mm": width} for width in (1400, 1350, 1450))]
    return one_line(coils, rules={"max_widening_mm": 100, "max_narrowing_mm": 100})


def searching(instance, schedule, **options):
    search = Search(Task(instance, Options(**options)), RunState())
    search.offer(schedule)
    return search


def proved_by(solver, instance, schedule):
    need(solver)
    search = searching(instance, schedule, **({} if solver == "cpsat" else {"solver": solver}))
    (prove_with_cpsat if solver == "cpsat" else prove_with_mip)(search, Budget(120))
    assert not search.state.notes
    return search.state


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("factor", "downtime_day"), [(1, None), (1, 200), (1, 7000), (1e-9, 200), (100, 200)])
def test_weights_and_horizons_of_any_size_give_the_optimum(solver, factor, downtime_day):
    state = proved_by(solver, three_coils(factor, downtime_day), starting_at(0, 90, 210))
    assert state.optimal
    assert state.score.cost == pytest.approx(52 * factor, rel=1e-12, abs=0)
    assert state.bound <= 52 * factor * (1 + 1e-14)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_huge_unavoidable_cost_hides_no_difference(solver):
    state = proved_by(solver, rush_order(), starting_at(0, 60, 120, 180))
    assert state.optimal
    assert state.score.cost - 1e9 == pytest.approx(1.5, abs=1e-5)
    assert state.bound - 1e9 == pytest.approx(1.5, abs=1e-5)


def test_the_hybrid_does_not_stop_at_a_huge_unavoidable_cost():
    state = run_here(rush_order(), work=0.5)
    assert state.score.cost - 1e9 == pytest.approx(1.5, abs=1e-5)
    assert state.bound <= 1e9 + 1.5 + 1e-5


@few
@given(seeds)
def test_no_solvers_bound_is_above_anothers_plan(seed):
    instance, rng = random_instance(seed, 3, 1), np.random.default_rng(seed)
    weights = np.array(instance.plant.weights) * 10.0 ** rng.integers(-8, 7, len(Terms._fields))
    instance = replace(instance, plant=replace(instance.plant, weights=Terms(*weights.tolist())))
    start = bucket_schedule(instance)
    if start.placed.all():
        states = [proved_by(solver, instance, start) for solver in ("cpsat", "highs")]
        best = min(state.score.cost for state in states)
        for state in states:
            assert (state.bound or 0) <= best * (1 + 1e-14)
            assert not state.optimal or meets(state.score.cost, best)


def test_a_bound_above_the_plan_is_reported_and_dropped():
    search = searching(one_line([{"due": 0}]), starting_at(60))
    search.raise_bound(0.5)
    search.raise_bound(search.state.score.cost + 1)
    assert (search.state.optimal, search.state.bound) == (False, 0.5)
    assert "was above a checked cost of 102" in search.state.notes[0]


@pytest.mark.parametrize("bound", [50, 102])
def test_a_later_plan_under_the_bound_drops_it_and_its_proof(bound):
    search = searching(one_line([{"due": 0}]), starting_at(60))
    search.raise_bound(bound, {"gaps": bound})
    search.offer(starting_at(0))
    state = search.state
    assert (state.score.cost, state.optimal, state.bound, state.bound_parts) == (1, False, None, {})
    assert not search.stop.is_set()
    assert f"A bound of {bound} was above a checked cost of 1," in state.notes[0]


def test_a_plan_that_leaves_more_out_refutes_no_bound():
    chances = [{"type": "A", "from": 0, "to": 600}]
    search = searching(one_line([{"due": 0}], {"A": {"chance": True}}, {"chances": chances}), starting_at(None))
    search.raise_bound(1.0)
    assert (search.state.bound, search.state.optimal, search.state.notes) == (1, False, [])


def test_a_solvers_false_bound_proves_nothing():
    search = searching(three_coils(), starting_at(0, 90, 210))
    prove(search, lambda *_: Attempt(1000.0, finished=True), Budget(60))
    assert (search.state.optimal, search.state.bound) == (False, None)
    assert "A bound of 1,000 was above" in search.state.notes[0]


@pytest.mark.parametrize(("bound", "status", "shown"), [(2.0, "feasible", None), (1 - 1e-7, "optimal", 1 - 1e-7)])
def test_the_summary_shows_the_bound_as_proved_or_not_at_all(bound, status, shown):
    instance, schedule = one_line([{"due": 0}]), starting_at(0)
    state = RunState(best=schedule, score=check(instance, schedule), bound=bound, optimal=True, history=[(0, 1, "")])
    summary = _plan(Task(instance, Options()), state, "optimal").summary
    assert (summary["status"], summary["bound"], bool(summary["notes"])) == (status, shown, shown is None)


@pytest.mark.parametrize(("bound", "kept"), [(1.0, 1.0), (1.5, 0.0)])
def test_a_comparison_drops_a_bound_that_is_above_any_of_its_plans(bound, kept):
    instance, said = one_line([{"due": 0}]), []
    plans = {str(start): Plan(instance, starting_at(start), check(instance, starting_at(start))) for start in (60, 0)}
    assert checked_bound(plans, bound, said.append) == kept
    assert bool(said) == (bound != kept)


def test_asking_for_a_solver_prints_nothing(monkeypatch, capfd):
    noisy = SimpleNamespace(available=lambda _: os.write(1, b"licence banner"))
    monkeypatch.setattr(type(mip_solvers.pyo.SolverFactory), "__call__", lambda *_: noisy)
    mip_solvers.require_solver("gurobi")
    assert capfd.readouterr().out == ""


def optimum_in(solver, path):
    """With the solver's own defaults, as an analyst would open the file."""
    if solver == "highs":
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue()
    report = path.with_suffix(".report")
    if solver == "glpk":
        command = ["glpsol", "--lp" if path.suffix == ".lp" else "--freemps", path, "--output", report]
        pattern = r"INTEGER OPTIMAL\s+Objective: +cost = (\S+)"
    else:
        command, pattern = ["cbc", path, "solve", "solution", report], r"Optimal - objective value (\S+)"
    subprocess.run(command, check=True, capture_output=True)
    return float(re.search(pattern, report.read_text())[1])


@pytest.mark.parametrize("solver", ["highs", "glpk", "cbc"])
@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize(
    ("instance", "optimum"),
    [(three_coils(), 52), (three_coils(downtime_day=200), 52), (one_line([{"due": 0}, {"due": 0}]), 3)],
)
def test_an_exported_file_gives_the_optimum_in_each_solver(tmp_path, caplog, solver, name, instance, optimum):
    need(solver)
    export(instance, tmp_path / name)
    assert "Times are in hours" in (tmp_path / name).read_text().splitlines()[0]
    assert optimum_in(solver, tmp_path / name) == pytest.approx(optimum, abs=1e-3)
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "instance"),
    [("model.lp", three_coils(1e-9)), ("model.pb", one_line([{"due": 0, "priority": 10**9}, {"release": 100 * DAY}]))],
)
def test_an_export_warns_of_prices_that_a_solver_would_lose(tmp_path, caplog, name, instance):
    export(instance, tmp_path / name)
    assert "may call a dearer plan optimal" in caplog.text


def test_the_pyomo_models_starts_are_in_seconds():
    mip = fls_opt.pyomo_model(one_line([{"due": 0}]))
    mip.model.rules.add(mip.start["c0", "P"] >= 5400)
    SolverFactory("highs").solve(mip.model)
    assert mip.start["c0", "P"].value == pytest.approx(5400)
    assert mip.plan().cost == pytest.approx(mip.model.cost()) == 152.5


@pytest.mark.parametrize("solver", PROGRAMS)
def test_a_solver_program_can_be_named(solver):
    need(solver)
    plan = fls_opt.solve(three_coils(), method="mip", solver=solver, work_limit=60, bound=False, workers=1)
    (note,) = plan.summary["notes"]
    assert (plan.status, plan.cost, "work limit as seconds" in note) == ("optimal", 52, True)


@pytest.mark.parametrize(
    ("name", "option"),
    [("gurobi", "TimeLimit"), ("cplex_direct", "timelimit"), ("scip", "limits/time"), ("xpress", "maxtime")],
)
def test_every_solver_gets_the_time_limit_and_may_overrun_it(monkeypatch, name, option):
    heard = {}

    def solve(_, **arguments):
        heard.update(arguments)
        raise subprocess.TimeoutExpired(name, 7)

    monkeypatch.setattr(mip_solvers.pyo, "SolverFactory", lambda _: SimpleNamespace(solve=solve))
    assert mip_solvers.solve_mip(name, None, Budget(7, counted=True), 0) == (False, (-math.inf, False))
    assert heard["timelimit"] == heard["options"][option] == 7


@pytest.mark.parametrize("method", ["cpsat", "mip"])
@pytest.mark.parametrize("lengths", [(60, 60), (60, 90)], ids=["all can run", "one has to be left out"])
def test_without_a_warm_start_the_solver_alone_finds_and_proves_the_plan(method, lengths):
    coils = [{"type": "K", "minutes": minutes, "due": 30} for minutes in lengths]
    instance = one_line(coils, types={"K": {"chance": True}}, line={"chances": [{"type": "K", "from": 0, "to": 120}]})
    with workers_here():
        alone = fls_opt.solve(instance, method=method, settings={"warm_start": "off"}, workers=1).summary
    assert [stage["name"] for stage in alone["stages"]] == [alone["found_by"]] == [alone["proved_by"]] == [method]
    assert (alone["status"], alone["cost"]) == ("optimal", 2 if sum(lengths) == 120 else 0.5)
    assert alone["found_seconds"] <= alone["proved_seconds"] <= alone["seconds"]


def test_a_plan_of_the_warm_start_is_not_credited_to_the_solver():
    with workers_here():
        summary = fls_opt.solve(one_line([{"due": 30}]), method="cpsat", bound=False).summary
    assert (summary["found_by"], summary["proved_by"]) == ("warm start", "cpsat")


def test_a_work_limit_too_small_for_the_first_node_is_named_and_kept(tiny):
    with workers_here():
        summary = fls_opt.solve(tiny, method="mip", work_limit=0.01, settings={"warm_start": "off"}).summary
    assert summary["found_by"] == "last resort"
    assert "work limit" in summary["notes"][0]


def test_only_the_exact_model_can_do_without_a_warm_start(tiny, mill):
    for instance, method, message in ((tiny, "paper", "only the methods"), (mill, "cpsat", "too large")):
        with pytest.raises(fls_opt.InputError, match=message):
            fls_opt.solve(instance, method=method, settings={"warm_start": False})
