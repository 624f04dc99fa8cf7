"""A cheap path through the network of campaigns, found by beam search. It is the hint for CP-SAT's interval model.

A node says which jobs of a process are done, and where each line stands. An arc is one more campaign: a line, a type,
and so many of its jobs by due date. The network is far too large to build, so the search goes level by level in the
work done, and keeps only the most promising labels of each.
"""

import numpy as np

from fls_heuristics.allocation import tuning
from fls_heuristics.allocation.labels import CANDIDATE, CONTROL, JOB, TYPE, Network, settle
from fls_heuristics.allocation.solution import job_table
from fls_heuristics.evaluation.line_costs import line_tables, work_on
from fls_heuristics.evaluation.line_state import LINE_STATE, initial_states
from fls_heuristics.runtime.kernel import Record, Records, records
from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.units import layout_unit
from fls_instances.timing.windows import CHANCE_URGENCY, latest_ends, pinned_starts


def cheap_path(jobs: Instance, budget: Budget, rng: np.random.Generator) -> Schedule:
    """Returns a valid schedule of one process. The beam is as wide as the budget allows, and at least one label."""
    ops = jobs.operations
    priority = ops.priority + CHANCE_URGENCY * jobs.needs_chance
    aimed = jobs.changed(release=np.maximum(ops.release, pinned_starts(jobs)), due=latest_ends(jobs), priority=priority)
    order = np.lexsort((ops.release, aimed.operations.due, ops.type))
    network = _new_network(aimed.take(order), layout_unit(jobs), rng)
    _start_afresh(network, jobs)
    path = _search(network, budget)

    _start_afresh(network, jobs)
    path["level"] = path["label"] = 0  # so that each campaign is added to the same label
    for campaign in path[:, None]:
        settle(network, 0, campaign, False)
    return Schedule.empty(len(jobs)).updated(order, Schedule(network.jobs["line"], network.jobs["start"]))


def _search(network: Network, budget: Budget) -> Records:
    """Returns the campaigns of the cheapest path that does every job, or else of the one that got furthest."""
    control = network.control[0]
    levels = [records(CANDIDATE, 1)]  # the labels of each
    labels = last_with_labels = 0
    while len(levels) <= last_with_labels + tuning.RING:
        if len(levels[-1]):
            last_with_labels = len(levels) - 1
            labels += len(levels[-1])
            control["tried"] = 0
            settle(network, last_with_labels, levels[-1].copy(), True)
            budget.spend(tuning.LEVEL_SECONDS + tuning.LABEL_SECONDS * control["tried"])
        levels_left = max(1, control["all_work"] // control["level_work"] - len(levels))
        affordable = budget.left * labels / max(budget.used, tuning.LEVEL_SECONDS) / levels_left
        width = int(np.clip(affordable, 1, tuning.WIDEST_BEAM))
        levels.append(_best_of(network.candidates[len(levels) % tuning.RING], width))
    finished = _best_of(network.candidates[tuning.RING], 1)
    return _path_to(finished[0] if len(finished) else levels[last_with_labels][0], levels)


def _best_of(candidates: Records, count: int) -> Records:
    """Empties a level's table, and returns its most promising candidates."""
    entered = np.flatnonzero(candidates["estimate"] < np.inf)
    best = candidates[entered[np.argsort(candidates["estimate"][entered], kind="stable")[:count]]]
    candidates["estimate"][entered] = np.inf
    return best


def _path_to(label: Record, levels: list[Records]) -> Records:
    """Returns the campaigns that lead to a label, from the first on."""
    path = []
    while label["size"]:
        path.append(label)
        label = levels[label["level"]][label["label"]]
    return np.array(path[::-1], dtype=CANDIDATE)


def _start_afresh(network: Network, jobs: Instance) -> None:
    """Makes the first label the one that has done nothing."""
    network.is_done[0, 0] = False
    network.line_states[0, 0] = initial_states(jobs.plant)[network.own_lines]
    network.jobs["line"] = NONE


def _new_network(jobs: Instance, unit: float, rng: np.random.Generator) -> Network:
    """Returns the arrays for jobs that are sorted by type and due date. `unit` is their layout unit."""
    ops, plant = jobs.operations, jobs.plant
    own_lines = np.flatnonzero(ops.allowed.any(axis=0))
    minimum = np.array([kind.minimum for kind in plant.lines[own_lines[0]].types])
    bounds = np.searchsorted(ops.type, np.arange(len(minimum) + 1))
    size = max(np.average(minimum[ops.type], weights=ops.length), ops.length.mean())
    every_job = np.arange(len(jobs))
    labels = tuning.RING, tuning.WIDEST_BEAM
    return Network(
        lines=line_tables(plant),
        own_lines=own_lines,
        control=_new_control(ops.length, size, len(own_lines), unit, rng),
        jobs=job_table(JOB, jobs),
        types=records(TYPE, len(minimum), first=bounds[:-1], stop=bounds[1:], minimum=minimum),
        work=work_on(ops, every_job, every_job, plant.lines),
        allowed=ops.allowed.copy(),
        is_done=np.zeros((*labels, len(jobs)), dtype=bool),
        line_states=records(LINE_STATE, (*labels, len(own_lines))),
        candidates=records(CANDIDATE, (tuning.RING + 1, tuning.ENTRIES_A_LABEL * tuning.WIDEST_BEAM), estimate=np.inf),
        queue=np.zeros(tuning.IN_VIEW, dtype=np.int64),
        outlook=np.zeros(tuning.OUTLOOKS),
    )


def _new_control(lengths: Ints, size: float, lines: int, unit: float, rng: np.random.Generator) -> Records:
    """Draws the guesses by which labels are compared. `size` is the work of a typical campaign at its minimum."""
    time_price = rng.uniform(*tuning.TIME_UNITS) * unit / size
    return records(
        CONTROL,
        1,
        level_work=max(1, size / tuning.LEVELS_A_SIZE, lengths.mean() / 2),
        all_work=lengths.sum(),
        wait=rng.uniform(*tuning.WAIT_SIZES) * size,
        caution=rng.uniform(*tuning.CAUTION),
        time_price=time_price,
        work_value=time_price + rng.uniform(*tuning.WORK_UNITS) * unit / size,
        type_price=tuning.TYPE_UNITS * unit,
        grain=max(1, rng.uniform(*tuning.GRAIN_SIZES) * size),
        outlook_step=size / lines,
    )
