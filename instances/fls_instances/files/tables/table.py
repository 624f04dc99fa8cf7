"""Tables of text, with our headings, that remember where each row came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import NamedTuple, TypeVar

from fls_instances.errors import Faults
from fls_instances.files.saving import restored
from fls_instances.files.tables.cells import ERROR_VALUE, MERGED, UNSAVED
from fls_instances.model.dialect import Dialect, keyword

Value = TypeVar("Value")

MOST_HEADINGS = 1000  # cells of a row that are looked at to see whether it is the header
UNIT_SIGNS_TO_SPACES = str.maketrans(dict.fromkeys("()[]\u00b0_", " "))


class Headings(NamedTuple):
    """The columns that a reader knows. Others keep their headings as typed."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    def translated(self, cells: Iterable[str], dialect: Dialect) -> list[str]:
        """Returns a header with our name in place of each heading that stands for one of our columns."""
        typed = ["" if cell == MERGED else restored(cell.strip()) for cell in cells]
        keys = [keyword(heading) for heading in typed]
        ours = {keyword(name): name for name in (*self.optional, *self.required)}
        mapped = self._mapped(typed, ours, dialect)
        # Where the mill's `Grade` is our `type`, a `Type` of its own is only carried through.
        taken = {mapped[key] for key in keys if key in mapped}
        known = {key: f"input_{name}" if name in taken else name for key, name in ours.items()} | mapped
        header = [known.get(key, heading) for key, heading in zip(keys, typed, strict=True)]
        for position, key in enumerate(keys):
            if key not in known:
                name = ours.get(keyword(key.translate(UNIT_SIGNS_TO_SPACES)))  # `Width (mm)` is `width_mm`
                if name and name not in header:
                    header[position] = name
        return header

    def count_required(self, cells: list[str], dialect: Dialect) -> int:
        """Counts the required columns that a row would give if it were the header."""
        header = self.translated(cells[:MOST_HEADINGS], dialect)
        return len(set(self.required).intersection(header))

    def _mapped(self, typed: list[str], ours: dict[str, str], dialect: Dialect) -> dict[str, str]:
        """Returns our name for each of the mill's headings in `[columns]` that applies to this header."""
        mapped = {keyword(theirs): name for theirs, name in dialect.columns.items() if name in ours.values()}
        is_our_own_file = set(self.required) <= set(typed)
        if is_our_own_file:  # then the mill's headings only fill its gaps
            return {key: name for key, name in mapped.items() if name not in typed and key not in ours}
        return mapped


@dataclass(frozen=True)
class Table:
    """Readers rewrite its columns in place, and add to its faults and warnings as they go."""

    source: str
    columns: dict[str, list[str]]
    rows: list[int]  # their numbers, as the owner counts them: lines of a file, positions in a DataFrame
    delimiter: str = ""
    faults: Faults = field(default_factory=lambda: Faults(""))
    sheet: str = ""
    warnings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # of the columns that have one below their heading
    has_mills_headings: bool = False  # whether `[columns]` names any, so that it can't be a file of our own
    held: dict[str, list[str]] = field(default_factory=dict)  # the columns of rows that are not to be planned

    def cells(self, name: str) -> list[str]:
        """Returns a column. One that the table lacks has empty cells."""
        return self.columns.get(name) or [""] * len(self.rows)

    def only(self, kept: Sequence[bool]) -> "Table":
        """Returns a table of these rows, which adds to the same faults and warnings."""
        columns = {name: list(compress(cells, kept)) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=list(compress(self.rows, kept)))

    def parse(self, name: str, read: Callable[[str], Value], default: Value) -> list[Value]:
        """Reads a column, calling `read` once for each different cell.

        An empty cell gives the default. So does one for which `read` raises a ValueError, and that is reported.
        """
        cells = self.cells(name)
        values: dict[str, Value] = {}
        causes: dict[str, str] = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = read(cell) if cell else default
            except ValueError as error:
                values[cell] = default
                causes[cell] = f"{name}: {error}"
        self._report(name, causes)
        return [values[cell] for cell in cells]

    def report_empty(self, names: Iterable[str]) -> None:
        """Reports each empty cell of these columns as a fault."""
        for name in names:
            self._report(name, {"": f"{name} is empty"})

    def warn(self, found: Iterable[object], cause: str) -> None:
        """Adds one warning for all of the rows for which `found` is true, if there are any."""
        concerned = (row for row, is_found in zip(self.rows, found, strict=True) if is_found)
        rows = list(dict.fromkeys(concerned))  # a row of the file may have become several operations
        if rows:
            self.warnings.append(f"{self.source}, row {rows[0]}{and_more(len(rows))}: {cause}")

    def blank(self, name: str, is_none: Callable[[str], object]) -> None:
        """Empties the cells of a column that stand for no value."""
        nones = {cell for cell in set(self.columns.get(name, ())) if cell and is_none(cell)}
        if nones:
            self.columns[name] = ["" if cell in nones else cell for cell in self.columns[name]]

    def drop_errors(self, name: str) -> None:
        """Empties a spreadsheet's error values, with a warning, in a column that can do without a value."""
        errors = self._error_values(name) - {UNSAVED, MERGED}
        if errors:
            cause = f"{name} is the error {min(errors)}, and is read as empty"
            self.warn([cell in errors for cell in self.columns[name]], cause)
            self.blank(name, lambda cell: cell in errors)

    def require_values(self, names: Iterable[str]) -> None:
        """Refuses error values and unsaved formulas in these columns, and then empties all cells without a value."""
        for name in names:
            errors = self._error_values(name)
            if MERGED in errors:
                cause = f"{name} is merged with the cell to its left, and is read as empty"
                self.warn([cell == MERGED for cell in self.columns[name]], cause)
            self._report(name, {error: _cause_of_error(name, error) for error in errors - {MERGED}})
        self.faults.raise_any()
        for name in self.columns:
            self.blank(name, lambda cell: cell in (UNSAVED, MERGED))

    def _error_values(self, name: str) -> set[str]:
        return set(filter(ERROR_VALUE.fullmatch, set(self.columns.get(name, ()))))

    def _report(self, name: str, causes: dict[str, str]) -> None:
        """Reports a fault in each row whose cell in this column is one of those that have a cause."""
        if not causes:
            return
        for row, cell in zip(self.rows, self.cells(name), strict=True):
            if cell in causes:
                self.faults.in_row(row, causes[cell])


def and_more(count: int) -> str:
    """Returns what a message adds after naming the first of `count` things."""
    return f" (and {count - 1:,} more)" if count > 1 else ""


def _cause_of_error(name: str, error: str) -> str:
    """Says what is wrong with a cell that has no value, and how to mend it."""
    if error == UNSAVED:
        advice = "open the workbook in a spreadsheet, recalculate it and save it"
        return f"{name} is a formula with no saved result; {advice}"
    return f"{name} is the error {error}; mend its formula, or empty the cell"
