"""What an experiment is given, and what it gives."""

from typing import NamedTuple

import pandas as pd

from fls_opt.output.report.figures import Picture, new_figure, style

PANEL_INCHES = (5, 4)
DOT_OPACITY = 0.6


class Trial(NamedTuple):
    """The seeds, each of which draws an instance and a search, and the sizes of the instances."""

    seeds: range
    paper_scale: float = 1.0
    week_days: float = 7
    month_days: float = 30
    campaign_coils: int = 300


class Finding(NamedTuple):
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


class Outcome(NamedTuple):
    table: pd.DataFrame  # a row for each seed and variant
    figure: Picture
    findings: list[Finding]


def by_variant(table: pd.DataFrame, column: str) -> dict[object, pd.DataFrame]:
    """For each value of the column that the experiment changes, its rows by seed."""
    return {variant: rows.set_index("seed") for variant, rows in table.groupby(column)}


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
