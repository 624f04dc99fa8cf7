"""The kinds of move, in four groups. `menu` tells the groups apart by the number of each one's first kind."""

from enum import IntEnum, auto


class Kind(IntEnum):
    # Of jobs.
    INSERT = auto()
    SWAP = auto()
    TURN_OR_CROSS = auto()
    # Of campaigns.
    ALONG = auto()
    MERGE = auto()
    IN_TIME = auto()
    OTHER_LINE = auto()
    SAME_TIME = auto()
    # Of cuts.
    SPLIT = auto()
    JOIN = auto()
    SLIDE = auto()
    HOLD = auto()
    # Of routes.
    ROUTE = auto()
    PART_OF_ROUTE = auto()
