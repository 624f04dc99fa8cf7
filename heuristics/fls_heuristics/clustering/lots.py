"""Lots: coils that the hybrid moves as one. They have the same types all along their route, and much the same dates.

First come batches: coils of one width and thickness with the same dates and lines, as an order has. Then batches
join, the most alike first. Inside a lot the coils run from wide to narrow.
"""

from dataclasses import dataclass

import numpy as np

from fls_heuristics.clustering.fragments import line_bits
from fls_heuristics.clustering.graph import on_any_line
from fls_instances.arrays import Bools, Floats, Ints, numbered, split_where
from fls_instances.clock import DAY, HOUR
from fls_instances.clusters import Clusters, merge
from fls_instances.instance import NONE, Instance
from fls_instances.plant import TEMPERATURE
from fls_instances.windows import earliest_starts, latest_ends

CANDIDATES, KEPT = 30, 8  # later batches that each is compared with, and the nearest of them that it may join
SLACK_LOST = 0.3  # the share of its slack that a batch may give up by joining, within the following limits
LEAST_LOSS, MOST_LOSS = 6 * HOUR, 3 * DAY
OTHER_LINES = 3 * DAY  # the distance of batches that may not use the same lines
FORBIDDEN_APART = DAY  # and of those that can't be welded


@dataclass
class _Lot:
    lengths: list[int]  # process by process
    lines: list[int]  # a bit for each line that all of its coils may use, likewise
    earliest: int
    latest: int
    least_slack: float  # that its batches will put up with


def form_lots(instance: Instance, longest: int) -> Clusters:
    """No lot lasts longer than `longest` seconds at any process, unless it is a single coil."""
    if not longest:
        return merge(instance, list(np.arange(len(instance))[:, None]))
    windowed = instance.changed(release=earliest_starts(instance), due=latest_ends(instance))
    groups: list[Ints] = []
    for alike in _alike_routes(instance):
        routes, opens = _batches(windowed, alike, longest)
        lot = _join(windowed, routes, np.flatnonzero(opens), longest)[np.cumsum(opens) - 1]
        wide_first = np.lexsort((-instance.operations.width[routes[:, 0]], lot))
        for step in routes[wide_first].T:
            groups += split_where(step, np.diff(lot[wide_first], prepend=NONE) != 0)
    return merge(instance, groups)


def _alike_routes(instance: Instance) -> list[Ints]:
    """For each sequence of processes and types, a table of the operations of its coils: coil x step."""
    ops = instance.operations
    steps = [np.flatnonzero(ops.before == NONE)]
    while (following := np.where(steps[-1] == NONE, NONE, ops.after[steps[-1]])).max(initial=NONE) != NONE:
        steps.append(following)
    routes = np.stack(steps, axis=1)
    kinds = np.where(routes == NONE, NONE, ops.type[routes] * len(instance.plant.processes) + ops.process[routes])
    number = numbered(kinds.T)
    order = np.argsort(number, kind="stable")
    tables = split_where(routes[order], np.diff(number[order], prepend=NONE) != 0)
    return [table[:, table[0] != NONE] for table in tables]


def _batches(windowed: Instance, routes: Ints, longest: int) -> tuple[Ints, Bools]:
    """The routes by their dates, and which of them open a batch."""
    ops, first = windowed.operations, routes[:, 0]
    lines = np.packbits(ops.allowed[routes].any(axis=1), axis=1).T
    shared = np.nan_to_num(
        [*lines, ops.thickness[first], -ops.width[first], ops.release[first], ops.due[routes[:, -1]]]
    )
    finer = np.nan_to_num(ops.values[routes, TEMPERATURE:].T.reshape(-1, len(routes)), nan=-1)
    order = np.lexsort(np.concatenate([finer, shared]))
    opens = np.r_[True, np.diff(shared[:, order]).any(axis=0)]
    elapsed = 0
    for at, length in enumerate(ops.length[routes[order]].max(axis=1).tolist()):
        if opens[at] or elapsed + length > longest:
            opens[at], elapsed = True, 0
        elapsed += length
    return routes[order], opens


def _join(windowed: Instance, routes: Ints, heads: Ints, longest: int) -> Ints:
    """The lot of each batch."""
    ops, leaders = windowed.operations, routes[heads]
    earliest, latest = ops.release[leaders[:, 0]], np.minimum.reduceat(ops.due[routes[:, 0]], heads)
    least_slack = latest - earliest - np.clip(SLACK_LOST * (latest - earliest), LEAST_LOSS, MOST_LOSS)
    lines = np.array(line_bits(ops.take(leaders.ravel())), dtype=object).reshape(leaders.shape)
    columns = np.add.reduceat(ops.length[routes], heads), lines, earliest, latest, least_slack
    lots = [_Lot(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
    joined_to = list(range(len(lots)))

    def lot_of(batch: int) -> int:
        while joined_to[batch] != batch:
            batch = joined_to[batch]
        return batch

    for pair in _nearest_pairs(windowed, leaders):
        one, other = map(lot_of, pair)
        if one != other and (both := _joined(lots[one], lots[other], longest)):
            lots[one], joined_to[other] = both, one
    return np.array([lot_of(batch) for batch in range(len(lots))])


def _nearest_pairs(windowed: Instance, leaders: Ints) -> list[tuple[int, int]]:
    """Pairs of batches, from the most alike."""
    own = np.arange(len(leaders))[:, None]
    later = np.minimum(own + np.arange(1, CANDIDATES + 1), len(leaders) - 1)
    distance = np.where(np.diff(later, prepend=own) > 0, _distances(windowed, leaders[own], leaders[later]), np.inf)
    nearest = np.argsort(distance, axis=1, kind="stable")[:, :KEPT]
    distance, later = (np.take_along_axis(table, nearest, axis=1).ravel() for table in (distance, later))
    order = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
    return list(zip((order // KEPT).tolist(), later[order].tolist(), strict=True))


def _distances(windowed: Instance, one: Ints, other: Ints) -> Floats:
    """Between routes, in seconds of freedom that they lose by joining. The last axis has their steps."""
    ops = windowed.operations
    one, other = np.broadcast_arrays(one, other)
    first, second = one[..., 0], other[..., 0]
    distance = np.abs(ops.release[first] - ops.release[second]) + np.abs(ops.due[first] - ops.due[second])
    swapped = ops.width[one[..., :1]] < ops.width[other[..., :1]]
    wider, narrower = np.where(swapped, other, one), np.where(swapped, one, other)
    forbidden: Bools = np.zeros(distance.shape, dtype=bool)
    for step in range(one.shape[-1]):
        line = windowed.plant.lines[ops.allowed[one[0, 0, step]].argmax()]
        on_line, _ = on_any_line(windowed, [line], wider[..., step].ravel(), narrower[..., step].ravel())
        forbidden |= on_line.reshape(distance.shape)
        distance = distance + OTHER_LINES * (ops.allowed[one[..., step]] != ops.allowed[other[..., step]]).any(axis=-1)
    return distance + FORBIDDEN_APART * forbidden


def _joined(one: _Lot, other: _Lot, longest: int) -> _Lot | None:
    lengths = [mine + theirs for mine, theirs in zip(one.lengths, other.lengths, strict=True)]
    if max(lengths) > longest:
        return None
    lines = [mine & theirs for mine, theirs in zip(one.lines, other.lines, strict=True)]
    earliest, latest = max(one.earliest, other.earliest), min(one.latest, other.latest)
    least_slack = max(one.least_slack, other.least_slack)
    return (
        _Lot(lengths, lines, earliest, latest, least_slack) if all(lines) and latest - earliest >= least_slack else None
    )
