"""The files of `fls compare`: its table, and a plot of cost against time."""

from pathlib import Path

from fls_instances.files.saving import Columns, csv_bytes, save_file
from fls_opt.output.plan import Plan
from fls_opt.output.report.figures import new_figure, plain, save_figure, style


def write_comparison(plans: dict[str, Plan], table: Columns, bound: float, out: Path) -> None:
    save_file(out / "comparison.csv", csv_bytes(table))
    figure, (axes,) = new_figure()
    for number, (name, plan) in enumerate(plans.items()):
        if history := plan.summary.get("history"):
            seconds, costs, _ = zip(*history, (plan.summary["seconds"], plan.cost, ""), strict=True)
            axes.step(seconds, costs, where="post", markersize=4, label=plain(name), **style(number))
        else:
            axes.axhline(plan.cost, linestyle="--", color=style(number)["color"], label=plain(name))
    axes.axhline(bound, linestyle=":", color="black", label="bound") if bound else None
    axes.set(
        xlabel="seconds",
        ylabel="cost of the best plan so far",
        yscale="log" if all(plan.cost for plan in plans.values()) else "linear",
    )
    axes.legend()
    save_figure(figure, out / "comparison.png")
