"""What all generators share: units of time, and ranges to draw numbers from."""

from typing import Any, NamedTuple

import numpy as np

# In minutes, unlike the units of `fls_instances.clock`.
HOUR = 60
DAY = 24 * HOUR
WEEK = 7 * DAY

Cells = dict[str, Any]  # a row of the order book, or a part of one


class Between(NamedTuple):
    """A range in which every number is equally likely."""

    least: float
    most: float

    def draw(self, rng: np.random.Generator) -> float:
        """Draw a number with decimals."""
        return rng.uniform(self.least, self.most)

    def draw_whole(self, rng: np.random.Generator) -> int:
        """Draw a whole number, which may be either end."""
        return int(rng.integers(int(self.least), int(self.most), endpoint=True))
