"""The experiment of the paper's section 3, one row a cluster. docs/paper.md lists our readings of it."""

from typing import Any

import numpy as np

from fls_instances.files.coils_file import instance_from
from fls_instances.instance import Instance

HOUR, DAY = 60, 1440  # in minutes
TYPES = {"CM": "ABCDE", "CAL": "PQ", "CGL": "GHI", "EGL": "VWXYZ"}
CHANCE = "K"
LARGEST = {"CM": DAY, "CGL": 14 * DAY, "EGL": 2 * DAY}
MINUTES = {"CM": 3 * HOUR, "CAL": 6 * HOUR, "CGL": 6 * HOUR, "EGL": 6 * HOUR}
TABLE_2 = {"default": 10, "G": {"I": 5}, "H": {"I": 1}, "I": {"H": 1}}
TABLE_3 = {"default": 10, "V": {"W": 1}, "W": {"X": 1}, "X": {"Y": 1}, "Y": {"Z": 1}, "Z": {"V": 1}}
SETUP = 8 * HOUR
RELEASED, IN_PROGRESS_AT_CM, IN_PROGRESS, IN_CHANCE = 120, 80, 20, 12  # clusters on each line
DAYS_A_PROCESS = 4

Route = list[tuple[str, int]]  # processes, each with the number of its line


def paper_instance(seed: int, scale: float = 1.0) -> Instance:
    """`scale` multiplies the numbers of clusters, the days of release and the chances' dates."""
    rng = np.random.default_rng(seed)
    chance = (round(10 * DAY * scale), round(10 * DAY * scale) + max(DAY, round(5 * DAY * scale)))

    def scaled(count: int) -> int:
        return max(1, round(count * scale))

    coils: list[tuple[Route, int]] = []
    for line in (1, 2):
        releases = [0] * scaled(IN_PROGRESS_AT_CM) + rng.integers(
            0, round(15 * DAY * scale) + 1, scaled(RELEASED)
        ).tolist()
        coils += [([("CM", line), *_onward(at + line)], release) for at, release in enumerate(releases)]
        for at in range(scaled(IN_PROGRESS)):
            coils += [([("CGL", line)], 0), ([("CAL", line), ("EGL", 1 + at % 2)], 0), ([("EGL", line)], 0)]
    in_chance: set[int] = set()
    for last in (("CGL", 1), ("CGL", 2), ("EGL", 1), ("EGL", 2)):
        # Only clusters that can be there when the chance opens are tied to it.
        early = [
            at for at, (route, release) in enumerate(coils)
            if route[-1] == last and release + 2 * DAY * (len(route) - 1) <= chance[0]
        ]  # fmt: skip
        in_chance.update(rng.permutation(early)[: scaled(IN_CHANCE)].tolist())

    rows: list[dict[str, Any]] = []
    for at, (route, release) in enumerate(coils):
        for process, line in route:
            kind = str(rng.choice(list(TYPES[process])))
            rows.append({"coil": f"C{at + 1:04}", "process": process, "type": kind, "minutes": MINUTES[process]})
            rows[-1]["lines"] = f"{process}{line}"
        rows[-len(route)]["release"] = release
        rows[-1]["due"] = release + DAYS_A_PROCESS * DAY * len(route)
        if at in in_chance:
            rows[-1] |= {"type": CHANCE, "due": chance[1]}
    return instance_from(_plant(seed, scale, chance, rng), rows, "the paper's experiment")


def _onward(turn: int) -> Route:
    """Each line of CGL and CAL gets an equal share, and so does each of EGL."""
    line = 1 + turn // 2 % 2
    return [("CGL", line)] if turn % 2 else [("CAL", line), ("EGL", 1 + turn // 4 % 2)]


def _plant(seed: int, scale: float, chance: tuple[int, int], rng: np.random.Generator) -> dict[str, Any]:
    egl_setups = {kind: {CHANCE: SETUP} for kind in TYPES["EGL"]} | {CHANCE: dict.fromkeys(TYPES["EGL"], SETUP)}
    egl_setups["Z"]["V"] = SETUP
    own: dict[str, dict[str, Any]] = {
        "CGL": {"setup_minutes": {"default": SETUP}, "template": TABLE_2},
        "EGL": {"setup_minutes": egl_setups, "template": TABLE_3},
    }
    processes, lines = [], []
    for name, kinds in TYPES.items():
        sizes = {"min_minutes": 12 * HOUR} | ({"max_minutes": LARGEST[name]} if name in LARGEST else {})
        types = dict.fromkeys(kinds, sizes) | ({CHANCE: sizes | {"chance": True}} if name in own else {})
        processes.append({"name": name, "lead_minutes": DAY * (name != "CM"), "types": types} | own.get(name, {}))
        chances = {"chances": [{"type": CHANCE, "from": chance[0], "to": chance[1]}]} if name in own else {}
        for line in (1, 2):
            previous = {"type": str(rng.choice(list(kinds)))}
            lines.append({"name": f"{name}{line}", "process": name, "previous": previous} | chances)
    return {
        "format": 1,
        "name": f"synthetic paper experiment, seed {seed}, scale {scale:g}",
        "process": processes,
        "line": lines,
    }
