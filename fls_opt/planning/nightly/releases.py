"""When each coil is ready for the rest of its route, given what has run."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from fls_instances.arrays import Texts
from fls_instances.clock import NEVER
from fls_instances.files.plant.conventions import Names
from fls_instances.model.instance import NONE, UPSTREAM_END, Instance
from fls_instances.model.plant import Plant
from fls_opt.planning.nightly.history import History, Key
from fls_opt.planning.nightly.old_plan import OldPlan


def release_columns(instance: Instance, old: OldPlan | None, history: History) -> dict[str, Texts]:
    """Returns the order book's new `release` and `upstream_end` columns, or none if no coil has a history.

    A coil's next operation is released once the lead time after its last one is over, unless its own release is later.
    """
    ops, clock = instance.operations, instance.plant.clock
    upstream_ends = _upstream_ends(instance, old, history)
    if not upstream_ends:
        return {}
    end_cells = np.full(len(ops), "", dtype=object)
    release_cells = instance.cells.get("release", end_cells).copy()
    for operation, end in upstream_ends.items():
        end_cells[operation] = clock.write(end)
        ready = end + ops.lead[operation]
        if ready > ops.release[operation]:
            release_cells[operation] = clock.write(ready)
    return {"release": release_cells, UPSTREAM_END: end_cells}


def _upstream_ends(instance: Instance, old: OldPlan | None, history: History) -> dict[int, int]:
    """Returns, by each coil's first operation in the order book, when the coil left the process before, if known."""
    ops = instance.operations
    carried = _carried_ends(instance.plant, old) if old else {}
    ends_of_coil = defaultdict(list)
    for (coil, process), done in history.items():
        ends_of_coil[coil].append((process, done.end))

    upstream_ends = {}
    for operation in np.flatnonzero(ops.before == NONE).tolist():
        coil, next_process = ops.coil[operation], ops.process[operation]
        recent = [end for process, end in ends_of_coil.get(coil, ()) if process < next_process]
        if recent:
            upstream_ends[operation] = max(recent)
        elif (coil, next_process) in carried:
            upstream_ends[operation] = carried[coil, next_process]
    return upstream_ends


def _carried_ends(plant: Plant, old: OldPlan) -> dict[Key, int]:
    """Returns the `upstream_end` that the old plan has for each operation, which is the history of earlier nights."""
    times = old.rows.values[UPSTREAM_END].tolist()
    ends = {key: time for key, time in zip(old.rows.keys, times, strict=True) if time < NEVER}
    if old.as_solved is None or UPSTREAM_END not in old.as_solved.cells:
        return ends
    # Unlike its schedule, its instance also has the operations that were left out.
    processes, cells = Names("process", plant.processes), old.as_solved.cells
    for coil, process, cell in zip(cells["coil"], cells["process"], cells[UPSTREAM_END], strict=True):
        if cell:
            with suppress(ValueError):
                ends[coil, processes.find(process)] = plant.clock.read(cell)
    return ends
