"""Anneals the orders of one process's lines. A move has two blocks of jobs trade places, and one may be empty.

    on one line     x [a b] y z [c] w       x [c] y z [a b] w
    on two lines    x [a b] y               x [c] y
                    p [c] q                 p [a b] q

The new orders are made of a few pieces of the old ones. On plain lines, the cost of a piece is convex in its shift.
So a slope gives a lower bound in one step, however long the piece is, and that rejects nearly every move.
"""

from typing import NamedTuple

import numpy as np

from fls_heuristics.dispatching import tuning
from fls_heuristics.dispatching.shop import Shop, end_on, late_price, late_slope, length_on, run
from fls_heuristics.dispatching.walk import block_length, leaves_its_best
from fls_heuristics.evaluation.line_costs import change_of
from fls_heuristics.evaluation.line_state import LINE_STATE, stands_alike
from fls_heuristics.runtime.kernel import Record, Records, helper, inline, kernel, record, records
from fls_heuristics.runtime.rng import below, coin_flip, happens, mostly_small, tolerated, uniform
from fls_instances.arrays import Ints
from fls_instances.clock import NEVER

RANK = record(
    job=int,
    end=int,  # of the job before it
    cost=float,  # these two are summed over the jobs before it
    slope=float,
    next_wait=int,  # the first rank from here whose job starts at its release, where a shift may end
)
PLACE = record(line=int, rank=int)
PIECE = record(line=int, first=int, last=int)  # ranks of an old order, from `first` to before `last`
EDIT = record(line=int, rank=int, first_piece=int, last_piece=int, size=int)  # the pieces that follow from a rank on


class LineOrders(NamedTuple):
    """The orders of one process's lines under search."""

    ranks: Records  # line x rank
    states: Records  # line x rank: the line's state before it
    sizes: Ints
    places: Records  # by job
    successors: Ints  # job x choice: those that follow it most cheaply; none where changeovers are free
    pieces: Records  # of the move that is tried
    edits: Records
    draft: Ints  # edit x rank
    line_state: Records
    best: Ints  # line x rank
    best_sizes: Ints


def line_orders_of(shop: Shop, orders: list[Ints], successors: Ints) -> LineOrders:
    """Returns the arrays for a search that begins with these orders, one for each of the shop's lines."""
    shape = len(orders), len(shop.jobs) + 1
    ranks, states = records(RANK, shape), records(LINE_STATE, shape)
    states[:, 0] = shop.fresh
    for line, order in enumerate(orders):
        ranks["job"][line, : len(order)] = order
    sizes = np.array([len(order) for order in orders])
    return LineOrders(
        ranks=ranks,
        states=states,
        sizes=sizes,
        places=records(PLACE, len(shop.jobs)),
        successors=successors,
        pieces=records(PIECE, 4),
        edits=records(EDIT, 2),
        draft=np.zeros((2, shape[1]), dtype=np.int64),
        line_state=records(LINE_STATE, 1),
        best=ranks["job"].copy(),
        best_sizes=sizes.copy(),
    )


@kernel
def anneal_lines(shop: Shop, orders: LineOrders, walks: Records, work: int) -> None:
    """Tries moves until that much work is done."""
    walk = walks[0]
    if not walk.trials:
        for line in range(len(orders.sizes)):
            time_line(shop, orders, line, 0)
        walk.cost = walk.best_cost = total_cost(orders)
    until = walk.work + work
    while walk.work < until:
        walk.work += tuning.TRIAL_WORK
        walk.trials += 1
        count = draw_move(shop, orders, walk)
        least = 0.0 if shop.is_plain else -np.inf
        for edit in range(count if shop.is_plain else 0):
            least += least_change(shop, orders, edit)
        if not count or least > tuning.HOPELESS * walk.temperature:
            continue
        limit = tolerated(walk, walk.temperature)
        if least <= limit:
            try_move(shop, orders, walk, count, limit)


@helper
def try_move(shop: Shop, orders: LineOrders, walk: Record, count: int, limit: float) -> None:
    """Makes the move that has been drawn, on so many lines, if it raises the cost by at most `limit`."""
    change = 0.0
    for index in range(count):
        change += exact_change(shop, orders, walk, index)
    if change > limit:
        return
    if leaves_its_best(walk, change):
        for line in range(len(orders.sizes)):
            orders.best_sizes[line] = orders.sizes[line]
            for rank in range(orders.sizes[line]):
                orders.best[line, rank] = orders.ranks[line, rank].job
    for index in range(count):
        draft(orders, index)
    for index in range(count):
        edit = orders.edits[index]
        for rank in range(edit.rank, edit.size):
            orders.ranks[edit.line, rank].job = orders.draft[index, rank]
        orders.sizes[edit.line] = edit.size
        time_line(shop, orders, edit.line, edit.rank)
        walk.work += tuning.JOB_WORK * edit.size
    walk.cost = total_cost(orders)


