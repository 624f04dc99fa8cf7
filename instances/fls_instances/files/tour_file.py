"""Sequencing problems in three public formats, told apart by their content."""

import re
from pathlib import Path

from fls_instances.files.matrix_file import TextLine, empty_file, read_matrix, workbook_matrix
from fls_instances.files.sheets import WORKBOOK_MARKS
from fls_instances.files.text import Warn, decode, keep_quiet, read_bytes
from fls_instances.files.tsplib_file import is_tsplib, read_tsplib
from fls_instances.files.tsptw_file import is_tsptw, read_tsptw
from fls_instances.tours import TourProblem

COMMENT = re.compile(r"(?<![^\W\d])(?<![^\W\d] )#|#(?!\w)")  # but not the sign in a name such as `Coil #1`


def read_tour_problem(path: Path, warn: Warn = keep_quiet) -> TourProblem:
    """Reads a TSPLIB file, a TSPTW file or a cost matrix."""
    source = str(path)
    data = read_bytes(path)
    if data.startswith(WORKBOOK_MARKS):
        return workbook_matrix(data, source)
    lines = _filled_lines(decode(data, source, encoding=None, warn=warn))
    if not lines:
        raise empty_file(source)
    if is_tsplib(lines):
        return read_tsplib(source, lines)
    if is_tsptw(lines):
        return read_tsptw(source, lines)
    return read_matrix(source, lines)


def _filled_lines(text: str) -> list[TextLine]:
    """Returns the lines without their comments, leaving out those that have nothing else."""
    lines = []
    for row, line in enumerate(text.splitlines(), 1):
        kept = COMMENT.split(line, maxsplit=1)[0] if "#" in line else line
        if kept.strip():
            lines.append((row, kept))
    return lines
