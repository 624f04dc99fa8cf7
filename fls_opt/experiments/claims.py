"""The paper's claims, each as an experiment on synthetic instances. A verdict follows from the measurements."""

import time
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.engine import EngineSettings, cluster
from fls_heuristics.allocation.passes import downward, upward
from fls_heuristics.sequencing.campaigns import paper_engine, sequence_campaigns
from fls_instances.budget import Budget
from fls_instances.checker import Score, check
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.paper import paper_instance
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule, ends_in, timeline
from fls_instances.windows import earliest_starts, latest_ends, ready_times
from fls_opt.methods.paper import allocate, horizontal_engine
from fls_opt.output.report.figures import Picture, draw_gantt, new_figure, style

RADIUS_FACTORS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
COILS = 300  # in the campaign that is sequenced
SAME_QUALITY = 1.02  # the most by which a cost may be multiplied
CLEARLY = 1.5  # slower: a smaller factor is within the noise of such short runs


class Trial(NamedTuple):
    seeds: range
    seconds: float  # for allocating the paper's instance; larger ones get a multiple


class Finding(NamedTuple):
    claim: str
    holds: bool
    evidence: str
    table: pd.DataFrame
    figure: Picture


def figure8(trial: Trial) -> Finding:
    rows, (figure, panels) = [], new_figure(3, size=(11, 10), sharex=True)
    for seed in trial.seeds:
        instance, engine = (
            paper_instance(seed),
            horizontal_engine(EngineSettings(), np.random.default_rng(seed)),
        )
        up = upward(instance, engine, Budget(trial.seconds / 2))
        schedules = {
            "upward": up,
            "repaired": downward(instance, engine, Budget(trial.seconds / 2), up),
            "downward only": downward(instance, engine, Budget(trial.seconds)),
        }
        for axes, (name, schedule) in zip(panels, schedules.items(), strict=True):
            early = np.flatnonzero(schedule.placed & (schedule.start < ready_times(instance, schedule)))
            rows.append(
                {"seed": seed, "schedule": name, "route_violations": len(early)} | idle_hours(instance, schedule)
            )
            if seed == trial.seeds[0]:
                draw_gantt(axes, instance, schedule)
                before = instance.operations.before[early]
                ends = ends_in(instance, schedule)[before]
                axes.plot(
                    [ends / DAY, schedule.start[early] / DAY],
                    [schedule.line[before], schedule.line[early]],
                    color="black",
                    linewidth=0.25,
                )
                axes.set_title(f"{name}: {len(early)} route violations")
    median = (table := pd.DataFrame(rows)).groupby("schedule").median()
    violations, idle = median.route_violations, median.idle_CAL
    return Finding(
        "Figure 8: the downward pass repairs the upward one's routes, and without the upward pass CAL stands idle.",
        violations["upward"] > 0 == violations["repaired"] and idle["repaired"] < idle["downward only"],
        f"{violations['upward']:.0f} route violations upward and {violations['repaired']:.0f} after repair; "
        f"CAL idles {idle['repaired']:.0f} h with both passes and {idle['downward only']:.0f} h downward only.",
        table, figure,
    )  # fmt: skip


