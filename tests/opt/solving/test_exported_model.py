"""The exact model in an analyst's hands: its sums, its horizon, its names, and solutions that come back."""

import os
import re
import shutil
import subprocess

import highspy
import pytest
from ortools.sat.python import cp_model
from pyomo.contrib.solver.common.factory import SolverFactory

import fls_opt
from builders import ROOT, TINY, one_line, random_instance
from fls_instances.files.folder import write_instance
from fls_opt.results.outcome import outcome_of
from fls_opt.solving.exported_model import export, imported
from in_process import fls_here

# The cheapest plan runs A, B, A for their dates. With one changeover, a coil is an hour late.
DATED = [{"due": 60}, {"type": "B", "due": 120}, {"due": 180, "release": 120}]


class Cpsat:
    def __init__(self, instance, **options):
        self.exact, self.solver = fls_opt.cpsat_model(instance, **options), cp_model.CpSolver()
        self.solver.parameters.num_workers, self.solver.parameters.linearization_level = 1, 2
        self.add, self.minimise, self.value = self.exact.model.add, self.exact.model.minimize, self.solver.float_value

    def solve(self):
        assert self.solver.solve(self.exact.model) == cp_model.OPTIMAL
        return self.exact.plan(self.solver)


class Mip:
    def __init__(self, instance, **options):
        self.exact = fls_opt.pyomo_model(instance, **options)
        self.add, self.minimise = self.exact.model.rules.add, self.exact.model.cost.set_value

    def value(self, expression):
        return expression()

    def solve(self):
        SolverFactory("highs").solve(self.exact.model)
        return self.exact.plan()


@pytest.fixture(params=[Cpsat, Mip])
def library(request):
    return request.param


def test_the_sums_are_in_the_plans_units(library):
    coils = [{"due": 0, "width_mm": 900}, {"minutes": 90, "width_mm": 925}, {"type": "B", "due": 10}]
    built = library(one_line(coils, rules={"max_widening_mm": 50}, setup_minutes={"default": 20}))
    plan, exact = built.solve(), built.exact
    assert built.value(exact.cost) == pytest.approx(plan.cost, rel=1e-5)
    for term in ("tardiness", "gaps", "transitions"):
        assert built.value(exact.terms[term]) == pytest.approx(plan.terms[term], abs=1e-4)
    assert built.value(exact.changeovers) == pytest.approx(outcome_of(plan).changeovers)
    rows = plan.operations
    first, second = rows.iloc[0], rows.iloc[1]
    key = first.coil, first.process
    assert built.value(exact.end[key] - exact.start[key]) == pytest.approx(60 * first.minutes)
    assert built.value(exact.successor[first.coil, second.coil, first.process]) == pytest.approx(1)
    assert built.value(exact.successor[second.coil, first.coil, first.process]) == pytest.approx(0)


def test_changeovers_and_terms_can_be_capped(library):
    instance = one_line(DATED, weights={"gaps": 0})
    assert library(instance).solve().cost == 0
    few = library(instance)
    few.add(few.exact.changeovers <= 1)
    few.add(few.exact.terms["places"] <= 0)
    assert few.solve().cost == 1
    punctual = library(instance)
    punctual.minimise(punctual.exact.changeovers)
    punctual.add(2 * punctual.exact.terms["tardiness"] + 1 <= 2.9)
    assert outcome_of(punctual.solve()).changeovers == 2


def test_the_horizon_is_the_users_to_set(library):
    instance = one_line([{}, {}])
    built = library(instance, horizon="3d")
    assert library(instance).exact.horizon < 48 * 3600 < built.exact.horizon == 72 * 3600
    built.add(built.exact.start["c1", "P"] >= 48 * 3600)
    assert built.solve().operations.start.max() >= 48 * 60
    with pytest.raises(fls_opt.InputError, match="horizon: c0 at P can't end within 600 s"):
        library(instance, horizon="10m")


def test_a_model_still_unpacks_into_four(tiny):
    _model, start, _on, _plan = fls_opt.cpsat_model(tiny)
    assert len(start) == len(tiny)


def names_on_the_page(heading):
    section = (ROOT / "docs/model.md").read_text("utf-8").partition(heading)[2].partition("\n## ")[0]
    return set(re.findall(r"^\| `(\w+)` \|.*\$", section, re.MULTILINE))


def test_each_constraint_has_one_name_on_the_page_and_in_the_files(tmp_path):
    in_lp, in_cpsat = set(), set()
    for seed in range(12):
        for file in (tmp_path / "model.lp", tmp_path / "model.pbtxt"):
            export(random_instance(seed, own_rules=True, real_line=True), file, horizon="12d")
        in_lp |= set(re.findall(r"^c_[elu]_(\w+)\(", (tmp_path / "model.lp").read_text(), re.MULTILINE))
        in_cpsat |= set(re.findall(r'name: "(\w+)\(\d+\)"', (tmp_path / "model.pbtxt").read_text()))
    assert in_cpsat == names_on_the_page("## Constraints") == in_lp | {"circuit", "no_overlap"}


def test_so_has_each_of_the_allocation_model(mill_plan):
    models = [fls_opt.campaign_model(mill_plan, process).model.proto for process in ("CAL", "CGL")]
    names = {each.name for proto in models for each in proto.constraints if not each.has_interval()}
    assert names == names_on_the_page("## The allocation model")


def by_highs(model, solution):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(model))
    solver.run()
    solver.writeSolution(str(solution), 0)


def by_program(program, *arguments):
    if not shutil.which(program) and not os.environ.get("FLS_REQUIRE_SOLVERS"):
        pytest.skip(f"{program} is not installed")
    subprocess.run([program, *arguments], capture_output=True, check=True)


def by_cpsat(model, solution):
    read, solver = cp_model.CpModel(), cp_model.CpSolver()
    read.proto.parse_text_format(model.read_text())
    solver.parameters.num_workers = 1
    solver.solve(read)
    solution.write_text(str(solver.response_proto))


SOLVERS = {
    "highs.lp": by_highs,
    "cbc.mps": lambda model, solution: by_program("cbc", model, "solve", "solution", solution),
    "glpk.lp": lambda model, solution: by_program("glpsol", "--lp", model, "--output", solution),
    "cpsat.pbtxt": by_cpsat,
}


@pytest.mark.parametrize("name", SOLVERS)
def test_another_solvers_solution_comes_back_as_a_checked_plan(name, tmp_path):
    coils = [{"minutes": 61.15, "release": 7001.05, "due": 0}, {"minutes": 100.35, "due": 0, "release": 7000}]
    write_instance(instance := one_line(coils, types={"A": {"min_minutes": 150}}), tmp_path / "mill")
    fls_here("export", tmp_path / "mill", "--out", tmp_path / name)
    SOLVERS[name](tmp_path / name, tmp_path / "solution.txt")
    fls_here("import", tmp_path / "mill", tmp_path / "solution.txt", "--out", tmp_path / "plan")
    assert fls_opt.check(instance, tmp_path / "plan").cost == pytest.approx(Cpsat(instance).solve().cost)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Infeasible - objective value 0", "found no solution"),
        ("j 1 0", "names its variables"),
        ("x(start_999) 1", r"no variable x\(start_999\)"),
        ('<variable name="x(start_0)" index="1" value="2"/>', "is missing"),
        ("solution: [1, 2]", "2 values"),
    ],
)
def test_a_file_without_a_solution_is_refused(tmp_path, text, message):
    (tmp_path / "out.sol").write_text(text)
    with pytest.raises(fls_opt.InputError, match=f"out.sol.*{message}"):
        imported(fls_opt.read(TINY), tmp_path / "out.sol")
