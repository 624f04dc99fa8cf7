"""The cost terms, unweighted, one function each. Minimising presses each helper variable to its true value."""

import numpy as np

from fls_instances.clock import DAY, HOUR
from fls_instances.instance import NONE
from fls_instances.plant import DOWNTIME, Terms
from fls_models.exact.runs import run_terms
from fls_models.exact.variables import Variables, Way
from fls_models.exact.welds import weld_terms
from fls_models.linear import Linear, total


def tardiness(v: Variables) -> Linear:
    """Lateness that no schedule avoids is kept apart, so that a solver need not carry it, however dear it is."""
    ops, parts = v.instance.operations, []
    for op in np.flatnonzero((ops.due < v.horizon) & (ops.priority > 0)).tolist():
        due = int(ops.due[op])
        best_end = max(due, min(v.earliest[op] + v.shortest[op], v.horizon))
        later = v.seconds(0, v.horizon - best_end, f"late_{op}")
        v.model.at_most(v.end[op] - best_end, later, when=v.placed[op])
        late = v.placed[op] * (best_end - due) + later
        parts.append(late * float(ops.priority[op] / HOUR))
    return total(parts)


def waiting(v: Variables) -> Linear:
    ops, parts = v.instance.operations, []
    for op, before in enumerate(ops.before.tolist()):
        if (ops.stale_at if before == NONE else ops.max_wait)[op] < v.horizon:
            stale_at = int(ops.stale_at[op]) if before == NONE else v.end[before] + int(ops.max_wait[op])
            parts.append(v.seconds(0, v.horizon - min(0, int(ops.stale_at[op])), f"stale_{op}"))
            v.model.at_most(v.start[op] - stale_at, parts[-1], when=v.placed[op])
    return total(parts) * (1 / HOUR)


def gaps(v: Variables) -> Linear:
    model, parts = v.model, []
    for index, line in enumerate(v.instance.plant.lines):
        gap = v.seconds(0, v.horizon, f"first_gap_{index}")
        links = [link for link in v.leaving[NONE] if link.line == index]
        for link in links:
            model.at_most(v.start[link.later] - line.free_from, gap, when=link.chosen)
        model.at_most(total(link.chosen * max(0, v.earliest[link.later] - line.free_from) for link in links), gap)
        parts.append(gap * (1 / line.first_day**2))
    day = [model.number(0, v.days, f"day_{op}") for op in range(len(v.slots))]  # of its run, from 0
    for op in range(len(v.slots)):
        model.at_most(day[op] * DAY, v.start[op])
        for link in v.entering[op]:
            if link.same_run:
                before = v.line(link).first_day - 1 if link.earlier == NONE else day[link.earlier]
                model.at_most(day[op], before, when=link.chosen)
        parts.append(_gap_after(v, op, day[op]))
    return total(parts) * (1 / HOUR)


def _gap_after(v: Variables, op: int, day: Linear) -> Linear:
    """The price falls in steps, and each step is paid unless the run begins after it."""
    model, apart = v.model, [link for link in v.leaving[op] if link.way != Way.JOINED]
    gap = v.seconds(0, v.horizon, f"gap_{op}")
    setup = total(link.chosen * link.least_gap for link in apart)
    model.at_most(setup, gap)
    for link in apart:
        model.at_most(v.start[link.later] - v.end[op], gap, when=link.chosen)
    reached = [model.binary(f"reached_{op}_{step}") for step in range(1, v.days + 1)]
    model.equal(total(reached), day)
    parts, longest_setup = [], max((link.least_gap for link in apart), default=0)
    for step, passed in enumerate(reached, 1):
        charged = v.seconds(0, v.horizon, f"charged_{op}_{step}")
        model.at_most(gap, charged, when=1 - passed)
        model.at_most(setup - passed * longest_setup, charged)
        model.at_most(passed, reached[step - 2] if step > 1 else 1)
        parts.append(charged * (1 / step**2 - (1 / (step + 1) ** 2 if step < v.days else 0)))
    return total(parts)


def template(v: Variables) -> Linear:
    parts = []
    for link in v.links:
        line, b = v.line(link), v.type[link.later]
        a = v.type[link.earlier] if link.earlier != NONE else line.previous.type if line.previous else None
        if a is not None and link.way != Way.JOINED:
            through_downtime = line.template[a, DOWNTIME] + line.template[DOWNTIME, b]
            parts.append(link.chosen * float(through_downtime if link.way == Way.DOWNTIME else line.template[a, b]))
    return total(parts)


def all_terms(v: Variables) -> dict[str, Linear]:
    parts: dict[str, list[Linear]] = {name: [] for name in Terms._fields}
    for term in (tardiness, waiting, gaps, template):
        parts[term.__name__].append(term(v))
    for name, amount in (*run_terms(v), *weld_terms(v)):
        parts[name].append(amount)
    return {name: total(own) for name, own in parts.items()}
