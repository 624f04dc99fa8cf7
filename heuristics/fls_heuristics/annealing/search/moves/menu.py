"""How often each kind of move comes up, and which function makes it."""

from collections import defaultdict

import numpy as np

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.parameters.tuning import Kind
from fls_heuristics.annealing.search.moves import of_campaigns, of_jobs, of_pins
from fls_heuristics.annealing.search.moves.spans import NO_MOVE
from fls_heuristics.annealing.search.partners import some_partner, some_peer
from fls_heuristics.annealing.search.state import Move, Partners, State, rank_of, start_of
from fls_heuristics.annealing.search.welds import has_welds, is_threaded
from fls_heuristics.runtime.kernel import helper, inline
from fls_heuristics.runtime.rng import coin_flip, happens
from fls_instances.arrays import Ints


def menu(campaign_share: float, route_share: float, boundary_share: float, waiting_pays: bool, has_pins: bool) -> Ints:
    """Lists kinds of move, each as often as it is to be drawn. The shares are those of a `Parameters`."""
    parts_of_routes = tuning.PARTS_OF_ROUTES * (1 - route_share) if route_share else 0.0
    others = (1 - route_share - parts_of_routes) * (1 - boundary_share)
    more_delays = tuning.DELAYS_FOR_WAITS * (others * campaign_share + boundary_share) if waiting_pays else 0.0
    groups = (
        ({Kind.ROUTE: 1}, route_share),
        ({Kind.PART_OF_ROUTE: 1}, parts_of_routes),
        (tuning.CAMPAIGN_SHARES, others * campaign_share),
        (tuning.JOB_SHARES, others * (1 - campaign_share)),
        (tuning.BOUNDARY_SHARES, boundary_share),
        ({Kind.DELAY: 1}, more_delays),
        ({Kind.PIN if boundary_share < 1 else Kind.WAIT_FOR_PIN: 1}, tuning.PIN_MOVES * has_pins),
    )
    shares: dict[Kind, float] = defaultdict(float)
    for group, group_share in groups:
        for kind, share in group.items():
            shares[kind] += group_share * share / sum(group.values())
    counts = [int(np.ceil(tuning.MENU_SIZE * share)) for share in shares.values()]
    return np.repeat(list(shares), counts).astype(np.int8)


@inline
def moves_jobs(kind: int) -> bool:
    return kind < Kind.ALONG


@inline
def moves_blocks(kind: int) -> bool:
    return Kind.ALONG <= kind < Kind.SPLIT


@inline
def moves_route(kind: int) -> bool:
    return kind >= Kind.ROUTE


@inline
def job_move(state: State, partners: Partners, kind: int, job: int, at_spot: bool) -> Move:
    """Draws a partner for the job, and a move of this kind that brings the two together."""
    rng = state.control[0]
    behind = coin_flip(rng)
    if has_welds(state) and not happens(rng, tuning.PEER_SHARE):
        partner = some_partner(state, partners, job, behind)
    else:
        partner = some_peer(state, partners, job)
    if at_spot and coin_flip(rng):  # the partner comes to the spot, as a bridging coil
        job, partner = partner, job
        behind = not behind
    if partner == job or not state.allowed[job, state.jobs[partner].line]:
        return NO_MOVE
    if kind != Kind.REVERSE_OR_CROSS:
        return of_jobs.insert_or_swap(state, partners, job, partner, behind, kind == Kind.SWAP)
    if state.jobs[job].head == state.jobs[partner].head:
        return of_jobs.turn(state, job, partner, behind)
    return of_jobs.cross(state, job, partner, behind)


@helper
def campaign_move(state: State, partners: Partners, kind: int, job: int) -> Move:
    """Draws a move of this kind that changes the job's campaign, or one of its boundaries."""
    if kind == Kind.SPLIT:
        return of_campaigns.toggle(state, state.jobs[job].line, rank_of(state, job))
    if kind == Kind.JOIN:
        return of_campaigns.toggle(state, state.jobs[job].line, of_campaigns.beside(state, job))
    if kind == Kind.SLIDE:
        return of_campaigns.slide(state, job, of_campaigns.beside(state, job))
    if kind == Kind.DELAY:
        return of_campaigns.delay(state, job)
    if kind >= Kind.PIN:
        return of_pins.pin_move(state, state.real, kind == Kind.PIN)

    if is_threaded(state, state.jobs[job].line) and state.jobs[job].forbidden and coin_flip(state.control[0]):
        return of_campaigns.into_weld(state, job)
    block = of_campaigns.some_block(state, state.jobs[job].line, rank_of(state, job))
    line = of_campaigns.some_line(state, job)
    if kind == Kind.MERGE:
        peer = some_peer(state, partners, job)
        line = state.jobs[peer].line
        rank = of_campaigns.beside(state, peer)
    elif kind == Kind.ALONG or (kind != Kind.IN_TIME and line == block.line):
        line = block.line
        rank = of_campaigns.along_the_line(state, block)
    elif kind == Kind.SAME_TIME:
        return of_campaigns.trade_same_time(state, block, line)
    else:
        time = of_campaigns.some_time_for(state, job) if kind == Kind.IN_TIME else start_of(state, job)
        rank = of_campaigns.at_time(state, line, time)
    return of_campaigns.send(state, block, line, rank)
