"""An instance: a plant, and its operations as read-only columns. An operation is known by its row in them."""

from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fls_instances.arrays import Bools, Floats, Ints, Texts, split_where
from fls_instances.clock import NEVER, number
from fls_instances.model.dialect import keyword
from fls_instances.model.pins import ANY, Pin, Pinned
from fls_instances.model.plant import TEMPERATURE, THICKNESS, WIDTH, Line, Plant
from fls_instances.model.rules import TIME, DayTotal, Limit
from fls_instances.model.state import Handover, Key

NONE = -1  # in place of an operation, a line or a type
TONNES = "tonnes"  # the optional column of coils' weights
UPSTREAM_END = "upstream_end"  # an optional column: when a coil in progress left the process before its first one here
ARRIVED = "arrived"  # another: when a coil came to the yard of its first process here


@dataclass(frozen=True, eq=False)
class Operations:
    """One row for each coil at each process. Times are seconds. A missing time is NEVER, and a missing value NaN."""

    coil: Texts
    process: Ints
    type: Ints  # numbered within its process
    lengths: Ints  # operation x pace: how long it lasts on the lines that have that `Line.pace`
    allowed: Bools  # operation x line: whether it may run there
    release: Ints  # from 0 on
    given_release: Ints  # as the order book has it: perhaps before the start, or -NEVER
    due: Ints
    priority: Floats
    lead: Ints  # the least wait after the end of the operation upstream
    max_wait: Ints  # the longest wait after it that costs nothing
    upstream_end: Ints  # when the operation upstream ended, if it has run
    arrived: Ints  # when its coil came to the yard, if there is no operation upstream and that isn't its release
    stale_at: Ints  # when that longest wait is over, if the operation upstream is not in the instance
    count: Ints  # how many coils it stands for: 1, unless it is a cluster
    values: Floats  # operation x `Plant.columns`: what the rules for welds and places look at
    tolerance: Floats  # the degrees by which the furnace may miss its temperature
    totals: Floats  # operation x `Plant.summed`: what it adds to the totals that limits look at
    before: Ints  # the coil's operation upstream, or NONE

    def __post_init__(self) -> None:
        """Make the columns read-only, since instances and threads share them."""
        for column in fields(self):
            getattr(self, column.name).setflags(write=False)

    def __len__(self) -> int:
        return len(self.coil)

    @cached_property
    def length(self) -> Ints:
        """Each length on the process's fastest line, for estimates and bounds. `lengths_in` gives a schedule's."""
        return self.lengths.min(axis=1)

    def length_on(self, line: Line) -> Ints:
        """Return how long each operation lasts on this line. That means nothing for those of other processes."""
        return self.lengths[:, line.pace]

    def amounts(self, limit: Limit, line: Line) -> Floats:
        """Return what each operation adds to a limit's total when it runs on this line."""
        if limit.column == TIME:
            return self.length_on(line).astype(float)
        return self.totals[:, limit.column]

    def counted(self, rule: DayTotal) -> Floats:
        """Return what each operation adds to a total by day, on a day and a line where it counts."""
        amounts = self.count if rule.column is None else self.totals[:, rule.column]
        return np.where((self.process == rule.process) & np.isin(self.type, rule.types), amounts, 0.0)

    @property
    def width(self) -> Floats:
        """Each coil's width in millimetres."""
        return self.values[:, WIDTH]

    @property
    def thickness(self) -> Floats:
        """Each coil's thickness in millimetres."""
        return self.values[:, THICKNESS]

    @property
    def temperature(self) -> Floats:
        """The furnace temperature that each coil wants, in degrees Celsius."""
        return self.values[:, TEMPERATURE]

    @cached_property
    def rows(self) -> dict[tuple[str, int], int]:
        """The row of each operation, by its coil and its process."""
        return {key: row for row, key in enumerate(zip(self.coil, self.process.tolist(), strict=True))}

    @cached_property
    def after(self) -> Ints:
        """The coil's operation downstream of each operation, or NONE."""
        after = np.full(len(self), NONE)
        linked = np.flatnonzero(self.before != NONE)
        after[self.before[linked]] = linked
        return after

    def along_route(self, values: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
        """Return each operation's value, combined with those further down its route."""
        combined = values
        for _ in range(self.process.max(initial=0)):
            combined = np.where(self.after == NONE, values, combine(values, combined[self.after]))
        return combined

    def take(self, rows: Ints) -> "Operations":
        """Return these rows alone, numbered afresh. Links to other rows are dropped."""
        columns = {column.name: getattr(self, column.name)[rows] for column in fields(self)}
        columns["before"] = links_within(self.before, rows)
        return Operations(**columns)


def upstream_links(coil: Texts, process: Ints) -> Ints:
    """Return the operation before each one on its coil's route, or NONE."""
    before = np.full(len(process), NONE)
    latest: dict[str, int] = {}  # each coil's operation that is furthest downstream so far
    for operation in np.argsort(process, kind="stable").tolist():
        before[operation] = latest.get(coil[operation], NONE)
        latest[coil[operation]] = operation
    return before


def links_within(links: Ints, rows: Ints) -> Ints:
    """Cut a column that points at operations down to `rows`, numbered afresh. A link to any other becomes NONE."""
    new_row = np.full(len(links) + 1, NONE)  # the spare entry at the end maps NONE to itself
    new_row[rows] = np.arange(len(rows))
    return new_row[links[rows]]


class OldPlaces(NamedTuple):
    """Where an old plan had each operation, for a search to keep. `stability.py` makes these, and measures by them."""

    line: Ints  # NONE for an operation that is free to move
    follows: Ints  # the operation before it on that line, or NONE for the first
    price: float = 0.0  # what a search pays for giving an operation another line or predecessor


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A plant and an order book. It never changes once it is read.

    `take`, `changed` and `without_welds` derive instances for searches. Those have only a plant, operations and pins.
    """

    plant: Plant
    operations: Operations
    cells: dict[str, Texts]  # the order book's text as it was read; `files/plain.py` adds what edits have changed
    warnings: tuple[str, ...] = ()  # about likely mistakes in the order book
    stability: OldPlaces | None = None
    pins: tuple[Pin, ...] = ()
    pins_are_final: bool = False  # whether they replace an old plan's, and aren't added to them
    state: Handover = field(default_factory=Handover)

    def __len__(self) -> int:
        return len(self.operations)

    def __repr__(self) -> str:
        return f"<Instance {self.plant.name!r}: {len(self):,} operations on {len(self.plant.lines)} lines>"

    def at(self, process: int) -> Ints:
        """Return the rows of the operations at a process."""
        return np.flatnonzero(self.operations.process == process)

    def take(self, rows: Ints) -> "Instance":
        """Derive an instance that has only these operations."""
        return Instance(self.plant, self.operations.take(rows), cells={}, pins=self.pins)

    def changed(self, **columns: Texts) -> "Instance":
        """Derive an instance in which these columns of `Operations` are replaced."""
        return Instance(self.plant, replace(self.operations, **columns), cells={}, pins=self.pins)

    def without_welds(self) -> "Instance":
        """Derive an instance in which no weld and no place costs anything, so that only times and totals matter."""
        return self.changed(values=np.full(self.operations.values.shape, np.nan))

    def by_type(self) -> list[Ints]:
        """Group the operations by process and type. No group is empty."""
        operations = self.operations
        order = np.lexsort((operations.type, operations.process))
        differs = (np.diff(column[order], prepend=NONE) != 0 for column in (operations.process, operations.type))
        return split_where(order, np.logical_or(*differs))

    @cached_property
    def pinned(self) -> tuple[Pinned, ...]:
        """The pins whose operations are here. An `after` whose operation is not is left open."""
        if not self.pins:
            return ()
        rows = self.operations.rows
        lines = {"": ANY} | {line.name: index for index, line in enumerate(self.plant.lines)}
        return tuple(
            Pinned(
                operation=rows[pin.coil, pin.process],
                line=lines.get(pin.line, NONE),
                since=pin.since,
                until=pin.until,
                after=NONE if pin.comes_first else rows.get((pin.after, pin.process), ANY),
                pin=pin,
            )
            for pin in self.pins
            if (pin.coil, pin.process) in rows
        )

    @cached_property
    def is_pinned(self) -> Bools:
        """Whether a pin names each operation, as its own or as the one to follow."""
        named = [operation for pin in self.pinned for operation in (pin.operation, pin.after)]
        return np.isin(np.arange(len(self)), named)

    @property
    def terms(self) -> tuple[str, ...]:
        """The names of the terms that are worth showing."""
        return (*self.plant.terms, "pins") if self.pinned else self.plant.terms

    @property
    def has_own_rules(self) -> bool:
        """Whether a search needs the kernels for a mill's own rules."""
        return self.plant.has_own_rules or bool(self.pins)

    @cached_property
    def needs_chance(self) -> Bools:
        """Whether each operation is of a chance type."""
        needs_chance = np.zeros(len(self), dtype=bool)
        for index, process in enumerate(self.plant.processes):
            rows = self.at(index)
            is_chance_type = np.array([kind.chance for kind in process.types])
            needs_chance[rows] = is_chance_type[self.operations.type[rows]]
        return needs_chance

    @cached_property
    def has_welds(self) -> bool:
        """Whether any operation has a value that a rule for welds or places could look at."""
        return bool(np.isfinite(self.operations.values).any())

    @cached_property
    def has_waits(self) -> bool:
        """Whether any coil would pay for a long wait between two processes."""
        operations = self.operations
        waits_here = (operations.max_wait < NEVER) & (operations.before != NONE)
        waits_already = operations.stale_at < NEVER
        return bool(self.plant.weights.waiting and (waits_here | waits_already).any())

    def carried(self, name: str) -> Texts | None:
        """Find a column of the order book, however its heading is capitalised and spaced."""
        if name in self.cells:
            return self.cells[name]
        return next((cells for heading, cells in self.cells.items() if keyword(heading) == keyword(name)), None)

    @cached_property
    def orders(self) -> Texts | None:
        """The customer order of each operation, if the order book has such a column."""
        return self.carried("order")

    @cached_property
    def order_or_coil(self) -> Texts:
        """The customer order of each operation, or the coil's name where it belongs to none."""
        if self.orders is None:
            return self.operations.coil
        return np.where(self.orders != "", self.orders, self.operations.coil)

    @cached_property
    def tonnes(self) -> Floats | None:
        """The weight of each operation's coil, to show beside hours, if the order book has such a column."""
        cells = self.carried(TONNES)
        if cells is None:
            return None
        tonnes_in = {cell: _number_or_zero(cell) for cell in set(cells)}
        return np.array([tonnes_in[cell] for cell in cells])

    @cached_property
    def process_names(self) -> Texts:
        """The name of each operation's process."""
        return np.array([process.name for process in self.plant.processes], dtype=object)[self.operations.process]

    @cached_property
    def rows_by_name(self) -> dict[Key, int]:
        """The row of each operation, by names that mean the same in another night's instance."""
        return {key: row for row, key in enumerate(zip(self.operations.coil, self.process_names, strict=True))}

    def describe(self, operation: int) -> str:
        """Name an operation for a message, as in `007 at CGL`."""
        return f"{self.operations.coil[operation]} at {self.process_names[operation]}"


def _number_or_zero(cell: str) -> float:
    """Read a cell that is only shown, and so is never an error. It may have a decimal comma."""
    with suppress(ValueError):
        return number(cell if "." in cell else cell.replace(",", "."))
    return 0.0
