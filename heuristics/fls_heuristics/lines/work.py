"""What a job amounts to on each line, where lines have speeds, limits or places."""

from collections.abc import Sequence

import numpy as np

from fls_heuristics.kernel import Record, Records, inline, record, records
from fls_heuristics.lines.tables import TOTALS, Lines, summed_on, totals_on
from fls_instances.arrays import Ints
from fls_instances.instance import Operations
from fls_instances.plant import Line

WORK = record(
    length=int,
    last_length=int,  # of its last operation
    totals=TOTALS,  # what it adds to each
    marks=int,  # a bit for each of the line's places that concerns it
)


def work_on(ops: Operations, rows: Ints, heads: Ints, lines: Sequence[Line]) -> Records:
    """Returns a table of job x line, for jobs that begin at `heads` among the rows. It is empty if no line needs it."""
    if not any(line.pace or line.places or summed_on(line) for line in lines):
        return records(WORK, (len(heads), 0))
    work = records(WORK, (len(heads), len(lines)))
    firsts = rows[heads]
    lasts = rows[np.r_[heads[1:], len(rows)] - 1]
    for column, line in zip(work.T, lines, strict=True):
        length = ops.length_on(line)
        column["length"] = np.add.reduceat(length[rows], heads)
        column["last_length"] = length[lasts]
        column["totals"] = totals_on(line, np.add.reduceat(ops.totals[rows], heads))
        for bit, place in enumerate(line.places):
            is_concerned = place.concerns(ops.values[firsts], ops.type[firsts])
            column["marks"] |= is_concerned.astype(np.int64) << bit
    return work


@inline
def has_places(lines: Lines, line: int) -> bool:
    return lines.line[line].first_place < lines.line[line].last_place


@inline
def place_price(lines: Lines, line: int, work: Record, worked: int) -> float:
    """Returns what a job pays under the `place` rules, if it starts once its run has worked so long."""
    price = 0.0
    if work.marks:
        first = lines.line[line].first_place
        for bit in range(lines.line[line].last_place - first):
            place = lines.place[first + bit]
            is_concerned = work.marks >> bit & 1
            if is_concerned and (worked < place.since or worked + work.length > place.until):
                price += place.price
    return price
