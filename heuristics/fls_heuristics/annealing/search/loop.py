"""The annealing loop: draw a move, screen it, draft it, re-time it, and keep it or take it back."""

import math

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.tuning import Kind
from fls_heuristics.annealing.search.day_totals import forget_days
from fls_heuristics.annealing.search.draft import disturb, draft, keep, set_ready, take_back
from fls_heuristics.annealing.search.moves.menu import campaign_move, job_move, moves_blocks, moves_jobs, moves_route
from fls_heuristics.annealing.search.moves.of_campaigns import seam_with
from fls_heuristics.annealing.search.moves.of_routes import draft_route
from fls_heuristics.annealing.search.moves.spans import empties_a_campaign, permitted
from fls_heuristics.annealing.search.partners import some_peer
from fls_heuristics.annealing.search.screen import promising, welds_at_its_seams
from fls_heuristics.annealing.search.state import Move, Partners, State, rank_of, start_of
from fls_heuristics.annealing.search.survey import some_job, survey, update_penalties
from fls_heuristics.annealing.search.timing import retime
from fls_heuristics.annealing.search.welds import has_welds
from fls_heuristics.runtime.kernel import Records, inline, kernel
from fls_heuristics.runtime.rng import below, happens, tolerated
from fls_instances.model.instance import NONE
from fls_instances.model.sequences import OPENS


@kernel
def anneal(state: State, partners: Partners, menu: Records, work: int) -> None:
    """Tries moves until that much work is done. With none to do, it times and prices every campaign afresh."""
    control = state.control[0]
    if work and control.penalty_step:
        update_penalties(state)
    if not work or control.penalty_step:  # penalty changes the prices of welds
        time_afresh(state)
    if not work:
        return
    until = control.work + work
    try_without_delays(state)
    try_waits(state)
    survey(state, partners)
    while control.work < until:
        control.work += tuning.PROPOSAL_WORK
        try_move(state, partners, menu[below(control, len(menu))])


@inline
def try_move(state: State, partners: Partners, kind: int) -> None:
    """Tries one move of this kind. The rise that it may cost is drawn first, so that pricing can stop early."""
    control = state.control[0]
    job, spot_price = some_job(state, partners)
    if moves_route(kind):
        draft_route(state, job, some_peer(state, partners, job), kind == Kind.PART_OF_ROUTE)
        limit = tolerated(control, control.temperature)
    else:
        at_spot = spot_price > 0
        if moves_jobs(kind):
            move = job_move(state, partners, kind, job, at_spot)
        else:
            move = campaign_move(state, partners, kind, job)
        if move.one.line < 0:
            return
        limit = tolerated(control, max(control.temperature, control.spot_heat * spot_price))
        # Without welds, what a move does along the routes is most of its price, and the screen can't see that.
        can_screen = moves_jobs(kind) and (has_welds(state) or not control.linked)
        if can_screen and not happens(control, tuning.UNSCREENED) and not promising(state, move, limit, at_spot):
            return
        if moves_blocks(kind) and welds_at_its_seams(state, move) > limit + spot_price + control.spot_unit:
            return
        if not permitted(state, move) or (control.keeps_row and moves_jobs(kind) and empties_a_campaign(state, move)):
            return
        draft(state, move)
    judge(state, limit)


@inline
def judge(state: State, limit: float) -> None:
    """Keeps the draft if it raises the cost by at most `limit`, and otherwise takes it back."""
    if retime(state, limit) <= limit:
        keep(state)
    else:
        take_back(state)


@inline
def try_without_delays(state: State) -> None:
    """Drops each not-before time that holds a campaign back, unless that wait pays."""
    for job in range(state.control[0].job_count):
        if 0 < state.jobs[job].boundary - OPENS == start_of(state, job):
            seam = seam_with(state.jobs[job].line, rank_of(state, job), OPENS)
            if permitted(state, Move(seam, seam)):
                draft(state, Move(seam, seam))
                judge(state, tuning.NO_CHANGE)


@inline
def try_waits(state: State) -> None:
    """Has jobs that start before their coil has come wait for it, where that pays."""
    for job in range(state.control[0].job_count):
        awaited = state.jobs[job].awaited
        if 0 <= start_of(state, job) < awaited:
            set_ready(state, job, awaited)
            judge(state, 0.0)


@inline
def time_afresh(state: State) -> None:
    """Forgets all campaigns and welds, and works them out again from the order and its boundaries."""
    for entry in state.jobs[: state.control[0].job_count]:
        entry.head = entry.welded_to = NONE
    forget_days(state.real)
    for line in range(len(state.rows)):
        disturb(state, line, 1, state.rows[line].size)
    retime(state, math.inf)
    keep(state)