@inline
def total_cost(orders: LineOrders) -> float:
    cost = 0.0
    for line in range(len(orders.sizes)):
        cost += orders.ranks[line, orders.sizes[line]].cost
    return cost


@inline
def draw_move(shop: Shop, orders: LineOrders, walk: Record) -> int:
    """Writes a move's edits and pieces, and returns on how many lines it is. That is 0 for no move."""
    job = below(walk, len(shop.jobs))
    line, rank = orders.places[job].line, orders.places[job].rank
    if orders.successors.shape[1] and happens(walk, walk.guided):
        return guided_move(orders, walk, line, rank)
    length = block_length(walk)
    other_length = 0 if happens(walk, walk.inserts) else block_length(walk)
    other = shop.jobs[job].first_line + below(walk, shop.jobs[job].last_line - shop.jobs[job].first_line)
    if other == line or happens(walk, tuning.OWN_LINE):
        if coin_flip(walk):
            length, other_length = other_length, length
        size = orders.sizes[line]
        between = mostly_small(walk, size) if happens(walk, walk.near) else below(walk, size)
        span = length + between + other_length + (not (length and other_length))
        if span > size:
            return 0
        first = below(walk, size - span + 1)
        return on_one_line(orders, line, first, first + length, first + span - other_length, first + span)
    if happens(walk, tuning.SAME_TIME):
        other_rank = max(0, rank_at(orders, other, orders.ranks[line, rank].end) + below(walk, 3) - 1)
    else:
        other_rank = below(walk, orders.sizes[other] + 1)
    if happens(walk, tuning.WHOLE_TAILS):
        length = other_length = len(shop.jobs)
    return on_two_lines(orders, line, rank, rank + length, other, other_rank, other_rank + other_length)


@inline
def guided_move(orders: LineOrders, walk: Record, line: int, rank: int) -> int:
    """Gives the job at a rank a cheap successor. On one line, so does the job that this takes its successor from."""
    successor = cheap_successor(orders, walk, line, rank)
    if successor.line != line:
        last = successor.rank + block_length(walk)
        return on_two_lines(orders, line, rank + 1, rank + 1, successor.line, successor.rank, last)
    # Three cuts make two neighbouring blocks, which trade places.
    first_cut, second_cut = rank + 1, successor.rank
    third_cut = second_cut + block_length(walk)
    if second_cut and not happens(walk, tuning.THIRD_CUT_BY_LENGTH):
        next_successor = cheap_successor(orders, walk, line, second_cut - 1)
        third_cut = next_successor.rank if next_successor.line == line else third_cut
    third_cut = min(third_cut, orders.sizes[line])
    if (first_cut < second_cut) + (second_cut < third_cut) + (third_cut < first_cut) != 2:
        return 0  # the cuts are not in a circular order, so neither job would get its successor
    first, last = min(first_cut, second_cut, third_cut), max(first_cut, second_cut, third_cut)
    middle = first_cut + second_cut + third_cut - first - last
    return on_one_line(orders, line, first, middle, middle, last)


@inline
def cheap_successor(orders: LineOrders, walk: Record, line: int, rank: int) -> Record:
    """Draws the place of a job that would follow the one at this rank cheaply. The best come up most often."""
    luck = uniform(walk)
    choice = int(luck * (luck + 1) / 2 * orders.successors.shape[1])
    return orders.places[orders.successors[orders.ranks[line, rank].job, choice]]


@inline
def on_one_line(orders: LineOrders, line: int, first: int, last: int, other_first: int, other_last: int) -> int:
    """Writes the move in which a block trades places with a later one."""
    put(orders, 0, line, other_first, other_last)
    put(orders, 1, line, last, other_first)
    put(orders, 2, line, first, last)
    put(orders, 3, line, other_last, orders.sizes[line])
    begin_edit(orders, 0, line, first, 0, 4)
    return 1


@inline
def on_two_lines(
    orders: LineOrders, line: int, first: int, last: int, other: int, other_first: int, other_last: int
) -> int:
    """Writes the move in which blocks of two lines trade places. Each ends with its line at the latest."""
    size, other_size = orders.sizes[line], orders.sizes[other]
    last, other_first, other_last = min(last, size), min(other_first, other_size), min(other_last, other_size)
    put(orders, 0, other, other_first, other_last)
    put(orders, 1, line, last, size)
    put(orders, 2, line, first, last)
    put(orders, 3, other, other_last, other_size)
    begin_edit(orders, 0, line, first, 0, 2)
    begin_edit(orders, 1, other, other_first, 2, 4)
    return 2


