"""Lots: coils that the hybrid moves as one. They have the same types all along their route, and much the same dates.

First come batches: coils of one width and thickness with the same dates and lines, as an order has. Then batches
join, the most alike first. Inside a lot the coils run from wide to narrow.

A table of `routes` has a row for each coil, which holds its operations step by step.
"""

from dataclasses import dataclass

import numpy as np

from fls_heuristics.clustering.fragments import line_bits
from fls_heuristics.clustering.graph import on_any_line
from fls_instances.arrays import Bools, Floats, Ints, numbered, split_where
from fls_instances.clock import DAY, HOUR
from fls_instances.derived.clusters import Clusters, merge
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import TEMPERATURE
from fls_instances.timing.windows import earliest_starts, latest_ends

# Later batches that each is compared with, and the nearest of them that it may join. They keep the work linear.
CANDIDATES = 30
KEPT = 8
# Share of its slack that a batch may give up by joining, so that urgent coils stay free to run in time. In seconds, it
# may always give up the least, and never more than the most.
SLACK_LOST = 0.4
LEAST_LOSS = 6 * HOUR
MOST_LOSS = 4 * DAY
# Seconds added to the distance of two batches.
OTHER_LINES = 3 * DAY  # for each step at which they may not use the same lines, since the lot gets only those of both
FORBIDDEN_APART = DAY  # if they can't be welded, since the lot would need a bridging coil


@dataclass
class _Lot:
    lengths: list[int]  # step by step
    lines: list[int]  # a bit for each line that all of its coils may use, likewise
    earliest: int  # the start of its first step
    latest: int  # and the end
    least_slack: float  # that its batches will put up with


def form_lots(instance: Instance, longest: int) -> Clusters:
    """Groups the coils into lots. No lot lasts longer than `longest` seconds anywhere, unless it is a single coil."""
    if not longest:
        return merge(instance, list(np.arange(len(instance))[:, None]))
    windowed = instance.changed(release=earliest_starts(instance), due=latest_ends(instance))
    groups: list[Ints] = []
    for alike in _alike_routes(instance):
        routes, opens_batch = _batches(windowed, alike, longest)
        batch = np.cumsum(opens_batch) - 1
        lot = _join(windowed, routes, np.flatnonzero(opens_batch), longest)[batch]
        wide_first = np.lexsort((-instance.operations.width[routes[:, 0]], lot))
        opens_lot = np.diff(lot[wide_first], prepend=NONE) != 0
        for step in routes[wide_first].T:
            groups += split_where(step, opens_lot)
    return merge(instance, groups)


def _alike_routes(instance: Instance) -> list[Ints]:
    """Returns a table of routes for each sequence of processes and types. A pinned coil has one of its own."""
    ops = instance.operations
    routes = _all_routes(instance)
    process_and_type = ops.type[routes] * len(instance.plant.processes) + ops.process[routes]
    sequence = numbered(np.where(routes == NONE, NONE, process_and_type).T)
    is_pinned = (instance.is_pinned[routes] & (routes != NONE)).any(axis=1)
    sequence = np.where(is_pinned, len(routes) + np.arange(len(routes)), sequence)
    order = np.argsort(sequence, kind="stable")
    tables = split_where(routes[order], np.diff(sequence[order], prepend=NONE) != 0)
    return [table[:, table[0] != NONE] for table in tables]


def _all_routes(instance: Instance) -> Ints:
    """Returns the table of all routes, in which the shorter ones end in NONE."""
    ops = instance.operations
    steps = [np.flatnonzero(ops.before == NONE)]
    while True:
        following = np.where(steps[-1] == NONE, NONE, ops.after[steps[-1]])
        if (following == NONE).all():
            return np.stack(steps, axis=1)
        steps.append(following)


def _batches(windowed: Instance, routes: Ints, longest: int) -> tuple[Ints, Bools]:
    """Returns the routes in the order of their dates, and which of them open a batch."""
    ops = windowed.operations
    first, last = routes[:, 0], routes[:, -1]
    lines = np.packbits(ops.allowed[routes].any(axis=1), axis=1).T
    shape = ops.thickness[first], -ops.width[first]
    shared = np.nan_to_num([*lines, *shape, ops.release[first], ops.due[last]])
    other_values = np.nan_to_num(np.concatenate(ops.values[routes, TEMPERATURE:].T), nan=-1)
    order = np.lexsort(np.concatenate([other_values, shared]))
    opens = np.r_[True, np.diff(shared[:, order]).any(axis=0)]
    elapsed = 0
    for place, length in enumerate(ops.length[routes[order]].max(axis=1).tolist()):
        if opens[place] or elapsed + length > longest:
            opens[place] = True
            elapsed = 0
        elapsed += length
    return routes[order], opens


