"""A subproblem's pins, and its share in the totals by day."""

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Incumbent, SearchData
from fls_heuristics.annealing.decomposition.jobs import Members
from fls_heuristics.annealing.search.state import DAY_RULE, EVENT, PIN, Days
from fls_heuristics.runtime.kernel import Records
from fls_instances.arrays import Bools, Floats, Ints, sums
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import ANY
from fls_instances.model.rules import DayTotal
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import arrival_times


def pins_of(instance: Instance, members: Members, lines: list[int], jobs: Records) -> Records:
    """Returns the pins of these jobs, and tells each job where its own are. A pinned operation is a job of its own."""
    if not instance.pinned:
        return np.zeros(0, PIN)
    job_of = dict(zip(members.firsts.tolist(), range(len(jobs)), strict=True))
    line_of = {line: index for index, line in enumerate(lines)} | {ANY: ANY}
    rows = [
        (
            job_of[pin.operation],
            line_of.get(pin.line, NONE),
            pin.since,
            pin.until,
            pin.after,
            job_of.get(pin.after, NONE),
        )
        for pin in instance.pinned
        if pin.operation in job_of
    ]
    pins = np.array(sorted(rows), PIN)
    pinned, first = np.unique(pins["job"], return_index=True)
    jobs["pins_from"][pinned] = 1 + first
    jobs["last_operation"] = members.lasts
    return pins


def days_of(data: SearchData, incumbent: Incumbent, members: Members, lines: list[int]) -> Days:
    """Returns the totals by day that these jobs can change, with what all other operations add where they are now."""
    instance = data.instance
    plant = instance.plant
    line_of = np.full(len(instance), NONE)
    for line, order in enumerate(incumbent.order if plant.day_totals else ()):
        line_of[order] = line
    columns = 2 + max((rule.days for rule in plant.day_totals), default=0)
    rules: list[tuple[float, ...]] = []
    events, happens_on, amounts, outside = [], [], [], []
    for rule in plant.day_totals:
        added = _from_outside_the_plant(instance, rule, columns)
        for at_end, amount, counts_on in _events_of(instance, rule):
            is_outside = (incumbent.start >= 0) & counts_on[line_of]
            is_outside[members.rows] = False
            added += _by_day(instance, incumbent.start + at_end * incumbent.length, amount * is_outside, columns)
            if amount[members.rows].any() and counts_on[lines].any():
                events.append((len(rules), at_end))
                happens_on.append(counts_on[lines])
                amounts.append(members.total(amount[members.rows]))
        if events and events[-1][0] == len(rules):
            price = rule.price * getattr(plant.weights, rule.term)
            rules.append((rule.minimum, rule.maximum, price, rule.days, rule.is_yard))
            outside.append(added)
    return Days(
        rules=np.array(rules, DAY_RULE),
        events=np.array(events, EVENT),
        happens_on=np.array(happens_on, dtype=bool).reshape(-1, len(lines)).T.copy(),
        amounts=np.array(amounts).reshape(-1, len(members.heads)).T.copy(),
        outside=np.array(outside).reshape(-1, columns),
        changes=np.zeros((0, 0)),
        drafted=np.zeros((0, 0)),
        so_far=np.zeros((0, 0)),
        end_offset=np.zeros(0, dtype=np.int64),
    )


def _events_of(instance: Instance, rule: DayTotal) -> list[tuple[bool, Floats, Bools]]:
    """Lists what changes a total: whether that is an end or a start, by how much for each operation, and where."""
    ops, lines = instance.operations, instance.plant.lines
    amount = ops.counted(rule)
    its_lines = np.isin(np.arange(len(lines)), rule.lines)
    if not rule.is_yard:
        return [(True, amount, its_lines)]
    delivered = np.where(ops.after == NONE, 0.0, amount[ops.after])
    feeding_lines = ops.allowed[delivered != 0].any(axis=0)
    return [(False, -amount, its_lines), (True, delivered, feeding_lines)]


def _from_outside_the_plant(instance: Instance, rule: DayTotal, columns: int) -> Floats:
    """Returns what each day adds to a total whatever the plan: what the rule carries, and the coils that come in."""
    added = np.zeros(columns)
    carried = np.array(rule.carried)
    added[1 : 1 + len(carried)] = np.diff(carried, prepend=0) if rule.is_yard else carried
    if rule.is_yard:
        arrivals = arrival_times(instance, Schedule.empty(len(instance)))
        added += _by_day(instance, arrivals, instance.operations.counted(rule), columns)
    return added


def _by_day(instance: Instance, times: Ints, amounts: Floats, columns: int) -> Floats:
    return sums(np.clip(instance.plant.day_of(times) + 1, 0, columns - 1), amounts, columns)
