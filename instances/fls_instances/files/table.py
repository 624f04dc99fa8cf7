"""Tables of text, with our headings, that remember where each row came from."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from fls_instances.dialect import Dialect, keyword
from fls_instances.errors import Faults, InputError, similar
from fls_instances.files.cells import ERROR_VALUE, MERGED, MOST_ROWS, TITLE_ROWS, UNSAVED, Number
from fls_instances.files.extra_rows import units_in, without_totals
from fls_instances.files.saving import restored
from fls_instances.files.sheets import Sheet, TableSource, read_sheets, too_many_rows

T = TypeVar("T")

MOST_HEADINGS = 1000  # that are looked at to find the header
BRACKETS = str.maketrans("()[]\u00b0", "     ")


class Headings(NamedTuple):
    """The columns that a reader knows. Others keep their headings as typed."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    def of(self, cells: Iterable[str], dialect: Dialect) -> list[str]:
        ours = {keyword(name): name for name in (*self.optional, *self.required)}
        mapped = {keyword(theirs): name for theirs, name in dialect.columns.items() if name in ours.values()}
        typed = ["" if cell == MERGED else restored(cell.strip()) for cell in cells]
        if set(self.required) <= set(typed):  # one of our own files: the mill's headings only fill its gaps
            mapped = {key: name for key, name in mapped.items() if name not in typed and key not in ours}
        keys = [keyword(cell) for cell in typed]
        taken = {mapped[key] for key in keys if key in mapped}
        # Where the mill's `Grade` is our `type`, a `Type` of its own is only carried through.
        names = {key: f"input_{name}" if name in taken else name for key, name in ours.items()} | mapped
        found = [names.get(key, cell) for key, cell in zip(keys, typed, strict=True)]
        for at in (at for at, key in enumerate(keys) if key not in names):
            name = ours.get(keyword(keys[at].translate(BRACKETS).replace("_", " ")))  # `Width (mm)` is `width_mm`
            found[at] = name if name and name not in found else found[at]
        return found

    def found_in(self, cells: list[str], dialect: Dialect) -> int:
        return len(set(self.required).intersection(self.of(cells[:MOST_HEADINGS], dialect)))


@dataclass(frozen=True)
class Table:
    source: str
    columns: dict[str, list[str]]
    rows: list[int]  # as the owner counts them: lines of a file, positions in a DataFrame
    delimiter: str = ""
    faults: Faults = field(default_factory=lambda: Faults(""))  # found so far; the reader adds its own
    sheet: str = ""
    warnings: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)  # of the columns that have one below their heading

    def cells(self, name: str) -> list[str]:
        return self.columns.get(name) or [""] * len(self.rows)

    def parse(self, name: str, read: Callable[[str], T], default: T) -> list[T]:
        """Read a column. An empty cell gives the default; so does a faulty one, which is reported."""
        cells, known, faulty = self.cells(name), {"": default}, {}
        for cell in dict.fromkeys(cells):
            try:
                known[cell] = read(cell) if cell else default
            except ValueError as error:
                known[cell], faulty[cell] = default, f"{name}: {error}"
        for row, cell in zip(self.rows, cells, strict=True) if faulty else ():
            if cell in faulty:
                self.faults.in_row(row, faulty[cell])
        return [known[cell] for cell in cells]

    def report_empty(self, names: Iterable[str]) -> None:
        for name in names:
            for row, cell in zip(self.rows, self.columns[name], strict=True):
                if not cell:
                    self.faults.in_row(row, f"{name} is empty")

    def warn(self, found: Iterable[object], cause: str) -> None:
        """Once, for all of the rows for which `found` is true."""
        if rows := list(dict.fromkeys(row for row, is_found in zip(self.rows, found, strict=True) if is_found)):
            more = f" (and {len(rows) - 1:,} more)" * (len(rows) > 1)
            self.warnings.append(f"{self.source}, row {rows[0]}{more}: {cause}")

    def blank(self, name: str, is_none: Callable[[str], object]) -> None:
        if nones := {cell for cell in set(self.columns.get(name, ())) if cell and is_none(cell)}:
            self.columns[name] = ["" if cell in nones else cell for cell in self.columns[name]]

    def drop_errors(self, name: str) -> None:
        """Of a spreadsheet, from a column that can do without a value."""
        errors = {cell for cell in set(self.columns[name]) if ERROR_VALUE.fullmatch(cell)} - {UNSAVED, MERGED}
        if errors:
            self.warn(
                [cell in errors for cell in self.columns[name]],
                f"{name} is the error {min(errors)}, and is read as empty",
            )
            self.blank(name, errors.__contains__)

    def require_values(self, names: Iterable[str]) -> None:
        """Those columns must hold no spreadsheet's errors. Elsewhere a cell that has no value is empty."""
        for name in (name for name in names if name in self.columns):
            marked = {cell for cell in set(self.columns[name]) if ERROR_VALUE.fullmatch(cell)}
            if MERGED in marked:
                cause = f"{name} is merged with the cell to its left, and is read as empty"
                self.warn([cell == MERGED for cell in self.columns[name]], cause)
            for row, cell in zip(self.rows, self.columns[name], strict=True) if marked - {MERGED} else ():
                if cell == UNSAVED:
                    advice = "open the workbook in a spreadsheet, recalculate it and save it"
                    self.faults.in_row(row, f"{name} is a formula with no saved result; {advice}")
                elif cell in marked and cell != MERGED:
                    self.faults.in_row(row, f"{name} is the error {cell}; mend its formula, or empty the cell")
        self.faults.raise_any()
        for name in self.columns:
            self.blank(name, (UNSAVED, MERGED).__contains__)


