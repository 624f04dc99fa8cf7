"""First-improvement local search around the stops of an active list.

A move cuts the tour after the positions x < y <= z. If y < z, the two paths between the cuts trade
places, which is a path-move of any length. Otherwise the one path is reversed, which is 2-opt.
"""

from fls_heuristics.kernel import Record, helper, inline
from fls_heuristics.sequencing.state import State, exact_change, retrace

SHORT_PATH = 3  # paths up to this length are tried whether or not their far end fits well


@inline
def own_penalty(s: State, position: int) -> float:
    return s.visits[position].penalty - s.visits[max(0, position - 1)].penalty


@inline
def own_violation(s: State, position: int) -> float:
    return own_penalty(s, position) - (s.visits[position].lateness - s.visits[max(0, position - 1)].lateness)


@inline
def least_change(before: Record, last: Record, delay: float) -> float:
    """In the lateness of the path after `before`. Lateness is convex, so its slope gives a lower bound."""
    return max(delay * (last.pressure - before.pressure), before.lateness - last.lateness)


@inline
def lateness_change(s: State, x: int, y: int, z: int) -> float:
    v, travel, end = s.visits, s.travel, s.visits[s.control[0].size]
    if y == z:
        return v[x].lateness - v[y].lateness
    second = v[x].time + travel[v[x].stop, v[y + 1].stop] - v[y + 1].time
    first = v[z].time + second + travel[v[z].stop, v[x + 1].stop] - v[x + 1].time
    rest = v[y].time + first + travel[v[y].stop, v[z + 1].stop] - v[z + 1].time
    return least_change(v[x], v[y], first) + least_change(v[y], v[z], second) + least_change(v[z], end, rest)


@inline
def estimate(s: State, x: int, y: int, z: int) -> float:
    """The first stage, in O(1): the change in arcs and lateness, less the violations at the cuts.

    It is exact without time windows. With them it may reject a move that would help other stops.
    """
    v, cost = s.visits, s.cost
    a, b, c, d, e, f = v[x].stop, v[x + 1].stop, v[y].stop, v[y + 1].stop, v[z].stop, v[z + 1].stop
    if y == z:
        inside = (v[y].backward - v[x + 1].backward) - (v[y].forward - v[x + 1].forward)
        change, after_a = cost[a, c] + cost[b, d] - cost[a, b] - cost[c, d] + inside, c
    else:
        change, after_a = cost[a, d] + cost[e, b] + cost[c, f] - cost[a, b] - cost[c, d] - cost[e, f], d
    if s.control[0].timed:
        end = v[s.control[0].size]
        if end.lateness:
            change += lateness_change(s, x, y, z)
        if end.penalty > end.lateness + s.control[0].gain:
            change -= own_violation(s, x + 1) + own_violation(s, y) + own_violation(s, y + 1)
            change -= own_violation(s, z) + own_violation(s, z + 1)
        early = s.stops[after_a].ready - v[x].time - s.travel[a, after_a]
        late = max(v[x].time, s.stops[after_a].ready) - s.stops[b].deadline
        change += s.control[0].wait_price * (early > 0) + s.control[0].miss_price * (late > 0)
    return change


@helper
def write_draft(s: State, x: int, y: int, z: int) -> None:
    for step in range(z - y):
        s.draft[x + 1 + step] = s.visits[y + 1 + step].stop
    for step in range(y - x):
        s.draft[x + 1 + z - y + step] = s.visits[y - step if y == z else x + 1 + step].stop


@helper
def activate(s: State, stop: int) -> None:
    if not s.stops[stop].active:
        s.active[s.control[0].active], s.stops[stop].active = stop, True
        s.control[0].active += 1


@helper
def make(s: State, x: int, y: int, z: int) -> None:
    for cut in (x, y, z):
        activate(s, s.visits[cut].stop)
        activate(s, s.visits[cut + 1].stop)
    write_draft(s, x, y, z)
    for position in range(x + 1, z + 1):
        s.visits[position].stop = s.draft[position]
    retrace(s, x + 1)


@helper
def confirm(s: State, x: int, y: int, z: int) -> bool:
    """The second stage: make the move if it truly gains."""
    control = s.control[0]
    if control.timed or not control.two_stage:
        write_draft(s, x, y, z)
        if exact_change(s, x + 1, z + 1, z + 1, -control.gain) >= -control.gain:
            return False
    make(s, x, y, z)
    return True


@inline
def attempt(s: State, x: int, y: int, z: int) -> bool:
    control = s.control[0]
    control.work += 2
    return (not control.two_stage or estimate(s, x, y, z) < -control.gain) and confirm(s, x, y, z)


@inline
def in_order(p: int, q: int, r: int) -> tuple[int, int, int]:
    """The cuts at which p's stop comes to precede q's successor. x is -1 if that would split the tour."""
    if p < q < r:
        return p, q, r
    if q < r < p:
        return q, r, p
    return (r, p, q) if r < p < q else (-1, 0, 0)


@helper
def improve_at(s: State, a: int) -> bool:
    """Try to give stop `a` each of its neighbours as a successor."""
    control = s.control[0]
    p = s.stops[a].position % control.size
    removed = s.cost[a, s.visits[p + 1].stop] + own_penalty(s, p) + own_penalty(s, p + 1)
    by_arcs = control.two_stage and s.visits[control.size].lateness <= s.visits[control.size].forward
    for d in s.neighbours[a]:
        q = s.stops[d].position - 1
        if d < 0:
            break
        # Where arcs decide, some cut of every move that gains has a cheaper new arc, and each cut gets its turn.
        gain = removed - s.cost[a, d] + own_penalty(s, q + 1)
        if q == p or (gain <= control.gain and by_arcs):
            continue
        if p < q and d != 0 and attempt(s, p, q + 1, q + 1):
            return True
        c = s.visits[q].stop
        for option in range(2 * SHORT_PATH + s.neighbours.shape[1]):
            if option < 2 * SHORT_PATH:
                r = q + 1 + option if option < SHORT_PATH else p - 1 - (option - SHORT_PATH)
            else:
                f = s.neighbours[c, option - 2 * SHORT_PATH]
                if f < 0 or (gain + s.cost[c, d] <= s.cost[c, f] and by_arcs):
                    break
                r = s.stops[f].position - 1
            x, y, z = in_order(p, q, r)
            if x >= 0 and z < control.size and attempt(s, x, y, z):
                return True
    return False


@helper
def descend(s: State, work: int) -> None:
    """Until the active list is empty, or that much work is done."""
    control = s.control[0]
    while control.active and control.work < work:
        control.active -= 1
        base = s.active[control.active]
        s.stops[base].active = False
        control.work += s.neighbours.shape[1]
        improve_at(s, base)