@inline
def rank_at(orders: LineOrders, line: int, time: int) -> int:
    """Returns the first rank before which a line is busy until this time."""
    low, high = 0, orders.sizes[line]
    while low < high:
        middle = (low + high) // 2
        if orders.ranks[line, middle].end < time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def put(orders: LineOrders, index: int, line: int, first: int, last: int) -> None:
    piece = orders.pieces[index]
    piece.line, piece.first, piece.last = line, first, last


@inline
def begin_edit(orders: LineOrders, index: int, line: int, rank: int, first_piece: int, last_piece: int) -> None:
    edit = orders.edits[index]
    edit.line, edit.rank, edit.first_piece, edit.last_piece = line, rank, first_piece, last_piece


@inline
def least_change(shop: Shop, orders: LineOrders, index: int) -> float:
    """Returns a lower bound on what an edit adds to the cost of a plain line."""
    edit, ranks = orders.edits[index], orders.ranks
    line = edit.line
    end, kind = ranks[line, edit.rank].end, orders.states[line, edit.rank].type
    change = ranks[line, edit.rank].cost - ranks[line, orders.sizes[line]].cost
    for piece in orders.pieces[edit.first_piece : edit.last_piece]:
        one_by_one = min(piece.last, piece.first + 1) if piece.line == line else piece.last
        for rank in range(piece.first, one_by_one):
            job = ranks[piece.line, rank].job
            entry = shop.jobs[job]
            if entry.type != kind:
                changeover = change_of(shop.lines, line, kind, entry.type)
                end, kind = end + changeover.setup, entry.type
                change += changeover.direct
            end = max(end, entry.release) + length_on(shop, job, line)
            if end >= NEVER:
                return np.inf
            change += late_price(shop, entry, end)
        if one_by_one < piece.last:
            begin, after = ranks[line, one_by_one], ranks[line, piece.last]
            shift = end - begin.end
            slope = ranks[line, min(begin.next_wait, piece.last)].slope - begin.slope
            change += after.cost - begin.cost + shift * slope
            end = after.end + (shift if begin.next_wait >= piece.last else 0)
            kind = orders.states[line, piece.last].type
    return change


@inline
def exact_change(shop: Shop, orders: LineOrders, walk: Record, index: int) -> float:
    """Returns what an edit adds to the cost. A piece that runs as it did is passed in one step."""
    edit, ranks = orders.edits[index], orders.ranks
    line = edit.line
    orders.line_state[0] = orders.states[line, edit.rank]
    line_state = orders.line_state[0]
    change = ranks[line, edit.rank].cost - ranks[line, orders.sizes[line]].cost
    for piece in orders.pieces[edit.first_piece : edit.last_piece]:
        for rank in range(piece.first, piece.last):
            if piece.line == line and stands_alike(shop.lines, line, line_state, orders.states[line, rank]):
                change += ranks[line, piece.last].cost - ranks[line, rank].cost
                orders.line_state[0] = orders.states[line, piece.last]
                break
            job = ranks[piece.line, rank].job
            if length_on(shop, job, line) == NEVER:
                return np.inf
            change += run(shop, line, line_state, job, end_on(shop, line, line_state, job, shop.jobs[job].release))
            walk.work += tuning.JOB_WORK
    return change


@inline
def draft(orders: LineOrders, index: int) -> None:
    """Writes out the order that an edit gives its line."""
    edit = orders.edits[index]
    edit.size = edit.rank
    for piece in orders.pieces[edit.first_piece : edit.last_piece]:
        for rank in range(piece.first, piece.last):
            orders.draft[index, edit.size] = orders.ranks[piece.line, rank].job
            edit.size += 1


@helper
def time_line(shop: Shop, orders: LineOrders, line: int, first: int) -> None:
    """Works out a line's states and sums from a rank on."""
    ranks, size = orders.ranks[line], orders.sizes[line]
    ranks[first].end = orders.states[line, first].end
    for rank in range(first, size):
        job = ranks[rank].job
        orders.places[job].line, orders.places[job].rank = line, rank
        orders.states[line, rank + 1] = orders.states[line, rank]
        line_state = orders.states[line, rank + 1]
        end = end_on(shop, line, line_state, job, shop.jobs[job].release)
        ranks[rank + 1].cost = ranks[rank].cost + run(shop, line, line_state, job, end)
        ranks[rank + 1].slope = ranks[rank].slope + late_slope(shop, shop.jobs[job], end)
        ranks[rank + 1].end = line_state.end
    next_wait = size
    for rank in range(size - 1, -1, -1):
        job = ranks[rank].job
        if ranks[rank + 1].end - length_on(shop, job, line) == shop.jobs[job].release:
            next_wait = rank
        ranks[rank].next_wait = next_wait