class MissingColumnError(InputError):
    pass


def read_tables(source: TableSource, headings: Headings, dialect: Dialect) -> list[Table]:
    """One table, or one for each sheet of a workbook that has the required columns."""
    warnings: list[str] = []
    sheets = read_sheets(source, dialect, lambda rows: _header(rows, headings, dialect)[0], warnings.append)
    tables = [_table(sheet, headings, dialect) for sheet in sheets]
    tables[0].warnings[:0] = warnings
    return tables


def _header(rows: Sequence[list[str]], headings: Headings, dialect: Dialect) -> tuple[int, int]:
    """How many required columns the likeliest header has, and its position."""
    found = [headings.found_in(cells, dialect) for cells in rows] or [0]
    return max(found), found.index(max(found))


def _table(sheet: Sheet, headings: Headings, dialect: Dialect) -> Table:
    filled = (record for record in sheet.records if "".join(record[1]).strip())
    if not (top := list(islice(filled, TITLE_ROWS))):
        raise InputError(f"{sheet.source}: empty; it needs at least a header")
    at = _header([cells for _, cells in top], headings, dialect)[1]
    typed, faults = top[at][1], Faults(sheet.source)
    header = headings.of(typed, dialect)
    _check_header(header, headings, dialect, faults)
    body = list(islice((record for record in chain(top[at + 1 :], filled) if record[1] != typed), MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise too_many_rows(sheet.source)
    for _, cells in body:
        cells += [""] * (len(header) - len(cells))
    required, warnings = [header.index(name) for name in headings.required], []
    units = units_in(body[0][1], typed, required) if body else None
    body = without_totals(body[units is not None :], required, lambda text: warnings.append(f"{sheet.source}, {text}"))
    for row, cells in body:
        if "".join(cells[len(header) :]).strip():
            hint = "; a decimal comma needs quotes" if sheet.delimiter == "," else ""
            faults.in_row(row, f"{len(cells)} cells, but the header has {len(header)}{hint}")
    columns = {}
    for at, name in enumerate(header):
        cells = [cell if type(cell := record[at]) is Number else cell.strip() for _, record in body]
        if name or any(cells):
            columns[name or f"column_{at + 1}"] = cells
    named_units = {name: unit for name, unit in zip(header, units or (), strict=False) if unit}
    return Table(
        sheet.source, columns, [row for row, _ in body], sheet.delimiter, faults, sheet.name, warnings, named_units
    )


def _check_header(header: list[str], headings: Headings, dialect: Dialect, faults: Faults) -> None:
    for name, count in Counter(header).items():
        if name and count > 1:
            faults.at("header", f"the column {name!r} appears {count} times")
    others = [name for name in header if name and name not in headings.required + headings.optional]
    missing = [name for name in headings.required if name not in header]
    for name in missing:
        theirs = next((theirs for theirs, ours in dialect.columns.items() if ours == name), name)
        close = similar(theirs, others) or similar(name, others)
        found = f"is it {close!r}?" if close else f"found {', '.join(map(repr, header[:12]))[:200]}."
        wanted = f"{name!r}" if theirs == name else f"{theirs!r} or {name!r}"
        faults.at("header", f"no column {wanted}; {found} Rename it, or map it under [columns] in plant.toml")
    faults.raise_any(MissingColumnError if missing else InputError)
