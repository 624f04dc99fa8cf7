"""Plays night after night of a synthetic mill, and says whether the targets for replanning hold.

    python benchmarks/nights.py --out nights

Each night new orders come in, and some coils are cancelled or held. By day the lines follow the plan, but slowly.
The shop floor knows only that night's plan and its instance. What it ran is judged against the first night's plant.
"""

import json
import shutil
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import pandas as pd
import tomli_w
import typer

import fls_opt
from fls_instances.arrays import Bools, Ints
from fls_instances.clock import DAY, HOUR
from fls_instances.derived.freezing import frozen_part
from fls_instances.files.pins import pins_bytes
from fls_instances.files.plain import plain_document, plain_time
from fls_instances.files.plant.reading import build_plant
from fls_instances.files.saving import Columns, csv_bytes, save
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, ends_in, timeline
from fls_instances.scoring.checker import check
from fls_instances.timing.horizon import with_horizon

# What happens at the mill.
SLOWNESS = 1.05  # an operation's real length, over its planned one
CANCELLED_SHARE = 0.01  # of the coils in the order book, each night
LONGEST_HOLD = 3  # nights
NOTICE_SHARE = 0.85  # of the horizon; an order is known this long before its release
FREEZE = "+12h"
BREAKDOWN_FROM, BREAKDOWN_TO = 3 * HOUR, 15 * HOUR  # after the start of the middle night

# The targets. The first two hold for every night but that of the breakdown.
LEAST_KEPT = 0.9  # the summary's `changes.kept`
MOST_OVER_FREE = 1.03  # a night's cost, over that with --steady-for 0
MOST_OVER_SCRATCH = 1.05  # the last night's cost, over that of a long run from scratch
MOST_GROWTH = 1.2  # of the seconds, and of the bytes for each operation: the last third of the nights over the second

DIGITS = 3  # decimals of a night's shares
MOST_BROKEN_SHOWN = 5


class Mill:
    """The truth, which no run sees whole. Times count from the first night."""

    def __init__(self, world: Instance, folder: Path, notice: int) -> None:
        self.world = world  # the plant, and every order that will ever come in
        self.folder = folder
        self.notice = notice  # seconds
        self.ran = Schedule.empty(len(world))
        self.ran_on_hold = 0  # operations
        self.cancelled = np.zeros(len(world), dtype=bool)
        self.held_until = np.zeros(len(world), dtype=np.int64)
        _, self.coil = np.unique(world.operations.coil, return_inverse=True)  # a number for each operation's coil

    def order_book(self, now: int) -> Ints:
        """Returns the operations that are known by now, and have neither run nor been cancelled."""
        ops = self.world.operations
        is_announced = (ops.before == NONE) & (ops.release <= now + self.notice)
        is_known = np.isin(self.coil, self.coil[is_announced])
        return np.flatnonzero(is_known & ~self.cancelled & ~self.ran.placed)

    def cancel_some(self, now: int, rng: np.random.Generator) -> None:
        self.cancelled |= self._some_waiting(now, CANCELLED_SHARE, rng)

    def hold_some(self, now: int, share: float, rng: np.random.Generator) -> None:
        if share:
            self.held_until[self._some_waiting(now, share, rng)] = now + DAY * rng.integers(1, LONGEST_HOLD + 1)

    def _some_waiting(self, now: int, share: float, rng: np.random.Generator) -> Bools:
        """Draws a share of the coils in the order book, and marks their operations."""
        waiting = np.unique(self.coil[self.order_book(now)])
        return np.isin(self.coil, rng.choice(waiting, round(share * len(waiting)), replace=False))

    def break_down(self, now: int) -> None:
        """Gives the first line of the last process a new downtime, inside the frozen part."""
        plant = self.world.plant
        document = plain_document(plant)
        line = document["line"][plant.lines_of(len(plant.processes) - 1)[0]]
        downtime = {"from": plain_time(plant, now + BREAKDOWN_FROM), "to": plain_time(plant, now + BREAKDOWN_TO)}
        line["downtimes"] = [*line.get("downtimes", []), downtime]
        self.world = with_horizon(replace(self.world, plant=build_plant(document, "the plant")))
        self.write_plant()

    def write_plant(self) -> None:
        document = plain_document(self.world.plant) | {"columns": {"Status": {"to": "status", "hold": ["HOLD"]}}}
        save(self.folder, {"plant.toml": tomli_w.dumps(document).encode(), "pins.csv": pins_bytes(self.world)})

    def export(self, now: int) -> None:
        """Writes the order book and the actuals, as the mill's own systems would each night."""
        rows = self.order_book(now)
        book = {name: cells[rows] for name, cells in self.world.cells.items()}
        book["Status"] = np.where(self.held_until[rows] > now, "HOLD", "")
        save(self.folder, {"coils.csv": csv_bytes(book), "actuals.csv": csv_bytes(self.actuals(now))})

    def actuals(self, now: int) -> Columns:
        """Returns what has started since last night."""
        plant = self.world.plant
        rows = np.flatnonzero(self.ran.placed & (self.ran.start >= now - DAY))
        ends = ends_in(slowly(self.world), self.ran)
        return {
            "coil": self.world.operations.coil[rows],
            "process": self.world.cells["process"][rows],
            "line": [plant.lines[line].name for line in self.ran.line[rows]],
            "start": [plant.clock.write(start) for start in self.ran.start[rows]],
            "end": [plant.clock.write(end) for end in ends[rows]],
        }

    def work_a_day(self, now: int, plan: fls_opt.Plan) -> None:
        """Follows the plan that was made now for one day, in its order and as near to its times as slow lines can."""
        day = frozen_part(slowly(plan.instance), plan._schedule, DAY, opens_later_campaign(plan))
        begun = day.placed & (day.start < DAY)
        operations = np.array([self.world.rows_by_name[key] for key in plan.instance.rows_by_name])[begun]
        self.ran_on_hold += int((self.held_until[operations] > now).sum())
        self.ran = self.ran.updated(operations, Schedule(day.line[begun], now + day.start[begun], day.dummy[begun]))


