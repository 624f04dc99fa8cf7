"""The kernels of the search through the network of campaigns. `network.py` explains it.

A label is a path so far: the jobs that it has done, and where each line stands. A candidate is a label with one more
campaign. Jobs are numbered by type, and then by due date.
"""

from typing import NamedTuple

from fls_heuristics.allocation.solution import JOB_FIELDS
from fls_heuristics.allocation.tuning import MOST_JOBS, OUTLOOKS, OVERSIZE
from fls_heuristics.evaluation.decoder import LEFT_OUT, first_start
from fls_heuristics.evaluation.line_costs import MOST_TOTALS, TOTALS, Lines, change_of
from fls_heuristics.evaluation.line_state import LINE_STATE, append, has_own_rules
from fls_heuristics.runtime.kernel import Record, Records, helper, inline, kernel, record
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import NEVER

HASH_FACTOR = 1_000_003  # a prime

JOB = record(**JOB_FIELDS, line=int, start=int)  # with where the label that was made last has it
TYPE = record(first=int, stop=int, minimum=int, work_left=int)  # its jobs, and their work that a label hasn't done
CANDIDATE = record(
    estimate=float,  # its cost, and what is expected to follow; infinite for an empty entry
    cost=float,
    work=int,  # that it has done
    level=int,  # of its label
    label=int,
    line=int,  # among the network's own
    type=int,
    opens=bool,  # whether the campaign begins with a roll change
    size=int,  # in jobs
)
CONTROL = record(
    level_work=int,  # from one level to the next
    all_work=int,
    wait=float,  # the longest that a job is expected to wait for its next campaign
    caution=float,  # the share of its lateness after such a wait that it is expected to pay
    time_price=float,  # of a second of one line
    work_value=float,  # of a second of work done
    type_price=float,  # for each type that has work left, and so needs another changeover
    grain=int,  # the work of a type within which two labels count as alike
    outlook_step=float,  # seconds
    tried=int,  # jobs, as a measure of work
    line_state=LINE_STATE,  # scratch
    totals=TOTALS,
)


class Network(NamedTuple):
    """Labels and candidates are kept by level, in rings: a campaign spans fewer levels than those have entries."""

    lines: Lines
    own_lines: Ints  # those that any job may use
    control: Records  # a single record
    jobs: Records
    types: Records
    work: Records  # job x line, where the lines differ or have rules of their own
    allowed: Bools  # job x line
    is_done: Bools  # level x label x job
    line_states: Records  # level x label x own line
    candidates: Records  # level x a hash of what they have done; the last row has one that has done everything
    queue: Ints  # scratch: the jobs of a campaign
    outlook: Floats  # scratch: what a label's remaining jobs are expected to pay, at some times to come


@kernel
def settle(network: Network, level: int, chosen: Records, branches: bool) -> None:
    """Makes these candidates the labels of a level. If it `branches`, it lists their candidates in turn."""
    ring = len(network.is_done)
    for label, candidate in enumerate(chosen):
        is_done, line_states = network.is_done[level % ring, label], network.line_states[level % ring, label]
        if candidate.size:
            was_done = network.is_done[candidate.level % ring, candidate.label]
            for job in range(len(is_done)):
                is_done[job] = was_done[job]
            for line in range(len(line_states)):
                line_states[line] = network.line_states[candidate.level % ring, candidate.label, line]
            run(network, candidate, is_done, line_states[candidate.line])
        if branches:
            candidate.level, candidate.label = level, label
            branch(network, candidate, is_done, line_states)


@helper
def run(network: Network, candidate: Record, is_done: Bools, line_state: Record) -> None:
    """Adds a candidate's campaign to a label."""
    line = network.own_lines[candidate.line]
    line_up(network, is_done, line, line_state, candidate.type, candidate.opens)
    start, _ = time_and_price(network, line, line_state, candidate.size, candidate.opens)
    for job in network.queue[: candidate.size]:
        is_done[job] = True
        network.jobs[job].line = line
        network.jobs[job].start = start
        start += length_on(network, job, line)


