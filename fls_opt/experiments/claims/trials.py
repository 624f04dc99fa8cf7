"""What an experiment is given and what it gives, and the runs of the paper's method that it is made of.

Such a run ends at a local optimum, so only its time depends on the machine.
"""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fls_heuristics.allocation.passes import Engine, both_passes
from fls_heuristics.sequencing.campaigns import paper_engine, sequence_campaigns
from fls_instances.budget import Budget
from fls_instances.clock import DAY
from fls_instances.generators.mill import mill_instance
from fls_instances.model.downtimes import Calendar
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import Score, check
from fls_instances.timing.windows import impossible_count
from fls_opt.methods import paper
from fls_opt.methods.options import Settings
from fls_opt.output.report.figures import Picture, new_figure, style

PANEL_INCHES = (5, 4)
DOT_OPACITY = 0.6

DEFAULTS = Settings()
AMPLE_SECONDS = 1000 * DAY  # of work; even a small share of it never ends a search
CAMPAIGN_DAYS = 10  # of a synthetic mill, in which the commonest type of any process has over 300 coils
MOST_TIMINGS = 5  # of a short run, of which the fastest counts
ENOUGH_SECONDS = 0.5  # spent on timing one run


class Trial(NamedTuple):
    """The seeds, each of which draws an instance and a search, and the sizes of the instances."""

    seeds: range
    paper_scale: float = 1.0
    week_days: float = 7
    month_days: float = 30
    campaign_coils: int = 300


class ClaimVerdict(NamedTuple):
    """One claim, whether it held for each seed, and the measurements in words."""

    claim: str
    by_seed: pd.Series
    evidence: str

    @property
    def holds(self) -> bool:
        """Whether it held for more than half of the seeds."""
        return bool(2 * self.by_seed.sum() > len(self.by_seed))

    @property
    def verdict(self) -> str:
        """The verdict in words, with the number of seeds that bear the claim out."""
        word = "Holds" if self.holds else "Does not hold"
        return f"{word} (true for {self.by_seed.sum()} of {len(self.by_seed)} seeds)"


class Experiment(NamedTuple):
    table: pd.DataFrame  # a row for each seed and variant
    figure: Picture
    findings: list[ClaimVerdict]


def by_variant(table: pd.DataFrame, column: str) -> dict[object, pd.DataFrame]:
    """For each value of the column that the experiment changes, its rows by seed."""
    return {variant: rows.set_index("seed") for variant, rows in table.groupby(column)}


def with_left_out(
    findings: list[ClaimVerdict], table: pd.DataFrame, column: str, rival: str = ""
) -> list[ClaimVerdict]:
    """Adds where operations were left out.

    Less work flatters any figure. So such a seed bears out no claim, unless it is the `rival` that is flattered.
    """
    short = table[(table.unscheduled > table.impossible) & (table[column] != rival)]
    counts = table.groupby(column, sort=False).unscheduled
    where = [f"{spread(own)} by `{variant}`" for variant, own in counts if own.any()]
    remark = f"Operations left out: {'; '.join(where)}." if where else "No operation was left out."
    return [
        ClaimVerdict(each.claim, each.by_seed & ~each.by_seed.index.isin(short.seed), f"{each.evidence} {remark}")
        for each in findings
    ]


def left_out(instance: Instance, unscheduled: int) -> dict[str, int]:
    """The columns that `with_left_out` reads."""
    return {"unscheduled": unscheduled, "impossible": impossible_count(instance)}


def spread(values: pd.Series, decimals: int = 0) -> str:
    """The median over the seeds, and the range where they differ."""
    figures = values.agg(["median", "min", "max"])
    median, least, most = (f"{figure:,.{decimals}f}" for figure in figures)
    return median if least == most else f"{median} ({least} to {most})"


def dots(table: pd.DataFrame, column: str, *measures: str) -> Picture:
    """A panel for each measure against the column: a dot for each seed, and a line through the medians."""
    width, height = PANEL_INCHES
    figure, panels = new_figure(1, len(measures), (width * len(measures), height))
    for axes, measure in zip(panels, measures, strict=True):
        median = table.groupby(column, sort=False)[measure].median()
        axes.plot(
            table[column].astype(str), table[measure], linestyle="", alpha=DOT_OPACITY, label="a seed", **style(0)
        )
        axes.plot(median.index.astype(str), median, label="median", **style(1))
        axes.set(xlabel=column.replace("_", " "), ylabel=measure, ylim=(0, None))
    panels[0].legend()
    return figure


class Timed(NamedTuple):
    score: Score
    seconds: float


def unlimited() -> Budget:
    """A budget that lets every search converge."""
    return Budget(AMPLE_SECONDS, counted=True)


def engine_for(seed: int, settings: Settings = DEFAULTS) -> Engine:
    """The horizontal engine of `--method paper`."""
    return paper.horizontal_engine(paper.engine_settings(settings), np.random.default_rng(seed))


def whole_method(instance: Instance, seed: int, settings: Settings = DEFAULTS) -> Timed:
    """Both passes and the sequencer, once."""
    began = time.perf_counter()
    allocated = both_passes(instance, engine_for(seed, settings), unlimited())
    schedule = paper.sequenced(instance, allocated, settings, unlimited(), np.random.default_rng(seed), workers=1)
    seconds = time.perf_counter() - began
    return Timed(check(instance, schedule), seconds)


def one_campaign(seed: int, process: str, coils: int) -> Instance:
    """The first coils of a process's commonest type, all ready, alone on a line that has no limit on size."""
    mill = mill_instance(seed, CAMPAIGN_DAYS)
    index = [each.name for each in mill.plant.processes].index(process)
    types_there = [rows for rows in mill.by_type() if mill.operations.process[rows[0]] == index]
    rows = max(types_there, key=len)[:coils]
    line = replace(mill.plant.lines[mill.plant.lines_of(index)[0]], previous=None, calendar=Calendar())
    plant = replace(mill.plant, lines=(line,), weights=mill.plant.weights._replace(long=0))
    ready = mill.take(rows).changed(allowed=np.ones((len(rows), 1), dtype=bool), release=np.zeros_like(rows))
    return replace(ready, plant=plant)


def sequencer_alone(campaign: Instance, seed: int, settings: Settings = DEFAULTS) -> Timed:
    """Sequence one campaign. A short run is timed several times, since a single timing is mostly noise."""
    lengths = campaign.operations.length
    unordered = Schedule(np.zeros_like(lengths), np.cumsum(lengths) - lengths)
    engine = paper_engine(settings.radius_factor, settings.two_stage)  # restarts would blur its time
    timings: list[float] = []
    while len(timings) < MOST_TIMINGS and sum(timings) < ENOUGH_SECONDS:
        began = time.perf_counter()
        schedule = sequence_campaigns(campaign, unordered, engine, unlimited(), np.random.default_rng(seed), workers=1)
        timings.append(time.perf_counter() - began)
    return Timed(check(campaign, schedule), min(timings))
