"""The experiment of the paper's section 3, in which each of our coils stands for one of its clusters.

The figures are the paper's, unless a comment calls them ours. docs/paper.md lists our readings of its text.
"""

from typing import NamedTuple

import numpy as np

from fls_instances.files.order_book.operations import instance_from
from fls_instances.generators.drawing import DAY, HOUR, Cells
from fls_instances.model.instance import Instance
from fls_instances.model.plant import Section

# The plant.
TYPES = {"CM": "ABCDE", "CAL": "PQ", "CGL": "GHI", "EGL": "VWXYZ"}
CHANCE = "K"
WITH_CHANCES = ("CGL", "EGL")
LINE_NUMBERS = (1, 2)  # at each process
SHORTEST_CAMPAIGN = 12 * HOUR
LONGEST_CAMPAIGN = {"CM": DAY, "CGL": 14 * DAY, "EGL": 2 * DAY}
LEAD_TIME = DAY
SETUP = 8 * HOUR
TEMPLATES = {  # its Tables 2 and 3
    "CGL": {"default": 10, "G": {"I": 5}, "H": {"I": 1}, "I": {"H": 1}},
    "EGL": {"default": 10, "V": {"W": 1}, "W": {"X": 1}, "X": {"Y": 1}, "Y": {"Z": 1}, "Z": {"V": 1}},
}
CHANCE_OPENS = 10 * DAY  # the chance lasts from day 11 to day 15
CHANCE_LENGTH = 5 * DAY
SHORTEST_CHANCE = DAY  # ours: even at a small scale, a campaign must fit

# The clusters. Their numbers are for each line.
MINUTES = {"CM": 3 * HOUR, "CAL": 6 * HOUR, "CGL": 6 * HOUR, "EGL": 6 * HOUR}
RELEASED = 120  # at CM, at random times up to
LAST_RELEASE = 15 * DAY
IN_PROGRESS_AT_CM = 80  # ten days of work
IN_PROGRESS_ELSEWHERE = 20  # five days of work
IN_CHANCE = 12  # three days of work
ALLOWED_FOR_A_PROCESS = 4 * DAY  # from release to due date, which makes 8 days through CGL and 12 through EGL
NEEDED_FOR_A_PROCESS = 2 * DAY  # ours: the lead time and a day to run, to judge who can reach a chance


class Visit(NamedTuple):
    """A step of a route. In the experiment, a cluster may use only one line at each process."""

    process: str
    line: int


class Cluster(NamedTuple):
    """The lines that a cluster has yet to visit, and when it may start on the first."""

    route: list[Visit]
    release: int = 0


class Chance(NamedTuple):
    """The one chance, in minutes, that every line of CGL and EGL has."""

    opens: int
    closes: int


def paper_instance(seed: int, scale: float = 1.0) -> Instance:
    """Generate the experiment. `scale` multiplies the numbers of clusters, and the dates of releases and chances."""
    rng = np.random.default_rng(seed)
    opens = round(CHANCE_OPENS * scale)
    chance = Chance(opens, closes=opens + max(SHORTEST_CHANCE, round(CHANCE_LENGTH * scale)))
    clusters = [cluster for line in LINE_NUMBERS for cluster in _clusters_starting_on(line, scale, rng)]
    in_chance = _tied_to_the_chance(clusters, chance, scale, rng)
    rows = []
    for index, cluster in enumerate(clusters):
        rows += _rows(f"C{index + 1:04}", cluster, rng)
        if index in in_chance:
            rows[-1] |= {"type": CHANCE, "due": chance.closes}
    document = {
        "format": 1,
        "name": f"synthetic paper experiment, seed {seed}, scale {scale:g}",
        "process": [_process(name) for name in TYPES],
        "line": [_line(name, number, chance, rng) for name in TYPES for number in LINE_NUMBERS],
    }
    return instance_from(document, rows, "the paper's experiment")


def _scaled(count: int, scale: float) -> int:
    """Scale a number of clusters, but keep at least one."""
    return max(1, round(count * scale))


