"""Anneals one subproblem. A subproblem is plain arrays, so it can be sent to another machine."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.definitions import Parameters
from fls_heuristics.annealing.search.loop import anneal
from fls_heuristics.annealing.search.moves.menu import menu
from fls_heuristics.annealing.search.partners import CANDIDATE, find_nearest
from fls_heuristics.annealing.search.slots import WIDTH_SLOT
from fls_heuristics.annealing.search.state import (
    CAMPAIGN,
    CONTROL,
    FIRST_COIL,
    JOB,
    ROW,
    SAVED,
    SPOT,
    Days,
    Partners,
    RealLine,
    State,
)
from fls_heuristics.evaluation.line_costs import Lines
from fls_heuristics.runtime.kernel import Records, records
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.model.instance import NONE
from fls_instances.model.sequences import OPENS

SAVED_BOUNDARIES_EACH = 16  # for each line: the most that a move's seams can set


class Subproblem(NamedTuple):
    """Some lines over some time. Lines are numbered from upstream, and jobs line by line in their order.

    The arrays that share a name with one of `State` are described there.
    """

    lines: Lines
    slots: Records
    tables: Floats
    line_states: Records  # where each line stands before the subproblem; `last` is an operation, or NONE
    jobs: Records
    coils: Floats  # these two also cover each line's stand-in and sentinel
    heats: Records
    allowed: Bools
    work: Records
    waits: Records
    sizes: Ints  # the jobs on each line
    fixed: Ints  # of which so many at the end must stay there
    pins: Records
    days: Days  # only what the kernels don't write is filled in
    day_begins: int
    forbidden_price: float
    pin_price: float
    layout_unit: float
    fine_unit: float


class Solution(NamedTuple):
    """A subproblem after its turn: the jobs on each line, and each job's boundary, start and penalty."""

    cost: float  # at the parameters' prices
    order: list[Ints]
    boundary: Ints
    start: Ints
    penalty: Floats


class Turn(NamedTuple):
    """A subproblem's turn at being searched. The temperature falls from that of the parameters to the last."""

    subproblem: Subproblem
    parameters: Parameters
    last_temperature: float
    seed: int


def take_turn(turn: Turn, budget: Budget) -> Solution:
    """Anneals a subproblem in bursts, each a little colder, until the budget is spent."""
    chain = Chain(turn.subproblem, turn.parameters, turn.seed)
    chain.find_partners()
    first_temperature = turn.parameters.temperature
    fall = turn.last_temperature / first_temperature
    burst = tuning.BURST + tuning.BURST_EACH * len(turn.subproblem.jobs)
    while True:
        chain.control["temperature"] = first_temperature * fall**budget.progress
        work_left = 1 + int(budget.left / tuning.WORK_SECONDS)
        work_done = chain.run(min(burst, work_left))
        budget.spend(tuning.WORK_SECONDS * work_done)
        if budget.over:
            return chain.solution()


