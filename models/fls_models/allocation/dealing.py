"""Gives jobs to the campaigns that the interval model has chosen: by due date, as far as they are ready."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.clock import HOUR
from fls_instances.model.sequences import JOINED, OPENS, Sequences
from fls_models.allocation import tuning
from fls_models.allocation.layout import Campaigns, Layout


@dataclass(eq=False)
class _Campaign:
    line: int
    type: int
    start: float  # in seconds, as is its size
    size: float
    jobs: list[int]


def dealt(layout: Layout, rows: Ints, chosen: Campaigns) -> Sequences:
    """Returns the plan that has the `chosen` campaigns in place of the layout's `rows`.

    A type may now have more hours or fewer. Its next campaign makes up for that, and the later ones keep their jobs.
    """
    ops, schedule, kept = layout.jobs.operations, layout.schedule, layout.all_but(rows)
    new = _listed(chosen, [[] for _ in chosen.line])
    campaigns = _listed(layout.campaigns.take(kept), [layout.members[row].tolist() for row in kept]) + new
    campaigns.sort(key=attrgetter("start"))
    loose = np.concatenate([np.flatnonzero(~schedule.placed), *(layout.members[row] for row in rows)])
    begin = layout.campaigns.start[rows].min() * HOUR
    for kind in np.unique(np.r_[ops.type[loose], chosen.type]).tolist():
        alike = [campaign for campaign in campaigns if campaign.type == kind]
        last_new = max([begin, *(campaign.start for campaign in new if campaign.type == kind)])
        stop = 1 + sum(campaign.start <= last_new for campaign in alike)
        taking = [campaign for campaign in alike[:stop] if campaign.start >= begin or campaign in new]
        for job in _deal(layout, loose[ops.type[loose] == kind].tolist(), taking):
            _host(layout, job, alike)
    return _sequences(layout, campaigns)


def _listed(campaigns: Campaigns, jobs: list[list[int]]) -> list[_Campaign]:
    columns = campaigns.line.tolist(), campaigns.type.tolist(), campaigns.start * HOUR, campaigns.size * HOUR
    return [_Campaign(*fields) for fields in zip(*columns, jobs, strict=True)]


def _deal(layout: Layout, loose: list[int], campaigns: list[_Campaign]) -> list[int]:
    """Fills campaigns of one type anew, from their own jobs and the loose ones. Returns those that are left."""
    ops = layout.jobs.operations
    waiting = loose + [job for campaign in campaigns for job in campaign.jobs]
    waiting.sort(key=lambda job: (ops.due[job], layout.schedule.start[job]))
    owed = 0.0  # what the campaigns so far lack of their sizes, since jobs aren't fluid
    for campaign in campaigns:
        length = ops.length_on(layout.jobs.plant.lines[campaign.line])
        now, end = campaign.start, campaign.start + campaign.size + owed
        campaign.jobs = []
        while True:
            ready = (job for job in waiting if ops.release[job] <= now + tuning.WAIT_FOR_A_JOB)
            job = next((job for job in ready if ops.allowed[job, campaign.line] and now + length[job] / 2 <= end), None)
            if job is None:
                break
            waiting.remove(job)
            campaign.jobs.append(job)
            now += length[job]
        owed = np.clip(end - now, -tuning.MOST_OWED, tuning.MOST_OWED)
    return waiting


def _host(layout: Layout, job: int, campaigns: list[_Campaign]) -> None:
    """Adds a job to the first of these campaigns that ends after its release and its old start, or else to the last."""
    ops, schedule = layout.jobs.operations, layout.schedule
    usable = [campaign for campaign in campaigns if ops.allowed[job, campaign.line]]
    since = max(ops.release[job], schedule.start[job])
    if usable and schedule.placed[job]:
        next((campaign for campaign in usable if campaign.start + campaign.size >= since), usable[-1]).jobs.append(job)


def _sequences(layout: Layout, campaigns: list[_Campaign]) -> Sequences:
    """Returns the plan in which each campaign runs as early as it can. A job that has none gets its own."""
    orders = []
    boundary = np.full(len(layout.jobs), JOINED)
    for index, line in enumerate(layout.jobs.plant.lines):
        here = [campaign for campaign in campaigns if campaign.line == index and campaign.jobs]
        orders.append(np.array([job for campaign in here for job in campaign.jobs], dtype=np.int64))
        for number, campaign in enumerate(here):
            may_run_on = not number and campaign.start < line.free_from + HOUR / tuning.RESOLUTION
            boundary[campaign.jobs[0]] = JOINED if may_run_on else OPENS
    return Sequences(tuple(orders), boundary, np.zeros_like(boundary)).completed(layout.jobs)
