"""Lets a campaign run up to a downtime, or to the end of its chance, and spill over only what doesn't fit.

The decoder would rather put a campaign off than leave a short part of it. In a tight plan, ten minutes more can then
cost a line half a day.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from fls_instances.arrays import Ints
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, ends_in
from fls_instances.model.sequences import FREE, JOINED, OPENS, Sequences
from fls_instances.timing.decoder import Decoder
from fls_instances.timing.horizon import decoded_in_full
from fls_instances.timing.windows import ready_times
from fls_opt.planning.editor.ordering import with_boundary

MOST_ROUNDS = 6  # each decodes the plan again

IdleTimes = Mapping[tuple[int, int], int]  # by a line and the end of one of its openings: the seconds left unused


def idle_times(instance: Instance, schedule: Schedule) -> IdleTimes:
    lines = range(len(instance.plant.lines))
    return {(line, end): end - free for line in lines for end, free, _ in _closings(instance, schedule, line)}


def _closings(instance: Instance, schedule: Schedule, index: int) -> Iterator[tuple[int, int, Ints]]:
    """Yields each end of an opening that work waits behind, when the line fell idle before it, and that work."""
    line, order = instance.plant.lines[index], schedule.on(index)
    starts, ends = schedule.start[order], np.r_[line.free_from, ends_in(instance, schedule)[order]]
    of_chances = [(chance.end, kind) for kind, chances in enumerate(line.chances) for chance in chances]
    for end, kind in sorted([*((downtime.begin, NONE) for downtime in line.downtimes), *of_chances]):
        rank = int(np.searchsorted(starts, end))
        if rank < len(order) and ends[rank] < end and kind in (NONE, instance.operations.type[order[rank]]):
            yield end, int(ends[rank]), order[rank:]


def spilled(
    instance: Instance, sequences: Sequences, schedule: Schedule, usual: IdleTimes, decode: Decoder
) -> Schedule:
    """Parts the campaigns that leave more time unused than is `usual`. If there are none, it returns `schedule`."""
    plant = instance.plant
    for _ in range(MOST_ROUNDS):
        ready = np.maximum(ready_times(instance, schedule), sequences.not_before)
        for process in range(len(plant.processes)):  # upstream first, since a delay there may be the cause here
            firsts = [
                _first_to_spill(instance, sequences, schedule, line, ready, usual) for line in plant.lines_of(process)
            ]
            if max(firsts, default=NONE) != NONE:
                break
        else:
            break
        for operation in set(firsts) - {NONE}:
            sequences = with_boundary(sequences, operation, FREE)
        schedule = decoded_in_full(instance, sequences, decode)
    return schedule


def _first_to_spill(
    instance: Instance, sequences: Sequences, schedule: Schedule, index: int, ready: Ints, usual: IdleTimes
) -> int:
    """Returns the first operation of a line that doesn't fit where those before it would, or NONE."""
    ops, line = instance.operations, instance.plant.lines[index]
    for end, free, waiting in _closings(instance, schedule, index):
        if end - free <= usual.get((index, end), 0):
            continue
        kind = ops.type[waiting[0]]
        is_joined = (sequences.boundary[waiting[1:]] == JOINED) & (ops.type[waiting[1:]] == kind)
        block = waiting[: 1 + np.logical_and.accumulate(is_joined).sum()]
        ahead = schedule.on(index)[: -len(waiting)]
        earlier = ops.type[ahead[-1]] if len(ahead) else line.previous.type if line.previous else NONE
        runs_on = earlier == NONE or (earlier == kind and sequences.boundary[block[0]] != OPENS)
        lengths = ops.length_on(line)[block]
        worked = np.cumsum(lengths + line.dummy * schedule.dummy[block])
        soonest = np.maximum(free + (0 if runs_on else line.setup[earlier, kind]), ready[block] - worked + lengths)
        fitting = min(int((np.maximum.accumulate(soonest) + worked <= end).sum()), len(block) - 1)
        if fitting:
            return int(block[fitting])
    return NONE
