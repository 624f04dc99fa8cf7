"""The plant's lines as the kernels see them, and the rules that allocation and annealing share.

    tables  each line's types, changeovers, windows, limits and places, as record arrays
    work    what a job amounts to on each line, for a mill's own rules
    tails   where a line stands after a campaign, and the price of running the next one

Prices are weighted, and per second where they concern time.
"""

from fls_heuristics.lines.tables import MOST_TOTALS, SAME_TOTAL, TOTALS, Lines, line_tables, lines_from, totals_on
from fls_heuristics.lines.tails import (
    TAIL,
    append,
    first_tails,
    has_limits,
    has_own_rules,
    stands_alike,
    start_within,
    tail_after,
)
from fls_heuristics.lines.work import has_places, place_price, work_on

__all__ = [
    "MOST_TOTALS",
    "SAME_TOTAL",
    "TAIL",
    "TOTALS",
    "Lines",
    "append",
    "first_tails",
    "has_limits",
    "has_own_rules",
    "has_places",
    "line_tables",
    "lines_from",
    "place_price",
    "stands_alike",
    "start_within",
    "tail_after",
    "totals_on",
    "work_on",
]
