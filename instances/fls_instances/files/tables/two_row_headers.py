"""A header of two rows, in which the upper one tells equal headings apart.

Coil  CM              CGL
      Group  Minutes  Group  Minutes   ->   Coil  CM Group  CM Minutes  CGL Group  CGL Minutes
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise, zip_longest

from fls_instances.files.tables.cells import LETTER, MERGED, TITLE_ROWS, NumberedRow


def with_one_header_row(records: Iterable[NumberedRow]) -> Iterator[NumberedRow]:
    """Yields the rows, with the two of such a header joined."""
    records = iter(records)
    top = list(islice(records, TITLE_ROWS))
    for position, ((_, upper), (row, lower)) in enumerate(pairwise(top)):
        if header := _joined(upper, lower):
            top[position : position + 2] = [(row, header)]
            break
    yield from top
    yield from records


def _joined(upper: list[str], lower: list[str]) -> list[str] | None:
    """Returns the header that two rows make, if the upper one spans headings that the lower one repeats."""
    pairs = list(zip_longest(map(_text_of, upper), map(_text_of, lower), fillvalue=""))
    counts = Counter(below for _, below in pairs if below)
    has_span = any(counts[below] > 1 and not above for above, below in pairs)
    if not has_span or not all(LETTER.search(cell) for pair in pairs for cell in pair if cell):
        return None
    header, spanning = [], ""
    for above, below in pairs:
        spanning = above or spanning
        header.append(f"{spanning} {below}".strip() if counts[below] > 1 else below or above)
    named = list(filter(None, header))
    return header if len(set(named)) == len(named) else None


def _text_of(cell: str) -> str:
    return "" if cell == MERGED else cell.strip()