def idle_hours(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """Pauses beyond the setups, by process."""
    idle = {f"idle_{process.name}": 0.0 for process in instance.plant.processes}
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        pauses = events.start[1:] - events.end[:-1] - line.setup[events.type[:-1], events.type[1:]]
        idle[f"idle_{instance.plant.processes[line.process].name}"] += pauses[events.opens_campaign[1:]].sum() / HOUR
    return idle


def figure9(trial: Trial) -> Finding:
    rows = []
    for seed in trial.seeds:
        instance = paper_instance(seed)
        for name, schedule in {
            "paper": _allocated(instance, EngineSettings(), trial.seconds, seed),
            "buckets": bucket_schedule(instance),
        }.items():
            score = check(instance, schedule)
            rows.append(
                {
                    "seed": seed,
                    "method": name,
                    "template": score.terms["template"],
                    "cost": score.cost,
                    "unscheduled": score.unscheduled,
                }
            )
    template = (table := pd.DataFrame(rows)).groupby("method").template.median()
    return Finding(
        "Figure 9: campaign allocation follows the templates better than capacity buckets do.",
        template["paper"] < template["buckets"],
        f"the template distance is {template['paper']:,.0f}, against {template['buckets']:,.0f} with buckets.",
        table, _dots(table, "method", "template"),
    )  # fmt: skip


def figure16(trial: Trial) -> Finding:
    rows = [
        {"seed": seed, "radius_factor": factor} | _sequenced(*campaign, seed, factor)
        for seed in trial.seeds
        for campaign in [_one_campaign(seed, "CGL")]
        for factor in RADIUS_FACTORS
    ]
    median = (table := pd.DataFrame(rows)).groupby("radius_factor").median()
    small, large = median.iloc[0], median.iloc[-1]
    return Finding(
        "Figure 16: a smaller search radius trades the sequence's quality for time.",
        CLEARLY * small.seconds < large.seconds and small.cost > large.cost,
        f"from a factor of {RADIUS_FACTORS[0]} to {RADIUS_FACTORS[-1]}, "
        f"time goes from {small.seconds:.3f} s to {large.seconds:.3f} s "
        f"and cost from {small.cost:,.1f} to {large.cost:,.1f}.",
        table, _dots(table, "radius_factor", "seconds", "cost"),
    )  # fmt: skip


def two_stage(trial: Trial) -> Finding:
    rows = [
        {"seed": seed, "evaluation": name} | _sequenced(*campaign, seed, staged=staged)
        for seed in trial.seeds
        for campaign in [_one_campaign(seed, "CAL")]
        for name, staged in (("two stages", True), ("exact only", False))
    ]
    by_seed = (table := pd.DataFrame(rows)).pivot(index="seed", columns="evaluation")
    faster = (by_seed.seconds["exact only"] / by_seed.seconds["two stages"]).median()
    dearer = (by_seed.cost["two stages"] / by_seed.cost["exact only"]).median()
    return Finding(
        "The two-stage evaluation makes the sequencer 15 to 50 times faster, at no loss in quality.",
        faster >= 15 and dearer <= SAME_QUALITY,
        f"it is {faster:,.0f} times faster on {COILS} annealing coils, "
        f"and its sequences cost {dearer:.2f} times as much.",
        table, _dots(table, "evaluation", "seconds", "cost"),
    )  # fmt: skip


def clustering(trial: Trial) -> Finding:
    rows, full = [], EngineSettings()
    for seed, outliers, performance in product(trial.seeds, (True, False), (True, False)):
        instance = mill_instance(seed, 7)
        settings = replace(
            full,
            outliers=full.outliers if outliers else None,
            performance=full.performance if performance else None,
        )
        windowed = instance.changed(release=earliest_starts(instance) % NEVER, due=latest_ends(instance))
        score, seconds = _one_pass(instance, settings, trial.seconds, seed)
        name = {(1, 1): "both", (1, 0): "outlier", (0, 1): "performance", (0, 0): "neither"}[outliers, performance]
        figures = {
            "clusters": len(cluster(windowed, settings)),
            "forbidden": score.terms["forbidden"],
            "cost": score.cost,
        }
        rows.append({"seed": seed, "clustering": name, "seconds": seconds} | figures)
    median = (table := pd.DataFrame(rows)).groupby("clustering").median()
    forbidden, size = median.forbidden, median.clusters
    return Finding(
        "Outlier clustering makes campaigns sequenceable, and performance clustering shrinks the problem.",
        forbidden["both"] == 0 < forbidden["performance"] and size["both"] < size["outlier"],
        f"a week has {forbidden['both']:.0f} forbidden welds with outlier clustering "
        f"and {forbidden['performance']:.0f} without; "
        f"it has {size['both']:,.0f} clusters with performance clustering and {size['outlier']:,.0f} without.",
        table, _dots(table, "clustering", "forbidden", "clusters"),
    )  # fmt: skip


def scale(trial: Trial) -> Finding:
    rows = []
    for seed in trial.seeds:
        score, seconds = _one_pass(mill_instance(seed, 30), EngineSettings(), 4 * trial.seconds, seed)
        rows.append(
            {
                "seed": seed,
                "task": "a month",
                "operations": score.operations,
                "seconds": seconds,
                "cost": score.cost,
                "valid": score.feasible,
            }
        )
        rows.append(
            {"seed": seed, "task": "a campaign", "operations": COILS, "valid": True}
            | _sequenced(*_one_campaign(seed, "CGL"), seed)
        )
    slowest = (table := pd.DataFrame(rows)).groupby("task").max()
    return Finding(
        "20 to 25 thousand coils are scheduled within an hour, and a few hundred are sequenced within a minute.",
        table.valid.all() and slowest.seconds["a month"] < HOUR and slowest.seconds["a campaign"] < 60,
        f"at the slowest, up to {slowest.operations['a month']:,} operations take {slowest.seconds['a month']:.0f} s, "
        f"and {COILS} coils {slowest.seconds['a campaign']:.2f} s.",
        table, _dots(table, "task", "seconds"),
    )  # fmt: skip


def _allocated(instance: Instance, settings: EngineSettings, seconds: float, seed: int) -> Schedule:
    return allocate(instance, horizontal_engine(settings, np.random.default_rng(seed)), Budget(seconds))


def _one_pass(instance: Instance, settings: EngineSettings, seconds: float, seed: int) -> tuple[Score, float]:
    began, schedule = time.monotonic(), _allocated(instance, settings, seconds, seed)
    schedule = sequence_campaigns(instance, schedule, paper_engine(1.0), Budget(HOUR), np.random.default_rng(seed), 1)
    return check(instance, schedule), time.monotonic() - began


def _one_campaign(seed: int, process: str) -> tuple[Instance, Schedule]:
    """The first coils of a process's commonest type, all ready, alone on a line that has no limit on size."""
    mill = mill_instance(seed, 10)
    index = [own.name for own in mill.plant.processes].index(process)
    rows = max((rows for rows in mill.by_type() if mill.operations.process[rows[0]] == index), key=len)[:COILS]
    line = replace(mill.plant.lines[mill.plant.lines_of(index)[0]], previous=None, downtimes=())
    plant = replace(mill.plant, lines=(line,), weights=mill.plant.weights._replace(long=0))
    alone = replace(mill.take(rows).changed(allowed=np.ones((len(rows), 1), dtype=bool), release=0 * rows), plant=plant)
    return alone, Schedule(0 * rows, np.cumsum(alone.operations.length) - alone.operations.length)


def _sequenced(
    instance: Instance, schedule: Schedule, seed: int, factor: float = 1.0, staged: bool = True
) -> dict[str, float]:
    """The fastest of up to three equal runs, since the first may load the kernels."""
    times: list[float] = []
    while len(times) < 3 and (len(times) < 2 or min(times) < 0.5):
        began = time.monotonic()
        found = sequence_campaigns(
            instance, schedule, paper_engine(factor, staged), Budget(HOUR), np.random.default_rng(seed), 1
        )
        times.append(time.monotonic() - began)
    return {"seconds": min(times), "cost": check(instance, found).cost}


def _dots(table: pd.DataFrame, by: str, *measures: str) -> Picture:
    """A dot for each seed, and a line through the medians."""
    figure, panels = new_figure(1, len(measures), (5 * len(measures), 4))
    for axes, measure in zip(panels, measures, strict=True):
        median = table.groupby(by, sort=False)[measure].median()
        axes.plot(table[by].astype(str), table[measure], linestyle="", alpha=0.6, label="a seed", **style(0))
        axes.plot(median.index.astype(str), median, label="median", **style(1))
        axes.set(xlabel=by.replace("_", " "), ylabel=measure, ylim=(0, None))
    panels[0].legend()
    return figure


CLAIMS: dict[str, Callable[[Trial], Finding]] = {
    claim.__name__.replace("_", "-"): claim for claim in (figure8, figure9, figure16, two_stage, clustering, scale)
}