def _join(windowed: Instance, routes: Ints, heads: Ints, longest: int) -> Ints:
    """Joins the batches that begin at `heads` among the routes. Returns the number of each one's lot."""
    lots = _batches_as_lots(windowed, routes, heads)
    joined_to = list(range(len(lots)))

    def lot_of(batch: int) -> int:
        while joined_to[batch] != batch:
            batch = joined_to[batch]
        return batch

    for pair in _nearest_pairs(windowed, routes[heads]):
        one, other = map(lot_of, pair)
        if one != other and (both := _joined(lots[one], lots[other], longest)):
            lots[one] = both
            joined_to[other] = one
    return np.array([lot_of(batch) for batch in range(len(lots))])


def _batches_as_lots(windowed: Instance, routes: Ints, heads: Ints) -> list[_Lot]:
    """Makes a lot of each batch on its own."""
    ops = windowed.operations
    leaders = routes[heads]
    lengths = np.add.reduceat(ops.length[routes], heads)
    lines = np.array(line_bits(ops.take(leaders.ravel())), dtype=object).reshape(leaders.shape)
    earliest = ops.release[leaders[:, 0]]
    latest = np.minimum.reduceat(ops.due[routes[:, 0]], heads)
    slack = latest - earliest
    least_slack = slack - np.clip(SLACK_LOST * slack, LEAST_LOSS, MOST_LOSS)
    columns = [column.tolist() for column in (lengths, lines, earliest, latest, least_slack)]
    return [_Lot(*fields) for fields in zip(*columns, strict=True)]


def _joined(one: _Lot, other: _Lot, longest: int) -> _Lot | None:
    """Returns two lots as one, or None if that would be too long, have no line, or leave too little slack."""
    lengths = [mine + theirs for mine, theirs in zip(one.lengths, other.lengths, strict=True)]
    if max(lengths) > longest:
        return None
    both = _Lot(
        lengths=lengths,
        lines=[mine & theirs for mine, theirs in zip(one.lines, other.lines, strict=True)],
        earliest=max(one.earliest, other.earliest),
        latest=min(one.latest, other.latest),
        least_slack=max(one.least_slack, other.least_slack),
    )
    return both if all(both.lines) and both.latest - both.earliest >= both.least_slack else None


def _nearest_pairs(windowed: Instance, leaders: Ints) -> list[tuple[int, int]]:
    """Returns pairs of batches, from the most alike. `leaders` has the route of each one's first coil."""
    batch = np.arange(len(leaders))[:, None]
    later = np.minimum(batch + np.arange(1, CANDIDATES + 1), len(leaders) - 1)
    is_past_the_last = np.diff(later, prepend=batch) == 0
    distance = np.where(is_past_the_last, np.inf, _distances(windowed, leaders[batch], leaders[later]))
    nearest = np.argsort(distance, axis=1, kind="stable")[:, :KEPT]
    distance = np.take_along_axis(distance, nearest, axis=1).ravel()
    later = np.take_along_axis(later, nearest, axis=1).ravel()
    order = np.argsort(distance, kind="stable")[: np.isfinite(distance).sum()]
    return list(zip((order // KEPT).tolist(), later[order].tolist(), strict=True))


def _distances(windowed: Instance, one: Ints, other: Ints) -> Floats:
    """Returns the seconds of freedom that pairs of routes lose by joining. The last axis has their steps."""
    ops = windowed.operations
    one, other = np.broadcast_arrays(one, other)
    first, second = one[..., 0], other[..., 0]
    dates_apart = sum(np.abs(date[first] - date[second]) for date in (ops.release, ops.due))
    steps_on_other_lines = (ops.allowed[one] != ops.allowed[other]).any(axis=-1).sum(axis=-1)
    return dates_apart + OTHER_LINES * steps_on_other_lines + FORBIDDEN_APART * _cant_be_welded(windowed, one, other)


def _cant_be_welded(windowed: Instance, one: Ints, other: Ints) -> Bools:
    """Returns whether the narrower coil of each pair can't follow the wider at some step. One line judges each step."""
    ops = windowed.operations
    is_narrower = ops.width[one[..., :1]] < ops.width[other[..., :1]]
    wider = np.where(is_narrower, other, one)
    narrower = np.where(is_narrower, one, other)
    forbidden: Bools = np.zeros(one.shape[:-1], dtype=bool)
    for step, operation in enumerate(one[0, 0]):
        line = windowed.plant.lines[ops.allowed[operation].argmax()]
        on_line, _ = on_any_line(windowed, [line], wider[..., step].ravel(), narrower[..., step].ravel())
        forbidden |= on_line.reshape(forbidden.shape)
    return forbidden
