"""The table of moves."""

from collections import defaultdict

import numpy as np

from fls_heuristics.annealing.moves import of_campaigns, of_jobs
from fls_heuristics.annealing.moves.spans import NO_MOVE
from fls_heuristics.annealing.partners import near, peer
from fls_heuristics.annealing.state import Move, Partners, State, rank_of, start_of
from fls_heuristics.dice import happens
from fls_heuristics.kernel import helper, inline
from fls_instances.arrays import Ints

INSERT, SWAP, TURN_OR_CROSS = range(3)
ALONG, MERGE, IN_TIME, OTHER_LINE, SAME_TIME, SPLIT, JOIN, SLIDE, HOLD = range(3, 12)
ROUTE, PART_OF_ROUTE = range(12, 14)

JOB_SHARES = {INSERT: 50, SWAP: 35, TURN_OR_CROSS: 15}
CAMPAIGN_SHARES = {ALONG: 38, MERGE: 20, IN_TIME: 8, OTHER_LINE: 12, SAME_TIME: 6, SPLIT: 5, JOIN: 5, SLIDE: 5, HOLD: 1}
CUT_SHARES = {SPLIT: 35, JOIN: 15, SLIDE: 45, HOLD: 5}
HOLDS_FOR_WAITS = 0.1  # more, for each move of campaigns or cuts, where coils pay for waiting
PARTLY = 0.3  # where some moves follow routes: the share of the others that follow a part of one
MENU_SIZE = 4000
PEER_SHARE = 0.03  # of partners, where welds decide the others


def menu(campaign_share: float, route_share: float, cut_share: float, has_waits: bool) -> Ints:
    """Kinds of move, each as often as it is to be drawn."""
    partly = PARTLY * (1 - route_share) * (route_share > 0)
    others = (1 - route_share - partly) * (1 - cut_share)
    groups = (
        ({ROUTE: 1}, route_share),
        ({PART_OF_ROUTE: 1}, partly),
        (CAMPAIGN_SHARES, others * campaign_share),
        (JOB_SHARES, others * (1 - campaign_share)),
        (CUT_SHARES, cut_share),
        ({HOLD: 1}, HOLDS_FOR_WAITS * has_waits * (others * campaign_share + cut_share)),
    )
    shares: dict[int, float] = defaultdict(float)
    for group, share in groups:
        for kind, own in group.items():
            shares[kind] += share * own / sum(group.values())
    return np.repeat(list(shares), [int(np.ceil(MENU_SIZE * share)) for share in shares.values()]).astype(np.int8)


@inline
def job_move(s: State, partners: Partners, kind: int, job: int, at_spot: bool) -> Move:
    dice = s.control[0]
    behind = happens(dice, 0.5)
    by_weld = s.coils.shape[2] and not happens(dice, PEER_SHARE)
    partner = near(s, partners, job, behind) if by_weld else peer(s, partners, job)
    if at_spot and happens(dice, 0.5):  # fetch a bridging coil
        job, partner, behind = partner, job, not behind
    if partner == job or not s.allowed[job, s.jobs[partner].line]:
        return NO_MOVE
    if kind != TURN_OR_CROSS:
        return of_jobs.shift(s, partners, job, partner, behind, kind == SWAP)
    if s.jobs[job].head == s.jobs[partner].head:
        return of_jobs.turn(s, job, partner, behind)
    return of_jobs.cross(s, job, partner, behind)


@helper
def campaign_move(s: State, partners: Partners, kind: int, job: int) -> Move:
    if kind in (SPLIT, JOIN):
        return of_campaigns.toggle_cut(s, job, rank_of(s, job) if kind == SPLIT else of_campaigns.beside(s, job))
    if kind == SLIDE:
        return of_campaigns.slide_cut(s, job)
    if kind == HOLD:
        return of_campaigns.hold_back(s, job)
    stretch = of_campaigns.stretch_at(s, s.jobs[job].line, rank_of(s, job))
    line = of_campaigns.some_line(s, job)
    if kind == MERGE:
        alike = peer(s, partners, job)
        line, rank = s.jobs[alike].line, of_campaigns.beside(s, alike)
    elif kind == ALONG or (kind != IN_TIME and line == stretch.line):
        line, rank = stretch.line, of_campaigns.along_the_line(s, stretch)
    elif kind == SAME_TIME:
        return of_campaigns.same_time(s, stretch, line)
    else:
        time = of_campaigns.some_time_for(s, job) if kind == IN_TIME else start_of(s, job)
        rank = of_campaigns.at_time(s, line, time)
    return of_campaigns.send(s, stretch, line, rank)
