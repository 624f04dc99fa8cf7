"""Matplotlib figures. They need no display, and leave pyplot's state alone."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fls_instances.clock import DAY, HOUR
from fls_instances.files.saving import save_file
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule, lengths_in
from fls_opt.output.report.facts import COLOURS, campaign_facts, traces, weld_facts
from fls_opt.plans.tables import campaign_named

MARKERS = "osD^vPX"


class Picture(Figure):  # type: ignore[misc]
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        self.savefig(data := io.BytesIO(), format="png", dpi=110)
        return data.getvalue()


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (8, 4.5), **shared: Any
) -> tuple[Picture, list[Any]]:
    figure = Picture(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def save_figure(figure: Picture, path: Path) -> None:
    save_file(path, figure._repr_png_())


def style(number: int) -> dict[str, str]:
    return {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}


def plain(text: str) -> str:
    """Matplotlib would set what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def gantt_figure(instance: Instance, schedule: Schedule) -> Picture:
    figure, (axes,) = new_figure(size=(11, 1.2 + 0.45 * len(instance.plant.lines)))
    draw_gantt(axes, instance, schedule)
    return figure


def draw_gantt(axes: Any, instance: Instance, schedule: Schedule) -> None:
    """Downtimes are hatched, chances framed, and setups black."""
    campaigns, lines = campaign_facts(instance, schedule), instance.plant.lines
    end = max((own.end for own in campaigns), default=DAY)

    def bars(line: int, windows: Any, height: float, **look: Any) -> None:
        axes.broken_barh(
            [(begin / DAY, (until - begin) / DAY) for begin, until in windows],
            (line - height / 2, height),
            **look,
        )

    for index, line in enumerate(lines):
        own = [campaign for campaign in campaigns if campaign.line == index]
        bars(
            index,
            [chance for chances in line.chances for chance in chances],
            0.94,
            facecolor="0.93",
            edgecolor="0.4",
            linewidth=0.6,
        )
        bars(index, line.downtimes, 0.7, facecolor="white", edgecolor="0.4", hatch="////", linewidth=0)
        bars(index, [(each.start - each.setup, each.start) for each in own], 0.3, facecolor="black")
        colours = [style(each.type)["color"] for each in own]
        bars(
            index,
            [(each.start, each.end) for each in own],
            0.7,
            facecolors=colours,
            edgecolor="white",
            linewidth=0.4,
        )
        for each in own:
            if each.end - each.start > end / 90 * len(name := line.types[each.type].name):
                axes.text(
                    (each.start + each.end) / 2 / DAY,
                    index,
                    plain(name),
                    ha="center",
                    va="center",
                    fontsize=7,
                )
    axes.set_yticks(range(len(lines)), [plain(line.name) for line in lines])
    axes.set(xlim=(0, end / DAY), ylim=(len(lines) - 0.5, -0.5), xlabel="days from the start")


def profile_figure(instance: Instance, schedule: Schedule, campaign: str) -> Picture:
    rows, welds = campaign_named(instance, schedule, campaign), weld_facts(instance, schedule)
    width, *_ = every = traces(instance)
    shown = [trace for trace in every if np.isfinite(trace.values[rows]).any()] or [width]
    figure, panels = new_figure(len(shown), size=(9, 1 + 1.7 * len(shown)), sharex=True)
    edges = np.r_[0, np.cumsum(lengths_in(instance, schedule)[rows])] / HOUR
    for axes, trace in zip(panels, shown, strict=True):
        values = trace.values[rows]
        if trace.words:
            used = np.unique(values[np.isfinite(values)])
            values = np.where(np.isfinite(values), np.searchsorted(used, values), np.nan)
            axes.set_yticks(range(len(used)), [plain(trace.words[int(word)]) for word in used])
        axes.stairs(values, edges, baseline=None, color=COLOURS[0])
        marks = {"forbidden weld": (welds.forbidden[rows], "X", COLOURS[5])}
        marks |= {"edge mark": (welds.edge_mark[rows] > 0, "^", COLOURS[1])} if trace is width else {}
        for name, (marked, marker, colour) in marks.items():
            axes.plot(edges[:-1][marked], values[marked], marker, color=colour, label=name)
        axes.set_ylabel(plain(trace.label))
    panels[0].set_title(plain(campaign))
    panels[0].legend()
    panels[-1].set_xlabel("hours into the campaign")
    return figure
