"""The coils of one type, grouped where they look alike to the weld rules."""

from collections.abc import Iterator, Sequence

import numpy as np

from fls_instances.arrays import Floats, Ints, Texts, numbered
from fls_instances.clock import HOUR
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line, Terms
from fls_instances.welds import Coils, coils_of, welds

PAIRS_AT_ONCE = 500_000
PAIR_SECONDS = 1e-7


class Shapes:
    """`alike` has the operations of one type. A shape's coils share their values, lines and `keys`."""

    def __init__(self, alike: Instance, keys: Sequence[Texts] = ()) -> None:
        ops = alike.operations
        self.alike, self.kind = alike, int(ops.type[0])
        self.lines = {index: alike.plant.lines[index] for index in np.flatnonzero(ops.allowed.any(axis=0)).tolist()}
        self.type = next(iter(self.lines.values())).types[self.kind]
        table = [*ops.values.T, *ops.allowed.T, *keys]
        self.number = numbered(np.nan_to_num(np.array(table, dtype=float), nan=-np.finfo(float).max))
        _, first, self.counts = np.unique(self.number, return_index=True, return_counts=True)
        longest = np.where(ops.allowed, ops.lengths[:, alike.plant.paces[:-1]], 0).max(axis=1)
        self.hours = np.bincount(self.number, longest) / HOUR  # at most
        self.allowed = ops.allowed[first]
        coils = coils_of(ops, np.arange(len(ops)), next(iter(self.lines.values())))
        self.coils = coils.take(first)._replace(  # the kindest to the furnace
            coolest=self.least(coils.coolest), hottest=self.most(coils.hottest), length=self.most(longest)
        )

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def seconds_to_pair(self) -> float:
        return PAIR_SECONDS * len(self) ** 2

    def least(self, column: Texts) -> Texts:
        return -self.most(-column)

    def most(self, column: Texts) -> Texts:
        found = np.full(len(self), column.min())
        np.maximum.at(found, self.number, column)
        return found

    def weld_prices(self, weights: Terms) -> Iterator[tuple[Ints, Floats]]:
        """Some shapes at a time, and the price of each after every shape: later x earlier. Infinite on no line."""
        everyone = np.arange(len(self))
        for later in np.array_split(everyone, 1 + len(self) ** 2 // PAIRS_AT_ONCE):
            prices = np.full((len(later), len(self)), np.inf)
            for welding, line in {line.welding: line for line in self.lines.values()}.items():
                usable = self.allowed[:, [index for index, own in self.lines.items() if own.welding == welding]]
                own = welds(line, self.coils.take(everyone[None, :]), self.coils.take(later[:, None])).cost(weights)
                prices = np.where(usable[later] @ usable.T, np.minimum(prices, own), prices)
            yield later, prices

    def previous_coils(self) -> list[tuple[Line, Coils]]:
        """Of the lines whose previous campaign has this type."""
        running = [line for line in self.lines.values() if line.previous and line.previous.type == self.kind]
        return [(line, coils_of(self.alike.operations, np.array([NONE]), line)) for line in running]

    def most_runs(self, others: int) -> int:
        """Without a roll change, only one of the process's `others` operations or a downtime ends a run."""
        if any(line.setup[self.kind, self.kind] for line in self.lines.values()):
            return len(self.alike)
        return others + sum(1 + len(line.downtimes) for line in self.lines.values())
