"""The annealing kernels."""

import math

from fls_heuristics.annealing.edits import disturb, draft, keep, set_ready, take_back
from fls_heuristics.annealing.moves.menu import ALONG, ROUTE, campaign_move, job_move
from fls_heuristics.annealing.moves.of_routes import draft_route
from fls_heuristics.annealing.partners import peer
from fls_heuristics.annealing.screen import permitted, promising
from fls_heuristics.annealing.state import Partners, State, start_of
from fls_heuristics.annealing.survey import lay_blame, some_job, survey
from fls_heuristics.annealing.timing import retime
from fls_heuristics.dice import below, happens, tolerated
from fls_heuristics.kernel import Records, inline, kernel
from fls_instances.instance import NONE

UNSCREENED = 0.003  # of the moves that the screen would judge: it is blind to waits, and to other processes
PROPOSAL_WORK = 15  # in jobs looked at


@inline
def judge(s: State, limit: float) -> None:
    if retime(s, limit) <= limit:
        keep(s)
    else:
        take_back(s)


@inline
def try_move(s: State, partners: Partners, kind: int) -> None:
    control = s.control[0]
    job, price = some_job(s, partners)
    if kind >= ROUTE:
        draft_route(s, job, peer(s, partners, job), kind != ROUTE)
        limit = tolerated(control, control.temperature)
    else:
        at_spot = price > 0
        move = job_move(s, partners, kind, job, at_spot) if kind < ALONG else campaign_move(s, partners, kind, job)
        if move.one.line < 0:
            return
        limit = tolerated(control, max(control.temperature, control.spot_heat * price))
        screened = kind < ALONG and (s.coils.shape[2] or not control.linked) and not happens(control, UNSCREENED)
        if (screened and not promising(s, move, limit, at_spot)) or not permitted(s, move):
            return
        draft(s, move)
    judge(s, limit)


@inline
def try_waits(s: State) -> None:
    """Have jobs that start before their coil has come wait for it, where that pays."""
    for index in range(s.control[0].jobs):
        if 0 <= start_of(s, index) < s.jobs[index].awaited:
            set_ready(s, index, s.jobs[index].awaited)
            judge(s, 0.0)


@inline
def time_afresh(s: State) -> None:
    for job in s.jobs[: s.control[0].jobs]:
        job.head = job.welded_to = NONE
    for line in range(len(s.rows)):
        disturb(s, line, 1, s.rows[line].size)
    retime(s, math.inf)
    keep(s)


@kernel
def anneal(s: State, partners: Partners, menu: Records, work: int) -> None:
    """Try moves until that much work is done. With none to do, it times and prices every campaign afresh."""
    control = s.control[0]
    if work and control.blame_step:
        lay_blame(s)
    if not work or control.blame_step:
        time_afresh(s)
    if not work:
        return
    until = control.work + work
    try_waits(s)
    survey(s, partners)
    while control.work < until:
        control.work += PROPOSAL_WORK
        try_move(s, partners, menu[below(control, len(menu))])
