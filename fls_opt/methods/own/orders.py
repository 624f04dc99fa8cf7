"""The plans of a user's method: for the name of each line, its rows of `run.operations` in order."""

from array import array
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fls_heuristics.evaluation.decoder import decode
from fls_heuristics.evaluation.pricing import Pricer, can_price
from fls_instances.arrays import Ints
from fls_instances.clock import MINUTE, NEVER
from fls_instances.errors import InputError, unknown
from fls_instances.files.schedules.tables import Times
from fls_instances.model.schedule import Schedule
from fls_instances.model.sequences import Sequences
from fls_instances.scoring.checker import check
from fls_instances.timing.horizon import decoded_in_full, on_lines_with_room
from fls_opt.methods.search import Search
from fls_opt.results.typed_cells import typed

if TYPE_CHECKING:
    import pandas as pd

Orders = Mapping[str, Sequence[int]]

# What an evaluation counts for under a work limit: seconds on a typical core, and more for each operation.
COMPILED_WORK, COMPILED_WORK_EACH = 1e-4, 2e-7
CHECKED_WORK, CHECKED_WORK_EACH = 3e-3, 1.5e-6


class OrderedRows(NamedTuple):
    """Line i runs `rows[bounds[i] : bounds[i + 1]]`."""

    rows: Ints
    bounds: Ints


class Evaluator:
    """Reads, times and prices orders of the operations that a search has to plan."""

    def __init__(self, search: Search) -> None:
        self.whole, self.rest = search.whole, search.unfrozen
        self.instance = on_lines_with_room(self.rest.instance)
        self.lines = {line.name: index for index, line in enumerate(self.whole.plant.lines)}
        self.pricer = Pricer(self.whole) if search.is_whole and can_price(self.whole) else None
        self.checking_work = CHECKED_WORK + CHECKED_WORK_EACH * len(self.whole)
        self.work = COMPILED_WORK + COMPILED_WORK_EACH * len(self.whole) if self.pricer else self.checking_work

    def operations(self) -> "pd.DataFrame":
        """Returns the table that a method works from."""
        import pandas as pd

        ops, plant = self.instance.operations, self.whole.plant
        names = np.array(list(self.lines), dtype=object)
        columns = {
            "coil": ops.coil,
            "process": self.instance.process_names,
            "type": [plant.processes[at].types[kind].name for at, kind in zip(ops.process, ops.type, strict=True)],
            "minutes": ops.length / MINUTE,
            "lines": [names[allowed].tolist() for allowed in ops.allowed],
            "release": ops.release / MINUTE,
            "due": _minutes(ops.due),
            "priority": ops.priority,
        }
        for name, text in self.whole.cells.items():
            if name not in columns or name == "minutes":  # the order book's, since a line may have a speed
                cells = typed(self.whole, name, text[self.rest.rows])
                columns[name] = _minutes(cells.seconds) if isinstance(cells, Times) else cells
        return pd.DataFrame(columns)

    def read(self, orders: Orders) -> OrderedRows:
        """Returns the lines' rows, one line after another. Only their form is checked here."""
        if not isinstance(orders, Mapping):
            raise InputError(f"orders: expected a dict from a line's name to its rows; found {type(orders).__name__}")
        for name in orders.keys() - self.lines.keys():
            raise InputError(f"orders: {unknown('line', str(name), list(self.lines))}")
        rows, bounds = array("q"), array("q", [0])
        for name in self.lines:
            _extend(rows, name, orders.get(name, []))
            bounds.append(len(rows))
        return OrderedRows(np.frombuffer(rows, dtype=np.int64), np.frombuffer(bounds, dtype=np.int64))

    def _by_line(self, given: OrderedRows) -> list[Ints]:
        """Returns each line's rows. Raises an error that names the first row that is out of place."""
        self._require_each_once(given.rows)
        by_line = np.split(given.rows, given.bounds[1:-1])
        for name, index in self.lines.items():
            if not (is_allowed := self.instance.operations.allowed[by_line[index], index]).all():
                raise InputError(f"orders: {self._named(by_line[index][is_allowed.argmin()])} may not run on {name}")
        return by_line

    def _require_each_once(self, rows: Ints) -> None:
        size = len(self.instance)
        if len(rows) and not 0 <= rows.min() <= rows.max() < size:
            stray = rows[(rows < 0) | (rows >= size)][0]
            raise InputError(f"orders: there is no row {stray}; run.operations has the rows 0 to {size - 1}")
        counts = np.bincount(rows, minlength=size)
        if counts.max(initial=0) > 1:
            raise InputError(f"orders: {self._named(int(counts.argmax()))} is repeated")
        if len(rows) < size:
            raise InputError(f"orders: {self._named(int(counts.argmin()))} is missing")

    def _named(self, row: int) -> str:
        return f"row {row} ({self.instance.describe(row)})"

    def price(self, given: OrderedRows) -> tuple[int, float]:
        """Returns the operations that the whole plan leaves out, and its cost."""
        if self.pricer and (figures := self.pricer(*given)):
            return figures
        score = check(self.whole, self.timed(given))
        return score.unscheduled, score.cost

    def timed(self, given: OrderedRows) -> Schedule:
        """Returns the schedule of the whole instance, in which each of these operations starts as early as it can."""
        sequences = Sequences.of_orders(self.instance, self._by_line(given))
        return self.rest.joined(decoded_in_full(self.instance, sequences, decode))

    def orders_in(self, whole: Schedule) -> dict[str, list[int]]:
        """Returns a schedule's orders. What it leaves out comes last on a line that it may use."""
        part = whole.take(self.rest.rows)
        placed = Sequences.of_orders(self.instance, [part.on(index) for index in self.lines.values()])
        return {
            name: order.tolist() for name, order in zip(self.lines, placed.completed(self.instance).orders, strict=True)
        }


def _minutes(seconds: Ints) -> np.ndarray:
    return np.where(seconds < NEVER, seconds / MINUTE, np.inf)


def _extend(rows: "array[int]", line: str, more: Sequence[int]) -> None:
    """Adds a line's rows. An `array` takes a list several times as fast as NumPy, and refuses fractions."""
    try:
        if isinstance(more, np.ndarray) and more.ndim == 1 and len(more):
            rows.frombytes(more.astype(np.int64, casting="same_kind").tobytes())
        else:
            rows.fromlist(more if isinstance(more, list) else list(more))
    except (TypeError, OverflowError):
        raise InputError(f"orders[{line!r}]: expected a list of whole numbers; found {more!r:.60}") from None