def _clusters_starting_on(line: int, scale: float, rng: np.random.Generator) -> list[Cluster]:
    """Draw the clusters whose first line has this number: those at CM, and the work in progress further down."""
    released = rng.integers(0, round(LAST_RELEASE * scale), _scaled(RELEASED, scale), endpoint=True)
    releases = [0] * _scaled(IN_PROGRESS_AT_CM, scale) + released.tolist()
    clusters = []
    for turn, release in enumerate(releases, start=line):
        clusters.append(Cluster([Visit("CM", line), *_route_after_cm(turn)], release))
    for turn in range(_scaled(IN_PROGRESS_ELSEWHERE, scale)):
        clusters.append(Cluster([Visit("CGL", line)]))
        clusters.append(Cluster([Visit("CAL", line), Visit("EGL", LINE_NUMBERS[turn % 2])]))
        clusters.append(Cluster([Visit("EGL", line)]))
    return clusters


def _route_after_cm(turn: int) -> list[Visit]:
    """Deal out the routes in turn, so that each line of CGL and CAL gets an equal share, and so does each of EGL."""
    turn, goes_to_cgl = divmod(turn, 2)
    turn, next_line = divmod(turn, 2)
    if goes_to_cgl:
        return [Visit("CGL", LINE_NUMBERS[next_line])]
    return [Visit("CAL", LINE_NUMBERS[next_line]), Visit("EGL", LINE_NUMBERS[turn % 2])]


def _tied_to_the_chance(clusters: list[Cluster], chance: Chance, scale: float, rng: np.random.Generator) -> set[int]:
    """Draw the indexes of the clusters of the chance type, among those that can be at their last line when it opens."""

    def is_in_time(cluster: Cluster) -> bool:
        return cluster.release + NEEDED_FOR_A_PROCESS * (len(cluster.route) - 1) <= chance.opens

    chosen: set[int] = set()
    for last in (Visit(process, line) for process in WITH_CHANCES for line in LINE_NUMBERS):
        able = [index for index, cluster in enumerate(clusters) if cluster.route[-1] == last and is_in_time(cluster)]
        chosen.update(rng.permutation(able)[: _scaled(IN_CHANCE, scale)].tolist())
    return chosen


def _rows(name: str, cluster: Cluster, rng: np.random.Generator) -> list[Cells]:
    """Write a cluster's operations, each with a random type."""
    rows: list[Cells] = [
        {
            "coil": name,
            "process": process,
            "type": _random_type(process, rng),
            "minutes": MINUTES[process],
            "lines": f"{process}{line}",
        }
        for process, line in cluster.route
    ]
    rows[0]["release"] = cluster.release
    rows[-1]["due"] = cluster.release + ALLOWED_FOR_A_PROCESS * len(cluster.route)
    return rows


def _random_type(process: str, rng: np.random.Generator) -> str:
    return str(rng.choice(list(TYPES[process])))


def _process(name: str) -> Section:
    """Write a process's section of plant.toml."""
    sizes = {"min_minutes": SHORTEST_CAMPAIGN}
    if name in LONGEST_CAMPAIGN:
        sizes["max_minutes"] = LONGEST_CAMPAIGN[name]
    types = dict.fromkeys(TYPES[name], sizes)
    section: Section = {"name": name, "lead_minutes": 0 if name == "CM" else LEAD_TIME, "types": types}
    if name in WITH_CHANCES:
        types[CHANCE] = sizes | {"chance": True}
        section["setup_minutes"] = _setups(name)
        section["template"] = TEMPLATES[name]
    return section


def _setups(process: str) -> Section:
    """At CGL every change of type needs a setup. At EGL only those to and from the chance type do, and Z to V."""
    if process == "CGL":
        return {"default": SETUP}
    setups = {kind: {CHANCE: SETUP} for kind in TYPES["EGL"]}
    setups[CHANCE] = dict.fromkeys(TYPES["EGL"], SETUP)
    setups["Z"]["V"] = SETUP
    return setups


def _line(process: str, number: int, chance: Chance, rng: np.random.Generator) -> Section:
    """Write a line's section of plant.toml. Its previous campaign has a random type."""
    previous = {"type": _random_type(process, rng)}
    section: Section = {"name": f"{process}{number}", "process": process, "previous": previous}
    if process in WITH_CHANCES:
        section["chances"] = [{"type": CHANCE, "from": chance.opens, "to": chance.closes}]
    return section
