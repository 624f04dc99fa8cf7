"""Coils that weld to no other coil of their type, so that each needs dummy coils or a run of its own."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.files.saving import Columns
from fls_instances.instance import Instance
from fls_instances.welds import coils_of, welds
from fls_opt.plans.tables import from_rows

MOST_LONERS = 500  # that are looked for; each takes a pass over its type


def loners(instance: Instance) -> Columns:
    ops, processes = instance.operations, instance.plant.processes
    found = (op for rows in instance.by_type() if len(rows) > 1 for op in _among(instance, rows))
    rows = [
        (ops.coil[op], processes[ops.process[op]].name, processes[ops.process[op]].types[ops.type[op]].name)
        for op in islice(found, MOST_LONERS)
    ]
    return from_rows(("coil", "process", "type"), rows)


def _among(instance: Instance, rows: Ints) -> Iterator[int]:
    allowed = instance.operations.allowed[rows]
    lines = {index: instance.plant.lines[index] for index in np.flatnonzero(allowed.any(axis=0)).tolist()}
    coils = {index: coils_of(instance.operations, rows, line) for index, line in lines.items()}

    def partners(at: int, index: int) -> Bools:
        everyone, line = coils[index], lines[index]
        own = everyone.take(slice(at, at + 1))
        return allowed[:, index] & ~(welds(line, own, everyone).forbidden & welds(line, everyone, own).forbidden)

    has_partner = np.zeros(len(rows), dtype=bool)
    for at in range(len(rows)):
        if has_partner[at]:
            continue
        found = np.any([partners(at, index) for index in np.flatnonzero(allowed[at]).tolist()], axis=0)
        found[at] = False
        has_partner |= found  # which spares most coils a pass of their own
        if not found.any():
            yield int(rows[at])
