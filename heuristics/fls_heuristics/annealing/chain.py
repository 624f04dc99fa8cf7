"""Anneals one piece. A piece is plain arrays, so it can be sent to another machine."""

from typing import NamedTuple

import numpy as np

from fls_heuristics.annealing import state
from fls_heuristics.annealing.climate import Climate
from fls_heuristics.annealing.loop import anneal
from fls_heuristics.annealing.moves.menu import menu
from fls_heuristics.annealing.partners import CANDIDATE, NEAREST, find_nearest
from fls_heuristics.annealing.survey import MOST_ENTRIES
from fls_heuristics.kernel import Records, records
from fls_heuristics.lines import Lines
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.instance import NONE

WORK_SECONDS = 1.4e-8  # a unit of the kernels' work, on a typical core
BURST, BURST_EACH = 50_000, 70  # units of work between two looks at the clock, and more for each job
SPOT_UNIT = 0.5  # layout units, for which a spot is listed once
USUAL_PRICE = 0.4  # fine units that a job pays at no spot
SAVED_CUTS_EACH = 16  # a line: the most that a move's seams can set


class Piece(NamedTuple):
    """Jobs are numbered line by line, in their order. Lines are numbered from upstream."""

    lines: Lines
    slots: Records
    tables: Floats
    tails: Records  # where each line stands before the piece; `last` is an operation, or NONE
    jobs: Records
    coils: Floats  # these two also cover each line's stand-in and sentinel
    heats: Records
    allowed: Bools
    work: Records
    waits: Records
    sizes: Ints  # the jobs on each line
    fixed: Ints  # of which so many at the end must stay there
    forbidden_price: float
    layout_unit: float
    fine_unit: float


class Outcome(NamedTuple):
    cost: float  # as the climate prices it
    order: list[Ints]
    cut: Ints
    start: Ints
    blame: Floats


class Turn(NamedTuple):
    """A piece's turn at being searched. The temperature falls from the climate's to the last."""

    piece: Piece
    climate: Climate
    last_temperature: float
    seed: int


def take_turn(turn: Turn, budget: Budget) -> Outcome:
    chain, first = Chain(turn.piece, turn.climate, turn.seed), turn.climate.temperature
    chain.find_partners()
    while True:
        chain.control["temperature"] = first * (turn.last_temperature / first) ** budget.progress
        burst = min(BURST + BURST_EACH * len(turn.piece.jobs), 1 + int(budget.left / WORK_SECONDS))
        budget.spend(WORK_SECONDS * chain.run(burst))
        if budget.over:
            return chain.outcome()


class Chain:
    """A piece in the kernels' hands."""

    def __init__(self, piece: Piece, climate: Climate, seed: int) -> None:
        self.state, self.count = _new_state(piece), len(piece.jobs)
        self.control = control = self.state.control[0]
        control["seed"], control["temperature"] = seed, climate.temperature
        control["forbidden_price"] = piece.forbidden_price
        control["forbidden_share"], control["excess_share"] = climate.forbidden_share, climate.excess_share
        control["spot_heat"], control["most_spot_share"] = climate.spot_heat, climate.spot_share
        control["spot_unit"] = SPOT_UNIT * piece.layout_unit
        control["usual_price"] = max(USUAL_PRICE * piece.fine_unit, climate.temperature)
        control["blame_step"] = climate.blame_step * bool(piece.coils.shape[2])
        control["blame_kept"] = climate.blame_kept
        route_share = climate.route_share * bool(control["linked"])
        self.menu = menu(climate.campaign_share, route_share, climate.cut_share, bool(len(piece.waits)))
        self.partners = _no_partners(self.count)
        self.run(0)

    @property
    def cost(self) -> float:
        """Without what the campaigns before the piece cost on their own."""
        return float(self.state.campaigns["cost_before"][-len(self.state.rows) :].sum())

    @property
    def start(self) -> Ints:
        jobs = self.state.jobs[: self.count]
        return self.state.campaigns["start"][jobs["head"]] + jobs["offset"]

    def find_partners(self) -> None:
        s, jobs = self.state, self.state.jobs[: self.count]
        kind = s.lines.line["process"][jobs["line"]] * s.lines.type.shape[1] + jobs["type"]
        start = np.where(self.start < 0, jobs["ready"], self.start)
        peers = np.lexsort((start, kind))
        same_kind = np.stack([np.searchsorted(kind[peers], kind, side) for side in ("left", "right")], axis=1)
        self.partners = self.partners._replace(peers=peers, peer_index=np.argsort(peers), peer_range=same_kind)
        if s.coils.shape[2]:
            tie_break = np.random.default_rng(self.control["seed"]).random(self.count)
            order = np.lexsort((tie_break, s.coils[: self.count, 0, 0], kind))
            line_up = records(CANDIDATE, self.count, job=order, line=jobs["line"][order], start=start[order])
            find_nearest(s, self.partners, np.zeros((2, NEAREST)), line_up)

    def run(self, work: int) -> int:
        """Returns the work done since the last call."""
        anneal(self.state, self.partners, self.menu, work)
        done, self.control["work"] = int(self.control["work"]), 0
        return done

    def outcome(self) -> Outcome:
        s = self.state
        order = [row[1:size].astype(np.int64) for row, size in zip(s.order, s.rows["size"], strict=True)]
        jobs = s.jobs[: self.count]
        return Outcome(self.cost, order, jobs["cut"].astype(np.int64), self.start, jobs["blame"].copy())


