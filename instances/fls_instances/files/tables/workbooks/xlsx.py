"""The marks of an .xlsx workbook. Sheets are searched by patterns, since parsing would take longer than all else."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

from fls_instances.files.tables.cells import ERROR, UNSAVED, column_letters, column_number
from fls_instances.files.tables.workbooks.marks import LEADING_ZEROS, Archive, Cell, Marks, attributes_of

HEAD_BYTES = 10_000  # of a sheet, which show whether its tags have prefixes

FILLED_CELL = re.compile(
    rb'(?P<tag><c [^>]*?\br="(?P<letters>[A-Z]+)(?P<row>\d+)"[^>]*(?<!/)>)(?P<content>.*?)</c>', re.DOTALL
)
ERROR_OR_FORMULA = rb' t="e"|<f[ >/]'
VALUE = re.compile(rb"<v>([^<]*)")
ROW_NUMBER = re.compile(rb'<row [^>]*?r="(\d+)"')
FILLED_COLUMN = re.compile(rb'<c [^>]*?\br="([A-Z]+)\d+"[^>]*(?<!/)>')
HIDDEN_ROW = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
ROW_OR_CELL = re.compile(rb'<(?P<name>row|c)(?=[\s>/])(?:(?=[^>]*\sr="(?P<letters>[A-Z]*)(?P<row>\d+)")|)')
TALL = 500  # rows; a shorter sheet fits into memory however wide a stray cell makes it


def marks_of_xlsx(archive: Archive) -> dict[str, Marks]:
    """Returns the errors, unsaved formulas, leading zeros and hidden rows of each sheet."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    parts = archive.linked_parts("xl/_rels/workbook.xml.rels")
    # A program that can't work formulas out asks for that on opening, and may save 0 until then.
    is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in book.iterfind("{*}calcPr"))
    padded_styles = _padded_styles(archive)
    by_sheet = {}
    for sheet in map(attributes_of, book.iterfind("{*}sheets/{*}sheet")):
        xml = _with_addresses(_without_prefixes(archive.read(parts[sheet["id"]])))
        by_sheet[sheet["name"]] = Marks(
            texts=_missing_values(xml, is_stale),
            digits=_padded_cells(xml, padded_styles),
            hidden={int(row) - 1 for row in HIDDEN_ROW.findall(xml)} if b"hidden=" in xml else set(),
            corner=_corner(xml),
            filled=xml.count(b"</c>"),
        )
    return by_sheet


def _without_prefixes(xml: bytes) -> bytes:
    """Turns `<x:row>` into `<row>`, in the sheets of those programs that write the former."""
    return re.sub(rb"<(/?)\w+:", rb"<\1", xml) if b":sheetData" in xml[:HEAD_BYTES] else xml


def _with_addresses(xml: bytes) -> bytes:
    """Gives each row and cell the address that a program may leave out. It then follows the one before it."""
    tags = sum(xml.count(opening) for opening in (b"<c ", b"<c>", b"<c/", b"<row ", b"<row>", b"<row/"))
    if xml.count(b' r="') >= tags:
        return xml
    row, column = 0, 0

    def addressed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        if tag["name"] == b"row":
            row, column = int(tag["row"] or row + 1), -1
            address = str(row)
        else:
            column = column_number(tag["letters"]) if tag["letters"] else column + 1
            address = f"{column_letters(column)}{row}"
        return tag[0] if tag["row"] else b'%s r="%s"' % (tag[0], address.encode())

    return ROW_OR_CELL.sub(addressed, xml)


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


def _padded_styles(archive: Archive) -> dict[int, int]:
    """Returns the number of digits for each style that shows leading zeros."""
    if "xl/styles.xml" not in archive:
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


def _corner(xml: bytes) -> Cell:
    """Returns the last row that has a value and, if the sheet is tall, the last such column."""
    rows = _last_filled_row(xml)
    columns = set(FILLED_COLUMN.findall(xml)) if rows > TALL else ()
    return max(0, rows - 1), max(map(column_number, columns), default=0)


def _last_filled_row(xml: bytes) -> int:
    """Returns the number of the last row that has a value, or 0 if that can't be told."""
    last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"))
    opening = xml.rfind(b"<row ", 0, last_value)
    match = ROW_NUMBER.match(xml[opening:last_value])
    return int(match[1]) if match else 0
