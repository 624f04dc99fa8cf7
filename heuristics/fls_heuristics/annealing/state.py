"""The arrays of one annealing chain.

The n jobs are followed by a stand-in for each line's previous campaign, which has rank 0 on its line,
and by one sentinel, which ends every line. The sentinel's campaign and tail serve as scratch space.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.kernel import Records, inline, record
from fls_heuristics.lines import TAIL, Lines
from fls_instances.arrays import Bools, Ints

JOB = record(
    length=int, release=int, due=int, deadline=int, late_price=float, lead=int,
    before=np.int32, after=np.int32, type=np.int32, route_left=np.int32,
)  # fmt: skip
# Jobs of one `shape` are interchangeable in a weld.
COIL = record(
    width=float, thickness=float, temperature=float, coolest=float, hottest=float, length=float,
    surface=np.int32, shape=np.int32,
)  # fmt: skip
# Where a job is, as of the last change kept. `rank` and `line` are maintained at a campaign's head only.
SPOT = record(head=int, index=int, offset=int, rank=int, line=int)
# Kept at the campaign's first job. `earliest`, `latest` and `on_time` bound its start. It `waits` if
# it starts later than its line allows, and `jumps` if any change in a delivery might move it to another opening.
CAMPAIGN = record(
    size=int, length=int, earliest=int, latest=int, on_time=int, hold=int, start=int, disturbed=int,
    cost=float, lateness=float, welds=float, furnace=float, coolest=float, hottest=float,
    summed=bool, waits=bool, jumps=bool,
)  # fmt: skip
# `size` is the sentinel's rank. Ranks from `first` to `last` await re-timing.
ROW = record(size=int, saved_size=int, first=int, last=int)
PIECE = record(line=int, first=int, stop=int, start=int)
SAVED_CAMPAIGN = record(job=int, was=CAMPAIGN, cut=bool)  # type: ignore[arg-type]
SAVED_TAIL = record(job=int, was=TAIL)  # type: ignore[arg-type]
SAVED_END = record(job=int, was=int)
CONTROL = record(
    seed=np.uint64, jobs=int, sentinel=int, processes=int, linked=bool, welded=bool,
    temperature=float, forbidden_price=float, excess_price=float, margin=int, margin_price=float,
    layout_share=float, reach=int,
    cost=float, best=float, at_best=bool, trial=int, tried=int, uphill=int,
    campaigns_saved=int, tails_saved=int, ends_saved=int, pieces=int,
)  # fmt: skip

LEFT_OUT = -(10**14)  # the start of a job that finds no chance; it holds nothing up downstream
LEFT_OUT_PRICE = 1e9  # per operation: more than any cost that leaving it out could save


class State(NamedTuple):
    lines: Lines
    control: Records  # a single record
    jobs: Records
    coils: Records
    allowed: Bools

    order: Records  # line x rank
    rows: Records
    cut: Bools  # a campaign ends before this job; at rank 1, the previous campaign is not continued
    spots: Records
    campaigns: Records
    tails: Records  # kept at each campaign's last job
    ends: Ints  # maintained only where routes link the jobs
    pieces: Records  # timed in this trial: campaigns, or their parts on either side of a downtime

    saved_order: Records
    saved_campaigns: Records
    saved_tails: Records
    saved_ends: Records


class Partners(NamedTuple):
    """Where moves look for a job to start from, and for one to bring it next to."""

    focus: Ints  # jobs, the troubled ones several times
    nearest: Ints  # job x the jobs that it welds to most cheaply
    peers: Ints  # the jobs by type, then by time
    peer_index: Ints


class Span(NamedTuple):
    """Ranks `first` to before `stop` on a line, and how whatever replaces them is attached."""

    line: int
    first: int
    stop: int
    cut_before: bool
    cut_after: bool
    reverse: bool


class Move(NamedTuple):
    """Two spans trade their jobs. Either may be empty; a span that trades with itself changes in place."""

    one: Span
    other: Span


@inline
def locate(s: State, job: int) -> tuple[int, int]:
    """A job's line and rank."""
    spot = s.spots[job]
    return s.spots[spot.head].line, s.spots[spot.head].rank + spot.index


@inline
def campaign_of(s: State, job: int) -> tuple[int, int]:
    """The first rank of a job's campaign, and the rank after its last."""
    head = s.spots[job].head
    return s.spots[head].rank, s.spots[head].rank + s.campaigns[head].size


@inline
def start_of(s: State, job: int) -> int:
    """Exact, but for jobs that a downtime separates from their campaign's head."""
    return s.campaigns[s.spots[job].head].start + s.spots[job].offset
