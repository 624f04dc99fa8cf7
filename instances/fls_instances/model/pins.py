"""Pins: a planner's decisions on single operations. They are kept by name, so they outlast edits of the order book."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fls_instances.clock import NEVER

ANY = -2  # in place of a line or a predecessor that a pin leaves open


class Pin(NamedTuple):
    """A row of `pins.csv`. An empty name leaves that open."""

    coil: str
    process: int
    line: str = ""
    since: int = -NEVER  # its earliest start
    until: int = NEVER  # its latest end
    after: str = ""  # the coil that it directly follows on its line
    place: str = ""  # the file and the row, for messages
    comes_first: bool = False  # in the rest of a frozen plan: it follows the line's previous campaign

    @property
    def is_blank(self) -> bool:
        """Whether it asks for nothing, as a row does that only unpins."""
        return not (self.line or self.after or self.comes_first) and (self.since, self.until) == (-NEVER, NEVER)


class Pinned(NamedTuple):
    """A pin whose operation an instance has, in that instance's numbers."""

    operation: int
    line: int  # ANY, or NONE for a line that the plant lacks
    since: int
    until: int
    after: int  # an operation, ANY, or NONE if it has to be its line's first
    pin: Pin


def chains(pinned: Sequence[Pinned]) -> list[list[int]]:
    """Group the pinned operations, with those that they follow, into rows that run back to back.

    Where pins contradict each other, the first of them decides.
    """
    following: dict[int, int] = {}
    for pin in pinned:
        is_free = pin.after >= 0 and pin.after not in following and pin.operation not in following.values()
        if is_free and pin.after not in _row_from(pin.operation, following):
            following[pin.after] = pin.operation
    operations = dict.fromkeys([*(pin.operation for pin in pinned), *following])
    followers = set(following.values())
    return [_row_from(operation, following) for operation in operations if operation not in followers]


def _row_from(first: int, following: Mapping[int, int]) -> list[int]:
    row = [first]
    while row[-1] in following:
        row.append(following[row[-1]])
    return row
