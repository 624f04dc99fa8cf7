"""What is found out about a sheet's cells, and what the kinds of workbook share."""

import io
import posixpath
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

Cell = tuple[int, int]  # a row and a column, from 0

LEADING_ZEROS = re.compile("00+")  # a number format
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Marks:
    """The cells of one sheet that are not what their values say, and how far its values reach."""

    texts: dict[Cell, str] = field(default_factory=dict)  # errors and unsaved formulas, which replace the values
    digits: dict[Cell, int] = field(default_factory=dict)  # up to which a number is shown with leading zeros
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # corners, where calamine doesn't list them
    hidden: set[int] = field(default_factory=set)  # rows, by hand or by a filter
    corner: Cell = (0, 0)  # the last row and the last column that have a value
    filled: int = 0  # cells

    def count(self, row: int, column: int) -> None:
        """Notes that a cell has a value."""
        self.corner = max(row, self.corner[0]), max(column, self.corner[1])
        self.filled += 1


class Archive:
    """A zipped workbook. The names of its parts may differ in case, and some programs write them with backslashes."""

    def __init__(self, data: bytes) -> None:
        self.zipped = ZipFile(io.BytesIO(data))
        self._names = {_plain(name): name for name in self.zipped.namelist()}

    def __contains__(self, name: str) -> bool:
        return _plain(name) in self._names

    def read(self, name: str) -> bytes:
        return self.zipped.read(self._names.get(_plain(name), name))

    def linked_parts(self, links_file: str) -> dict[str, str]:
        """Returns the part that each of a workbook's links leads to."""
        links = ElementTree.fromstring(self.read(links_file))
        return {link.attrib["Id"]: posixpath.join("xl", link.attrib["Target"].replace("\\", "/")) for link in links}


def _plain(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/").lower()).lstrip("/")


def attributes_of(element: ElementTree.Element) -> dict[str, str]:
    """Returns an element's attributes, by their names without a namespace."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
