"""What python-calamine doesn't tell of a workbook's cells: it reads errors and unsaved formulas as empty or 0."""

import io
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from xml.etree import ElementTree

from fls_instances.errors import InputError
from fls_instances.files.cells import ERROR, MOST_ROWS, UNSAVED, column_letters

Cell = tuple[int, int]  # row and column, from 0

MOST_CELLS = 50_000_000  # in the rectangle that holds all of a sheet's values
PADDED = re.compile("00+")  # a number format
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
# Records of an .xlsb file.
ROW, ERROR_CELLS, MERGED_CELLS, SHEET = 0, (3, 11), 176, 156


@dataclass
class Marks:
    texts: dict[Cell, str] = field(default_factory=dict)  # that replace the cells' values
    digits: dict[Cell, int] = field(default_factory=dict)  # up to which a number is shown with leading zeros
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # where calamine doesn't list them


def marks_of(data: bytes, source: str) -> dict[str, Marks]:
    """By sheet."""
    marks: dict[str, Marks] = defaultdict(Marks)
    if not data.startswith(b"PK"):
        _mark_xls(data, marks)
        return marks
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        _mark_ods(archive, marks)
    elif "xl/workbook.bin" in archive.namelist():
        _mark_xlsb(archive, marks)
    else:
        _mark_xlsx(archive, marks, source)
    return marks


def _mark_xls(data: bytes, marks: dict[str, Marks]) -> None:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    formats = [book.format_map[style.format_key].format_str for style in book.xf_list]
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, kind in enumerate(sheet.row_types(row)):
                if kind == xlrd.XL_CELL_ERROR:
                    marks[sheet.name].texts[row, column] = ERROR_CODES.get(sheet.cell_value(row, column), ERROR)
                elif kind == xlrd.XL_CELL_NUMBER and PADDED.fullmatch(
                    shown := formats[sheet.cell_xf_index(row, column)]
                ):
                    marks[sheet.name].digits[row, column] = len(shown)


def _mark_ods(archive: zipfile.ZipFile, marks: dict[str, Marks]) -> None:
    content = archive.read("content.xml")
    if b":formula=" not in content and b"-spanned=" not in content and not re.search(rb":p>0\d+<", content):
        return  # parsing takes longer than all else
    for table in ElementTree.fromstring(content).iterfind(".//{*}table"):
        own, row = marks[_attributes(table)["name"]], 0
        for line in table.iterfind(".//{*}table-row"):
            column = 0
            for cell in line:
                facts = _attributes(cell)
                count = int(facts.get("number-columns-repeated", 1))
                for at in range(column, column + count) if len(cell) or "formula" in facts else ():
                    _mark_ods_cell(own, (row, at), facts, "".join(cell.itertext()))
                column += count
            row += int(_attributes(line).get("number-rows-repeated", 1))