@helper
def branch(network: Network, label: Record, is_done: Bools, line_states: Records) -> None:
    """Tries each next campaign on the line that is free first, and on those that are free before that can start."""
    now = mean_end(line_states)
    survey(network, is_done, now)
    first_line = 0
    for line in range(len(line_states)):
        if line_states[line].end < line_states[first_line].end:
            first_line = line
    soonest = branch_on(network, label, is_done, line_states, first_line)
    for line in range(len(line_states)):
        if line != first_line and line_states[line].end < soonest:
            soonest = min(soonest, branch_on(network, label, is_done, line_states, line))


@helper
def branch_on(network: Network, label: Record, is_done: Bools, line_states: Records, own_line: int) -> int:
    """Tries each type on a line, and its running one after a roll change too. Returns when the first could begin."""
    soonest = NEVER
    for kind in range(len(network.types)):
        setup = change_of(network.lines, network.own_lines[own_line], line_states[own_line].type, kind).setup
        can_change_rolls = kind == line_states[own_line].type and setup > 0
        for opens in range(1 + can_change_rolls if network.types[kind].work_left else 0):
            soonest = min(soonest, try_sizes(network, label, is_done, line_states, own_line, kind, opens > 0) - setup)
    return soonest


@inline
def try_sizes(
    network: Network, label: Record, is_done: Bools, line_states: Records, own_line: int, kind: int, opens: bool
) -> int:
    """Enters a campaign of each size. Returns the first start of one that isn't needlessly short, or NEVER."""
    control, line = network.control[0], network.own_lines[own_line]
    soonest = NEVER
    work = 0
    for size in range(1, 1 + line_up(network, is_done, line, line_states[own_line], kind, opens)):
        control.line_state = line_states[own_line]
        start, price = time_and_price(network, line, control.line_state, size, opens)
        if start == LEFT_OUT or work > OVERSIZE * network.lines.type[line, kind].maximum:
            break
        work += network.jobs[network.queue[size - 1]].length
        if work >= min(network.types[kind].minimum, network.types[kind].work_left):
            soonest = min(soonest, start)
        enter(network, label, line_states, own_line, opens, size, work, price)
    return soonest


@inline
def line_up(network: Network, is_done: Bools, line: int, line_state: Record, kind: int, opens: bool) -> int:
    """Queues the jobs for a campaign, and counts them. Each is the first due of those that are ready by its turn."""
    jobs, queue = network.jobs, network.queue
    count = 0
    for job in range(network.types[kind].first, network.types[kind].stop):
        if not is_done[job] and network.allowed[job, line]:
            queue[count] = job
            count += 1
            if count == len(queue):
                break
    now = first_start(network.lines, line, line_state, kind, 1, 0, opens)
    for turn in range(min(count, MOST_JOBS)):
        chosen = turn
        for place in range(turn, count):
            if jobs[queue[place]].release < jobs[queue[chosen]].release:
                chosen = place
            if jobs[queue[chosen]].release <= now:
                break
        job = queue[chosen]
        for place in range(chosen, turn, -1):
            queue[place] = queue[place - 1]
        queue[turn] = job
        now = max(now, jobs[job].release) + length_on(network, job, line)
    return min(count, MOST_JOBS)


@inline
def length_on(network: Network, job: int, line: int) -> int:
    return network.work[job, line].length if has_work(network) else network.jobs[job].length


@inline
def has_work(network: Network) -> bool:
    return has_own_rules(network.lines) and network.work.shape[1] > 0


