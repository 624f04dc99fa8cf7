"""The arrays that the kernels work on.

A piece's jobs are followed by two more for each line: a stand-in for whatever ran before the piece, at rank 0,
and a sentinel, which ends the line. Prices are weighted, and per second where they concern time.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.kernel import Record, Records, inline, record
from fls_heuristics.lines import TAIL, TOTALS, Lines
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR

# A job's `cut` says how it is attached to the job before it. CUT + n also holds it back until the minute n.
JOINED, CUT = 0, 1
LAST_MINUTE = 2**30  # that a cut has room for
UNDECIDED = -1  # in a move: cut where the weld would be forbidden

NEAR = 5 * HOUR  # a campaign that shifts by less is priced by its watched jobs alone
LEFT_OUT = -(10**14)  # the start of a job that finds no chance; it holds nothing up downstream
LEFT_OUT_PRICE = 1e8  # an operation: more than any cost that leaving it out could save

JOB = record(
    length=int,
    ready=int,  # it never starts sooner
    wanted=int,  # it pays for starting sooner
    early_price=float,
    due=int,  # it pays for ending later
    late_price=float,
    deadline=int,  # and again for ending later than this
    overrun_price=float,
    type=np.int32,
    cut=np.int32,
    # Where it is, as of the last move kept.
    line=int,
    head=np.int32,  # the first job of its campaign
    index=np.int32,
    welded_to=np.int32,  # the job before it in its run, or NONE
    offset=int,  # of its start from the campaign's
    next_watched=np.int32,
    weld_price=float,
    awaited=int,  # it is made to wait until then, as soon as that pays
    forbidden=bool,
    blame=float,  # added to the share that it pays of a forbidden weld's price, for having lain at one
    pressure=float,  # roughly, the price of delaying it and all that follows
    # Its neighbours along the route, if the piece holds them.
    before=np.int32,
    after=np.int32,
    lead=int,
    release=int,
    left_out_price=float,
    # Where an old plan had it, if that is to be kept.
    last=np.int32,  # its last operation
    old_line=np.int32,
    old_predecessor=np.int32,  # an operation
    line_price=float,  # of running on another line
    predecessor_price=float,  # and of only following another job
)
# The temperatures that suit a job's first and last coil, and the seconds in which the furnace can move.
HEAT = record(coolest=float, hottest=float, last_coolest=float, last_hottest=float, inside=float, last_length=float)
# A job pays for starting after `stale_at`, and for ending before `fresh_at`.
WAIT = record(stale_at=int, stale_price=float, fresh_at=int, fresh_price=float, longest=int)
# Kept at the campaign's head.
CAMPAIGN = record(
    head=np.int32,
    line=int,
    rank=int,
    size=int,
    length=int,
    earliest=int,  # the first start at which each job is ready in its turn
    watched=int,  # the first of its jobs that may pay for their time while it starts near `watched_at`, or NONE
    watched_at=int,
    start=int,
    timing=float,  # what its jobs pay for their times
    welds=float,  # and places
    furnace=float,  # the part of `welds` that only the furnace's history explains
    missed=int,  # the last job that the furnace can't reach for that reason, or NONE
    coolest=float,  # the furnace's range at its end
    hottest=float,
    touched=int,  # the figures above are out of date up to this trial
    reformed=bool,
    opens_run=bool,
    waits=bool,
    cost_before=float,
    before=TAIL,
    totals=TOTALS,  # if its type has limits
)
ROW = record(
    size=int,  # the sentinel's rank in the order
    draft_size=int,
    fixed=int,  # jobs at the end that must stay there
    first=int,  # the rank from which this trial re-times it, or NEVER
    clean=int,  # jobs at the end that this trial has not disturbed
    reached=int,  # the rank at which re-timing found the line as it was
    change=float,
    edited_from=int,  # the ranks in which the draft differs from the order
    edited_until=int,
)
SPOT = record(job=int, price=float)
SAVED = record(job=int, was=int)
CONTROL = record(
    seed=np.uint64,
    jobs=int,
    linked=bool,  # some routes run inside the piece
    steady=bool,  # some jobs pay for leaving their old places
    temperature=float,
    spot_heat=float,  # the temperature at a dear spot, as a share of its price
    forbidden_price=float,
    forbidden_share=float,
    excess_share=float,  # for each allowance by which a forbidden weld is too far
    trial=int,
    work=int,  # jobs and campaigns looked at
    drafted=int,
    saved_cuts=int,
    saved_readies=int,
    saved_others=int,
    spots=int,
    blame_step=float,
    blame_kept=float,
    spot_share=float,  # of the moves
    most_spot_share=float,
    spot_unit=float,  # the price for which a spot is listed once
    usual_price=float,  # of a job that is at no spot
)


class State(NamedTuple):
    """A trial changes `draft`, and the jobs' cuts, lengths and dates. All else describes `order` until it is kept."""

    lines: Lines
    slots: Records  # line x type x slot: the rules for welds
    tables: Floats  # of those that list a price for each pair
    control: Records  # a single record

    jobs: Records
    coils: Floats  # job x first or last coil x slot
    heats: Records
    allowed: Bools
    work: Records  # job x line; these two are empty where no rule needs them
    waits: Records

    rows: Records
    order: Records  # line x rank
    campaigns: Records

    draft: Records
    drafted: Records  # the campaigns that this trial has timed
    tails: Records  # where it has got to on each line
    saved_cuts: Records
    saved_readies: Records
    saved_others: Records  # the jobs whose length or `stale_at` a trial has changed, with the latter


class Partners(NamedTuple):
    """Where moves look for a job to start from, and for one to bring it next to."""

    spots: Records
    nearest: Records  # job x in front or behind x the jobs that it welds to most cheaply there
    peers: Ints  # the jobs by process, type and time
    peer_index: Ints
    peer_range: Ints  # job x the first of its type, and the one after the last


class Span(NamedTuple):
    """Ranks `first` to before `stop` on a line, and how whatever replaces them is attached."""

    line: int
    first: int
    stop: int
    cut_before: int
    cut_after: int
    reverse: bool


NOWHERE = Span(-1, 0, 0, JOINED, JOINED, False)


class Move(NamedTuple):
    """Two spans trade their jobs. Either may be empty; a span that trades with itself changes in place."""

    one: Span
    other: Span


@inline
def campaign_of(s: State, job: int) -> Record:
    return s.campaigns[s.jobs[job].head]


@inline
def rank_of(s: State, job: int) -> int:
    return campaign_of(s, job).rank + s.jobs[job].index


@inline
def start_of(s: State, job: int) -> int:
    return campaign_of(s, job).start + s.jobs[job].offset
