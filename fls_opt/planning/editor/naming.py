"""From the names and dates in an edit or a request to an instance's numbers. What it lacks raises an `InputError`."""

from collections.abc import Sequence

import numpy as np

from fls_instances.arrays import Bools, Ints
from fls_instances.errors import InputError, unknown
from fls_instances.model.instance import Instance


def line_index(instance: Instance, name: str) -> int:
    names = [line.name for line in instance.plant.lines]
    if name not in names:
        raise InputError(unknown("line", name, names))
    return names.index(name)


def operations_for(instance: Instance, line: str, coils: Sequence[str]) -> Ints:
    """Returns the operations of these coils at a line's process."""
    process, rows = instance.plant.lines[line_index(instance, line)].process, instance.operations.rows
    for coil in coils:
        if (coil, process) not in rows:
            are_among(instance, [coil])
            raise InputError(f"{coil} has nothing to do at {instance.plant.processes[process].name}")
    return np.array([rows[coil, process] for coil in dict.fromkeys(coils)], dtype=np.int64)


def time_of(instance: Instance, text: str) -> int:
    try:
        return instance.plant.clock.read(text)
    except ValueError as error:
        raise InputError(str(error)) from None


def are_among(instance: Instance, coils: Sequence[str]) -> Bools:
    """Tells which operations belong to these coils, all of which must be planned."""
    chosen = set(coils)
    for coil in sorted(chosen.difference(instance.operations.coil)):
        raise InputError(f"{coil} is held" if coil in instance.state.held_coils else f"{coil} is not in the order book")
    return np.array([coil in chosen for coil in instance.operations.coil], dtype=bool)
