"""How many calls of `run.evaluate` a user's method gets in a second.

python benchmarks/evaluations.py INSTANCE --least 3000
"""

import time
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

import fls_opt

SECONDS = 5  # of which the median counts


def main(instance: Path, least: Annotated[float, typer.Option(help="The target.")] = 0) -> None:
    def count_calls(run: Any) -> None:
        orders: dict[str, list[int]] = {}
        for row, lines in run.operations.sort_values("due").lines.items():
            orders.setdefault(run.rng.choice(lines), []).append(row)
        run.offer(orders)
        calls = [0] * SECONDS
        began = time.perf_counter()
        while (second := int(time.perf_counter() - began)) < SECONDS:
            run.evaluate(orders)
            calls[second] += 1
        print(f"{median(calls):,} calls a second: {'holds' if median(calls) >= least else 'missed'}")

    fls_opt.solve(instance, method=count_calls, bound=False)


if __name__ == "__main__":
    typer.run(main)
