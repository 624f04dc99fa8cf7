"""Which jobs the moves start from, and which they bring together."""

import math

from fls_heuristics.annealing.state import Partners, State
from fls_heuristics.annealing.welding import weld
from fls_heuristics.dice import happens, mostly_small, uniform
from fls_heuristics.kernel import Records, inline, kernel, record
from fls_instances.arrays import Floats
from fls_instances.clock import DAY

NEAREST = 16  # partners on each side of a job
CANDIDATES = 150  # welds priced to find them, among the narrower jobs and again among the wider
LEGAL_COUNTS = 5  # as so many, so that an outlier looks further than a common coil
CANDIDATE = record(job=int, line=int, start=int)
WINDOW_SPARE = DAY // 2  # by which a partner may run outside the job's window
PEER_REACH = 150  # jobs of the same type, earlier or later


@inline
def peer(s: State, partners: Partners, job: int) -> int:
    """A job of the same type, mostly close in time. Near the end of the type's jobs it may be `job` itself."""
    dice, first, stop = s.control[0], partners.peer_range[job, 0], partners.peer_range[job, 1]
    step = 1 + mostly_small(dice, min(PEER_REACH, stop - first))
    at = partners.peer_index[job] + (step if happens(dice, 0.5) else -step)
    return partners.peers[min(max(at, first), stop - 1)]


@inline
def near(s: State, partners: Partners, job: int, behind: bool) -> int:
    """A job that this one welds well behind, or else in front of. The best come up most often."""
    luck = uniform(s.control[0])
    return partners.nearest[job, int(behind), int(luck * (luck + 1) / 2 * NEAREST)]


@inline
def offer(nearest: Records, prices: Floats, other: int, price: float) -> None:
    """Keep the cheapest partners, in order."""
    at = NEAREST - 1
    if price >= prices[at]:
        return
    while at and price < prices[at - 1]:
        nearest[at], prices[at] = nearest[at - 1], prices[at - 1]
        at -= 1
    nearest[at], prices[at] = other, price


@inline
def scan(s: State, partners: Partners, prices: Floats, line_up: Records, own: int, step: int) -> None:
    """Offer a job the next candidates in one direction that run while it could."""
    dice, index = s.control[0], line_up[own].job
    job, start = s.jobs[index], line_up[own].start
    earliest = min(max(job.ready, job.wanted), start) - WINDOW_SPARE
    latest = max(min(job.due, job.deadline), start) + WINDOW_SPARE
    left = CANDIDATES
    for at in range(own + step, partners.peer_range[index, 1] if step > 0 else partners.peer_range[index, 0] - 1, step):
        other = line_up[at]
        if earliest <= other.start <= latest and s.allowed[index, other.line]:
            noise = dice.temperature * uniform(dice)
            for side, (earlier, later) in enumerate(((index, other.job), (other.job, index))):
                price, forbidden = weld(s, job.line, earlier, later)
                offer(partners.nearest[index, side], prices[side], other.job, price + noise)
                left -= 1 if forbidden else LEGAL_COUNTS
            dice.work += 8
            if left <= 0:
                break


@kernel
def find_nearest(s: State, partners: Partners, prices: Floats, line_up: Records) -> None:
    """`line_up` has the jobs by process, type and first weld column. Chance decides between near equals."""
    for own in range(len(line_up)):
        index = line_up[own].job
        for side in range(2):
            for at in range(NEAREST):
                partners.nearest[index, side, at], prices[side, at] = index, math.inf
        for step in (-1, 1):
            scan(s, partners, prices, line_up, own, step)
        for side in range(2):
            found = 1
            while found < NEAREST and prices[side, found] < math.inf:
                found += 1
            for at in range(found, NEAREST):
                partners.nearest[index, side, at] = partners.nearest[index, side, at - found]
