"""What the welds of clusters will cost a layout, in terms that every allocator knows: sizes and templates.

An allocator doesn't order the coils, so it gets expected prices. Each cluster has three at its process: for its entry,
for its exit, and for the welds inside it. They are high for an outlier, which few coils can bridge to the others.

A changeover excuses two such ends. So where it does, a campaign's maximum becomes the size that holds about so many.
On a threaded line it excuses none, and is a weld itself, whose price is added to the template.
"""

from collections.abc import Hashable
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, numbered, sums
from fls_instances.clock import DAY
from fls_instances.derived.clusters import Clusters
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pair_table import PairTable
from fls_instances.model.plant import Line
from fls_instances.model.welds import Coils, coils_of, in_a_row, welds
from fls_instances.timing.windows import earliest_starts

NEAR = 3 * DAY  # between the earliest starts of two coils that may well meet in a campaign
MOST_PEERS = 100  # on either side in time, among which bridges are counted; it keeps the work linear
PEERS_AT_ONCE = 20  # of those; the count stops once a coil has enough
ENOUGH_BRIDGES = 8
BRIDGE_MISSED = 0.5  # the probability that a coil which could bridge runs elsewhere
DEAR_ENDS = 0.8  # forbidden welds that a campaign is expected to need, at its maximum size
LEAST_MAXIMUM = 1.3  # times the minimum; a campaign with less room could trade no coils
MOST_PRICED_TYPES = 24  # whose changeovers are priced pair by pair; it keeps the work from growing with their square
SAMPLE = 40  # clusters of each type, whose ends stand for all at a changeover


class WeldPrices(NamedTuple):
    """What each of some clusters is expected to pay on a line."""

    entry: Floats
    exit: Floats
    inner: Floats


def seeing_welds(coils: Instance, clusters: Clusters) -> Clusters:
    """Return the same clusters, on a plant whose sizes and templates allow for their welds."""
    plant, earliest = coils.plant, earliest_starts(coils)
    if not (coils.has_welds and plant.weights.forbidden):
        return clusters
    lines = [replace(line, template=line.template.scaled(plant.weights.template)) for line in plant.lines]
    prices: dict[Hashable, WeldPrices] = {}
    for index in np.flatnonzero(coils.operations.allowed.any(axis=0)).tolist():
        line = lines[index]
        if line.threaded:
            lines[index] = replace(line, template=line.template.plus(_changeover_prices(coils, clusters, line)))
            continue
        if (alike := (line.process, line.welding)) not in prices:
            prices[alike] = weld_prices(coils, clusters, line, earliest)
        lines[index] = _with_maxima(line, _weldable_sizes(clusters.instance, line, prices[alike]))
    plant = replace(plant, lines=tuple(lines), weights=plant.weights._replace(template=1.0))
    return replace(clusters, instance=replace(clusters.instance, plant=plant))


def _with_maxima(line: Line, maxima: tuple[int, ...]) -> Line:
    types = tuple(replace(kind, maximum=maximum) for kind, maximum in zip(line.types, maxima, strict=True))
    return replace(line, types=types, limits=(line.limits[0]._replace(maximum=maxima), *line.limits[1:]))


def weld_prices(coils: Instance, clusters: Clusters, line: Line, earliest: Ints) -> WeldPrices:
    """Price every cluster's welds on a line; those of other processes pay nothing. `earliest` is each coil's start."""
    ops, weights = coils.operations, coils.plant.weights
    is_here = ops.process[clusters.members] == line.process
    members, cluster = clusters.members[is_here], clusters.cluster[is_here]
    opens = np.diff(cluster, prepend=NONE) != 0
    closes = np.roll(opens, -1)
    bridges = _Bridges(coils_of(ops, members, line), line, earliest[members])
    pairs = in_a_row(line, bridges.coils)
    inner = pairs.cost(weights._replace(forbidden=0.0))
    forbidden = np.flatnonzero(pairs.forbidden & ~opens[1:])
    inner[forbidden] += weights.forbidden * bridges.risk(forbidden + 1, in_front=True)
    count = len(clusters.instance)
    return WeldPrices(
        entry=sums(cluster[opens], weights.forbidden * bridges.risk(np.flatnonzero(opens), in_front=True), count),
        exit=sums(cluster[closes], weights.forbidden * bridges.risk(np.flatnonzero(closes), in_front=False), count),
        inner=sums(cluster[1:], inner * ~opens[1:], count),
    )


