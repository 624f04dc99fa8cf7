"""The marks of an .ods workbook, which is zipped XML."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree

from fls_instances.files.tables.cells import ERROR, UNSAVED
from fls_instances.files.tables.workbooks.marks import Archive, Cell, Marks, attributes_of

# A formula, a merged cell, a hidden row, a leading zero, or a value after a long stretch of empty rows.
SIGN_OF_MARKS = re.compile(rb':formula=|-spanned=|:visibility="[cf]|:p>0\d+<|rows-repeated="\d{5}.*?<text:p', re.DOTALL)


def marks_of_ods(archive: Archive) -> dict[str, Marks]:
    """Returns the errors, unsaved formulas, leading zeros and merged cells of each sheet."""
    content = archive.read("content.xml")
    if not SIGN_OF_MARKS.search(content):
        return {}  # parsing would take longer than all else
    by_sheet: dict[str, Marks] = {}
    for table in ElementTree.fromstring(content).iterfind(".//{*}table"):
        marks = by_sheet.setdefault(attributes_of(table)["name"], Marks())
        for cell, attributes, shown in _filled_cells(table, marks.hidden):
            marks.count(*cell)
            _mark_value(marks, cell, attributes, shown)
            _mark_span(marks, cell, attributes)
    return by_sheet


def _filled_cells(table: ElementTree.Element, hidden: set[int]) -> Iterator[tuple[Cell, dict[str, str], str]]:
    """Yields the place, the attributes and the text of each cell, and adds the rows that are hidden to `hidden`."""
    row = 0
    for row_element in table.iterfind(".//{*}table-row"):
        of_row = attributes_of(row_element)
        if of_row.get("visibility", "visible") != "visible":
            hidden.add(row)
        first_column = 0
        for element in row_element:
            attributes = attributes_of(element)
            count = int(attributes.get("number-columns-repeated", 1))
            if len(element) or "formula" in attributes:
                shown = "".join(element.itertext())
                for column in range(first_column, first_column + count):
                    yield (row, column), attributes, shown
            first_column += count
        row += int(of_row.get("number-rows-repeated", 1))  # one element may stand for several equal ones


def _mark_value(marks: Marks, cell: Cell, attributes: dict[str, str], shown: str) -> None:
    """Marks a cell that is an error, an unsaved formula, or a number with leading zeros."""
    kind = attributes.get("value-type")
    is_formula = "formula" in attributes
    has_result = shown or kind is not None or "string-value" in attributes
    if kind == "error" or (is_formula and shown.startswith(("#", "Err:"))):
        marks.texts[cell] = shown or ERROR
    elif is_formula and not has_result:
        marks.texts[cell] = UNSAVED
    elif kind == "float" and re.fullmatch(r"0\d+", shown):
        marks.digits[cell] = len(shown)


def _mark_span(marks: Marks, cell: Cell, attributes: dict[str, str]) -> None:
    """Marks the range that a merged cell covers."""
    top, left = cell
    height = int(attributes.get("number-rows-spanned", 1))
    width = int(attributes.get("number-columns-spanned", 1))
    if height * width > 1:
        marks.merged.append((cell, (top + height - 1, left + width - 1)))
