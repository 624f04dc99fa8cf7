"""Deals the jobs out to a layout, as a transport problem. A job may be split.

Each campaign is cut into equal segments, and a job costs what it would at its segment's time:

    [ V  | V  | V ]  [ W | W ]  [ V  | V  | V  | V ]
      '----'----'--- job 7 -------'----'

That cost holds only while the campaigns stay near where they were, so they find their places over a few rounds.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fls_instances.arrays import Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_models.allocation.layout import Layout
from fls_models.allocation.timing import Timing
from fls_models.program import Program

LONGEST_SEGMENT = 8.0  # hours; where campaigns are small, it is half of their mean size
MOST_SEGMENTS = 40  # of a campaign
# In segments:
BLUR = 0.25  # of a release or a due date, since a job's time within its segment isn't known
CUSHION = 3.0  # a job so near its release or due date leaves the next processes little choice
LOOK_AHEAD = 30.0  # at most, towards a job's due date

EARLY_PRICE = 50.0  # of an hour by which a job is before its release, and so holds its campaign up
STRAY_PRICE = 30.0  # of an hour further than a campaign may move, where what its jobs cost is only a guess
CUSHION_SHARE = 0.005  # of a job's price for lateness
LEFT_OUT_PRICE = 1e5
FEWEST_CHOICES, ALL_CHOICES = 12, 12_000  # segments that a job may go to; a small process gets more
EARLY_DISTANCE, MOVED_DISTANCE = 4.0, 0.3  # of a segment, against that of an hour late, in choosing them
PAIRS_AT_ONCE = 1_000_000
PAIR_SECONDS = 1e-7  # of a job and a segment, for budgets that count work


class Fill:
    """`times` are the jobs' middles so far. A campaign may `move` so many segments, at the price of `slopes`."""

    def __init__(self, layout: Layout, times: Floats, move: float, slopes: Floats) -> None:
        self.layout, self.program = layout, Program()
        own, ops, program = layout.campaigns, layout.jobs.operations, self.program
        self.segment_hours = min(LONGEST_SEGMENT, max(own.size.mean(), ops.length.min() / HOUR) / 2)
        self.hours, self.release, self.due = ops.length / HOUR, ops.release / HOUR, ops.due / HOUR
        self.price = np.where(ops.due < NEVER, ops.priority * layout.jobs.plant.weights.tardiness, 0.0)
        self.stale_at, self.stale_price = ops.stale_at / HOUR, ops.count * layout.jobs.plant.weights.waiting
        self.timing = Timing(program, layout, move * self.segment_hours, STRAY_PRICE)
        program.price("moving", np.array([self.timing.start, self.timing.size]), slopes)

        counts = np.clip(np.round(own.size / self.segment_hours), 1, MOST_SEGMENTS).astype(np.int64)
        self.owner = np.repeat(np.arange(len(layout)), counts)  # of each segment
        rank = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[self.owner]
        position = (rank + 0.5) / counts[self.owner]
        middle = own.start[self.owner] + position * own.size[self.owner]

        # One entry for each choice: a job in a segment.
        self.job, self.segment = self._choices(middle, times)
        self.campaign, self.position, self.time = self.owner[self.segment], position[self.segment], middle[self.segment]
        self.hours_there = layout.hours_of(self.job, self.campaign)
        self.share, self.left_out = program.columns(len(self.job), 1.0), program.columns(len(ops), 1.0)
        program.price("jobs", self.share, self.job_costs(self.time))
        program.price("unfit", self.left_out, LEFT_OUT_PRICE)

        once, self.full = program.rows(len(ops), 1, 1), program.rows(len(middle), 0, 0)
        program.add(once, self.left_out)
        program.add(once[self.job], self.share)
        program.add(self.full[self.segment], self.share, self.hours_there)
        program.add(self.full, self.timing.size[self.owner], -1 / counts[self.owner])

    def _choices(self, middle: Floats, times: Floats) -> tuple[Ints, Ints]:
        """The segments that are nearest to the time between each job's release and its due date."""
        own, ops = self.layout.campaigns, self.layout.jobs.operations
        last = np.clip(self.due, times, times + LOOK_AHEAD * self.segment_hours)
        count = min(len(middle), max(FEWEST_CHOICES, ALL_CHOICES // len(ops)))
        jobs, segments = [], []
        for rows in np.array_split(np.arange(len(ops)), 1 + len(ops) * len(middle) // PAIRS_AT_ONCE):
            usable = (ops.type[rows, None] == own.type[self.owner]) & ops.allowed[rows][:, own.line[self.owner]]
            distance = np.maximum(0, middle - last[rows, None])
            distance += EARLY_DISTANCE * np.maximum(0, self.release[rows, None] - middle)
            distance += MOVED_DISTANCE * np.abs(middle - times[rows, None])
            nearest = np.argpartition(np.where(usable, distance, np.inf), count - 1, axis=1)[:, :count]
            job, rank = np.nonzero(np.take_along_axis(usable, nearest, axis=1))
            jobs.append(rows[job])
            segments.append(nearest[job, rank])
        return np.concatenate(jobs), np.concatenate(segments)

    def job_costs(self, middle: Floats) -> Floats:
        """Of each choice, if its job's middle is then."""
        job, blur, cushion = self.job, BLUR * self.segment_hours, CUSHION * self.segment_hours
        half = self.hours_there / 2
        late = middle + half - self.due[job]
        early = np.where(self.release[job] > 0, self.release[job] + half - middle, -np.inf)
        hours_late, hours_early = (blur * np.logaddexp(0, hours / blur) for hours in (late, early))
        near = sum(cushion * np.exp(np.minimum(0, hours) / cushion) for hours in (late, early))
        waiting = self.stale_price[job] * np.maximum(0, middle - half - self.stale_at[job])
        return np.asarray(self.price[job] * (hours_late + CUSHION_SHARE * near) + EARLY_PRICE * hours_early + waiting)

    # The rest holds once the program is solved.

    @cached_property
    def moved(self) -> Layout:
        return Layout(self.layout.jobs, self.timing.campaigns())

    def times(self) -> Floats:
        placed = sums(self.job, self.program.value(self.share) * self.time, len(self.hours))
        return placed + self.program.value(self.left_out) * self.release

    def slopes(self) -> Floats:
        """What a campaign's jobs cost more for an hour that it starts later, and for an hour that it grows."""
        nudge = BLUR * self.segment_hours / 2
        rise = self.job_costs(self.time + nudge) - self.job_costs(self.time - nudge)
        slope = self.program.value(self.share) * rise / (2 * nudge)
        return np.array([sums(self.campaign, slope * part, len(self.layout)) for part in (1, self.position)])

    def campaign_costs(self) -> Floats:
        """Of each one's jobs, where it has moved to."""
        moved = self.moved.campaigns
        middle = moved.start[self.campaign] + self.position * moved.size[self.campaign]
        return sums(self.campaign, self.program.value(self.share) * self.job_costs(middle), len(self.layout))

    def cost(self) -> float:
        return float(self.moved.cost + self.campaign_costs().sum() + self.program.paid("unfit"))


def settled(layout: Layout, times: Floats, moves: Sequence[float], budget: Budget) -> Fill | None:
    """One round for each of the `moves`, in segments, or as many as there is time for."""
    best, slopes = None, np.zeros((2, len(layout)))
    for move in moves:
        fill = Fill(layout, times, move, slopes)
        budget.spend(PAIR_SECONDS * len(times) * len(fill.full))
        if not fill.program.solve(budget, "simplex"):
            break
        if not best or fill.cost() < best.cost():
            best, layout, times, slopes = fill, fill.moved, fill.times(), fill.slopes()
    return best