@inline
def time_and_price(network: Network, line: int, line_state: Record, size: int, opens: bool) -> tuple[int, float]:
    """Runs the queue's first jobs without a pause, and moves `line_state` past them. Returns their start and cost."""
    control, queue = network.control[0], network.queue[:size]
    control.tried += size
    length = ready = 0
    for job in queue:
        ready = max(ready, network.jobs[job].release - length)
        length += length_on(network, job, line)
    if has_work(network):
        for total in range(MOST_TOTALS):
            control.totals[total] = 0.0
            for job in queue:
                control.totals[total] += network.work[job, line].totals[total]
    kind = network.jobs[queue[0]].type
    start = first_start(network.lines, line, line_state, kind, length, ready, opens)
    if start == LEFT_OUT:
        return start, 0.0
    price, _ = append(network.lines, line, line_state, kind, start, length, control.totals)
    now = start
    for job in queue:
        entry = network.jobs[job]
        price += entry.stale_price * max(0, now - entry.stale_at)
        now += length_on(network, job, line)
        price += entry.late_price * max(0, now - entry.due)
    return start, price


@inline
def mean_end(line_states: Records) -> float:
    total = 0
    for line_state in line_states:
        total += max(0, line_state.end)
    return total / len(line_states)


@inline
def expected_price(control: Record, job: Record, now: float) -> float:
    """Returns what a job is expected to pay for being late, if it waits from now for any time up to the longest."""
    worst = now + control.wait + job.length - job.due
    if worst <= 0:
        return 0.0
    if worst > control.wait:
        return job.late_price * (worst - control.wait + control.caution * control.wait / 2)
    return job.late_price * control.caution * worst * worst / (2 * control.wait)


@inline
def survey(network: Network, is_done: Bools, now: float) -> None:
    """Sums up the jobs that a label has yet to do: their work by type, and their expected prices."""
    control = network.control[0]
    for step in range(OUTLOOKS):
        network.outlook[step] = 0.0
    in_view = now + OUTLOOKS * control.outlook_step + control.wait
    for kind in network.types:
        kind.work_left = 0
        for job in range(kind.first, kind.stop):
            entry = network.jobs[job]
            if not is_done[job]:
                kind.work_left += entry.length
                for step in range(OUTLOOKS if entry.due - entry.length < in_view else 0):
                    network.outlook[step] += expected_price(control, entry, now + step * control.outlook_step)
    control.tried += len(is_done)


@inline
def expected_lateness(network: Network, now: float, later_by: float, size: int) -> float:
    """Returns what the surveyed jobs are expected to pay somewhat later, once the queue's first ones are done."""
    control = network.control[0]
    step = min(int(later_by / control.outlook_step), OUTLOOKS - 2)
    way = later_by / control.outlook_step - step
    price = (1 - way) * network.outlook[step] + way * network.outlook[step + 1]
    for job in network.queue[:size]:
        price -= expected_price(control, network.jobs[job], now + later_by)
    return max(0.0, price)


@inline
def enter(
    network: Network, label: Record, line_states: Records, line: int, opens: bool, size: int, work: int, price: float
) -> None:
    """Enters the candidate that has just been priced, unless one that has done about the same looks better."""
    control, kind = network.control[0], network.control[0].line_state.type
    now = mean_end(line_states)
    later_by = (control.line_state.end - max(0, line_states[line].end)) / len(line_states)
    cost, done = label.cost + price, label.work + work
    estimate = cost + expected_lateness(network, now, later_by, size)
    estimate += control.time_price * (now + later_by) * len(line_states) - control.work_value * done
    key = 0
    for other, entry in enumerate(network.types):
        left = entry.work_left - work * (other == kind)
        if left:
            estimate += control.type_price + network.lines.line[0].short_price * max(0, entry.minimum - left)
        key = key * HASH_FACTOR + -left // control.grain  # rounded so that a type that is finished differs
    for other in range(len(line_states)):
        key = key * HASH_FACTOR + (kind if other == line else line_states[other].type)

    ring = len(network.is_done)
    level = min(max(done // control.level_work, label.level + 1), label.level + ring - 1)
    candidate = network.candidates[level % ring, key % network.candidates.shape[1]]
    if done == control.all_work:
        candidate, estimate = network.candidates[ring, 0], cost
    if estimate < candidate.estimate:
        candidate.estimate, candidate.cost, candidate.work = estimate, cost, done
        candidate.level, candidate.label = label.level, label.label
        candidate.line, candidate.type, candidate.opens, candidate.size = line, kind, opens, size
