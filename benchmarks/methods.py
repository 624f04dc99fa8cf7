"""The paper's method, CP-SAT allocation and the hybrid at equal times, with the bound: one figure and one table.

python benchmarks/methods.py --out methods
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

import fls_opt
from fls_opt.output.report.figures import Picture, new_figure, save_figure, style

METHODS = {"hybrid": "hybrid", "paper": "the paper's method", "cpsat": "CP-SAT allocation"}
MOMENTS = 400  # at which the best cost so far is read off, evenly spaced on the figure's axis
FIRST_SHARE = 0.01  # of the time limit, where that axis begins
FIGURE_INCHES = (11, 4.2)
BAND_OPACITY = 0.2
ROUND_FACTORS = (1, 1.5, 2, 3, 5, 7)  # times a power of ten: the costs that get a label


def best_so_far(plan: fls_opt.Plan, moments: np.ndarray) -> np.ndarray:
    """The checked cost of the run's best plan at each moment, or NaN before its first."""
    seconds, costs, _ = zip(*plan.summary["history"], strict=True)
    return np.r_[np.nan, costs][np.searchsorted(seconds, moments, side="right")]


def draw(axes: Axes, plans: dict[str, list[fls_opt.Plan]], bound: float, seconds: float) -> None:
    """For each method, a line through the medians over the seeds, and a band from the least to the most."""
    moments = np.geomspace(FIRST_SHARE * seconds, seconds, MOMENTS)
    for number, (method, runs) in enumerate(plans.items()):
        colour = style(number)["color"]
        costs = np.array([best_so_far(plan, moments) for plan in runs])
        axes.plot(moments, np.median(costs, axis=0), color=colour, label=METHODS[method])
        axes.fill_between(moments, costs.min(axis=0), costs.max(axis=0), color=colour, alpha=BAND_OPACITY, linewidth=0)
    axes.axhline(bound, color="black", linestyle=":", label="lower bound")
    axes.set(xscale="log", yscale="log", xlim=(moments[0], seconds), xlabel="seconds")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.yaxis.set_major_locator(LogLocator(subs=ROUND_FACTORS))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_minor_formatter(NullFormatter())


def row_of(plan: fls_opt.Plan) -> dict[str, float]:
    """What the table shows of a run."""
    return {"cost": plan.cost, "forbidden": plan.terms["forbidden"], "unscheduled": plan.unscheduled}


def compare(instances: dict[str, fls_opt.Instance], seconds: float, seeds: int) -> tuple[Picture, pd.DataFrame]:
    """Run every method on every instance, one run at a time. The bound gets the same time, on its own."""
    figure, panels = new_figure(columns=len(instances), size=FIGURE_INCHES)
    rows = []
    for axes, (name, instance) in zip(panels, instances.items(), strict=True):
        bound = fls_opt.bound(instance, time_limit=seconds).bound
        plans: dict[str, list[fls_opt.Plan]] = {method: [] for method in METHODS}
        for method, runs in plans.items():
            for seed in range(seeds):
                runs.append(fls_opt.solve(instance, method=method, time_limit=seconds, seed=seed, bound=False))
                rows.append({"instance": name, "method": method, "seed": seed, "bound": bound} | row_of(runs[-1]))
                print(rows[-1], flush=True)
        draw(axes, plans, bound, seconds)
        axes.set_title(f"{name}: {len(instance):,} operations")
    panels[0].set_ylabel("cost of the best plan so far")
    panels[0].legend()
    return figure, pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("methods"))
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    instances = {
        "The paper's experiment": fls_opt.generate("paper"),
        "A synthetic month": fls_opt.generate("mill", days=30),
    }
    figure, table = compare(instances, arguments.seconds, arguments.seeds)
    arguments.out.mkdir(parents=True, exist_ok=True)
    table.to_csv(arguments.out / "runs.csv", index=False)
    save_figure(figure, arguments.out / "methods.png")


if __name__ == "__main__":
    main()
