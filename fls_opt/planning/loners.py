"""Coils that weld to no other coil of their type, so that each needs dummy coils or a run of its own."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.files.saving import Columns
from fls_instances.instance import Instance
from fls_instances.plant import Line
from fls_instances.welds import Coils, coils_of, welds
from fls_opt.plans.tables import from_rows

MOST_LONERS = 500  # the search ends after so many, as each costs a pass over all coils of its type


def loners(instance: Instance) -> Columns:
    """Returns a table of such coils. The only coil of a type is not one of them."""
    ops = instance.operations
    found = chain.from_iterable(_loners_among(instance, group) for group in instance.by_type() if len(group) > 1)
    rows = []
    for operation in islice(found, MOST_LONERS):
        process = instance.plant.processes[ops.process[operation]]
        rows.append((ops.coil[operation], process.name, process.types[ops.type[operation]].name))
    return from_rows(("coil", "process", "type"), rows)


def _loners_among(instance: Instance, group: Ints) -> Iterator[int]:
    """Yields the operations that weld to no other of the group, on any line that both may use."""
    lines, allowed = instance.plant.lines, instance.operations.allowed[group]
    used_lines = np.flatnonzero(allowed.any(axis=0)).tolist()
    coils_on = {index: coils_of(instance.operations, group, lines[index]) for index in used_lines}
    has_partner = np.zeros(len(group), dtype=bool)
    for member in range(len(group)):
        if has_partner[member]:
            continue
        partners = np.zeros(len(group), dtype=bool)
        for index in np.flatnonzero(allowed[member]).tolist():
            partners |= allowed[:, index] & _weld_either_way(lines[index], coils_on[index], member)
        partners[member] = False
        has_partner |= partners  # this spares most coils a pass of their own
        if not partners.any():
            yield int(group[member])


def _weld_either_way(line: Line, coils: Coils, member: int) -> Bools:
    """Says for each of the coils whether it may come right before or right after that one of them."""
    coil = coils.take(slice(member, member + 1))
    may_follow = ~welds(line, coil, coils).forbidden
    may_precede = ~welds(line, coils, coil).forbidden
    return may_follow | may_precede