class Chain:
    """A subproblem as the kernels have it. It is timed and priced from the moment that it is made."""

    def __init__(self, subproblem: Subproblem, parameters: Parameters, seed: int) -> None:
        self.job_count = len(subproblem.jobs)
        self.state = _new_state(subproblem, _new_control(subproblem, parameters, seed))
        self.control = self.state.control[0]
        self.partners = _no_partners(self.job_count)
        route_share = parameters.route_share if self.control["linked"] else 0.0
        waiting_pays = len(subproblem.waits) > 0 or len(subproblem.days.rules) > 0
        has_pins = len(subproblem.pins) > 0
        campaign_share = parameters.campaign_share
        if subproblem.lines.line["threaded"].all() and subproblem.coils.shape[2]:
            campaign_share = min(tuning.THREADED_BLOCKS * campaign_share, tuning.MOST_THREADED_BLOCKS)
        self.menu = menu(campaign_share, route_share, parameters.boundary_share, waiting_pays, has_pins)
        if parameters.keeps_row:
            self.menu = self.menu[np.isin(self.menu, tuning.KEEPING_THE_ROW)]
        self.run(0)

    @property
    def jobs(self) -> Records:
        """The subproblem's jobs, without the stand-ins and sentinels."""
        return self.state.jobs[: self.job_count]

    @property
    def cost(self) -> float:
        """The subproblem's cost, without what the campaigns before it cost on their own."""
        sentinels = self.state.campaigns[-len(self.state.rows) :]
        return float(sentinels["cost_before"].sum() + self.control["day_cost"])

    @property
    def start(self) -> Ints:
        """Each job's start, which is negative if it is left out."""
        return self.state.campaigns["start"][self.jobs["head"]] + self.jobs["offset"]

    def find_partners(self) -> None:
        """Lists each job's peers and, if there are welds, the jobs that it welds to most cheaply."""
        lines, jobs = self.state.lines, self.jobs
        process = lines.line["process"][jobs["line"]]
        kind = process * lines.type.shape[1] + jobs["type"]
        start = np.where(self.start < 0, jobs["ready"], self.start)
        peers = np.lexsort((start, kind))
        peer_range = np.stack([np.searchsorted(kind[peers], kind, side) for side in ("left", "right")], axis=1)
        self.partners = self.partners._replace(peers=peers, peer_index=np.argsort(peers), peer_range=peer_range)
        if self.state.coils.shape[2]:
            width = self.state.coils[: self.job_count, FIRST_COIL, WIDTH_SLOT]
            tie_break = np.random.default_rng(self.control["seed"]).random(self.job_count)
            order = np.lexsort((tie_break, width, kind))
            line_up = records(CANDIDATE, self.job_count, job=order, line=jobs["line"][order], start=start[order])
            find_nearest(self.state, self.partners, np.zeros((2, tuning.NEAREST)), line_up)

    def run(self, work: int) -> int:
        """Tries moves for so much work, or times all afresh if that is 0. Returns the work done since the last call."""
        anneal(self.state, self.partners, self.menu, work)
        done = int(self.control["work"])
        self.control["work"] = 0
        return done

    def solution(self) -> Solution:
        """Returns a copy of what the search has reached."""
        rows = zip(self.state.order, self.state.rows["size"], strict=True)
        return Solution(
            cost=self.cost,
            order=[row[1:size].astype(np.int64) for row, size in rows],
            boundary=self.jobs["boundary"].astype(np.int64),
            start=self.start,
            penalty=self.jobs["penalty"].copy(),
        )


def _no_partners(job_count: int) -> Partners:
    """Returns the arrays for spots and partners, with nothing found yet."""
    return Partners(
        spots=records(SPOT, job_count + tuning.MOST_SPOT_ENTRIES),
        nearest=np.zeros((job_count, 2, tuning.NEAREST), dtype=np.int32),
        peers=np.arange(job_count),
        peer_index=np.arange(job_count),
        peer_range=np.zeros((job_count, 2), dtype=np.int64),
    )


def _new_control(subproblem: Subproblem, parameters: Parameters, seed: int) -> Records:
    """Returns the single record with the figures that the kernels need of a subproblem and its parameters."""
    return records(
        CONTROL,
        1,
        seed=seed,
        job_count=len(subproblem.jobs),
        linked=(subproblem.jobs["after"] != NONE).any(),
        steady=subproblem.jobs["line_price"].any(),
        has_dummies=subproblem.lines.line["dummy"].any() and subproblem.coils.shape[2] > 0,
        keeps_row=parameters.keeps_row,
        forbidden_price=subproblem.forbidden_price,
        pin_price=parameters.pin_share * subproblem.pin_price,
        pin_slope=parameters.guidance * tuning.PIN_SLOPE * subproblem.pin_price,
        day_begins=subproblem.day_begins,
        trial=1,
        temperature=parameters.temperature,
        forbidden_share=parameters.forbidden_share,
        excess_share=parameters.excess_share,
        spot_heat=parameters.spot_heat,
        penalty_step=parameters.penalty_step if subproblem.coils.shape[2] else 0.0,
        penalty_kept=parameters.penalty_kept,
        most_spot_share=parameters.spot_share,
        spot_unit=tuning.SPOT_UNIT * subproblem.layout_unit,
        usual_price=max(tuning.USUAL_PRICE * subproblem.fine_unit, parameters.temperature),
    )


