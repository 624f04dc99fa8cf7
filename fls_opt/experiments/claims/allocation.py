"""The claims of the paper's section 3, on the instance of its experiment."""

from typing import Any

import numpy as np
import pandas as pd

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.allocation.passes import both_passes, downward, upward
from fls_instances.arrays import Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.generators.paper import paper_instance
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule, ends_in, timeline
from fls_instances.scoring.checker import check
from fls_instances.timing.windows import ready_times
from fls_opt.experiments.claims.trials import (
    ClaimVerdict,
    Experiment,
    Trial,
    by_variant,
    dots,
    engine_for,
    left_out,
    spread,
    unlimited,
    with_left_out,
)
from fls_opt.output.report.figures import Picture, draw_gantt, new_figure

GANTT_INCHES = (11, 10)
HAIRLINE = 0.25  # points


def figure8(trial: Trial) -> Experiment:
    """Changes which passes are run."""
    rows = []
    for seed in trial.seeds:
        instance = paper_instance(seed, trial.paper_scale)
        schedules = _three_schedules(instance, seed)
        for name, schedule in schedules.items():
            row = {"seed": seed, "schedule": name, "route_violations": len(_too_early(instance, schedule))}
            rows.append(row | idle_hours(instance, schedule) | left_out(instance, int((~schedule.placed).sum())))
        if seed == trial.seeds[0]:
            figure = _gantt_charts(instance, schedules)
    table = pd.DataFrame(rows)
    runs = by_variant(table, "schedule")
    findings = [_routes_are_repaired(runs), *_of_idling(runs)]
    return Experiment(table, figure, with_left_out(findings, table, "schedule", rival="downward only"))


def _three_schedules(instance: Instance, seed: int) -> dict[str, Schedule]:
    engine = engine_for(seed)
    wishes = upward(instance, engine, unlimited())
    return {
        "upward": wishes,
        "repaired": downward(instance, engine, unlimited(), wishes),
        "downward only": downward(instance, engine_for(seed), unlimited()),
    }


def _routes_are_repaired(runs: dict[object, pd.DataFrame]) -> ClaimVerdict:
    before, after = runs["upward"].route_violations, runs["repaired"].route_violations
    return ClaimVerdict(
        "Figure 8: the downward pass repairs the routes that the upward pass breaks",
        (before > 0) & (after == 0),
        f"Route violations: {spread(before)} upward, {spread(after)} after the downward pass.",
    )


def _of_idling(runs: dict[object, pd.DataFrame]) -> list[ClaimVerdict]:
    both, one = (runs[name].idle_CAL + runs[name].idle_EGL for name in ("repaired", "downward only"))
    return [
        ClaimVerdict(
            "Figure 8: with the downward pass alone, CAL has gaps",
            runs["downward only"].idle_CAL > 0,
            f"Idle hours on CAL: {spread(runs['downward only'].idle_CAL)}.",
        ),
        ClaimVerdict("Figure 8: with both passes, CAL and EGL have no gaps", both == 0, f"Idle hours: {spread(both)}."),
        ClaimVerdict(
            "Ours, and weaker: with the upward pass, CAL and EGL stand idle less",
            both < one,
            f"Idle hours: {spread(both)} with it, {spread(one)} without.",
        ),
    ]


def _too_early(instance: Instance, schedule: Schedule) -> Ints:
    """The operations that start before their coil has come."""
    return np.flatnonzero(schedule.placed & (schedule.start < ready_times(instance, schedule)))


def idle_hours(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """The pauses beyond the setups, by process."""
    idle = [0.0] * len(instance.plant.processes)
    for index, line in enumerate(instance.plant.lines):
        events = timeline(instance, schedule, index)
        setups = line.setup[events.type[:-1], events.type[1:]]
        pauses = events.start[1:] - events.end[:-1] - setups
        idle[line.process] += pauses[events.opens_campaign[1:]].sum() / HOUR
    return {f"idle_{process.name}": hours for process, hours in zip(instance.plant.processes, idle, strict=True)}


def _gantt_charts(instance: Instance, schedules: dict[str, Schedule]) -> Picture:
    figure, panels = new_figure(len(schedules), size=GANTT_INCHES, sharex=True)
    for axes, (name, schedule) in zip(panels, schedules.items(), strict=True):
        draw_gantt(axes, instance, schedule)
        _draw_violations(axes, instance, schedule)
        axes.set_title(f"{name}: {len(_too_early(instance, schedule))} route violations")
    return figure


def _draw_violations(axes: Any, instance: Instance, schedule: Schedule) -> None:
    """A line from the end of an operation to the next of its coil, where that starts too early."""
    later = _too_early(instance, schedule)
    earlier = instance.operations.before[later]
    days = [ends_in(instance, schedule)[earlier] / DAY, schedule.start[later] / DAY]
    axes.plot(days, [schedule.line[earlier], schedule.line[later]], color="black", linewidth=HAIRLINE)


def figure9(trial: Trial) -> Experiment:
    """Changes how campaigns are made: by the paper's allocation, or from capacity buckets."""
    rows = []
    for seed in trial.seeds:
        instance = paper_instance(seed, trial.paper_scale)
        allocated = both_passes(instance, engine_for(seed), unlimited())
        for name, schedule in {"paper": allocated, "buckets": bucket_schedule(instance)}.items():
            score = check(instance, schedule)
            figures = {"template": score.terms["template"], "cost": score.cost} | left_out(instance, score.unscheduled)
            rows.append({"seed": seed, "method": name} | figures)
    table = pd.DataFrame(rows)
    runs = by_variant(table, "method")
    finding = ClaimVerdict(
        "Figure 9: campaign allocation follows the templates better than capacity buckets do",
        runs["paper"].template < runs["buckets"].template,
        f"Template distance: {spread(runs['paper'].template)}, and {spread(runs['buckets'].template)} with buckets.",
    )
    return Experiment(
        table, dots(table, "method", "template"), with_left_out([finding], table, "method", rival="buckets")
    )
