"""Lots: coils with the same types and much the same dates, which travel their whole route together."""

from dataclasses import dataclass

import numpy as np

from fls_heuristics.clustering.fragments import line_bits
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.clusters import Clusters, merge
from fls_instances.instance import NONE, Instance
from fls_instances.windows import earliest_starts, latest_ends


@dataclass(frozen=True)
class LotSettings:
    duration: int = 3 * HOUR  # at most, at any process
    slack_lost: float = 0.3  # the share of its slack that a coil may give up by joining
    least_loss: int = 6 * HOUR  # what even a coil without slack may give up
    most_loss: int = 3 * DAY


@dataclass
class _Lot:
    routes: list[list[int]]
    lengths: list[int]
    lines: list[int]  # a bit for each line that all of its coils may use, process by process
    earliest: int
    latest: int
    least_slack: float  # that its coils will put up with


def form_lots(instance: Instance, settings: LotSettings) -> Clusters:
    """Operations that no chance can take belong to no lot."""
    ops = instance.operations
    earliest, latest = earliest_starts(instance), latest_ends(instance)
    heads = np.flatnonzero((ops.before == NONE) & (earliest < NEVER))
    heads = heads[np.lexsort((ops.width[heads], earliest[heads], latest[heads]))]
    after = np.where(earliest[ops.after] < NEVER, ops.after, NONE).tolist()
    kinds = list(zip(ops.process.tolist(), ops.type.tolist(), strict=True))
    lines = line_bits(ops)
    lengths = ops.length.tolist()
    lots: dict[tuple[tuple[int, int], ...], list[_Lot]] = {}
    for head in heads.tolist():
        route = [head]
        while after[route[-1]] != NONE:
            route.append(after[route[-1]])
        begin, end = int(earliest[head]), int(latest[head])
        loss = min(max(settings.slack_lost * (end - begin), settings.least_loss), settings.most_loss)
        coil = _Lot(
            [route],
            [lengths[op] for op in route],
            [lines[op] for op in route],
            begin,
            end,
            end - begin - loss,
        )
        _place(coil, lots.setdefault(tuple(kinds[op] for op in route), []), settings)
    return merge(instance, [step for same in lots.values() for lot in same for step in zip(*lot.routes, strict=True)])


def _place(coil: _Lot, lots: list[_Lot], settings: LotSettings) -> None:
    options = [(loss, at) for at, lot in enumerate(lots[-30:]) if (loss := _loss(coil, lot, settings)) < NEVER]
    if not options:
        lots.append(coil)
        return
    lot = lots[-30:][min(options)[1]]
    lot.routes += coil.routes
    lot.lengths = [mine + theirs for mine, theirs in zip(lot.lengths, coil.lengths, strict=True)]
    lot.lines = [mine & theirs for mine, theirs in zip(lot.lines, coil.lines, strict=True)]
    lot.earliest, lot.latest = max(lot.earliest, coil.earliest), min(lot.latest, coil.latest)
    lot.least_slack = max(lot.least_slack, coil.least_slack)


def _loss(coil: _Lot, lot: _Lot, settings: LotSettings) -> int:
    """The freedom that the two lose by joining, or NEVER if they can't."""
    slack = min(coil.latest, lot.latest) - max(coil.earliest, lot.earliest)
    if slack < max(coil.least_slack, lot.least_slack):
        return NEVER
    loss = abs(coil.earliest - lot.earliest) + abs(coil.latest - lot.latest)
    for length, lines, lot_length, lot_lines in zip(coil.lengths, coil.lines, lot.lengths, lot.lines, strict=True):
        if length + lot_length > settings.duration or not lines & lot_lines:
            return NEVER
        loss += settings.most_loss * (lines != lot_lines)
    return loss
