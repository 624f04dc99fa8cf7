"""What is found out about a sheet's cells, and what the kinds of workbook share."""

import re
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

Cell = tuple[int, int]  # a row and a column, from 0

LEADING_ZEROS = re.compile("00+")  # a number format
ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}


@dataclass
class Marks:
    """The cells of one sheet that are not what their values say."""

    texts: dict[Cell, str] = field(default_factory=dict)  # errors and unsaved formulas, which replace the values
    digits: dict[Cell, int] = field(default_factory=dict)  # up to which a number is shown with leading zeros
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # corners, where calamine doesn't list them


def linked_parts(archive: ZipFile, links_file: str) -> dict[str, str]:
    """Returns the file in the archive for each of a workbook's links."""
    parts = {}
    for link in ElementTree.fromstring(archive.read(links_file)):
        name, target = link.attrib["Id"], link.attrib["Target"]
        parts[name] = target[1:] if target.startswith("/") else f"xl/{target}"
    return parts


def attributes_of(element: ElementTree.Element) -> dict[str, str]:
    """Returns an element's attributes, by their names without a namespace."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
