"""A subproblem's pins, and its share in the totals by day."""

import numpy as np

from fls_heuristics.annealing.decomposition.day_events import DayEvent, by_day, day_columns
from fls_heuristics.annealing.decomposition.incumbent import Incumbent, SearchData
from fls_heuristics.annealing.decomposition.jobs import Members
from fls_heuristics.annealing.search.state import DAY_RULE, EVENT, PIN, Days
from fls_heuristics.runtime.kernel import Records
from fls_instances.arrays import Floats, Ints
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import ANY
from fls_instances.model.plant import Plant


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
    plant = data.instance.plant
    line_of = np.full(len(data.instance), NONE)  # of the operations that run, and are in no job
    for line, order in enumerate(incumbent.order if plant.day_totals else ()):
        line_of[order[incumbent.start[order] >= 0]] = line
    line_of[members.rows] = NONE
    rules: list[tuple[float, ...]] = []
    events, happens_on, amounts, outside = [], [], [], []
    for rule, all_events, fixed in data.day_events:
        own = [event for event in all_events if event.counts_on[lines].any() and event.amount[members.rows].any()]
        if not own:
            continue
        events += [(len(rules), event.at_end) for event in own]
        happens_on += [event.counts_on[lines] for event in own]
        amounts += [members.total(event.amount[members.rows]) for event in own]
        outside.append(fixed + sum(_added_by(event, line_of, incumbent, plant) for event in all_events))
        price = rule.price * getattr(plant.weights, rule.term)
        rules.append((rule.minimum, rule.maximum, price, rule.days, rule.is_yard))
    return Days(
        rules=np.array(rules, DAY_RULE),
        events=np.array(events, EVENT),
        happens_on=np.array(happens_on, dtype=bool).reshape(-1, len(lines)).T.copy(),
        amounts=np.array(amounts).reshape(-1, len(members.heads)).T.copy(),
        outside=np.array(outside).reshape(-1, day_columns(plant)),
        changes=np.zeros((0, 0)),
        drafted=np.zeros((0, 0)),
        so_far=np.zeros((0, 0)),
        end_offset=np.zeros(0, dtype=np.int64),
    )


def _added_by(event: DayEvent, line_of: Ints, incumbent: Incumbent, plant: Plant) -> Floats:
    """Returns what the operations that have a line add to a total on each day."""
    line = line_of[event.rows]
    rows = event.rows[(line != NONE) & event.counts_on[line]]
    return by_day(plant, incumbent.start[rows] + event.at_end * incumbent.length[rows], event.amount[rows])
