"""The arrays that the kernels work on.

The jobs are followed by two more for each line: a stand-in for whatever ran before the subproblem, and a sentinel,
which ends the line. A job's rank is its place on its line, and a boundary `|` opens each campaign:

    rank    0          1 2 3   4 5   6
    order   stand-in | a b c | d e | sentinel

In all kernels, `job` is a job's number, and `entry` is its record. Prices are weighted, and per second where they
concern time.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.evaluation.line_costs import TOTALS, Lines
from fls_heuristics.evaluation.line_state import LINE_STATE
from fls_heuristics.runtime.kernel import Record, Records, inline, record
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.model.sequences import JOINED

# A job's `boundary` is JOINED or OPENS. OPENS + n also has its not-before time, n, so that the two move together.
UNDECIDED = -1  # only in a move: a boundary where the weld would be forbidden

LEFT_OUT_PRICE = 1e8  # of an operation: more than any cost that leaving it out could save

FIRST_COIL = 0  # of a job, in `State.coils`
LAST_COIL = 1

JOB = record(
    length=int,
    ready=int,  # it never starts sooner
    wanted=int,  # it pays for starting sooner
    early_price=float,
    due=int,  # it pays for ending later
    late_price=float,
    deadline=int,  # and again for ending later than this
    overrun_price=float,
    boundary=int,
    type=np.int32,
    dummy=np.int32,  # the seconds of the dummy coil before it
    # Where it is, as of the last move kept.
    line=int,
    head=np.int32,  # the first job of its campaign
    position=np.int32,  # in its campaign
    welded_to=np.int32,  # the job before it in its strip, or NONE
    dummy_saved_in=np.int32,  # the last trial that has changed its dummy coil
    offset=int,  # of its start from the campaign's
    next_watched=np.int32,  # see `CAMPAIGN`
    pins_from=np.int32,  # 1 more than the number of its first pin, or 0
    weld_price=float,
    awaited=int,  # it is made to wait until then, as soon as that pays
    forbidden=bool,  # of its weld
    penalty=float,  # added to the share that it pays of a forbidden weld's price, for having lain at one
    pressure=float,  # roughly, the price of delaying it and all that follows
    # Its neighbours along the route, if the subproblem holds them.
    before=np.int32,
    after=np.int32,
    lead=int,
    release=int,
    left_out_price=float,
    # Where an old plan had it, if that is to be kept.
    last_operation=np.int32,
    old_line=np.int32,
    old_predecessor=np.int32,  # an operation
    line_price=float,  # of running on another line
    predecessor_price=float,  # and of only following another job
)
# What a job asks of the furnace.
HEAT = record(
    coolest=float,  # the temperatures that suit its first coil
    hottest=float,
    last_coolest=float,  # and its last
    last_hottest=float,
    inside=float,  # the seconds in which the furnace can move from the one to the other
    last_length=float,  # and on to the next job
)
# A job pays for starting after `stale_at`, and for ending before `fresh_at`. Its coil may wait `longest` for it.
WAIT = record(stale_at=int, stale_price=float, fresh_at=int, fresh_price=float, longest=int)
CAMPAIGN = record(
    head=np.int32,
    dummy_seconds=np.int32,  # inside it, which count in its length but are no work
    line=int,
    rank=int,
    size=int,  # in jobs
    length=int,
    earliest=int,  # the first start at which each job is ready in its turn
    watched=int,  # the first of a chain of its jobs that may pay while it starts near `watched_at`, or NONE
    watched_at=int,
    start=int,
    time_cost=float,  # what its jobs pay for their times
    place_cost=float,  # for their places
    weld_cost=float,  # and for their welds
    furnace_cost=float,  # the part of `weld_cost` that only the furnace's history explains
    missed=int,  # the last job that the furnace can't reach for that reason, or NONE
    coolest=float,  # the furnace's range at its end
    hottest=float,
    outdated_until=int,  # the last trial for which the figures above don't hold
    reformed=bool,  # its jobs were gathered afresh when it was last timed
    opens_run=bool,
    is_welded=bool,  # to the job before it
    has_pins=bool,
    is_shifted=bool,  # the trial has kept it whole; see `day_totals.py`
    waits=bool,  # it might start sooner if its jobs were ready sooner
    cost_before=float,  # of all earlier campaigns on its line
    state_before=LINE_STATE,
    totals=TOTALS,  # if its type has limits
)
# A line's row of jobs, and what the present trial has done to it.
ROW = record(
    size=int,  # the sentinel's rank in the order
    draft_size=int,  # and in the draft
    fixed=int,  # jobs at the end that must stay there
    retime_from=int,  # a rank, or NEVER
    undisturbed=int,  # jobs at the end that this trial has left alone
    retimed_until=int,  # the rank at which re-timing found the line as it was
    cost_change=float,
    edited_from=int,  # the ranks in which the draft differs from the order
    edited_until=int,
)
# A job's pins lie side by side. `after` is an operation, as is a job's `last_operation`.
PIN = record(job=int, line=int, since=int, until=int, after=int, after_job=int)
DAY_RULE = record(minimum=float, maximum=float, price=float, days=int, is_yard=bool)
# A rule's total changes when a job starts, or when it ends.
EVENT = record(rule=int, at_end=bool)
SPOT = record(job=int, price=float)
SAVED = record(job=int, was=int)
# The single figures of a search. This record also serves as its rng.
CONTROL = record(
    seed=np.uint64,
    job_count=int,
    linked=bool,  # some routes run inside the subproblem
    steady=bool,  # some jobs pay for leaving their old places
    has_dummies=bool,  # they take time on some line
    keeps_row=bool,  # no campaign may be emptied
    forbidden_price=float,
    pin_price=float,
    pin_slope=float,  # added for each second by which a pin's times are missed
    day_begins=int,
    day_cost=float,  # of the totals by day, in the order
    drafted_day_cost=float,
    trial=int,
    work=int,  # jobs and campaigns looked at
    # How many entries of the arrays with these names are in use.
    drafted=int,
    saved_boundaries=int,
    saved_readies=int,
    saved_others=int,
    saved_dummies=int,
    spots=int,
    # As in `Parameters`.
    temperature=float,
    forbidden_share=float,
    excess_share=float,
    spot_heat=float,
    penalty_step=float,
    penalty_kept=float,
    # Dear spots.
    spot_share=float,  # of the moves
    most_spot_share=float,
    spot_unit=float,  # the price for which a spot is listed once
    usual_price=float,  # of a job that is at no spot
)


class Days(NamedTuple):
    """The totals by day. Tables by day begin with all that lies before day 1, and end with all after the last."""

    rules: Records
    events: Records
    happens_on: Bools  # line x event
    amounts: Floats  # job x event
    outside: Floats  # rule x day: what the operations outside the subproblem add on that day
    changes: Floats  # the same with the jobs, as they are in the order
    drafted: Floats  # and in the draft
    so_far: Floats  # job x event: the amounts of its campaign in the order, up to and with it
    end_offset: Ints  # by job: of its end from that campaign's start


class RealLine(NamedTuple):
    """What the kernels need for pins, totals by day and dummy coils."""

    pins: Records
    days: Days
    saved_dummies: Records


class State(NamedTuple):
    """A trial changes `draft` and the jobs' boundaries, lengths and dates. All else describes `order` until then."""

    lines: Lines
    slots: Records  # line x type x slot: the rules for welds
    tables: Floats  # of the rules that list a price for each pair
    control: Records  # a single record

    jobs: Records
    coils: Floats  # job x first or last coil x slot
    heats: Records
    allowed: Bools  # job x line
    work: Records  # job x line; this and `waits` are empty where no rule needs them
    waits: Records

    rows: Records
    order: Records  # line x rank
    campaigns: Records  # each is kept at the number of its head

    draft: Records  # line x rank
    drafted: Records  # the campaigns that this trial has timed
    line_states: Records  # where it has got to on each line
    saved_boundaries: Records  # what it takes to undo the trial
    saved_readies: Records
    saved_others: Records  # the jobs whose length or `stale_at` it has changed, with the latter

    # None for a plant without own rules. Numba then drops all that follows `if real is None` in a function of it.
    real: RealLine | None


