"""A user's program that calls every function, argument and attribute in the manual of release 3cfc849.

It passes on that release, so it is never edited to suit a later one. It writes into the current folder.
"""

import json
import logging.handlers
import math
from datetime import datetime
from pathlib import Path

import pandas as pd
from ortools.sat.python import cp_model
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.environ import value

import fls_opt

MILL = Path(__file__).parent / "format-1"
OPTIMUM = 705.4667
TERMS = "tardiness short gaps template long forbidden transitions edge_marks surface_changes"
SUMMARY = "method status unscheduled cost terms bound gap seconds seed versions stages left_out notes sha256"
FILES = "schedule.csv campaigns.csv supply.csv daily.csv report.html summary.json"
COLUMNS = {
    "schedule": "coil process line campaign start end hours_late type due priority width_mm thickness_mm order",
    "campaigns": "campaign process line type start end minutes coils late_coils",
    "lateness": "coil process due end priority hours_late due_too_soon chance campaign queue upstream hours_waited",
    "left_out": "coil process reason",
    "supply": "coil order first_process deliver_by finished due hours_late",
    "daily": "day from line type hours",
}


def has(found, words):
    return set(words.split()) <= set(found)


def close(first, second):
    return math.isclose(first, second, rel_tol=1e-5)


def files_in(folder):
    return [path.name for path in Path(folder).iterdir()]


# Reading: a folder, a plant file with an order book, or a plant file with a DataFrame.
assert isinstance(fls_opt.__version__, str)
coils = pd.read_csv(MILL / "coils.csv", dtype=str)
instance = fls_opt.read(MILL / "plant.toml", coils)
assert isinstance(instance, fls_opt.Instance)
assert len(instance) == len(fls_opt.read(str(MILL))) == 7
assert len(fls_opt.read(path=MILL / "plant.toml", coils=MILL / "coils.csv")) == 7
assert not instance.warnings

# A likely slip is a warning, and bad input is an InputError.
heard = logging.handlers.BufferingHandler(capacity=100)
logging.getLogger("fls_opt").addHandler(heard)
in_metres = fls_opt.read(MILL, coils.assign(width_mm="1.2"))
assert in_metres.warnings
assert [record.getMessage() for record in heard.buffer] == list(in_metres.warnings)
try:
    fls_opt.read(MILL, coils.assign(minutes="soon"))
except fls_opt.InputError as error:
    refusal = error
assert isinstance(refusal, ValueError)
assert "minutes" in str(refusal)

# Solving. The work limit ends the run, so the result doesn't depend on the machine's speed.
plan = fls_opt.solve(
    instance,
    method="hybrid",
    time_limit="10m",
    work_limit="5s",
    seed=1,
    workers=1,
    ranking="cost",
    settings={"cpsat": "on", "max_lot_minutes": 120, "two_stage": False},
    solver="highs",
    bound=True,
    scheduler=None,
    out="plan",
)
assert isinstance(plan, fls_opt.Plan)
assert (plan.feasible, plan.broken, plan.status, plan.unscheduled) == (True, [], "optimal", 0)
assert close(plan.cost, OPTIMUM)
assert close(plan.bound, OPTIMUM)
assert 0 <= plan.gap < 1e-5
assert has(plan.terms, TERMS)
assert len(plan.instance) == 7
assert (plan.summary["cost"], plan.summary["seed"], plan.summary["method"]) == (plan.cost, 1, "hybrid")
assert has(files_in("plan"), FILES)
assert has(json.loads(Path("plan/summary.json").read_text()), SUMMARY)

# A plan's tables, figures and files.
for table, columns in COLUMNS.items():
    assert has(getattr(plan, table).columns, columns), table
assert sorted(plan.schedule.coil) == sorted(coils.coil)
assert (plan.schedule.end - plan.schedule.start).sum() == pd.Timedelta(minutes=1130.5)
plan.gantt().savefig("plan.pdf")
assert plan.profile("CGL1-1").axes
plan.write("copy", xlsx=True)
assert has(files_in("copy"), FILES + " schedule.xlsx")
plan.write(folder=Path("plain"))
assert "schedule.xlsx" not in files_in("plain")

