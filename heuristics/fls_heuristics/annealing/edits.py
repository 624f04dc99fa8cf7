"""Makes a move, then keeps it or takes it back."""

from fls_heuristics.annealing.state import Move, Span, State, campaign_of
from fls_heuristics.annealing.timing import disturb, save_campaign, touches
from fls_heuristics.kernel import Records, helper, inline
from fls_instances.clock import NEVER


@inline
def copy_ranks(source: Records, first: int, stop: int, target: Records, at: int, reverse: bool) -> int:
    """Returns the rank after the last one written."""
    # Slices indexed from 0 let the compiler drop its checks for negative indices, and vectorise.
    taken, given = source[first:stop], target[at : at + stop - first]
    if reverse:
        for index in range(len(taken)):
            given[index] = taken[len(taken) - 1 - index]
    else:
        for index in range(len(taken)):
            given[index] = taken[index]
    return at + stop - first


@helper
def open_seams(s: State, span: Span) -> float:
    """Forget the cuts at a span's ends. Returns the cost of the campaigns that began there."""
    cost = 0.0
    disturb(s, span.line, 1 if span.first == 1 else campaign_of(s, s.order[span.line, span.first - 1])[0], 0)
    for rank in (span.first, span.stop):
        job = s.order[span.line, rank]
        if rank < s.rows[span.line].size:
            campaign = s.campaigns[job]
            save_campaign(s, job)
            cost += campaign.cost
            campaign.cost, campaign.hold, s.cut[job] = 0.0, 0, False
    return cost


@helper
def close_seams(s: State, span: Span) -> None:
    disturb(s, span.line, NEVER, span.stop)
    for rank, cut in ((span.first, span.cut_before), (span.stop, span.cut_after)):
        job = s.order[span.line, rank]
        if not s.cut[job] and (cut or s.jobs[job].type != s.jobs[s.order[span.line, rank - 1]].type):
            save_campaign(s, job)
            s.cut[job] = True


@inline
def refill(s: State, hole: Span, at: int, source: Span, until: int) -> Span:
    """From rank `at`, write the source's jobs and then those from the hole to `until`. Returns the new span."""
    row = s.order[hole.line]
    stop = copy_ranks(s.saved_order[source.line], source.first, source.stop, row, at, hole.reverse)
    if stop != hole.stop:
        copy_ranks(s.saved_order[hole.line], hole.stop, until, row, stop, False)
    return Span(hole.line, at, stop, hole.cut_before, hole.cut_after, hole.reverse)


@helper
def make(s: State, move: Move) -> tuple[Move, float]:
    """Returns the spans as they now lie, and the cost that re-timing will replace.

    On one line, `move.one` comes first, and at least one job lies between the spans.
    """
    one, other = move
    cost = open_seams(s, one) + open_seams(s, other)
    growth = (other.stop - other.first) - (one.stop - one.first)
    if one.line != other.line:
        one_now = refill(s, one, one.first, other, s.rows[one.line].size + 1)
        other_now = refill(s, other, other.first, one, s.rows[other.line].size + 1)
        s.rows[one.line].size += growth
        s.rows[other.line].size -= growth
    else:
        one_now = refill(s, one, one.first, other, other.first)
        other_now = refill(s, other, other.first + growth, one, other.stop)
    close_seams(s, one_now)
    close_seams(s, other_now)
    return Move(one_now, other_now), cost


@helper
def synchronise(s: State, changed: Move, source: Records, target: Records) -> None:
    """Copy the ranks that a move rewrote."""
    for span in changed:
        row = s.rows[span.line]
        if changed.one.line == changed.other.line:
            first, stop = changed.one.first, changed.other.stop
        else:
            first, stop = (
                span.first,
                span.stop if row.size == row.saved_size else max(row.size, row.saved_size) + 1,
            )
        copy_ranks(source[span.line], first, stop, target[span.line], first, False)


@helper
def relabel(s: State, line: int, first: int, changed: Move) -> None:
    """Bring the spots up to date, from the campaign at rank `first` on."""
    while first < s.rows[line].size:
        head = s.order[line, first]
        stop = first + s.campaigns[head].size
        s.spots[head].line, s.spots[head].rank = line, first
        if touches(changed.one, line, first, stop) or touches(changed.other, line, first, stop):
            offset = 0
            for rank in range(first, stop):
                job = s.order[line, rank]
                s.spots[job].head, s.spots[job].index, s.spots[job].offset = head, rank - first, offset
                offset += s.jobs[job].length
        first = stop


@inline
def end_trial(s: State) -> None:
    control = s.control[0]
    control.campaigns_saved = control.tails_saved = control.ends_saved = control.pieces = 0
    control.trial += 1
    for row in s.rows:
        row.first, row.last, row.saved_size = NEVER, -1, row.size


@helper
def keep(s: State, changed: Move) -> None:
    synchronise(s, changed, s.order, s.saved_order)
    relabel(s, changed.one.line, s.rows[changed.one.line].first, changed)
    if changed.other.line != changed.one.line:
        relabel(s, changed.other.line, s.rows[changed.other.line].first, changed)
    end_trial(s)


@helper
def take_back(s: State, changed: Move) -> None:
    control = s.control[0]
    synchronise(s, changed, s.saved_order, s.order)
    for row in s.rows:
        row.size = row.saved_size
    for at in range(control.campaigns_saved - 1, -1, -1):
        saved = s.saved_campaigns[at]
        s.campaigns[saved.job], s.cut[saved.job] = saved.was, saved.cut
    for saved in s.saved_tails[: control.tails_saved]:
        s.tails[saved.job] = saved.was
    for saved in s.saved_ends[: control.ends_saved]:
        s.ends[saved.job] = saved.was
    end_trial(s)