def _new_state(subproblem: Subproblem, control: Records) -> State:
    """Returns the kernels' arrays for a subproblem that is yet to be timed. Those that a search changes are copies."""
    job_count = len(subproblem.jobs)
    line_count = len(subproblem.sizes)
    stand_ins = job_count + np.arange(line_count)
    sentinels = stand_ins + line_count
    jobs = _jobs_with_ends(subproblem, stand_ins, sentinels)
    order = _first_order(subproblem, stand_ins, sentinels)
    line_states = subproblem.line_states.copy()
    line_states["last"] = stand_ins
    campaigns = records(CAMPAIGN, len(jobs), missed=NONE)
    campaigns["state_before"][order[:, 1]] = line_states
    campaigns["size"][job_count:] = 1
    has_others = bool(subproblem.work.size or len(subproblem.waits))
    return State(
        lines=subproblem.lines,
        slots=subproblem.slots,
        tables=subproblem.tables,
        control=control,
        jobs=jobs,
        coils=subproblem.coils,
        heats=subproblem.heats.copy(),
        allowed=subproblem.allowed,
        work=subproblem.work,
        waits=subproblem.waits.copy(),
        rows=_untouched_rows(subproblem),
        order=order,
        campaigns=campaigns,
        draft=order.copy(),
        drafted=records(CAMPAIGN, job_count, missed=NONE),
        line_states=line_states,
        saved_boundaries=records(SAVED, job_count + SAVED_BOUNDARIES_EACH * line_count),
        saved_readies=records(SAVED, job_count),
        saved_others=records(SAVED, 2 * job_count * has_others),  # a length and a `stale_at` for each job
        real=_real_line(subproblem) if subproblem.lines.own_rules else None,
    )


def _real_line(subproblem: Subproblem) -> RealLine:
    """Returns a subproblem's pins and totals by day, with room for what the kernels write."""
    days = subproblem.days
    days = days._replace(
        changes=days.outside.copy(),
        drafted=days.outside.copy(),
        so_far=np.zeros_like(days.amounts),
        end_offset=np.zeros(len(subproblem.jobs), dtype=np.int64),
    )
    return RealLine(subproblem.pins, days, saved_dummies=records(SAVED, len(subproblem.jobs)))


def _jobs_with_ends(subproblem: Subproblem, stand_ins: Ints, sentinels: Ints) -> Records:
    """Returns the jobs, followed by the stand-ins and sentinels. Each of those is a campaign of its own."""
    line_count = len(subproblem.sizes)
    ends = records(JOB, 2 * line_count, boundary=OPENS, welded_to=NONE, type=NONE, head=np.r_[stand_ins, sentinels])
    ends["type"][:line_count] = subproblem.line_states["type"]
    ends["last_operation"][:line_count] = subproblem.line_states["last"]
    return np.concatenate([subproblem.jobs.view(np.uint8), ends.view(np.uint8)]).view(JOB)  # bytes copy faster


def _first_order(subproblem: Subproblem, stand_ins: Ints, sentinels: Ints) -> Records:
    """Returns the table of line x rank. Each row has room for all jobs that may use its line."""
    most_jobs = subproblem.allowed.sum(axis=0).max()
    order = np.zeros((len(subproblem.sizes), most_jobs + 2), dtype=np.int32)
    first = 0
    for line, size in enumerate(subproblem.sizes):
        row = np.r_[stand_ins[line], first : first + size, sentinels[line]]
        order[line, : len(row)] = row
        first += size
    return order


def _untouched_rows(subproblem: Subproblem) -> Records:
    """Returns each line's record, as it is between two trials."""
    sentinel_rank = subproblem.sizes + 1
    rows = records(ROW, len(subproblem.sizes), size=sentinel_rank, draft_size=sentinel_rank, fixed=subproblem.fixed)
    rows["retime_from"] = rows["undisturbed"] = rows["edited_from"] = NEVER
    return rows
