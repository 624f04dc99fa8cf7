"""The annealing kernels."""

import math

from fls_heuristics.annealing.edits import end_trial, keep, make, relabel, take_back
from fls_heuristics.annealing.moves import propose
from fls_heuristics.annealing.screen import permitted, promising
from fls_heuristics.annealing.state import Move, Partners, Span, State
from fls_heuristics.annealing.timing import deliver, disturb, retime, retime_line
from fls_heuristics.dice import happens, tolerated
from fls_heuristics.kernel import Records, helper, kernel
from fls_instances.clock import DAY

UNSCREENED = 0.002  # of the moves that the screen would judge: it is blind to campaign sizes and gaps
FOLLOWED_DOWNSTREAM = 0.1  # of the moves that don't pay on their own process
HELD = 0.3  # of new cuts
TINY = 1e-7


@kernel
def settle(s: State) -> float:
    """Time and price every campaign afresh."""
    control = s.control[0]
    control.cost = 0.0
    for campaign in s.campaigns:
        campaign.cost = 0.0
    for process in range(control.processes):
        for line in range(len(s.rows)):
            if s.lines.line[line].process == process:
                whole = Span(line, 1, s.rows[line].size, False, False, False)
                disturb(s, line, 1, whole.stop)
                control.cost += retime_line(s, line, Move(whole, whole))
                if control.cost == math.inf:
                    return control.cost
                relabel(s, line, 1, Move(whole, whole))
                deliver(s)
                end_trial(s)
    return control.cost


@helper
def hold_back(s: State, span: Span, day: int) -> None:
    """Gaps after a run cost less the later its day, so waiting for the next day can pay."""
    if span.first < s.rows[span.line].size:
        s.campaigns[s.order[span.line, span.first]].hold = (day + 1) * DAY


@helper
def remember(s: State, best: Records) -> None:
    """Note the state before this trial."""
    for line in range(len(s.rows)):
        for rank in range(1, s.rows[line].saved_size):
            job = s.saved_order[line, rank]
            best[job].line, best[job].end = line, s.ends[job]
    for saved in s.saved_ends[: s.control[0].ends_saved]:
        best[saved.job].end = saved.was


@kernel
def anneal(s: State, partners: Partners, best: Records, proposals: int) -> None:
    """Where jobs are linked, `best` receives the best state met, unless that is the current one."""
    control = s.control[0]
    for _ in range(proposals):
        move, by_welds = propose(s, partners)
        if move.one.line < 0:
            continue
        limit = tolerated(control, control.temperature)
        screened = by_welds and not control.linked and not happens(control, UNSCREENED)
        if (screened and not promising(s, move, limit)) or not permitted(s, move):
            continue
        control.tried += 1
        changed, replaced = make(s, move)
        if move.one == move.other and not by_welds and happens(control, HELD):
            ended = s.tails[s.order[move.one.line, move.one.first - 1]].end
            hold_back(s, move.one, max(0, ended) // DAY)
        patience = math.inf if control.linked and happens(control, FOLLOWED_DOWNSTREAM) else limit
        change = retime(s, changed, -replaced, patience)
        if change > limit:
            take_back(s, changed)
            continue
        if change > TINY:
            control.uphill += 1
            if control.at_best and control.linked:
                remember(s, best)
            control.at_best = False
        keep(s, changed)
        control.cost += change
        if control.cost < control.best - TINY:
            control.best, control.at_best = control.cost, True