def slowly(instance: Instance) -> Instance:
    """Returns the instance with the lengths that its operations really have."""
    return instance.changed(lengths=np.round(SLOWNESS * instance.operations.lengths).astype(np.int64))


def with_fewer_coils(world: Instance, factor: int) -> Instance:
    """Returns a smaller mill with the same load: one coil in so many stays, and is so many times as large."""
    ops = world.operations
    coils = list(dict.fromkeys(ops.coil))
    kept = {*coils[::factor], *ops.coil[world.is_pinned]}
    book = pd.DataFrame(world.cells)[[coil in kept for coil in ops.coil]]
    larger = {name: book[name].astype(float) * factor for name in ("minutes", "tonnes") if name in book}
    return fls_opt.change(world, coils=book.assign(**larger), drop=[coil for coil in coils if coil not in kept])


def opens_later_campaign(plan: fls_opt.Plan) -> Bools:
    """Says for each operation whether it is the first of a campaign, other than the first campaign on its line."""
    opens = np.zeros(len(plan.instance), dtype=bool)
    for line in range(len(plan.instance.plant.lines)):
        for campaign in timeline(plan.instance, plan._schedule, line).campaigns()[1:]:
            opens[campaign[0]] = True
    return opens


class Night(NamedTuple):
    """The figures of one night's plan."""

    night: int
    breakdown: bool
    unscheduled: int
    cost: int
    kept: float
    over_free: float | None  # its cost over that with --steady-for 0, if that was run
    broken_pins: int
    seconds: float  # of the whole run
    files: int  # in the plan's folder
    bytes_each: int  # of those, for each operation


@dataclass(frozen=True)
class Planner:
    """Runs the optimizer on the files that the mill has written."""

    folder: Path
    limit: dict[str, Any]  # of time or of work, as an argument of `solve`
    seed: int
    compare: bool  # whether each night is also solved with --steady-for 0

    def first_plan(self) -> fls_opt.Plan:
        return fls_opt.solve(self.folder, seed=self.seed, out=self.folder / "plan", **self.limit)

    def next_plan(self, start: str) -> tuple[fls_opt.Plan, float, float | None]:
        """Returns a night's plan, the seconds for it, and its cost over that with --steady-for 0 if that is wanted."""
        arguments: dict[str, Any] = {
            "start": start,
            "start_from": self.folder / "plan",
            "actuals": self.folder / "actuals.csv",
            "freeze_until": FREEZE,
            "seed": self.seed,
            **self.limit,
        }
        free = fls_opt.solve(self.folder, steady_for=0, **arguments) if self.compare else None
        began = time.monotonic()
        plan = fls_opt.solve(self.folder, out=self.folder / "plan", **arguments)
        return plan, time.monotonic() - began, None if free is None else round(plan.cost / free.cost, DIGITS)


