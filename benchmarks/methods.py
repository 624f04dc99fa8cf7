"""The paper's method, CP-SAT allocation and the hybrid at equal times, with the bound: one figure and one table.

python benchmarks/methods.py --out methods
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import AutoLocator, LogLocator, NullLocator, StrMethodFormatter

import fls_opt
from fls_opt.methods.options import Options, cores
from fls_opt.methods.search import RunState, Task
from fls_opt.output.report.figures import Picture, new_figure, save_figure, style
from fls_opt.solving.run import run
from fls_opt.solving.supervisor import Observer

INSTANCES = {"paper-1160": "the paper's experiment", "mill-22463": "a synthetic month"}
METHODS = {"hybrid": "hybrid", "paper": "the paper's method", "cpsat": "CP-SAT allocation"}
MOMENTS = 400  # at which the best cost so far is read off, evenly spaced on the figure's axis
FIRST_SHARE = 0.015  # of the time limit, where that axis begins
PAST_THE_END = 1.15  # times the limit, where it ends, so that a last gain can be seen
FIGURE_INCHES = (11, 4.2)
BAND_OPACITY = 0.2
WIDE_RANGE = 5  # times the bound; costs that go above that get a logarithmic axis
ROUND_FACTORS = (1, 2, 5)  # times a power of ten: the costs that get a label there


class Recorder(Observer):
    """Notes each new best plan of a run, as the checker has scored it."""

    def __init__(self) -> None:
        self.plans: dict[float, dict[str, float]] = {}  # by the second at which it was found

    def update(self, state: RunState) -> None:
        if score := state.score:
            seconds, _cost, _stage = state.history[-1]
            figures = {"cost": score.cost, "forbidden": score.terms["forbidden"], "unscheduled": score.unscheduled}
            self.plans[seconds] = {"seconds": seconds} | figures


def plans_found(instance: fls_opt.Instance, seconds: float, seeds: int) -> pd.DataFrame:
    """A row for each new best plan of each method and seed. The runs take turns, and so does the bound."""
    bound = fls_opt.bound(instance, time_limit=seconds).bound
    rows = []
    for method in METHODS:
        for seed in range(seeds):
            recorder = Recorder()
            options = Options(method, time_limit=seconds, seed=seed, workers=cores(), bound=False)
            run(Task(instance, options), observer=recorder)
            rows += [{"method": method, "seed": seed, "bound": bound} | plan for plan in recorder.plans.values()]
            print(rows[-1], flush=True)
    return pd.DataFrame(rows)


def costs_at(moments: np.ndarray, plans: pd.DataFrame) -> np.ndarray:
    """One run's cost at each moment. It is infinite while operations are left out, since those would flatter it."""
    whole = plans[plans.unscheduled == 0]
    return np.r_[np.inf, whole.cost][np.searchsorted(whole.seconds, moments, side="right")]


def draw(axes: Axes, plans: pd.DataFrame, seconds: float) -> None:
    """For each method, a line through the medians over the seeds, and a band from the least to the most."""
    moments = np.geomspace(FIRST_SHARE * seconds, seconds, MOMENTS)
    for number, (method, label) in enumerate(METHODS.items()):
        runs = plans[plans.method == method].groupby("seed")
        costs = np.array([costs_at(moments, found) for _seed, found in runs])
        look = style(number)
        axes.plot(moments, np.median(costs, axis=0), markevery=[-1], label=label, **look)
        least, most = costs.min(axis=0), costs.max(axis=0)
        axes.fill_between(moments, least, most, color=look["color"], alpha=BAND_OPACITY, linewidth=0)
    axes.axhline(plans.bound.min(), color="black", linestyle=":", label="lower bound")
    axes.set(xscale="log", xlim=(moments[0], PAST_THE_END * seconds), xlabel="seconds")
    label_axes(axes, is_wide=plans.cost.max() > WIDE_RANGE * plans.bound.min())


def label_axes(axes: Axes, is_wide: bool) -> None:
    """Gives both axes plain numbers."""
    axes.xaxis.set_major_locator(LogLocator(subs=ROUND_FACTORS))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set_yscale("log" if is_wide else "linear")
    axes.yaxis.set_major_locator(LogLocator(subs=ROUND_FACTORS) if is_wide else AutoLocator())
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())


def figure_of(plans: pd.DataFrame, seconds: float) -> Picture:
    """A panel for each instance."""
    figure, panels = new_figure(columns=plans.instance.nunique(), size=FIGURE_INCHES)
    for axes, (name, own) in zip(panels, plans.groupby("instance", sort=False), strict=True):
        draw(axes, own, seconds)
        axes.set_title(name)
    panels[0].set_ylabel("cost of the best plan so far")
    panels[0].legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("methods"))
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    tables = []
    for name, about in INSTANCES.items():
        table = plans_found(fls_opt.generate(name), arguments.seconds, arguments.seeds)
        tables.append(table.assign(instance=f"{name}: {about}"))
    plans = pd.concat(tables)
    arguments.out.mkdir(parents=True, exist_ok=True)
    plans.to_csv(arguments.out / "plans.csv", index=False)
    save_figure(figure_of(plans, arguments.seconds), arguments.out / "methods.png")


if __name__ == "__main__":
    main()
