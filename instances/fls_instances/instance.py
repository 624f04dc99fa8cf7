"""An instance: a plant, and its operations as read-only columns."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints, Texts
from fls_instances.clock import NEVER, number
from fls_instances.dialect import keyword
from fls_instances.plant import TEMPERATURE, THICKNESS, WIDTH, Line, Plant
from fls_instances.run_rules import TIME, Limit

if TYPE_CHECKING:
    from fls_instances.steadiness import Steadiness

NONE = -1
TONNES = "tonnes"
UPSTREAM_END = "upstream_end"  # a column of an instance as solved: when the coil left the process that it has behind it


@dataclass(frozen=True, eq=False)
class Operations:
    """One entry for each coil at each process. A missing time is NEVER, and a missing value NaN."""

    coil: Texts
    process: Ints
    type: Ints
    lengths: Ints  # operation x the pace of a line
    allowed: Bools  # operation x line
    release: Ints
    due: Ints
    priority: Floats
    lead: Ints
    max_wait: Ints  # after the operation upstream
    stale_at: Ints  # when that wait is over, where the instance no longer has the operation upstream
    count: Ints  # the coils that it stands for: 1, unless it is a cluster
    values: Floats  # operation x the plant's columns
    tolerance: Floats
    totals: Floats  # operation x the columns that the plant sums
    before: Ints  # the coil's operation upstream, or NONE

    def __post_init__(self) -> None:
        for field in fields(self):
            getattr(self, field.name).setflags(write=False)

    def __len__(self) -> int:
        return len(self.coil)

    @cached_property
    def length(self) -> Ints:
        """On the fastest line of its process. That is for estimates and bounds: a schedule has its own `lengths_in`."""
        return self.lengths.min(axis=1)

    def length_on(self, line: Line) -> Ints:
        return self.lengths[:, line.pace]

    def amounts(self, limit: Limit, line: Line) -> Floats:
        """What each adds to a limit's total."""
        return self.length_on(line).astype(float) if limit.column == TIME else self.totals[:, limit.column]

    @property
    def width(self) -> Floats:
        return self.values[:, WIDTH]

    @property
    def thickness(self) -> Floats:
        return self.values[:, THICKNESS]

    @property
    def temperature(self) -> Floats:
        return self.values[:, TEMPERATURE]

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
        """And without places: the order inside a campaign then matters only for the coils' times."""
        return self.changed(values=np.full(self.operations.values.shape, np.nan))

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
        return bool(np.isfinite(self.operations.values).any())

    @cached_property
    def has_waits(self) -> bool:
        """Whether some coil pays for waiting long."""
        ops = self.operations
        limited = ((ops.max_wait < NEVER) & (ops.before != NONE)) | (ops.stale_at < NEVER)
        return bool(self.plant.weights.waiting and limited.any())

    def carried(self, name: str) -> Texts | None:
        """A column that keeps its heading as it was typed."""
        return self.cells.get(
            name, next((own for heading, own in self.cells.items() if keyword(heading) == name), None)
        )

    @cached_property
    def orders(self) -> Texts | None:
        return self.carried("order")

    @cached_property
    def order_or_coil(self) -> Texts:
        """A coil that belongs to no order is one of its own."""
        return (
            self.operations.coil
            if self.orders is None
            else np.where(self.orders != "", self.orders, self.operations.coil)
        )

    @cached_property
    def tonnes(self) -> Floats | None:
        """To show beside hours, if the order book has such a column. What is no number counts as 0."""
        if (cells := self.carried(TONNES)) is None:
            return None
        known = dict.fromkeys(cells, 0.0)
        for cell in known:
            with suppress(ValueError):
                known[cell] = number(cell if "." in cell else cell.replace(",", "."))
        return np.array([known[cell] for cell in cells])

    def describe(self, operation: int) -> str:
        ops = self.operations
        return f"{ops.coil[operation]} at {self.plant.processes[ops.process[operation]].name}"
