"""The price of the totals by day, after a trial has been timed.

The tables hold what each day adds to a total. The campaigns that a trial replaces are taken out of them, and its own
are put in. Most campaigns are only shifted: for those, a binary search finds the jobs at each day's end.
"""

from fls_heuristics.annealing.search.dummies import dummy_before
from fls_heuristics.annealing.search.state import Days, RealLine, State
from fls_heuristics.runtime.kernel import Record, helper, inline
from fls_instances.arrays import Floats
from fls_instances.clock import DAY, NEVER


@inline
def has_days(real: RealLine | None) -> bool:
    """Returns whether any total by day depends on the subproblem's jobs."""
    if real is None:
        return False
    return len(real.days.rules) > 0


@helper
def day_cost_change(state: State, real: RealLine | None) -> float:
    """Drafts the totals by day, and returns how much more they cost than in the order."""
    if real is None:
        return 0.0
    days, control = real.days, state.control[0]
    if not len(days.rules):
        return 0.0
    copy_table(days.changes, days.drafted)
    for campaign in state.drafted[: control.drafted]:
        if campaign.reformed:
            add_drafted(state, days, campaign)
            continue
        old = state.campaigns[campaign.head]
        old.is_shifted = True
        if old.start != campaign.start:
            add_ordered(state, days, old, old.start, -1.0)
            add_ordered(state, days, old, campaign.start, 1.0)
    for line in range(len(state.rows)):
        if state.rows[line].retime_from < NEVER:
            take_out_replaced(state, days, line)
    control.drafted_day_cost = cost_of(days)
    return control.drafted_day_cost - control.day_cost


@inline
def take_out_replaced(state: State, days: Days, line: int) -> None:
    """Takes out the campaigns of the order that a trial has re-timed and not kept whole."""
    row = state.rows[line]
    rank = row.retime_from
    while rank < row.retimed_until - (row.draft_size - row.size):
        head = state.order[line, rank]
        if state.jobs[head].head != head:  # all is timed afresh
            return
        old = state.campaigns[head]
        if not old.is_shifted:
            add_ordered(state, days, old, old.start, -1.0)
        old.is_shifted = False
        rank += old.size


@inline
def day_of(state: State, days: Days, time: int) -> int:
    """Returns the column of a time in the tables by day."""
    day = (time - state.control[0].day_begins - 1) // DAY
    return max(0, min(day + 1, days.changes.shape[1] - 1))


@inline
def day_ends(state: State, days: Days, column: int) -> int:
    return state.control[0].day_begins + column * DAY if column < days.changes.shape[1] - 1 else NEVER


@inline
def add_drafted(state: State, days: Days, campaign: Record) -> None:
    """Adds a drafted campaign's jobs one by one."""
    if campaign.start < 0:
        return
    for index, event in enumerate(days.events):
        if not days.happens_on[campaign.line, index]:
            continue
        end = campaign.start - dummy_before(state, campaign.head)
        column, until = 0, -NEVER
        for job in state.draft[campaign.line, campaign.rank : campaign.rank + campaign.size]:
            start = end + dummy_before(state, job)
            end = start + state.jobs[job].length
            time = end if event.at_end else start
            if time > until:
                column = day_of(state, days, time)
                until = day_ends(state, days, column)
            days.drafted[event.rule, column] += days.amounts[job, index]


@helper
def add_ordered(state: State, days: Days, campaign: Record, start: int, sign: float) -> None:
    """Adds a campaign of the order as if it had this start, or takes it out."""
    if start < 0:
        return
    jobs = state.order[campaign.line, campaign.rank : campaign.rank + campaign.size]
    first_day, last_day = day_of(state, days, start), day_of(state, days, start + campaign.length)
    for column in range(first_day, last_day + 1):
        started = ended = len(jobs)  # by the end of the day
        if column < last_day:
            offset = day_ends(state, days, column) - start
            ended = count_ended(days, jobs, offset)
            started = ended + (ended < len(jobs) and state.jobs[jobs[ended]].offset <= offset)
        for index, event in enumerate(days.events):
            count = ended if event.at_end else started
            if count and days.happens_on[campaign.line, index]:
                amount = sign * days.so_far[jobs[count - 1], index]
                days.drafted[event.rule, column] += amount
                if column < last_day:  # the next day's sum has these jobs too
                    days.drafted[event.rule, column + 1] -= amount


@inline
def count_ended(days: Days, jobs: Record, offset: int) -> int:
    """Counts the jobs of a campaign of the order that have ended so long after its start."""
    low, high = 0, len(jobs)
    while low < high:
        middle = (low + high) // 2
        if days.end_offset[jobs[middle]] <= offset:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def cost_of(days: Days) -> float:
    """Returns the price of the drafted totals. A yard carries its level on from day to day."""
    cost = 0.0
    for index, rule in enumerate(days.rules):
        total = days.drafted[index, 0]
        for day in range(1, rule.days + 1):
            total = total * rule.is_yard + days.drafted[index, day]
            cost += rule.price * max(0.0, total - rule.maximum, rule.minimum - total)
    return cost


@helper
def keep_days(state: State, real: RealLine | None) -> None:
    """Makes the drafted totals those of the order. The jobs must have their new offsets."""
    if real is None:
        return
    days, control = real.days, state.control[0]
    if not len(days.rules):
        return
    control.day_cost = control.drafted_day_cost
    copy_table(days.drafted, days.changes)
    for campaign in state.drafted[: control.drafted]:
        if campaign.reformed:
            sum_along(state, days, campaign)


@inline
def sum_along(state: State, days: Days, campaign: Record) -> None:
    """Notes for each job of a drafted campaign when it ends, and what the campaign adds up to by then."""
    jobs = state.draft[campaign.line, campaign.rank : campaign.rank + campaign.size]
    for job in jobs:
        days.end_offset[job] = state.jobs[job].offset + state.jobs[job].length
    for index in range(len(days.events)):
        if days.happens_on[campaign.line, index]:
            total = 0.0
            for job in jobs:
                total += days.amounts[job, index]
                days.so_far[job, index] = total


@inline
def forget_days(real: RealLine | None) -> None:
    """Takes all jobs out of the totals."""
    if real is None:
        return
    copy_table(real.days.outside, real.days.changes)


@inline
def copy_table(source: Floats, target: Floats) -> None:
    """Copies a table by rule and day. A kernel can't assign a slice, since that may allocate."""
    for rule in range(source.shape[0]):
        for day in range(source.shape[1]):
            target[rule, day] = source[rule, day]
