"""The marks of an .xlsx workbook. Sheets are searched by patterns, since parsing would take longer than all else."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from fls_instances.errors import InputError
from fls_instances.files.tables.cells import ERROR, MOST_ROWS, UNSAVED, column_letters, column_number
from fls_instances.files.tables.workbooks.marks import LEADING_ZEROS, Cell, Marks, attributes_of, linked_parts

MOST_CELLS = 50_000_000  # in the rectangle that holds all of a sheet's values
HEAD_BYTES = 10_000  # of a sheet, which show whether its tags have prefixes

FILLED_CELL = re.compile(
    rb'(?P<tag><c [^>]*?\br="(?P<letters>[A-Z]+)(?P<row>\d+)"[^>]*(?<!/)>)(?P<content>.*?)</c>', re.DOTALL
)
ERROR_OR_FORMULA = rb' t="e"|<f[ >/]'
VALUE = re.compile(rb"<v>([^<]*)")
ROW_NUMBER = re.compile(rb'<row [^>]*?r="(\d+)"')
FAR_COLUMN = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')  # of a filled cell beyond column Z


def marks_of_xlsx(archive: ZipFile, source: str) -> dict[str, Marks]:
    """Returns the errors, unsaved formulas and leading zeros of each sheet, and refuses a sheet that is too large."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = linked_parts(archive, "xl/_rels/workbook.xml.rels")
    # A program that can't work formulas out asks for that on opening, and may save 0 until then.
    is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in book.iterfind("{*}calcPr"))
    padded_styles = _padded_styles(archive)
    by_sheet = {}
    for sheet in map(attributes_of, book.iterfind("{*}sheets/{*}sheet")):
        name = sheet["name"]
        xml = _without_prefixes(archive.read(parts[sheet["id"]]))
        if sheet.get("state", "visible") == "visible":
            _require_room(xml, f"{source}, sheet {name!r}")
        by_sheet[name] = Marks(texts=_missing_values(xml, is_stale), digits=_padded_cells(xml, padded_styles))
    return by_sheet


def _without_prefixes(xml: bytes) -> bytes:
    """Turns `<x:row>` into `<row>`, in the sheets of those programs that write the former."""
    return re.sub(rb"<(/?)\w+:", rb"<\1", xml) if b":sheetData" in xml[:HEAD_BYTES] else xml


def _missing_values(xml: bytes, is_stale: bool) -> dict[Cell, str]:
    """Returns the text for each error, and for each formula whose result was not saved."""
    texts = {}
    for cell, tag, content in _cells_with(xml, ERROR_OR_FORMULA):
        match = VALUE.search(content)
        value = match[1].decode() if match else ""
        is_text = b' t="str"' in tag  # then an empty result is a real one
        if b' t="e"' in tag:
            texts[cell] = value or ERROR
        elif (is_stale and value == "0") or not (value or is_text):
            texts[cell] = UNSAVED
    return texts


def _padded_styles(archive: ZipFile) -> dict[int, int]:
    """Returns the number of digits for each style that shows leading zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in styles.iterfind("{*}numFmts/{*}numFmt")}
    by_style = [formats.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf")]
    return {style: len(code) for style, code in enumerate(by_style) if LEADING_ZEROS.fullmatch(code)}


def _padded_cells(xml: bytes, padded_styles: dict[int, int]) -> dict[Cell, int]:
    """Returns the number of digits for each cell that has a value and one of these styles."""
    return {
        cell: digits
        for style, digits in padded_styles.items()
        for cell, _, content in _cells_with(xml, b' s="%d"' % style)
        if b"<v>" in content
    }


def _cells_with(xml: bytes, pattern: bytes) -> Iterator[tuple[Cell, bytes, bytes]]:
    """Yields the place, the opening tag and the content of each cell that has the pattern in it."""
    for found in re.finditer(pattern, xml):
        opening = xml.rfind(b"<c ", 0, found.start() + 1)
        match = FILLED_CELL.match(xml, max(0, opening))
        if match and found.start() < match.end():
            cell = int(match["row"]) - 1, column_number(match["letters"])
            yield cell, match["tag"], match["content"]


def _require_room(xml: bytes, source: str) -> None:
    """Refuses a sheet that would not fit into memory. One stray cell far from the others is enough for that."""
    rows = _last_filled_row(xml)
    if rows > MOST_ROWS and xml.count(b"</c></row>") > MOST_ROWS + 1:
        raise InputError(f"{source}: more than the limit of {MOST_ROWS:,} rows")
    last_column = max(map(column_number, set(FAR_COLUMN.findall(xml))), default=0)
    if rows * last_column > MOST_CELLS:
        reach = f"its values reach to column {column_letters(last_column)} and row {rows:,}"
        raise InputError(f"{source}: {reach}, more than the limit of {MOST_CELLS:,} cells; clear those that are strays")


def _last_filled_row(xml: bytes) -> int:
    """Returns the number of the last row that has a value, or 0 if that can't be told."""
    last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"))
    opening = xml.rfind(b"<row ", 0, last_value)
    match = ROW_NUMBER.match(xml[opening:last_value])
    return int(match[1]) if match else 0
