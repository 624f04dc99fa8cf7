"""Matplotlib figures. They need no display, and leave pyplot's state alone."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from fls_instances.arrays import Floats
from fls_instances.clock import DAY, HOUR
from fls_instances.files.saving import save_file
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, lengths_in
from fls_opt.output.report.facts import (
    BLUE,
    COLOURS,
    ORANGE,
    VERMILION,
    CampaignFacts,
    Trace,
    campaign_facts,
    end_of,
    traces,
    weld_facts,
)
from fls_opt.results.tables import campaign_named, running_total

MARKERS = "osD^vPX"
DOTS_PER_INCH = 110
FORMATS = ("png", "pdf", "svg")
TRUE_TYPE = 42  # Matplotlib's number for the kind of font that publishers ask for
# In inches: a figure's width, the height of its labels, and that of each line or panel.
GANTT_WIDTH, GANTT_MARGIN, LINE_HEIGHT = 11, 1.2, 0.45
PROFILE_WIDTH, PROFILE_MARGIN, PANEL_HEIGHT = 9, 1, 1.7

# The bars of a Gantt chart. A height is a share of a line's.
CHANCE = {"height": 0.94, "facecolor": "0.93", "edgecolor": "0.4", "linewidth": 0.6}
DOWNTIME = {"height": 0.7, "facecolor": "white", "edgecolor": "0.4", "hatch": "////", "linewidth": 0}
SETUP = {"height": 0.3, "facecolor": "black"}
CAMPAIGN = {"height": 0.7, "edgecolor": "white", "linewidth": 0.4}
TYPE_NAME = {"ha": "center", "va": "center", "fontsize": 7}
POINT_NAME = {"xytext": (5, 5), "textcoords": "offset points", "fontsize": 8}
POINT_MARGIN = 0.12  # of an axis, which leaves room for those names
LETTERS_ACROSS = 90  # that fit into the chart's width
HALF_A_LINE = 0.5


class Picture(Figure):  # type: ignore[misc]
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        self.savefig(data, format="png", dpi=DOTS_PER_INCH)
        return data.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (8, 4.5), **shared: Any
) -> tuple[Picture, list[Any]]:
    """Returns a figure of this size in inches, and its panels row by row."""
    figure = Picture(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def save_figure(figure: Picture, path: Path) -> None:
    """Saves a figure in the format that the path's ending names."""
    data = io.BytesIO()
    with rc_context({"pdf.fonttype": TRUE_TYPE}):
        figure.savefig(data, format=path.suffix[1:], dpi=DOTS_PER_INCH)
    save_file(path, data.getvalue())


def save_figures(figure: Picture, path: Path) -> None:
    """Saves a figure in each format, under this path and the format's ending."""
    for ending in FORMATS:
        save_figure(figure, path.with_name(f"{path.name}.{ending}"))


def style(number: int) -> dict[str, str]:
    """Returns the colour and the marker for the series with this number."""
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def plain(text: str) -> str:
    """Escapes a user's text. Matplotlib would set what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def trade_off_figure(term: str, efficient: Any, steps: Any) -> Picture:
    """Returns a figure of a sweep's two tables: the efficient plans as a staircase, and the others as dots."""
    figure, (axes,) = new_figure()
    axes.step(efficient.amount, efficient.other_cost, where="post", label="not beaten on both counts", **style(0))
    beaten = steps[~steps.plan.isin(efficient.plan)]
    if len(beaten):
        axes.plot(beaten.amount, beaten.other_cost, "x", color="0.5", label="beaten")
    for row in efficient.itertuples():
        axes.annotate(row.plan, (row.amount, row.other_cost), **POINT_NAME)
    axes.set(xlabel=term.replace("_", " "), ylabel="cost" if term == "changeovers" else "the rest of the cost")
    axes.margins(POINT_MARGIN)
    axes.legend()
    return figure


