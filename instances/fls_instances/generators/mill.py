"""Synthetic order books of any length, drawn around a rough plan so that the load suits the plant."""

from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from fls_instances.files.coils_file import instance_from
from fls_instances.generators.mill_plant import (
    CHANCE,
    DAY,
    HOUR,
    LINES,
    MINUTES,
    PROCESSES,
    ROTATION,
    ROUTES,
    START,
    coil_shape,
    finish,
    line_section,
    moment,
    priority,
)
from fls_instances.instance import Instance

PINNED = 0.12  # of the orders
LOAD = 0.95  # of a campaign's time in the rough plan
BETWEEN_CHANCES, BETWEEN_DOWNTIMES = 10 * DAY, 12 * DAY


class Campaign(NamedTuple):
    begin: int
    end: int
    type: str


class RoughLine(NamedTuple):
    section: dict[str, Any]  # of plant.toml
    campaigns: list[Campaign]

    def type_at(self, time: float) -> str:
        return self.campaigns[max(0, bisect_right(self.campaigns, (time,)) - 1)].type


def mill_instance(seed: int, days: float, rush: float = 0.0) -> Instance:
    """About 750 operations a day. `rush` is the share of orders that are due one to five days sooner."""
    rng = np.random.default_rng(seed)
    lines = {
        process["name"]: [_rough_line(process, number, round(days * DAY), rng) for number in range(1, LINES + 1)]
        for process in PROCESSES
    }
    rows: list[dict[str, Any]] = []
    orders = coils = 0
    for last, route in ROUTES.items():
        for line in lines[last]:
            for begin, end, kind in line.campaigns:
                time = float(begin)
                while time < end:
                    order = _order(route, line, kind, time, lines, rush, rng)
                    orders += 1
                    for _ in range(rng.integers(1, 7)):
                        coils, size = coils + 1, rng.uniform(0.6, 1.4)
                        rows += [
                            {"coil": f"C{coils:06}", **step, "order": f"O{orders:05}"}
                            | {"minutes": round(MINUTES[step["process"]] * size, 1)}
                            for step in order
                        ]
                        time += rows[-1]["minutes"] / LOAD
    document = {
        "format": 1,
        "name": f"synthetic mill, {days:g} days, seed {seed}",
        "start": START,
        "process": PROCESSES,
        "line": [line.section for own in lines.values() for line in own],
    }
    return instance_from(document, rows, "the synthetic mill")


def _rough_line(process: dict[str, Any], number: int, horizon: int, rng: np.random.Generator) -> RoughLine:
    name, types = process["name"], process["types"]
    rotation, turn = ROTATION[name], int(rng.integers(len(ROTATION[name])))
    section = line_section(name, number, rotation[turn], rng)
    next_chance, next_downtime = (
        rng.integers(4 * DAY, BETWEEN_CHANCES),
        rng.integers(2 * DAY, BETWEEN_DOWNTIMES),
    )
    time, campaigns = 0, []
    while time < horizon:
        if time >= next_downtime:
            until = time + int(rng.integers(8, 17)) * HOUR
            section.setdefault("downtimes", []).append({"from": moment(time), "to": moment(until)})
            time, next_downtime = until, next_downtime + BETWEEN_DOWNTIMES
        in_chance = CHANCE in types and time >= next_chance
        kind = CHANCE if in_chance else rotation[turn % len(rotation)]
        least = types[kind]["min_minutes"]
        end = time + int(rng.integers(least * 5 // 4, min(types[kind].get("max_minutes", 2 * DAY), 3 * least)))
        if in_chance:
            chance = {"type": CHANCE, "from": moment(time - DAY / 2), "to": moment(end + DAY)}
            section.setdefault("chances", []).append(chance)
        campaigns.append(Campaign(time, end if in_chance else min(end, horizon), kind))
        time = end + process.get("setup_minutes", {}).get("default", 0)
        turn, next_chance = turn + (not in_chance), next_chance + BETWEEN_CHANCES * in_chance
    return RoughLine(section, campaigns)


def _order(
    route: tuple[str, ...],
    line: RoughLine,
    kind: str,
    time: float,
    lines: dict[str, list[RoughLine]],
    rush: float,
    rng: np.random.Generator,
) -> list[dict[str, Any]]:
    """The operations of a coil that the rough plan finishes at this time. Early ones are in progress."""
    shape = coil_shape(rng)
    sooner = rng.uniform(DAY, 5 * DAY) * (rng.random() < rush)
    last = {
        "due": moment(time + rng.uniform(DAY, 5 * DAY) - sooner),
        "priority": priority(rng),
    }
    steps: list[dict[str, Any]] = []
    for process in reversed(route):
        if steps:
            if (time := time - rng.uniform(1.5 * DAY, 2.5 * DAY)) < 0:
                break
            line = lines[process][rng.integers(LINES)]
            kind = line.type_at(time)
        pinned = line.section["name"] if rng.random() < PINNED else ""
        steps.insert(0, {"process": process, "type": kind, "lines": pinned, "release": None, **shape})
        steps[0] |= finish(process, kind, rng)
    if steps[0]["process"] == route[0]:
        steps[0]["release"] = moment(max(0, time - rng.uniform(DAY / 2, 3 * DAY)))
    steps[-1] |= last
    return steps
