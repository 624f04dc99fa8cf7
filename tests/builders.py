"""Small instances for tests, written out or drawn at random."""

import math
import os
import subprocess
import sys
import time
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_instances.budget import Budget
from fls_instances.files.order_book.operations import instance_from
from fls_instances.files.pins import read_pins, with_pins
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check
from fls_instances.timing.decoder import decode
from fls_instances.timing.horizon import decoded_again
from fls_opt.methods.options import Options
from fls_opt.methods.search import RunState, Search, Task
from fls_opt.solving.stages import run_stages

ROOT = Path(__file__).parents[1]
TINY, TWO_DAYS = ROOT / "instances/examples/tiny", ROOT / "instances/examples/two-days"
REAL_LINE = ROOT / "instances/examples/real-line"
SHARED = Path(os.environ.get("FLS_BENCHMARK_DATA", ROOT.parent / "shared"))
FLS = [sys.executable, "-m", "fls_opt"]

PATIENCE = 90  # seconds; far more than anything here needs, and far less than the runs' limits

needs_shared = pytest.mark.skipif(not (SHARED / "referee.py").exists(), reason="the benchmark data is absent")
seeds = st.integers(0, 2**32)


def one_line(coils, types=None, line=None, weights=None, **process):
    """A plant of one line. Each coil is a dict of columns; type A and 60 minutes unless it says otherwise."""
    document = {
        "format": 1,
        "weights": weights or {},
        "process": [{"name": "P", "types": types or {"A": {}, "B": {}}, **process}],
        "line": [{"name": "L", "process": "P", **(line or {})}],
    }
    rows = [{"coil": f"c{at}", "process": "P", "type": "A", "minutes": 60} | coil for at, coil in enumerate(coils)]
    return instance_from(document, rows, "test")


def pinned(instance, *rows):
    """Each pin is a dict of the columns of pins.csv, at process P unless it says otherwise."""
    table = pd.DataFrame([{"process": "P"} | row for row in rows])
    return with_pins(instance, list(read_pins(instance.plant, table, pytest.fail)))


def starting_at(*minutes):
    """On the first line. None leaves an operation out."""
    return Schedule(
        np.array([-1 if start is None else 0 for start in minutes], dtype=int),
        np.array([round((start or 0) * 60) for start in minutes], dtype=int),
    )