def gantt_figure(instance: Instance, schedule: Schedule) -> Picture:
    """Returns a figure that holds only the Gantt chart."""
    height = GANTT_MARGIN + LINE_HEIGHT * len(instance.plant.lines)
    figure, (axes,) = new_figure(size=(GANTT_WIDTH, height))
    draw_gantt(axes, instance, schedule)
    return figure


def draw_gantt(axes: Any, instance: Instance, schedule: Schedule) -> None:
    """Draws the campaigns on every line. Downtimes are hatched, chances framed, and setups black."""
    lines = instance.plant.lines
    campaigns = campaign_facts(instance, schedule)
    end = end_of(campaigns)
    for index, line in enumerate(lines):
        _draw_line(axes, index, line, [campaign for campaign in campaigns if campaign.line == index])
    for campaign in campaigns:
        name = lines[campaign.line].types[campaign.type].name
        if campaign.end - campaign.start > end / LETTERS_ACROSS * len(name):
            middle = (campaign.start + campaign.end) / 2
            axes.text(middle / DAY, campaign.line, plain(name), **TYPE_NAME)
    axes.set_yticks(range(len(lines)), [plain(line.name) for line in lines])
    axes.set(xlim=(0, end / DAY), ylim=(len(lines) - HALF_A_LINE, -HALF_A_LINE), xlabel="days from the start")


def _draw_line(axes: Any, row: int, line: Line, campaigns: list[CampaignFacts]) -> None:
    """Draws one line's chances, downtimes, setups and campaigns, each on top of those before."""

    def bars(windows: Iterable[tuple[int, int]], height: Any, **look: Any) -> None:
        in_days = [(begin / DAY, (end - begin) / DAY) for begin, end in windows]
        axes.broken_barh(in_days, (row - height / 2, height), **look)

    bars([chance for chances in line.chances for chance in chances], **CHANCE)
    bars(line.downtimes, **DOWNTIME)
    bars([(campaign.start - campaign.setup, campaign.start) for campaign in campaigns], **SETUP)
    colours = [style(campaign.type)["color"] for campaign in campaigns]
    bars([(campaign.start, campaign.end) for campaign in campaigns], facecolors=colours, **CAMPAIGN)


def profile_figure(instance: Instance, schedule: Schedule, campaign: str) -> Picture:
    """Returns a figure of one campaign, with a panel for each column that a rule uses and that its coils have."""
    rows = campaign_named(instance, schedule, campaign)
    welds = weld_facts(instance, schedule)
    width, *others = (trace._replace(values=trace.values[rows]) for trace in traces(instance))
    shown = [trace for trace in (width, *others) if np.isfinite(trace.values).any()] or [width]
    height = PROFILE_MARGIN + PANEL_HEIGHT * len(shown)
    figure, panels = new_figure(len(shown), size=(PROFILE_WIDTH, height), sharex=True)
    edges = running_total(lengths_in(instance, schedule)[rows]) / HOUR
    forbidden = np.flatnonzero(welds.forbidden[rows])
    marked = np.flatnonzero(welds.edge_mark[rows])
    for axes, trace in zip(panels, shown, strict=True):
        heights = _draw_trace(axes, trace, edges)
        axes.plot(edges[forbidden], heights[forbidden], "X", color=VERMILION, label="forbidden weld")
        if trace is width:
            axes.plot(edges[marked], heights[marked], "^", color=ORANGE, label="edge mark")
    panels[0].set_title(plain(campaign))
    panels[0].legend()
    panels[-1].set_xlabel("hours into the campaign")
    return figure


def _draw_trace(axes: Any, trace: Trace, edges: Floats) -> Floats:
    """Draws a step for each coil, and returns the steps' heights. Text gets a level for each word that occurs."""
    heights = trace.values
    if trace.words:
        known = np.isfinite(heights)
        used = np.unique(heights[known])
        heights = np.where(known, np.searchsorted(used, heights), np.nan)
        axes.set_yticks(range(len(used)), [plain(trace.words[int(word)]) for word in used])
    axes.stairs(heights, edges, baseline=None, color=BLUE)
    axes.set_ylabel(plain(trace.label))
    return heights