def _no_partners(count: int) -> state.Partners:
    return state.Partners(
        spots=records(state.SPOT, count + MOST_ENTRIES),
        nearest=np.zeros((count, 2, NEAREST), dtype=np.int32),
        peers=np.arange(count),
        peer_index=np.arange(count),
        peer_range=np.zeros((count, 2), dtype=np.int64),
    )


def _new_state(piece: Piece) -> state.State:
    count, lines = len(piece.jobs), np.arange(len(piece.sizes))
    stand_ins, sentinels = count + lines, count + len(lines) + lines
    ends = records(state.JOB, 2 * len(lines), cut=state.CUT, welded_to=NONE)
    ends["type"], ends["head"] = np.r_[piece.tails["type"], np.full(len(lines), NONE)], np.r_[stand_ins, sentinels]
    ends["last"][: len(lines)] = piece.tails["last"]
    jobs = np.concatenate([piece.jobs.view(np.uint8), ends.view(np.uint8)]).view(state.JOB)  # bytes copy faster

    order = np.zeros((len(lines), piece.allowed.sum(axis=0).max() + 2), dtype=np.int32)
    for line, (stop, size) in enumerate(zip(np.cumsum(piece.sizes), piece.sizes, strict=True)):
        order[line, : size + 2] = np.r_[stand_ins[line], stop - size : stop, sentinels[line]]
    tails, campaigns = piece.tails.copy(), records(state.CAMPAIGN, len(jobs), missed=NONE)
    tails["last"] = stand_ins
    campaigns["before"][order[:, 1]] = tails
    campaigns["size"][count:] = 1
    size, linked = piece.sizes + 1, (piece.jobs["after"] != NONE).any()
    return state.State(
        lines=piece.lines,
        slots=piece.slots,
        tables=piece.tables,
        control=records(state.CONTROL, 1, jobs=count, trial=1, linked=linked, steady=piece.jobs["line_price"].any()),
        jobs=jobs,
        coils=piece.coils,
        heats=piece.heats.copy(),
        allowed=piece.allowed,
        work=piece.work,
        waits=piece.waits.copy(),
        rows=records(
            state.ROW,
            len(lines),
            size=size,
            draft_size=size,
            fixed=piece.fixed,
            first=NEVER,
            clean=NEVER,
            edited_from=NEVER,
        ),
        order=order,
        campaigns=campaigns,
        draft=order.copy(),
        drafted=records(state.CAMPAIGN, count, missed=NONE),
        tails=tails,
        saved_cuts=records(state.SAVED, count + SAVED_CUTS_EACH * len(lines)),
        saved_readies=records(state.SAVED, count),
        saved_others=records(state.SAVED, 2 * count * bool(piece.work.size or len(piece.waits))),
    )
