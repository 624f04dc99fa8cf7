"""Deals the jobs out to a layout, as a transport problem. A job may be split.

Each campaign is cut into equal segments, and a job costs what it would at its segment's time:

    [ V  | V  | V ]  [ W | W ]  [ V  | V  | V  | V ]
      '----'----'--- job 7 -------'----'

That cost holds only while the campaigns stay near where they were, so they find their places over a few rounds.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints, sums
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.instance import Instance
from fls_models.allocation import tuning
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.variables import CampaignVariables
from fls_models.backends.program import Program

PAIRS_AT_ONCE = 1_000_000  # of a job and a segment, which caps the memory
PAIR_SECONDS = 1e-7  # for each such pair, for budgets that count work


class JobDates(NamedTuple):
    """What the fill knows of each job, in hours."""

    hours: Floats  # on the fastest line
    release: Floats
    due: Floats
    late_price: Floats  # for an hour after `due`
    stale_at: Floats
    stale_price: Floats  # for an hour after `stale_at`

    @classmethod
    def of(cls, jobs: Instance) -> "JobDates":
        ops, weights = jobs.operations, jobs.plant.weights
        return cls(
            hours=ops.length / HOUR,
            release=ops.release / HOUR,
            due=ops.due / HOUR,
            late_price=np.where(ops.due < NEVER, ops.priority * weights.tardiness, 0.0),
            stale_at=ops.stale_at / HOUR,
            stale_price=ops.count.astype(float) * weights.waiting,
        )


class TimeSlices(NamedTuple):
    """One entry for each segment of each campaign."""

    campaign: Ints
    share: Floats  # of its campaign
    position: Floats  # of its middle in the campaign, from 0 to 1

    @classmethod
    def of(cls, campaigns: Campaigns, hours: float) -> "TimeSlices":
        """Cuts each campaign into equal segments of about so many hours."""
        counts = np.clip(np.round(campaigns.size / hours), 1, tuning.MOST_SEGMENTS).astype(np.int64)
        campaign = np.repeat(np.arange(len(counts)), counts)
        firsts = np.cumsum(counts) - counts
        rank = np.arange(len(campaign)) - firsts[campaign]
        return cls(campaign, share=1 / counts[campaign], position=(rank + 1 / 2) / counts[campaign])

    def middles(self, campaigns: Campaigns) -> Floats:
        """Returns the time at the middle of each segment, if the campaigns lie like these."""
        return campaigns.start[self.campaign] + self.position * campaigns.size[self.campaign]


class Fill:
    """One round of the transport problem.

    `times` are the jobs' middles so far. A campaign may `move` so many segments, and `slopes` say what its jobs then
    cost more, as the method of that name does.
    """

    def __init__(self, layout: Layout, times: Floats, move: float, slopes: Floats) -> None:
        self.layout = layout
        self.dates = JobDates.of(layout.jobs)
        typical_size = max(layout.campaigns.size.mean(), self.dates.hours.min())
        self.segment_hours = min(tuning.LONGEST_SEGMENT, typical_size / 2)
        self.segments = TimeSlices.of(layout.campaigns, self.segment_hours)

        # One entry for each choice: a job in a segment.
        self.job, self.segment = self._choices(times)
        self.campaign = self.segments.campaign[self.segment]
        self.time = self.segments.middles(layout.campaigns)[self.segment]
        self.hours_there = layout.hours_of(self.job, self.campaign)

        self.program = program = Program()
        self.variables = CampaignVariables(program, layout, move * self.segment_hours, tuning.STRAY_PRICE)
        self.share = program.columns(len(self.job), 1.0)  # of its job, that each choice takes
        self.left_out = program.columns(len(layout.jobs), 1.0)
        program.price("moving", np.array([self.variables.start, self.variables.size]), slopes)
        program.price("jobs", self.share, self._job_costs(self.time))
        program.price("unfit", self.left_out, tuning.LEFT_OUT_PRICE)
        self._deal_out_every_job()
        self._fill_every_segment()

    def _deal_out_every_job(self) -> None:
        """A job's shares, and what is left out of it, add up to 1."""
        rows = self.program.equations(len(self.left_out), 1)
        self.program.add(rows, self.left_out)
        self.program.add(rows[self.job], self.share)

    def _fill_every_segment(self) -> None:
        """The hours dealt to a segment are its share of its campaign's size."""
        rows = self.program.equations(len(self.segments.campaign))
        self.program.add(rows[self.segment], self.share, self.hours_there)
        self.program.add(rows, self.variables.size[self.segments.campaign], -self.segments.share)

    def _choices(self, times: Floats) -> tuple[Ints, Ints]:
        """Returns pairs of a job and a segment: for each job, the nearest segments that it may use."""
        ops = self.layout.jobs.operations
        owners = self.layout.campaigns.take(self.segments.campaign)
        segment_count = len(owners.line)
        count = min(segment_count, max(tuning.FEWEST_CHOICES, tuning.ALL_CHOICES // len(ops)))
        batches = 1 + len(ops) * segment_count // PAIRS_AT_ONCE
        jobs, segments = [], []
        for rows in np.array_split(np.arange(len(ops)), batches):
            usable = (ops.type[rows, None] == owners.type) & ops.allowed[rows][:, owners.line]
            distance = np.where(usable, self._distances(rows, times[rows]), np.inf)
            nearest = np.argpartition(distance, count - 1, axis=1)[:, :count]
            job, rank = np.nonzero(np.take_along_axis(usable, nearest, axis=1))
            jobs.append(rows[job])
            segments.append(nearest[job, rank])
        return np.concatenate(jobs), np.concatenate(segments)

    def _distances(self, jobs: Ints, times: Floats) -> Floats:
        """Returns how far each segment is from the time between a job's release and its due date: job x segment."""
        middle = self.segments.middles(self.layout.campaigns)
        last = np.clip(self.dates.due[jobs], times, times + tuning.LOOK_AHEAD * self.segment_hours)
        distance = np.maximum(0, middle - last[:, None])
        distance += tuning.EARLY_DISTANCE * np.maximum(0, self.dates.release[jobs, None] - middle)
        distance += tuning.MOVED_DISTANCE * np.abs(middle - times[:, None])
        return distance

    def _job_costs(self, middle: Floats) -> Floats:
        """Returns what each choice costs if its job's middle is at this time."""
        dates, job = self.dates, self.job
        half = self.hours_there / 2
        late = middle + half - dates.due[job]
        early = np.where(dates.release[job] > 0, dates.release[job] + half - middle, -np.inf)
        stale = np.maximum(0, middle - half - dates.stale_at[job])
        nearness = self._nearness(late) + self._nearness(early)
        lateness = dates.late_price[job] * (self._blurred(late) + tuning.CUSHION_SHARE * nearness)
        return lateness + tuning.EARLY_PRICE * self._blurred(early) + dates.stale_price[job] * stale

    def _blurred(self, hours: Floats) -> Floats:
        """Returns a smooth form of max(0, hours), since a job's time within its segment isn't known."""
        blur = tuning.BLUR * self.segment_hours
        return blur * np.logaddexp(0, hours / blur)

    def _nearness(self, hours: Floats) -> Floats:
        """Returns a figure that grows as a job nears a date, and stays level once it is `hours` past it."""
        cushion = tuning.CUSHION * self.segment_hours
        return cushion * np.exp(np.minimum(0, hours) / cushion)

    # The rest holds once the program is solved.

    @cached_property
    def moved(self) -> Layout:
        """The layout with the starts and sizes of the solution."""
        return Layout(self.layout.jobs, self.variables.campaigns())

    def times(self) -> Floats:
        """Returns each job's middle, as the mean over its shares. What is left out counts at its release."""
        placed = sums(self.job, self.program.value(self.share) * self.time, len(self.left_out))
        return placed + self.program.value(self.left_out) * self.dates.release

    def slopes(self) -> Floats:
        """Returns what each campaign's jobs cost more for an hour that it starts later, and for one that it grows."""
        nudge = tuning.BLUR * self.segment_hours / 2
        rise = self._job_costs(self.time + nudge) - self._job_costs(self.time - nudge)
        slope = self.program.value(self.share) * rise / (2 * nudge)
        of_starts = sums(self.campaign, slope, len(self.layout))
        of_sizes = sums(self.campaign, slope * self.segments.position[self.segment], len(self.layout))
        return np.array([of_starts, of_sizes])

    def campaign_costs(self) -> Floats:
        """Returns what each campaign's jobs cost where it has moved to."""
        middle = self.segments.middles(self.moved.campaigns)[self.segment]
        return sums(self.campaign, self.program.value(self.share) * self._job_costs(middle), len(self.layout))

    def cost(self) -> float:
        """Returns what the moved layout costs with its jobs, and with the prices of all that doesn't fit."""
        return float(self.moved.cost + self.campaign_costs().sum() + self.program.paid("unfit"))


def settled(layout: Layout, times: Floats, moves: Sequence[float], budget: Budget) -> Fill | None:
    """Fills a layout once for each of the `moves`, each time from the best fill so far, and returns the best.

    That is None if there is no time for a single round.
    """
    best = None
    slopes = np.zeros((2, len(layout)))
    for move in moves:
        fill = Fill(layout, times, move, slopes)
        budget.spend(PAIR_SECONDS * len(times) * len(fill.segments.campaign))
        if not fill.program.solve(budget, "simplex"):
            break
        if not best or fill.cost() < best.cost():
            best = fill
            layout, times, slopes = best.moved, best.times(), best.slopes()
    return best