def random_instance(seed, coils=4, processes=2, unit=30, most_lines=2, own_rules=None, real_line=None):
    """Every rule turns up often, and unless asked, a mill's own do for half of the seeds.

    So do those of a real line, with pins, unless either kind is ruled out.
    All times are whole units, in minutes, except on a line that has a speed.
    """
    rng = np.random.default_rng(seed)

    def time(least, most):
        return unit * int(rng.integers(math.ceil(least / unit), max(math.ceil(least / unit), most // unit) + 1))

    def some(**options):
        return {name: value for name, value in options.items() if rng.random() < 0.6}

    def window():
        return {"from": (begin := time(0, 2400)), "to": begin + time(60, 900)}

    def shape():
        return some(
            width_mm=1000 + 40 * int(rng.integers(4)),
            thickness_mm=1 + int(rng.integers(3)) / 10,
            temperature_c=800 + 15 * int(rng.integers(4)),
            surface=str(rng.integers(2)),
        )

    def pairs(names, value):
        return some(default=value()) | {a: some(**{b: value() for b in names}) for a in names if rng.random() < 0.6}

    sections, lines, rows = [], [], []
    for name in "PQR"[:processes]:
        types = {
            kind: some(min_minutes=time(0, 400), max_minutes=time(400, 720), wide_to_narrow=True) for kind in "ABK"
        }
        types["K"]["chance"] = True
        rules = some(
            max_widening_mm=50,
            max_narrowing_mm=90,
            max_thickness_step_mm=0.1,
            max_temperature_step_c=40,
            furnace_c_per_minute=0.04,
        )
        tables = some(
            setup_minutes=pairs("ABK", lambda: time(0, 360)),
            template=pairs([*"ABK", "downtime"], lambda: int(rng.integers(9))),
        )
        sections.append({"name": name, "types": types, "rules": rules, "lead_minutes": time(0, 360), **tables})
        for number in range(rng.integers(1, most_lines + 1)):
            previous = {
                "type": str(rng.choice([*"ABK"])),
                **some(end=time(0, 720) - time(0, 360), minutes=time(0, 900)),
                **shape(),
            }
            chances = [{"type": "K", **window()} for _ in range(rng.integers(3))]
            downtimes = [window() for _ in range(rng.integers(1, 3))]
            lines.append(
                {
                    "name": f"{name}{number}",
                    "process": name,
                    "chances": chances,
                    **some(previous=previous, downtimes=downtimes),
                }
            )
    for coil in range(coils):
        for name in [name for name in "PQR"[:processes] if rng.random() < 0.8] or "P":
            row = {
                "coil": f"c{coil}",
                "process": name,
                "type": str(rng.choice([*"AAABBK"])),
                "minutes": time(30, 400),
            }
            dates = some(
                release=time(0, 1500),
                due=time(0, 2400),
                priority=int(rng.integers(6)),
                temperature_tolerance_c=5,
            )
            rows.append(row | dates | shape() | ({"lines": f"{name}0"} if rng.random() < 0.3 else {}))
    rng = np.random.default_rng([seed, 1])
    if rng.random() < 0.5 if own_rules is None else own_rules:
        add_own_rules(rng, sections, lines, rows, time)
    rng = np.random.default_rng([seed, 2])
    pins = []
    if own_rules is not False and rng.random() < 0.5 if real_line is None else real_line:
        add_real_line(rng, sections, lines, rows, time)
        pins = random_pins(rng, lines, rows, time)
    instance = instance_from({"format": 1, "process": sections, "line": lines}, rows, "random")
    return pinned(instance, *pins) if pins else instance


def add_real_line(rng, sections, lines, rows, time):
    def some(chance=0.6, **options):
        return {name: value for name, value in options.items() if rng.random() < chance}

    def total(*limits):
        size, column = (25, {"column": "tonnes"}) if rng.random() < 0.6 else (1, {})
        chosen = {name: size * (1 + (name == "max" and "min" in limits)) for name in limits}
        return [{**column, **chosen, "cost": 60 / size, "days": int(rng.integers(1, 4)), **some(0.3, types=["A", "K"])}]

    def daily():
        return total(*[["min"], ["max"], ["min", "max"]][rng.integers(3)])

    for section in sections:
        section |= some(0.75, threaded=True, dummy_minutes=time(30, 90)) | some(0.4, daily=daily(), yard=total("max"))
    for line in lines:
        line |= some(0.15, threaded=bool(rng.integers(2)), dummy_minutes=time(30, 60), daily=daily())
        if rng.random() < 0.25:
            endless = {"from": (begin := time(0, 1440)), "to": begin + time(60, 360), "every_days": 2}
            line["downtimes"] = [*line.get("downtimes", []), endless]
    for row in rows:
        row["tonnes"] = row.get("tonnes") or (10, 15, 27.5)[rng.integers(3)]
        row["arrived"] = row.get("release", 0) - time(0, 1500) if rng.random() < 0.3 else ""


def random_pins(rng, lines, rows, time):
    pins = []
    for row in rows:
        if rng.random() < 0.25:
            names = [line["name"] for line in lines if line["process"] == row["process"]]
            others = [other["coil"] for other in rows if other["process"] == row["process"] and other is not row]
            asked = {"line": str(rng.choice(names)), "from": time(0, 1500), "to": time(1500, 3600)}
            asked |= {"after": str(rng.choice(others))} if others else {}
            asked = {name: value for name, value in asked.items() if rng.random() < 0.5}
            pins.append({"coil": row["coil"], "process": row["process"], **asked})
    return pins


def add_own_rules(rng, sections, lines, rows, time):
    def some(**options):
        return {name: value for name, value in options.items() if rng.random() < 0.6}

    def one_of(*options):
        return options[rng.integers(len(options))]

    def cells():
        return some(grade=one_of(*"uvw"), zinc=one_of(0, 80, 100, 140), tonnes=one_of(10, 15, 27.5))

    def types():
        return some(types=one_of(["A"], ["A", "K"], ["B"]))

    def rules():
        steps = {"max_up": one_of(0, 30, "25%")} | some(max_down=one_of(0, 50, "30%"))
        prices = some(default=one_of(3, "forbidden"), u={"v": one_of(0, 7), "w": "forbidden"}, w=some(w=2, u=0.5))
        welds = [{"column": "zinc", **steps}, {"column": "grade", "cost": prices}]
        welds += [{"column": "thickness_mm", "max_down": "10%"}, {"column": "zinc", "cost": {"80": {"100": 4}}}]
        limits = [
            {
                "column": column,
                "cost": 3,
                **types(),
                **one_of({"min": size}, {"max": size}, {"min": size, "max": 2 * size}),
            }
            for column, size in (("tonnes", 25), ("zinc", 150))
        ]
        window = one_of(
            {"from_minutes": time(30, 360)}, {"to_minutes": time(360, 720)} | some(from_minutes=time(0, 360))
        )
        places = [{"column": "grade", "value": word, "cost": 40, **types(), **window} for word in "uv"]
        lists = some(weld=welds, limit=limits, place=places)
        return {key: [rule for rule in own if rng.random() < 0.7] for key, own in lists.items()}

    for section in sections:
        section |= rules() | some(max_wait_minutes=time(0, 720))
        section["rules"] |= {"max_widening_mm": 0} if rng.random() < 0.2 else {}
    for line in lines:
        line |= (rules() if rng.random() < 0.3 else {}) | some(speed=one_of(0.5, 1.3, {"default": 2, "B": 0.8}))
        if "previous" in line:
            line["previous"]["columns"] = cells()
        for downtime in line.get("downtimes", [])[:1]:
            downtime |= one_of({}, {"every_days": one_of(1, 2), "times": 2})
    for row in rows:
        row |= dict.fromkeys(["grade", "zinc", "tonnes"], "") | cells()
        row.setdefault("thickness_mm", "")


def faults(instance, schedule):
    """The hard rules that a stage's plan breaks. Where it may leave them to the decoder, that has its turn first."""
    if instance.plant.needs_decoder:
        schedule = decoded_again(instance, schedule, decode)
    return check(instance, schedule).broken


def rows_of_campaigns(instance, schedule):
    """Each line's types in their order. A type is listed once where only a pause or a downtime parts it."""
    lines = range(len(instance.plant.lines))
    return [[kind for kind, _ in groupby(instance.operations.type[schedule.on(line)].tolist())] for line in lines]


def run_here(instance, method="hybrid", work=0.1, start=None, **options):
    """A method's stages in this process, which is quicker than a worker. Returns the final state."""
    state = RunState()
    run_stages(lambda _: None, Task(instance, Options(method, None, work, **options), start), state, math.inf)
    assert not [stage["failure"] for stage in state.stages if "failure" in stage]
    return state


def proved(instance, prove, ranking="cost"):
    """From a poor start, so that the model has to find the optimum itself."""
    search = Search(Task(instance, Options(ranking=ranking)), RunState())
    search.offer(bucket_schedule(search.instance))
    if len(search.instance):
        prove(search, Budget(120))
        assert search.state.optimal
    return search


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def fls(*arguments, status=0, **options):
    done = subprocess.run([*FLS, *map(str, arguments)], capture_output=True, text=True, check=False, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


BARE, PLAIN, ANY = SHOP_KINDS = "bare", "plain", "any"


def shop_instance(seed, coils, processes, lines, kind, one_route=False):
    """Draws a hybrid flow shop with lines of this kind."""
    rng, types = np.random.default_rng(seed), "ABC"
    names = [f"P{number}" for number in range(processes)]

    def pairs():
        return {one: {other: int(rng.integers(40)) for other in types if other != one} for one in types}

    def process(name):
        sizes = {"min_minutes": 90, "max_minutes": 150} if kind == ANY else {}
        changeovers = {} if kind == BARE else {"setup_minutes": pairs(), "template": pairs()}
        return {"name": name, "lead_minutes": int(rng.integers(20)), "types": dict.fromkeys(types, sizes)} | changeovers

    def line(name, number):
        down = {"downtimes": [{"from": 100, "to": 160}]} if kind == ANY else {}
        previous = {"previous": {"type": "B", "end": int(rng.integers(50))}} if rng.random() < 0.5 else {}
        return {"name": f"{name}-{number}", "process": name, "speed": 1 + number / 2} | down | previous

    def row(coil, name):
        given = {"coil": f"c{coil}", "process": name, "type": types[rng.integers(3)]}
        given |= {"minutes": int(rng.integers(1, 100)), "priority": int(rng.integers(1, 5))}
        if name == names[0] or (not one_route and rng.random() < 0.2):
            given["release"] = int(rng.integers(25 * coils) * rng.integers(2))
        if name == names[-1] or (not one_route and rng.random() < 0.2):
            given["due"] = given.get("release", 0) + int(rng.integers(20 * coils))
        if not one_route and rng.random() < 0.2:
            given["lines"] = f"{name}-{rng.integers(lines)}"
        return given

    document = {
        "format": 1,
        "weights": {"tardiness": 60, "template": 1, "gaps": 10 * (kind == ANY)},
        "process": [process(name) for name in names],
        "line": [line(name, number) for name in names for number in range(lines)],
    }
    visits = [(coil, name) for coil in range(coils) for name in names if one_route or coil < 2 or rng.random() < 0.8]
    return instance_from(document, [row(*visit) for visit in visits], "shop")
