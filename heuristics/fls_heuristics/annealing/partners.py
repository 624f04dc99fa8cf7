"""Which jobs a chain's moves start from, and which they bring together."""

import numpy as np
from scipy.spatial import cKDTree

from fls_heuristics.annealing.state import Partners, State
from fls_heuristics.kernel import Records
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY
from fls_instances.instance import NONE, Instance
from fls_instances.welds import coils_of, forbidden_along, welds

NEAREST = 24
TIME_SCALE = 3 * DAY  # as far apart as one allowance in width
TROUBLE_SHARE = 0.2  # more moves start at forbidden welds, and again at late jobs, while there are any


def shapes(coils: Records) -> Ints:
    """Number the coils so that equal ones share a number."""
    table = np.nan_to_num([coils[name] for name in ("width", "thickness", "temperature", "surface")], nan=-1)
    order = np.lexsort(table)
    numbers = np.empty(len(coils), dtype=np.int64)
    numbers[order] = np.r_[0, np.diff(table[:, order]).any(axis=0).cumsum()]
    return numbers


def find_partners(instance: Instance, s: State) -> Partners:
    ops, count = instance.operations, len(instance)
    spots = s.spots[:count]
    start = s.campaigns["start"][spots["head"]] + spots["offset"]
    peers = np.lexsort((start, ops.type, ops.process))
    focus, nearest = np.arange(count), np.zeros((count, 0), dtype=np.int64)
    if s.control["welded"][0]:
        nearest = np.empty((count, NEAREST), dtype=np.int64)
        for jobs in instance.by_type():
            jobs = jobs[np.lexsort((spots["index"][jobs], spots["head"][jobs]))]
            nearest[jobs] = _nearest(instance, s, jobs, start[jobs])
        focus = np.r_[focus, _stressed(beside_forbidden_welds(instance, s), count)]
    focus = np.r_[focus, _stressed(_late_or_upstream(s, start), count)]
    return Partners(focus, nearest, peers, np.argsort(peers))


def _stressed(troubled: Ints, count: int) -> Ints:
    """The troubled jobs, repeated until they get their share of the moves."""
    return np.resize(troubled, int(TROUBLE_SHARE * min(1, len(troubled) / 20) * count))


def _late_or_upstream(s: State, start: Ints) -> Ints:
    jobs = s.jobs[: len(start)]
    late = np.flatnonzero((start + jobs["length"] > jobs["due"]) | (s.ends[: len(start)] < 0))
    found = [late]
    while len(late := jobs["before"][late][jobs["before"][late] >= 0]):
        found.append(late)
    troubled = np.concatenate(found)
    return troubled[np.argsort(troubled * 0.618 % 1)]  # scattered, as only the first may be used


def _nearest(instance: Instance, s: State, jobs: Ints, start: Ints) -> Ints:
    """Equal coils in a row count as one, or they would crowd out all other neighbours."""
    opens = np.r_[True, (np.diff(s.coils["shape"][jobs]) != 0) | (np.diff(s.spots["head"][jobs]) != 0)]
    leaders, here = jobs[opens], start[opens]
    points = _coordinates(instance, s, leaders)
    # Look towards the middle of the job's window, where most of the places open to it are.
    window = s.jobs[leaders]
    earliest = np.clip(window["release"], here - TIME_SCALE, here)
    latest = np.clip(np.minimum(window["due"], window["deadline"]), here, here + TIME_SCALE)
    tree = cKDTree(np.c_[points, here / TIME_SCALE])
    count = min(NEAREST + 1, len(leaders))
    found = tree.query(np.c_[points, (earliest + latest) / 2 / TIME_SCALE], k=range(1, count + 1), p=1)[1]
    itself_last = np.argsort(found == np.arange(len(leaders))[:, None], axis=1, kind="stable")
    found = np.take_along_axis(found, itself_last, axis=1)[:, np.arange(NEAREST) % count]
    return leaders[found][np.cumsum(opens) - 1]


def _coordinates(instance: Instance, s: State, jobs: Ints) -> Floats:
    line, coils = s.lines.line[instance.operations.allowed[jobs[0]].argmax()], s.coils[jobs]
    return np.nan_to_num(
        np.c_[
            coils["width"] * (line["per_widening"] + line["per_narrowing"]) / 2,
            coils["thickness"] * line["per_thickness"],
            coils["temperature"] * line["per_temperature"],
            coils["surface"] * min(line["surface_price"], 0.5),
        ]
    )


def beside_forbidden_welds(instance: Instance, s: State) -> Ints:
    found = []
    for index, line in enumerate(instance.plant.lines):
        jobs = s.order[index, : s.rows["size"][index]].astype(np.int64)
        rows = np.r_[NONE, jobs[1:]]
        coils = coils_of(instance.operations, rows, line)
        pairs = welds(line.rules, coils.take(slice(-1)), coils.take(slice(1, None)))
        at = np.flatnonzero(forbidden_along(line.rules, coils, pairs, _opens_run(s, jobs)))
        found += [rows[at], rows[at + 1]]
    beside = np.concatenate(found)
    return beside[beside != NONE]


def _opens_run(s: State, jobs: Ints) -> Bools:
    """A campaign opens one unless its run is longer than itself."""
    heads = np.flatnonzero(s.cut[jobs])
    tails = s.tails[jobs[heads + s.campaigns["size"][jobs[heads]] - 1]]
    opens = np.zeros(len(jobs), dtype=bool)
    opens[heads] = tails["run_length"] <= s.campaigns["length"][jobs[heads]]
    return opens
