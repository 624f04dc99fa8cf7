"""The files of `fls compare`: its table, and a plot of cost against time."""

from pathlib import Path

from fls_instances.files.saving import Columns, csv_bytes, save_file
from fls_opt.experiments.curves import draw_history
from fls_opt.output.plan import Plan
from fls_opt.output.report.figures import new_figure, plain, save_figure, style


def write_comparison(plans: dict[str, Plan], table: Columns, bound: float, out: Path) -> None:
    """Writes comparison.csv and comparison.png. A plan that was only read, and the bound, are level lines."""
    save_file(out / "comparison.csv", csv_bytes(table))
    figure, (axes,) = new_figure()
    for number, (name, plan) in enumerate(plans.items()):
        if history := plan.summary.get("history"):
            draw_history(axes, history, plan.summary["seconds"], plan.cost, label=plain(name), **style(number))
        else:
            axes.axhline(plan.cost, linestyle="--", color=style(number)["color"], label=plain(name))
    if bound:
        axes.axhline(bound, linestyle=":", color="black", label="bound")
    scale = "log" if all(plan.cost for plan in plans.values()) else "linear"
    axes.set(xlabel="seconds", ylabel="cost of the best plan so far", yscale=scale)
    axes.legend()
    save_figure(figure, out / "comparison.png")
