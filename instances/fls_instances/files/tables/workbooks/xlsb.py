"""The marks of an .xlsb workbook, which is zipped binary records."""

import io
import struct
from collections.abc import Iterator

from fls_instances.files.tables.cells import ERROR
from fls_instances.files.tables.workbooks.marks import ERROR_CODES, Archive, Marks

# Kinds of record.
ROW = 0
FILLED_CELLS = range(2, 12)
ERROR_CELLS = (3, 11)  # a constant, and the result of a formula
SHEET = 156
MERGED_CELLS = 176

SHEET_LINK_OFFSET = 8  # bytes into a sheet's record, after its state and its number
ERROR_CODE_OFFSET = 8  # bytes into a cell's record, after its column and its style
ROW_FLAGS_OFFSET, HIDDEN = 11, 0x10  # bytes into a row's record, and the flag there
INTEGER = struct.Struct("<I")
MORE_FOLLOWS = 0x80  # the top bit of a byte, in a number that has seven bits in each


def marks_of_xlsb(archive: Archive) -> dict[str, Marks]:
    """Returns the errors, merged cells and hidden rows of each sheet."""
    parts = archive.linked_parts("xl/_rels/workbook.bin.rels")
    by_sheet = {}
    for kind, body in _records(archive.read("xl/workbook.bin")):
        if kind == SHEET:
            link, rest = _leading_text(body[SHEET_LINK_OFFSET:])
            name, _ = _leading_text(rest)
            by_sheet[name] = _marks_of_sheet(archive.read(parts[link]))
    return by_sheet


def _marks_of_sheet(data: bytes) -> Marks:
    """Goes through a sheet's records. A cell's record names only its column, and follows the record of its row."""
    marks = Marks()
    row = 0
    for kind, body in _records(data):
        if kind == ROW:
            (row,) = INTEGER.unpack_from(body)
            if body[ROW_FLAGS_OFFSET:] and body[ROW_FLAGS_OFFSET] & HIDDEN:
                marks.hidden.add(row)
        elif kind in FILLED_CELLS:
            (column,) = INTEGER.unpack_from(body)
            marks.count(row, column)
            if kind in ERROR_CELLS:
                marks.texts[row, column] = ERROR_CODES.get(body[ERROR_CODE_OFFSET], ERROR)
        elif kind == MERGED_CELLS:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            marks.merged.append(((top, left), (bottom, right)))
    return marks


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yields the kind and the body of each record."""
    stream = io.BytesIO(data)
    while stream.tell() < len(data):
        kind = _read_number(stream)
        size = _read_number(stream)
        yield kind, stream.read(size)


def _read_number(stream: io.BytesIO) -> int:
    """Reads a number that is written in as many bytes as it needs, the lowest bits first."""
    byte = stream.read(1)[0]
    if byte < MORE_FOLLOWS:
        return byte
    return byte - MORE_FOLLOWS + MORE_FOLLOWS * _read_number(stream)


def _leading_text(data: bytes) -> tuple[str, bytes]:
    """Returns the text at the beginning of the data, and the bytes that follow it."""
    (letters,) = INTEGER.unpack_from(data)
    end = INTEGER.size + 2 * letters
    return data[INTEGER.size : end].decode("utf-16-le"), data[end:]
