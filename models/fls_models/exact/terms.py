"""The list of all cost terms, and those that need only a few lines."""

import numpy as np

from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE
from fls_instances.model.plant import DOWNTIME, Terms
from fls_models.backends.linear import Linear, total
from fls_models.exact.gaps import gaps
from fls_models.exact.runs import limit_terms, places
from fls_models.exact.variables import Variables, Way
from fls_models.exact.welds import weld_terms


def all_terms(variables: Variables) -> dict[str, Linear]:
    """Adds what every cost term needs to the model, and returns the unweighted amount of each, by name."""
    amounts = [
        ("tardiness", tardiness(variables)),
        ("waiting", waiting(variables)),
        ("gaps", gaps(variables)),
        ("template", template(variables)),
        *limit_terms(variables),
        ("places", places(variables)),
        *weld_terms(variables),
    ]
    return {term: total(amount for name, amount in amounts if name == term) for term in Terms._fields}


def tardiness(variables: Variables) -> Linear:
    """Returns priority x hours late.

    Lateness that no schedule avoids is kept apart, so that a solver need not carry it, however dear it is.
    """
    ops = variables.instance.operations
    parts = []
    for op in np.flatnonzero((ops.due < variables.horizon) & (ops.priority > 0)).tolist():
        due = int(ops.due[op])
        earliest_end = min(variables.earliest[op] + int(ops.length[op]), variables.horizon)
        best_end = max(due, earliest_end)
        avoidable = variables.seconds(0, variables.horizon - best_end, f"late_{op}")
        variables.model.at_most(variables.end[op] - best_end, avoidable, when=variables.placed[op])
        unavoidable = variables.placed[op] * (best_end - due)
        parts.append((unavoidable + avoidable) * float(ops.priority[op] / HOUR))
    return total(parts)


def waiting(variables: Variables) -> Linear:
    """Returns the hours by which coils wait too long after their operations upstream."""
    ops = variables.instance.operations
    parts = []
    for op, upstream in enumerate(ops.before.tolist()):
        limit = int(ops.stale_at[op] if upstream == NONE else ops.max_wait[op])
        if limit < variables.horizon:
            stale_at = limit if upstream == NONE else variables.end[upstream] + limit
            longest = variables.horizon - min(0, int(ops.stale_at[op]))
            stale = variables.seconds(0, longest, f"stale_{op}")
            variables.model.at_most(variables.start[op] - stale_at, stale, when=variables.placed[op])
            parts.append(stale)
    return total(parts) * (1 / HOUR)


def template(variables: Variables) -> Linear:
    """Returns the distances from each campaign's type to the next one's."""
    parts = []
    for link in variables.links:
        earlier_type = variables.type_on(link.earlier, link.line)
        later_type = variables.type[link.later]
        if earlier_type == NONE or link.way == Way.JOINED:
            continue
        distances = variables.line(link).template
        if link.way == Way.DOWNTIME:
            distance = distances[earlier_type, DOWNTIME] + distances[DOWNTIME, later_type]
        else:
            distance = distances[earlier_type, later_type]
        parts.append(link.chosen * float(distance))
    return total(parts)
