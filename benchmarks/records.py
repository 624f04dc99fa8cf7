"""Keeps the plans and bounds of a benchmark on the named set that beat its records.

fls bench fls30 --methods hybrid,bound --time-limit 10m --out bench
python benchmarks/records.py bench
"""

import lzma
import math
from pathlib import Path

import pandas as pd
import typer

import fls_opt
from fls_instances.generators import named
from fls_instances.scoring.tolerance import exceeds

PLACEMENT = ["coil", "process", "line", "start", "dummy_before"]  # all that is read back of a schedule
DECIMALS = 6


def main(bench: Path) -> None:
    """Only runs under an instance's own weights count, and each plan is checked again."""
    runs = pd.read_csv(bench / "runs.csv").query("status in ['optimal', 'feasible'] and weights.isna() and welds")
    records = pd.read_csv(named.RECORDS, index_col="name").astype({"cost": float, "bound": float})
    for path, own in runs.groupby("instance"):
        name = Path(path).name
        if name not in records.index:
            continue
        plans = own[own.method != "bound"].sort_values(["unscheduled", "cost"])
        for file in plans.schedule[:1]:
            plan = fls_opt.check(fls_opt.generate(name), file)
            figures = plan.unscheduled, round(plan.cost, DECIMALS)
            if plan.feasible and figures < tuple(records.loc[name, ["unscheduled", "cost"]]):
                records.loc[name, ["unscheduled", "cost"]] = figures
                table = pd.read_csv(file, dtype=str).filter(PLACEMENT).to_csv(index=False, lineterminator="\n")
                (named.FOLDER / f"{name}.plan.xz").write_bytes(
                    lzma.compress(table.encode(), preset=lzma.PRESET_EXTREME)
                )
        bound = own.bound.mask(own.method == "bound", own.cost).fillna(0).max()
        assert not (exceeds(bound, records.cost[name]) and not records.unscheduled[name]), f"a false bound for {name}"
        records.loc[name, "bound"] = max(records.bound[name], math.floor(bound * 10**DECIMALS) / 10**DECIMALS)
    records.to_csv(named.RECORDS, lineterminator="\n")


if __name__ == "__main__":
    typer.run(main)
