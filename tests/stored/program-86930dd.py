"""A user's program that calls what the manual of release 86930dd has beyond that of 3cfc849.

It passes on that release, so it is never edited to suit a later one. It writes into the current folder.
"""

import math
import tomllib
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd

import fls_opt

MILL = Path(__file__).parent / "format-1"
OPTIMUM = 705.4667
QUICKLY = {"work_limit": 0.1, "workers": 1, "bound": False}


def has(found, words):
    return set(words.split()) <= set(found)


def close(first, second):
    return math.isclose(first, second, rel_tol=1e-5)


# A plant as a dict, and a generated instance.
coils = pd.read_csv(MILL / "coils.csv", dtype=str)
instance = fls_opt.read(tomllib.loads((MILL / "plant.toml").read_text()), coils)
assert len(instance) == 7
generated = fls_opt.generate("mill", seed=1, days=1, rush=0.5, out="generated")
assert len(generated) == len(fls_opt.read("generated")) > 0
assert len(fls_opt.generate(kind="paper", scale=0.02)) > 0

# What can be said without solving.
found = fls_opt.validate(instance)
assert found.warnings == []
assert (len(found.lines), len(found.chances), len(found.left_out)) == (2, 1, 0)
assert list(found.hopeless.coil) == ["010"]
assert isinstance(found.loners, pd.DataFrame)

# A plan's typed table, and its causes.
plan = fls_opt.check(instance, MILL / "solved")
assert close(plan.cost, OPTIMUM)
assert plan.operations.width_mm.max() == 1240
assert plan.operations.due.min() == datetime(2027, 3, 1, 12)
why = fls_opt.explain(plan)
assert abs(sum(why.causes.values()) - why.late.hours_late.sum()) < 0.1
assert has(why.causes, "due_too_soon chance campaign queue downtime upstream")
assert isinstance(why.left_out, pd.DataFrame)
assert isinstance(why.rules, pd.DataFrame)
assert set(fls_opt.explain(plan=plan, names=["east"]).late.coil) == {"010"}

# What-ifs.
dearer = fls_opt.change(instance, weights={"tardiness": 2})
assert close(fls_opt.check(dearer, plan).cost, OPTIMUM + plan.terms["tardiness"])
down = fls_opt.change(instance, downtimes={"CM1": [("2027-03-01 06:00", datetime(2027, 3, 1, 12))]})
assert not fls_opt.check(down, plan).feasible
rows = pd.DataFrame({"coil": ["010", "011"], "process": "CGL", "type": "G", "minutes": [60, 90]})
changed = fls_opt.solve(fls_opt.change(instance, coils=rows, drop=["north"]), **QUICKLY)
assert sorted(changed.schedule.coil) == ["009", "009", "010", "011"]
assert (changed.schedule.end - changed.schedule.start).sum() == pd.Timedelta(minutes=500)

# Retiming keeps the order of the rows.
backwards = plan.schedule[["coil", "process", "line"]].query("coil != '009'")[::-1]
retimed = fls_opt.retime(instance=fls_opt.change(instance, drop="009"), schedule=backwards)
assert retimed.feasible
assert list(retimed.schedule.query("line == 'CM1'").coil) == list(backwards.query("line == 'CM1'").coil)
assert close(fls_opt.retime(instance, plan).summary["terms_before"]["gaps"], plan.terms["gaps"])

# The next night: one coil has been rolled, and has left the order book.
first = plan.schedule.query("line == 'CM1'").head(1)
tonight = fls_opt.read(MILL, coils[(coils.coil != first.coil.iloc[0]) | (coils.process != "CM")])
night = fls_opt.solve(
    tonight,
    start=first.end.iloc[0].to_pydatetime(),
    start_from=plan,
    actuals=first[["coil", "process", "line", "start", "end"]],
    freeze_until=timedelta(hours=2),
    steady_for="12h",
    out="night",
    **QUICKLY,
)
assert (night.feasible, len(night.schedule), night.summary["changes"]["kept"]) == (True, 6, 1)
assert has(night.summary["since_last_plan"], "frozen late orders campaigns")
assert close(fls_opt.check("night", "night").cost, night.cost)

# A comparison.
both = fls_opt.compare(instance, {"ours": plan}, methods=["buckets"], time_limit=1, seed=1, workers=1, ranking="cost")
assert set(both.plans) == {"buckets", "ours"}
assert len(both.table) == 2
assert close(both.plans["ours"].cost, OPTIMUM)
assert both.bound is None or both.bound <= OPTIMUM + 1e-3

# Names in a matrix.
Path("named.csv").write_text(";a;b;c\na;0;1;9\nb;9;0;1\nc;9;9;0\n")
assert fls_opt.sequence("named.csv", method="heuristic", time_limit=0.1).names == ["a", "b", "c"]