# Checking: a plan, a DataFrame, a folder and both kinds of file.
for schedule in (plan, plan.schedule, "plan", Path("plan/schedule.csv"), "copy/schedule.xlsx"):
    assert close(fls_opt.check(MILL, schedule).cost, plan.cost)
too_early = plan.schedule.assign(start=lambda rows: rows.start - pd.Timedelta(hours=3))
refused = fls_opt.check(instance=instance, schedule=too_early)
assert (refused.feasible, refused.status, refused.bound, refused.gap) == (False, "infeasible", None, None)
assert isinstance(refused.broken[0], str)

# Replanning keeps what starts before the freeze.
noon = datetime(2027, 3, 1, 12)
replanned = fls_opt.solve(
    str(MILL), method="paper", ranking="paper", work_limit=0.1, start_from=plan, freeze_until=noon, bound=False
)
before, after = (each.schedule[each.schedule.start < noon] for each in (plan, replanned))
assert len(before) > 0
assert after[["coil", "line", "start"]].values.tolist() == before[["coil", "line", "start"]].values.tolist()
assert replanned.feasible
assert "changes" in replanned.summary

# A bound.
proved = fls_opt.bound(instance, time_limit=1, workers=1)
assert 0 < proved.bound <= OPTIMUM
assert close(sum(proved.parts.values()), proved.bound)
assert proved.impossible == 0
assert proved.seconds > 0

# Sequencing: a matrix in which -1 forbids a pair, and the same as a file.
costs = [[0, 9, 1, -1], [9, 0, 9, 3], [9, 2, 0, 9], [9, 9, -1, 0]]
tour = fls_opt.sequence(costs, method="hybrid", time_limit="1m", seed=1, workers=1)
assert (tour.order, tour.cost, tour.bound, tour.status) == ([0, 2, 1, 3], 6, 6, "optimal")
assert (tour.forbidden, tour.late) == (0, 0)
Path("costs.txt").write_text("\n".join(";".join(map(str, row)) for row in costs))
assert sorted(fls_opt.sequence(costs="costs.txt", method="heuristic", time_limit=0.1).order) == [0, 1, 2, 3]

# A quote.
new_coils = coils[coils.coil == "007"].assign(coil="011", order="west", due=None)
quote = fls_opt.quote(plan, new_coils, time_limit=0.3, seed=1)
assert has(quote.dates.columns, "order coils promise wanted hours_after_wanted remark")
assert quote.dates.order.tolist() == ["west"]
assert quote.dates.promise[0] == quote.plan.schedule.query("coil == '011'").end.max()
assert (quote.plan.feasible, len(quote.plan.instance)) == (True, 9)

# The exact models, each with a further constraint. Their starts count seconds from the plant's start.
plant_start = datetime(2027, 3, 1, 6)


def seconds_until_010(solution):
    return (solution.schedule.query("coil == '010'").start.iloc[0] - plant_start).total_seconds()


cp = fls_opt.cpsat_model(instance)
cp.model.add(cp.start["010", "CGL"] >= cp.start["007", "CGL"])
solver = cp_model.CpSolver()
solver.parameters.linearization_level = 2
solver.parameters.num_workers = 1
assert solver.solve(cp.model) == cp_model.OPTIMAL
by_cpsat = cp.plan(solver)
assert by_cpsat.feasible
assert solver.value(cp.on["010", "CGL", "CGL1"]) == 1
assert solver.value(cp.start["010", "CGL"]) == seconds_until_010(by_cpsat)

mip = fls_opt.pyomo_model(instance=MILL)
mip.model.rules.add(mip.start["010", "CGL"] >= mip.start["007", "CGL"])
SolverFactory("highs").solve(mip.model)
by_mip = mip.plan()
assert round(value(mip.on["010", "CGL", "CGL1"])) == 1
assert round(value(mip.start["010", "CGL"])) == seconds_until_010(by_mip)
assert math.isclose(by_mip.cost, by_cpsat.cost, rel_tol=1e-3)
assert by_mip.cost > OPTIMUM
