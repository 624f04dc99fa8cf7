"""Plays night after night of a synthetic mill, and says whether the targets for replanning hold.

    python benchmarks/nights.py --out nights

Each night new orders come in and some coils are cancelled. By day the lines follow the plan, but slowly.
The shop floor knows only that night's plan and its instance. What it ran is judged against the first night's plant.
"""

import json
import shutil
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import tomli_w
import typer

import fls_opt
from fls_instances.arrays import Bools, Ints
from fls_instances.checker import check
from fls_instances.clock import DAY, HOUR
from fls_instances.files.plain import plain_document, plain_time
from fls_instances.files.plant_file import build_plant
from fls_instances.files.saving import csv_bytes, save
from fls_instances.generators.book import book_instance
from fls_instances.generators.mill import mill_instance
from fls_instances.giving_way import frozen_part
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns, ends_in

SLOWNESS, CANCELLED = 1.05, 0.01
KNOWN_SHARE = 0.85  # of the horizon, by which an order is known before its release
FREEZE = "+12h"
BREAKDOWN = 3 * HOUR, 15 * HOUR  # after the start of the middle night, on the first line of the last process
LEAST_KEPT, MOST_FOR_STEADINESS, MOST_OVER_SCRATCH = 0.9, 1.03, 1.05


@dataclass
class Mill:
    """The truth, which no run sees whole. Times count from the first night."""

    world: Instance
    folder: Path
    notice: int  # seconds
    ran: Schedule
    cancelled: Bools

    @cached_property
    def coil(self) -> Ints:
        """A number for each operation's coil."""
        return np.unique(self.world.operations.coil, return_inverse=True)[1]

    def order_book(self, now: int) -> Ints:
        ops = self.world.operations
        known = np.isin(self.coil, self.coil[(ops.before == NONE) & (ops.release <= now + self.notice)])
        return np.flatnonzero(known & ~self.cancelled & ~self.ran.placed)

    def cancel(self, now: int, rng: np.random.Generator) -> None:
        waiting = np.unique(self.coil[self.order_book(now)])
        self.cancelled |= np.isin(self.coil, rng.choice(waiting, round(CANCELLED * len(waiting)), replace=False))

    def break_down(self, now: int) -> None:
        plant = self.world.plant
        document, (begin, end) = plain_document(plant), (plain_time(plant, now + time) for time in BREAKDOWN)
        line = document["line"][plant.lines_of(len(plant.processes) - 1)[0]]
        line["downtimes"] = [*line.get("downtimes", []), {"from": begin, "to": end}]
        self.world = Instance(build_plant(document, "the plant"), self.world.operations, self.world.cells)
        self.write_plant()

    def write_plant(self) -> None:
        save(self.folder, {"plant.toml": tomli_w.dumps(plain_document(self.world.plant)).encode()})

    def export(self, now: int) -> None:
        """The order book, and what has run since last night."""
        ops, plant, rows = self.world.operations, self.world.plant, self.order_book(now)
        ran = np.flatnonzero(self.ran.placed & (self.ran.start >= now - DAY))
        actuals = {
            "coil": ops.coil[ran],
            "process": self.world.cells["process"][ran],
            "line": [plant.lines[line].name for line in self.ran.line[ran]],
            "start": list(map(plant.clock.write, self.ran.start[ran])),
            "end": list(map(plant.clock.write, ends_in(slowly(self.world), self.ran)[ran])),
        }
        book = {name: cells[rows] for name, cells in self.world.cells.items()}
        save(self.folder, {"coils.csv": csv_bytes(book), "actuals.csv": csv_bytes(actuals)})

    def work_a_day(self, now: int, plan: fls_opt.Plan) -> None:
        opens = np.zeros(len(plan.instance), dtype=bool)
        opens[[group[0] for group in campaigns(plan.instance, plan._schedule)[1:]]] = True
        for line in range(len(plan.instance.plant.lines)):
            opens[plan._schedule.on(line)[:1]] = False
        day = frozen_part(slowly(plan.instance), plan._schedule, DAY, opens)
        begun = day.placed & (day.start < DAY)
        self.ran = self.ran.updated(self.order_book(now)[begun], Schedule(day.line[begun], now + day.start[begun]))


def slowly(instance: Instance) -> Instance:
    return instance.changed(lengths=np.round(SLOWNESS * instance.operations.lengths).astype(np.int64))


def play(mill: Mill, nights: int, seconds: float, seed: int, compare: bool) -> list[dict[str, Any]]:
    rng, plans, figures = np.random.default_rng(seed), mill.folder / "plan", []
    mill.write_plant()
    mill.export(0)
    plan = fls_opt.solve(mill.folder, time_limit=seconds, seed=seed, out=plans)
    for night in range(1, nights + 1):
        now, is_breakdown = night * DAY, night == (nights + 1) // 2
        mill.work_a_day(now - DAY, plan)
        mill.cancel(now, rng)
        if is_breakdown:
            mill.break_down(now)
        mill.export(now)
        arguments: dict[str, Any] = {
            "start": mill.world.plant.clock.write(now),
            "start_from": plans,
            "actuals": mill.folder / "actuals.csv",
            "freeze_until": FREEZE,
            "time_limit": seconds,
            "seed": seed,
        }
        free = fls_opt.solve(mill.folder, steady_for=0, **arguments).cost if compare else np.nan
        plan = fls_opt.solve(mill.folder, out=plans, **arguments)
        shutil.copytree(plans, mill.folder / f"night-{night}", dirs_exist_ok=True)
        figures.append(
            {"night": night, "breakdown": is_breakdown, "unscheduled": plan.unscheduled, "cost": round(plan.cost)}
            | {"kept": round(plan.summary["changes"]["kept"], 3), "over_free": round(plan.cost / free, 3)}
        )
        print(json.dumps(figures[-1]), flush=True)
    return figures


def main(
    out: Annotated[Path, typer.Option(help="For the mill's files, and each night's plan.")],
    kind: Annotated[str, typer.Option(help="`mill` or `book`, as for `fls generate`.")] = "mill",
    days: float = 30,
    nights: int = 14,
    seconds: float = 30,
    scratch_seconds: float = 300,
    seed: int = 0,
    compare: Annotated[bool, typer.Option(help="Also solve each night with --steady-for 0.")] = True,
) -> None:
    world = {"mill": mill_instance, "book": book_instance}[kind](seed, days + nights)
    mill = Mill(world, out, round(KNOWN_SHARE * days * DAY), Schedule.empty(len(world)), np.zeros(len(world), bool))
    figures = play(mill, nights, seconds, seed, compare)
    ordinary = [own for own in figures if not own["breakdown"]]
    scratch = fls_opt.solve(out / "plan", time_limit=scratch_seconds, seed=seed, out=out / "scratch")
    broken = check(slowly(mill.world), mill.ran, complete=False).broken
    results = {
        "hard rules that what ran breaks": (len(broken), not broken),
        "least share kept": (kept := min(own["kept"] for own in ordinary), kept >= LEAST_KEPT),
        "most cost against --steady-for 0": (
            price := max(own["over_free"] for own in ordinary),
            price <= MOST_FOR_STEADINESS,
        ),
        "last cost against from scratch": (drift := figures[-1]["cost"] / scratch.cost, drift <= MOST_OVER_SCRATCH),
    }
    print(f"{mill.ran.placed.sum():,} operations ran.", *broken[:5], sep="\n")
    for name, (figure, holds) in results.items():
        print(f"{name}: {figure:.4g}, {'holds' if holds else 'missed'}")


if __name__ == "__main__":
    typer.run(main)
