"""Forms the campaigns of a draft, and finds their starts. The hard rules of a line are kept here.

A campaign starts as soon as all of its jobs can run without a pause, after its setup, and inside an opening.
"""

from fls_heuristics.annealing import tuning
from fls_heuristics.annealing.edits import set_cut
from fls_heuristics.annealing.own_rules import sum_totals
from fls_heuristics.annealing.state import CUT, JOINED, LEFT_OUT, State
from fls_heuristics.kernel import Record, inline
from fls_heuristics.lines import has_limits, start_within
from fls_instances.clock import MINUTE, NEVER


@inline
def form_campaign(state: State, line: int, rank: int, tail: Record) -> int:
    """Adds the campaign that begins at this rank of the draft to those drafted, and returns its start.

    If only its first jobs fit, it ends after them. The job that follows a campaign always has a cut.
    """
    control = state.control[0]
    head = state.draft[line, rank]
    campaign = state.drafted[control.drafted]
    intact = is_intact(state, line, rank)
    if intact:
        state.drafted[control.drafted] = state.campaigns[head]
    control.drafted += 1
    campaign.head = head
    campaign.line = line
    campaign.rank = rank
    campaign.reformed = False
    campaign.outdated_until = 0

    fitting = NEVER
    while True:
        if not intact:
            gather(state, campaign, tail.end, fitting)
        start, fitting = find_room(state, campaign, tail)
        if fitting == campaign.size:
            break
        intact = False
    following = state.draft[line, rank + campaign.size]
    if state.jobs[following].cut == JOINED:
        set_cut(state, following, CUT)
    return start


@inline
def is_intact(state: State, line: int, rank: int) -> bool:
    """Returns whether the draft has a campaign at this rank that is as it was, so that its figures still hold."""
    head = state.draft[line, rank]
    entry = state.jobs[head]
    old = state.campaigns[head]
    if entry.head != head or old.line != line or old.outdated_until >= state.control[0].trial:
        return False
    following = state.jobs[state.draft[line, rank + old.size]]
    return following.cut != JOINED and not state.lines.type[line, entry.type].loose


@inline
def gather(state: State, campaign: Record, free_from: int, most: int) -> None:
    """Takes the jobs up to the next cut into a campaign, but no more than `most`.

    A type that may pause freely needs no moves for its cuts. It runs on over them, and stops where a job isn't ready.
    """
    head = state.jobs[campaign.head]
    is_loose = state.lines.type[campaign.line, head.type].loose
    loose_start = max(free_from, head.ready)
    size = length = earliest = 0
    entry = head
    while True:
        earliest = max(earliest, entry.ready - length)
        length += entry.length
        size += 1
        entry = state.jobs[state.draft[campaign.line, campaign.rank + size]]
        skips_cut = is_loose and entry.cut == CUT and entry.type == head.type and size < tuning.LOOSE_SIZE
        pauses = is_loose and entry.ready > loose_start + length
        if not (entry.cut == JOINED or skips_cut) or size == most or pauses:
            break
    campaign.size = size
    campaign.length = length
    campaign.earliest = earliest
    campaign.reformed = True
    if has_limits(state.lines, campaign.line, head.type):
        sum_totals(state, campaign)
    state.control[0].work += size


@inline
def find_room(state: State, campaign: Record, tail: Record) -> tuple[int, int]:
    """Returns when a campaign starts, or LEFT_OUT, and how many of its jobs fit there.

    It is parted at the end of an opening only if both parts reach their minimum, or no opening follows.
    """
    head = state.jobs[campaign.head]
    kind = state.lines.type[campaign.line, head.type]
    same_type = head.type == tail.type
    held_until = (head.cut - CUT) * MINUTE
    ready = max(campaign.earliest, tail.end, held_until)
    for window in range(kind.first_opening, kind.last_opening):
        opening = state.lines.window[window]
        start = start_within(opening, kind, tail, same_type, ready)
        runs_on = head.cut == JOINED and same_type and start == tail.end
        if not runs_on:
            setup = state.lines.change[campaign.line, tail.type, head.type].setup
            start = max(start, tail.end + setup)
        if start + campaign.length <= opening.end:
            return start, campaign.size
        least = kind.minimum if window + 1 < kind.last_opening else 0
        size = first_part(state, campaign, least, min(opening.end - start, campaign.length - least))
        if size:
            return start, size
    return LEFT_OUT, campaign.size


@inline
def first_part(state: State, campaign: Record, least: int, most: int) -> int:
    """Returns how many of a campaign's first jobs fit in `most` seconds, or 0 if they would last less than `least`."""
    if most < least:
        return 0
    size = length = 0
    while True:
        entry = state.jobs[state.draft[campaign.line, campaign.rank + size]]
        if length + entry.length > most:
            return size if length >= least else 0
        length += entry.length
        size += 1