class Partners(NamedTuple):
    """Where moves look for a job to start from, and for one to bring it next to."""

    spots: Records
    nearest: Records  # job x in front or behind x the jobs that it welds to most cheaply there
    peers: Ints  # the jobs by process, type and time
    peer_index: Ints  # each job's place among them
    peer_range: Ints  # job x the place of the first of its type, and the one after the last


class Span(NamedTuple):
    """Ranks `first` to before `stop` on a line, and how whatever replaces them is attached and turned."""

    line: int
    first: int
    stop: int
    boundary_before: int
    boundary_after: int
    reverse: bool


NOWHERE = Span(line=-1, first=0, stop=0, boundary_before=JOINED, boundary_after=JOINED, reverse=False)


class Move(NamedTuple):
    """Two spans trade their jobs. Either may be empty; a span that trades with itself changes in place."""

    one: Span
    other: Span


@inline
def campaign_of(state: State, job: int) -> Record:
    """Returns a job's campaign in the order, whatever the draft has done to it."""
    return state.campaigns[state.jobs[job].head]


@inline
def rank_of(state: State, job: int) -> int:
    """Returns a job's rank in the order."""
    return campaign_of(state, job).rank + state.jobs[job].position


@inline
def start_of(state: State, job: int) -> int:
    """Returns a job's start in the order, which is negative if it is left out."""
    return campaign_of(state, job).start + state.jobs[job].offset
