"""The coils of one type, grouped where they look alike to the weld rules."""

from collections.abc import Iterator, Sequence

import numpy as np

from fls_instances.arrays import Floats, Ints, Texts, numbered
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line, Terms
from fls_instances.model.welds import Coils, coils_of, welds

PAIRS_AT_ONCE = 500_000  # of shapes, which caps the memory
PAIR_SECONDS = 1e-7  # to price the weld of one pair
EMPTY = -np.finfo(float).max  # stands for an empty cell, since NaN is not equal to itself


class Shapes:
    """`alike` has the operations of one type. A shape's coils share their values, their lines and all of `keys`."""

    def __init__(self, alike: Instance, keys: Sequence[Texts] = ()) -> None:
        ops = alike.operations
        self.alike = alike
        self.kind = int(ops.type[0])
        self.lines = {index: alike.plant.lines[index] for index in np.flatnonzero(ops.allowed.any(axis=0)).tolist()}
        any_line = next(iter(self.lines.values()))
        self.type = any_line.types[self.kind]

        table = np.array([*ops.values.T, *ops.allowed.T, *keys], dtype=float)
        self.shape_of = numbered(np.nan_to_num(table, nan=EMPTY))  # by operation
        lengths = ops.lengths[:, alike.plant.paces[:-1]]  # operation x line
        longest = np.where(ops.allowed, lengths, 0).max(axis=1)

        # One entry for each shape.
        _, first, self.counts = np.unique(self.shape_of, return_index=True, return_counts=True)
        self.hours = np.bincount(self.shape_of, longest) / HOUR  # at most
        self.allowed = ops.allowed[first]
        coils = coils_of(ops, np.arange(len(ops)), any_line)
        self.coils = coils.take(first)._replace(  # as kind to the furnace as any of the shape's coils
            coolest=self.least(coils.coolest), hottest=self.most(coils.hottest), length=self.most(longest)
        )

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def seconds_to_pair(self) -> float:
        """How long `weld_prices` takes."""
        return PAIR_SECONDS * len(self) ** 2

    def least(self, column: Texts) -> Texts:
        """Returns the least of a column over each shape's coils."""
        return -self.most(-column)

    def most(self, column: Texts) -> Texts:
        """Returns the most of a column over each shape's coils."""
        found = np.full(len(self), column.min())
        np.maximum.at(found, self.shape_of, column)
        return found

    def weld_prices(self, weights: Terms) -> Iterator[tuple[Ints, Floats]]:
        """Yields some shapes at a time, with the price of each after every shape, as a table of later x earlier.

        That is the price on the cheapest line which the two may share, and infinite if there is none.
        """
        everyone = np.arange(len(self))
        earlier_coils = self.coils.take(everyone[None, :])
        batches = 1 + len(self) ** 2 // PAIRS_AT_ONCE
        for later in np.array_split(everyone, batches):
            prices = np.full((len(later), len(self)), np.inf)
            for lines in self._lines_that_weld_alike():
                usable = self.allowed[:, lines]
                pairs = welds(self.lines[lines[0]], earlier_coils, self.coils.take(later[:, None]))
                share_a_line = usable[later] @ usable.T
                prices = np.where(share_a_line, np.minimum(prices, pairs.cost(weights)), prices)
            yield later, prices

    def _lines_that_weld_alike(self) -> list[list[int]]:
        groups: dict[object, list[int]] = {}
        for index, line in self.lines.items():
            groups.setdefault(line.welding, []).append(index)
        return list(groups.values())

    def previous_coils(self) -> list[tuple[Line, Coils]]:
        """Returns each line whose previous campaign has this type, with the last coil of that campaign."""
        running = [line for line in self.lines.values() if line.previous and line.previous.type == self.kind]
        return [(line, coils_of(self.alike.operations, np.array([NONE]), line)) for line in running]

    def most_runs(self, others: int) -> int:
        """Returns how many runs the type can have, if its process has so many operations of other types.

        Without a roll change, only one of those or a downtime ends a run.
        """
        if any(line.setup[self.kind, self.kind] or line.calendar.endless for line in self.lines.values()):
            return len(self.alike)
        return others + sum(1 + len(line.downtimes) for line in self.lines.values())