def _mark_ods_cell(marks: Marks, cell: Cell, facts: dict[str, str], shown: str) -> None:
    if facts.get("value-type") == "error" or ("formula" in facts and shown.startswith(("#", "Err:"))):
        marks.texts[cell] = shown or ERROR
    elif "formula" in facts and not shown and "value-type" not in facts and "string-value" not in facts:
        marks.texts[cell] = UNSAVED
    elif facts.get("value-type") == "float" and re.fullmatch(r"0\d+", shown):
        marks.digits[cell] = len(shown)
    rows, columns = (int(facts.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
    if rows * columns > 1:
        marks.merged.append((cell, (cell[0] + rows - 1, cell[1] + columns - 1)))


def _mark_xlsb(archive: zipfile.ZipFile, marks: dict[str, Marks]) -> None:
    parts = _parts(archive, "xl/_rels/workbook.bin.rels")
    for entry in (body for kind, body in _binary_records(archive.read("xl/workbook.bin")) if kind == SHEET):
        link, rest = _binary_text(entry[8:])
        own, row = marks[_binary_text(rest)[0]], 0
        for kind, body in _binary_records(archive.read(parts[link])):
            if kind == ROW:
                row = struct.unpack_from("<I", body)[0]
            elif kind in ERROR_CELLS:
                own.texts[row, struct.unpack_from("<I", body)[0]] = ERROR_CODES.get(body[8], ERROR)
            elif kind == MERGED_CELLS:
                top, bottom, left, right = struct.unpack_from("<4I", body)
                own.merged.append(((top, left), (bottom, right)))


def _binary_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each begins with its kind and its size, at seven bits a byte."""
    stream = io.BytesIO(data)

    def number() -> int:
        byte = stream.read(1)[0]
        return byte if byte < 0x80 else byte - 0x80 + (number() << 7)

    while stream.tell() < len(data):
        yield number(), stream.read(number())


def _binary_text(data: bytes) -> tuple[str, bytes]:
    """And what follows it."""
    end = 4 + 2 * struct.unpack_from("<I", data)[0]
    return data[4:end].decode("utf-16-le"), data[end:]


def _mark_xlsx(archive: zipfile.ZipFile, marks: dict[str, Marks], source: str) -> None:
    """By patterns, since parsing the XML would take longer than all else."""
    book, parts = ElementTree.fromstring(archive.read("xl/workbook.xml")), _parts(archive, "xl/_rels/workbook.xml.rels")
    # A program that can't work formulas out asks for that on opening, and may save 0 until then.
    is_stale = any(own.get("fullCalcOnLoad") in ("1", "true") for own in book.iterfind("{*}calcPr"))
    padded = _padded_styles(archive)
    for sheet in map(_attributes, book.iterfind("{*}sheets/{*}sheet")):
        own, xml = marks[sheet["name"]], archive.read(parts[sheet["id"]])
        if b":sheetData" in xml[:10_000]:
            xml = re.sub(rb"<(/?)\w+:", rb"<\1", xml)
        if sheet.get("state", "visible") == "visible":
            _require_room(xml, f"{source}, sheet {sheet['name']!r}")
        for cell, tag, body in _cells_with(xml, rb' t="e"|<f[ >/]'):
            value = match[1].decode() if (match := re.search(rb"<v>([^<]*)", body)) else ""
            if b' t="e"' in tag:
                own.texts[cell] = value or ERROR
            elif (is_stale and value == "0") or (not value and b' t="str"' not in tag):
                own.texts[cell] = UNSAVED
        for style, digits in padded.items():
            own.digits |= {cell: digits for cell, _, body in _cells_with(xml, b' s="%d"' % style) if b"<v>" in body}


def _cells_with(xml: bytes, pattern: bytes) -> Iterator[tuple[Cell, bytes, bytes]]:
    """The place, the opening tag and the content of each cell that has the pattern in it."""
    element = re.compile(rb'(<c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>)(.*?)</c>', re.DOTALL)
    for found in re.finditer(pattern, xml):
        match = element.match(xml, max(0, xml.rfind(b"<c ", 0, found.start() + 1)))
        if match and found.start() < match.end():
            yield (int(match[3]) - 1, _column_number(match[2])), match[1], match[4]


def _require_room(xml: bytes, source: str) -> None:
    last = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"))
    rows = (
        int(match[1]) if (match := re.match(rb'<row [^>]*?r="(\d+)"', xml[xml.rfind(b"<row ", 0, last) : last])) else 0
    )
    if rows > MOST_ROWS and xml.count(b"</c></row>") > MOST_ROWS + 1:
        raise InputError(f"{source}: more than the limit of {MOST_ROWS:,} rows")
    far = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', xml))
    if rows * (column := max(map(_column_number, far), default=0)) > MOST_CELLS:
        reach = f"its values reach to column {column_letters(column)} and row {rows:,}"
        raise InputError(f"{source}: {reach}, more than the limit of {MOST_CELLS:,} cells; clear those that are strays")


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0) - 1


def _padded_styles(archive: zipfile.ZipFile) -> dict[int, int]:
    """The digits of each style that shows leading zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")}
    shown = [formats.get(own.get("numFmtId"), "") for own in styles.iterfind("{*}cellXfs/{*}xf")]
    return {style: len(code) for style, code in enumerate(shown) if PADDED.fullmatch(code)}


def _parts(archive: zipfile.ZipFile, name: str) -> dict[str, str]:
    """The files that a workbook links to."""
    links = {own.attrib["Id"]: own.attrib["Target"] for own in ElementTree.fromstring(archive.read(name))}
    return {link: target[1:] if target.startswith("/") else f"xl/{target}" for link, target in links.items()}


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
