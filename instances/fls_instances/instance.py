"""An instance: a plant, and its operations as read-only columns."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, Texts
from fls_instances.plant import NO_SURFACE, Plant

if TYPE_CHECKING:
    from fls_instances.steadiness import Steadiness

NONE = -1


@dataclass(frozen=True, eq=False)
class Operations:
    """One entry for each coil at each process. A missing due date is NEVER, a missing dimension NaN."""

    coil: Texts
    process: Ints
    type: Ints
    length: Ints
    allowed: Bools  # operation x line
    release: Ints
    due: Ints
    priority: Floats
    lead: Ints
    width: Floats
    thickness: Floats
    temperature: Floats
    tolerance: Floats
    surface: Ints
    before: Ints  # the coil's operation upstream, or NONE

    def __post_init__(self) -> None:
        for field in fields(self):
            getattr(self, field.name).setflags(write=False)

    def __len__(self) -> int:
        return len(self.coil)

    @cached_property
    def after(self) -> Ints:
        """The coil's operation downstream, or NONE."""
        after = np.full(len(self), NONE)
        linked = np.flatnonzero(self.before != NONE)
        after[self.before[linked]] = linked
        return after

    def take(self, rows: Ints) -> "Operations":
        """These rows alone. Links to other rows are dropped."""
        taken = {field.name: getattr(self, field.name)[rows] for field in fields(self)}
        new_row = np.full(len(self) + 1, NONE)  # the spare entry maps NONE to itself
        new_row[rows] = np.arange(len(rows))
        return Operations(**taken | {"before": new_row[taken["before"]]})


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A plant and an order book. It never changes once it is read."""

    plant: Plant
    operations: Operations
    cells: dict[str, Texts]  # the order book's text, column by column; empty if derived
    warnings: tuple[str, ...] = ()  # likely slips in it
    steadiness: "Steadiness | None" = None  # what a search should keep of an old plan

    def __len__(self) -> int:
        return len(self.operations)

    def __repr__(self) -> str:
        return f"<Instance {self.plant.name!r}: {len(self):,} operations on {len(self.plant.lines)} lines>"

    def at(self, process: int) -> Ints:
        return np.flatnonzero(self.operations.process == process)

    def take(self, rows: Ints) -> "Instance":
        return Instance(self.plant, self.operations.take(rows), {})

    def changed(self, **columns: Texts) -> "Instance":
        return Instance(self.plant, replace(self.operations, **columns), {})

    def without_welds(self) -> "Instance":
        nothing, no_surface = np.full(len(self), np.nan), np.full(len(self), NO_SURFACE)
        return self.changed(width=nothing, thickness=nothing, temperature=nothing, surface=no_surface)

    def by_type(self) -> list[Ints]:
        """The operations of each type of each process."""
        ops = self.operations
        groups = (
            np.flatnonzero((ops.process == index) & (ops.type == kind))
            for index, process in enumerate(self.plant.processes)
            for kind in range(len(process.types))
        )
        return [group for group in groups if len(group)]

    @cached_property
    def needs_chance(self) -> Bools:
        flags = np.zeros(len(self), dtype=bool)
        for index, process in enumerate(self.plant.processes):
            rows = self.at(index)
            flags[rows] = np.array([kind.chance for kind in process.types])[self.operations.type[rows]]
        return flags

    @cached_property
    def has_welds(self) -> bool:
        ops = self.operations
        return bool((ops.surface >= 0).any() or np.isfinite([ops.width, ops.thickness, ops.temperature]).any())

    def describe(self, operation: int) -> str:
        ops = self.operations
        return f"{ops.coil[operation]} at {self.plant.processes[ops.process[operation]].name}"