class _Bridges:
    """The coils of one process that could lead to another, or on from it. Equal ones of one time count once."""

    def __init__(self, coils: Coils, line: Line, earliest: Ints) -> None:
        self.coils, self.line, self.earliest = coils, line, earliest
        self.shape = numbered(np.nan_to_num([coils.type, *coils.values.T], nan=-1))
        by_time = np.lexsort((earliest, coils.type))
        self.rank = np.argsort(by_time)
        alike = numbered(np.array([self.shape, earliest // NEAR]))
        self.peers = by_time[np.sort(np.unique(alike[by_time], return_index=True)[1])]

    def risk(self, rows: Ints, in_front: bool) -> Floats:
        """Return for each of these coils the probability that none of another shape is there to be welded to it."""
        place = np.searchsorted(self.rank[self.peers], self.rank[rows])
        bridges = np.zeros(len(rows))
        for distances in np.arange(MOST_PEERS).reshape(-1, PEERS_AT_ONCE):
            in_doubt = np.flatnonzero(bridges < ENOUGH_BRIDGES)
            places = place[in_doubt, None] + np.r_[distances, -1 - distances]
            bridges[in_doubt] += self._can_bridge(places, rows[in_doubt, None], in_front).sum(axis=1)
        return BRIDGE_MISSED**bridges

    def _can_bridge(self, places: Ints, own: Ints, in_front: bool) -> Bools:
        """Tell whether the peers at these places can meet their coils, and be welded to that side of them."""
        peers, kind = self.peers.take(places, mode="clip"), self.coils.type
        can_meet = (places >= 0) & (places < len(self.peers)) & (kind[peers] == kind[own])
        can_meet &= (np.abs(self.earliest[peers] - self.earliest[own]) < NEAR) & (self.shape[peers] != self.shape[own])
        earlier, later = (peers, own) if in_front else (own, peers)
        return can_meet & ~welds(self.line, self.coils.take(earlier), self.coils.take(later)).forbidden


def _weldable_sizes(clusters: Instance, line: Line, prices: WeldPrices) -> tuple[int, ...]:
    """Return each type's maximum, lowered to the size at which its clusters are expected to need `DEAR_ENDS`."""
    ops, maxima = clusters.operations, []
    for number, kind in enumerate(line.types):
        rows = (ops.process == line.process) & (ops.type == number)
        price = sum(part[rows].sum() for part in prices)
        size = DEAR_ENDS * clusters.plant.weights.forbidden * ops.length[rows].sum() / price if price else np.inf
        least = max(LEAST_MAXIMUM * kind.minimum, ops.length[rows].max(initial=0))
        maxima.append(int(min(kind.maximum, max(least, size))))
    return tuple(maxima)


def _changeover_prices(coils: Instance, clusters: Clusters, line: Line) -> PairTable:
    """Return the expected price of the weld between campaigns of two types, in a table like the line's template.

    The weld is forbidden if no exit of the earlier campaign suits the entry of the later one.
    """
    ops = clusters.instance.operations
    here = ops.process == line.process
    counts = np.bincount(ops.type[here], minlength=len(line.template))
    kinds = np.sort(np.argsort(-counts, kind="stable")[: min(MOST_PRICED_TYPES, np.count_nonzero(counts))])
    samples = [np.flatnonzero(here & (ops.type == kind))[:: 1 + counts[kind] // SAMPLE] for kind in kinds]
    exits, entries = (coils_of(coils.operations, ends, line) for ends in (clusters.exits, clusters.entries))
    prices = np.zeros((len(kinds), len(kinds)))
    for earlier, later in product(range(len(kinds)), repeat=2):
        share = welds(line, exits.take(samples[earlier][:, None]), entries.take(samples[later])).forbidden.mean()
        choices = max(1.0, line.types[kinds[earlier]].minimum / ops.length[samples[earlier]].mean())
        prices[earlier, later] = coils.plant.weights.forbidden * share**choices

    # The rarer types share a group with the mean prices. A last one, of downtimes and unused types, has none.
    between = np.pad(np.pad(prices, (0, 1), mode="mean"), (0, 1))
    group = np.where(counts > 0, len(kinds), len(kinds) + 1)
    group[kinds] = np.arange(len(kinds))
    return PairTable(group, between, between[group, group])