def play(mill: Mill, planner: Planner, nights: int, held_share: float) -> list[Night]:
    """Lets the mill and the planner take turns, and prints and returns each night's figures."""
    rng = np.random.default_rng(planner.seed)
    mill.write_plant()
    mill.export(0)
    plan = planner.first_plan()
    played = []
    for night in range(1, nights + 1):
        now = night * DAY
        is_breakdown = night == (nights + 1) // 2
        mill.work_a_day(now - DAY, plan)
        mill.cancel_some(now, rng)
        mill.hold_some(now, held_share, rng)
        if is_breakdown:
            mill.break_down(now)
        mill.export(now)
        plan, seconds, over_free = planner.next_plan(mill.world.plant.clock.write(now))
        shutil.copytree(mill.folder / "plan", mill.folder / f"night-{night}", dirs_exist_ok=True)
        kept = round(plan.summary["changes"]["kept"], DIGITS)
        sizes = [path.stat().st_size for path in (mill.folder / "plan").rglob("*") if path.is_file()]
        quality = plan.unscheduled, round(plan.cost), kept, over_free, round(plan.terms["pins"])
        effort = round(seconds, DIGITS), len(sizes), sum(sizes) // max(1, len(plan.instance))
        played.append(Night(night, is_breakdown, *quality, *effort))
        print(json.dumps(played[-1]._asdict()), flush=True)
    return played


def judge(mill: Mill, played: list[Night], scratch_cost: float | None) -> None:
    """Prints whether each target holds."""
    broken = check(slowly(mill.world), mill.ran, complete=False).broken
    print(f"{mill.ran.placed.sum():,} operations ran.", *broken[:MOST_BROKEN_SHOWN], sep="\n")
    ordinary = [night for night in played if not night.breakdown]
    kept = [night.kept for night in ordinary]
    over_free = [night.over_free for night in ordinary if night.over_free is not None]
    print_verdict("hard rules that what ran breaks", len(broken), most=0)
    print_verdict("operations that ran on hold", mill.ran_on_hold, most=0)
    for name in ("seconds", "files", "bytes_each"):
        _, before, last = np.array_split([getattr(night, name) for night in played], 3)
        print_verdict(f"growth in {name}", last.mean() / before.mean() if len(last) else None, most=MOST_GROWTH)
    print_verdict("least share kept", min(kept, default=None), least=LEAST_KEPT)
    print_verdict("most cost against --steady-for 0", max(over_free, default=None), most=MOST_OVER_FREE)
    print_verdict(
        "last cost against from scratch", scratch_cost and played[-1].cost / scratch_cost, most=MOST_OVER_SCRATCH
    )


def print_verdict(name: str, figure: float | None, least: float = -np.inf, most: float = np.inf) -> None:
    if figure is None:
        print(f"{name}: not measured")
    else:
        print(f"{name}: {figure:.4g}, {'holds' if least <= figure <= most else 'missed'}")


def main(
    out: Annotated[Path, typer.Option(help="For the mill's files, and each night's plan.")],
    kind: Annotated[str, typer.Option(help="`mill`, `book` or `real-line`, as for `fls generate`.")] = "mill",
    days: Annotated[float, typer.Option(help="The horizon of each plan.")] = 30,
    nights: Annotated[int, typer.Option(min=1, help="How many follow the first plan.")] = 14,
    seconds: Annotated[float, typer.Option(help="The time limit of each night.")] = 30,
    work: Annotated[float, typer.Option(help="A work limit in its place, under which a night's time can grow.")] = 0,
    fewer_coils: Annotated[int, typer.Option(min=1, help="A mill with so many times fewer, larger coils.")] = 1,
    scratch_seconds: Annotated[float, typer.Option(help="For solving the last night from scratch, or 0.")] = 300,
    held_share: Annotated[float, typer.Option(help="Of the waiting coils, that are put on hold each night.")] = 0,
    seed: int = 0,
    compare: Annotated[bool, typer.Option(help="Also solve each night with --steady-for 0.")] = True,
) -> None:
    world = fls_opt.generate(kind, seed=seed, days=days + nights)
    if fewer_coils > 1:
        world = with_fewer_coils(world, fewer_coils)
    limit = {"work_limit": work} if work else {"time_limit": seconds}
    mill = Mill(world, out, notice=round(NOTICE_SHARE * days * DAY))
    played = play(mill, Planner(out, limit, seed, compare), nights, held_share)
    scratch = None
    if scratch_seconds:
        scratch = fls_opt.solve(out / "plan", time_limit=scratch_seconds, seed=seed, out=out / "scratch").cost
    judge(mill, played, scratch)


if __name__ == "__main__":
    typer.run(main)
