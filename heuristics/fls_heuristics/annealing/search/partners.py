"""Which jobs a move brings together: peers, which are close in time, and partners that weld well."""

import math

from fls_heuristics.annealing.parameters import tuning
from fls_heuristics.annealing.search.state import Partners, State
from fls_heuristics.annealing.search.welds import weld
from fls_heuristics.runtime.kernel import Records, inline, kernel, record
from fls_heuristics.runtime.rng import coin_flip, mostly_small, uniform
from fls_instances.arrays import Floats

CANDIDATE = record(job=int, line=int, start=int)


@inline
def some_peer(state: State, partners: Partners, job: int) -> int:
    """Draws a job of the same type, mostly close in time. Near the end of the type's jobs it may be `job` itself."""
    rng = state.control[0]
    first = partners.peer_range[job, 0]
    stop = partners.peer_range[job, 1]
    step = 1 + mostly_small(rng, min(tuning.PEER_REACH, stop - first))
    place = partners.peer_index[job] + (step if coin_flip(rng) else -step)
    return partners.peers[min(max(place, first), stop - 1)]


@inline
def some_partner(state: State, partners: Partners, job: int, behind: bool) -> int:
    """Draws a job that this one welds well behind, or else in front of. The best come up most often."""
    luck = uniform(state.control[0])
    choice = int(luck * (luck + 1) / 2 * tuning.NEAREST)
    return partners.nearest[job, int(behind), choice]


@kernel
def find_nearest(state: State, partners: Partners, prices: Floats, line_up: Records) -> None:
    """Lists the cheapest partners on both sides of each job. A short list is repeated, and an empty one is the job.

    `line_up` has the jobs by process, type and width. `prices` is room for the prices of one job's two lists.
    """
    for place in range(len(line_up)):
        job = line_up[place].job
        for side in range(2):
            for choice in range(tuning.NEAREST):
                partners.nearest[job, side, choice] = job
                prices[side, choice] = math.inf
        for step in (-1, 1):
            scan(state, partners, prices, line_up, place, step)
        for side in range(2):
            repeat_to_the_end(partners.nearest[job, side], prices[side])


@inline
def scan(state: State, partners: Partners, prices: Floats, line_up: Records, place: int, step: int) -> None:
    """Offers the job at a place of the line-up the next candidates in one direction that run while it could."""
    control = state.control[0]
    job = line_up[place].job
    start = line_up[place].start
    entry = state.jobs[job]
    earliest = min(max(entry.ready, entry.wanted), start) - tuning.WINDOW_SPARE
    latest = max(min(entry.due, entry.deadline), start) + tuning.WINDOW_SPARE
    end_of_type = partners.peer_range[job, 1] if step > 0 else partners.peer_range[job, 0] - 1
    left = tuning.CANDIDATES
    for other_place in range(place + step, end_of_type, step):
        other = line_up[other_place]
        if not (earliest <= other.start <= latest and state.allowed[job, other.line]):
            continue
        noise = control.temperature * uniform(control)  # decides between near equals
        for side, (earlier, later) in enumerate(((job, other.job), (other.job, job))):
            price, forbidden = weld(state, entry.line, earlier, later)
            offer(partners.nearest[job, side], prices[side], other.job, price + noise)
            left -= 1 if forbidden else tuning.LEGAL_WELD_COUNTS
        control.work += tuning.CANDIDATE_WORK
        if left <= 0:
            break


@inline
def offer(nearest: Records, prices: Floats, other: int, price: float) -> None:
    """Adds a partner to a list if it is among the cheapest. The list stays sorted by price."""
    choice = tuning.NEAREST - 1
    if price >= prices[choice]:
        return
    while choice and price < prices[choice - 1]:
        nearest[choice] = nearest[choice - 1]
        prices[choice] = prices[choice - 1]
        choice -= 1
    nearest[choice] = other
    prices[choice] = price


@inline
def repeat_to_the_end(nearest: Records, prices: Floats) -> None:
    """Fills a list's unused entries with those that were found."""
    found = 1
    while found < tuning.NEAREST and prices[found] < math.inf:
        found += 1
    for choice in range(found, tuning.NEAREST):
        nearest[choice] = nearest[choice - found]
