"""When each coil is ready, given what has run, and what is remembered of coils that have left the order book."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fls_instances.clock import DAY, NEVER
from fls_instances.derived.edits import with_only, with_upstream_ends
from fls_instances.files.plant.conventions import Names
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.state import UPSTREAM, Key, Times

REMEMBERED_FOR = 3 * DAY  # after the longest lead time, unless the coil is held


def held_operations(instance: Instance) -> set[Key]:
    """Returns the operations of the held coils, with their processes spelled as in the plant."""
    held, processes = instance.state.held, Names("process", instance.plant.processes)
    found = zip(held.get("coil", ()), map(processes.find, held.get("process", ())), strict=True)
    return {(coil, processes.names[process]) for coil, process in found if process != NONE}


def with_releases(
    instance: Instance,
    old: Instance | None,
    ended: Times | None = None,
    running: Times | None = None,
    unseen: Iterable[Key] = (),
) -> Instance:
    """Releases each coil's first operation once the lead time after its last one is over.

    `old` is the instance of the plan before, counted from this one's start. Since then some operations have `ended`,
    of which some are still `running`. Those that are `unseen` have left the order book, and are not known to have run.
    If their coil goes on without them, they may have ended just now.
    """
    states = [each.state for each in (old, instance) if each is not None]
    ends = (
        _upstream_ends(old) | {key: time for state in states for key, time in state.ended.items()} | dict(ended or {})
    )
    in_line = {key: time for state in states for key, time in state.running.items() if key not in (ended or {})}
    ends |= in_line
    in_line = {key: time for key, time in (in_line | dict(running or {})).items() if time > 0}
    pending = {key: time for state in states for key, time in state.pending.items()} | dict.fromkeys(unseen, 0)
    pending = {key: time for key, time in pending.items() if key not in ends}

    instance = _without(instance, in_line)
    instance = with_upstream_ends(instance, _last_ends(instance, ends | dict.fromkeys(pending, 0)))
    ends, pending = _of_absent_coils(instance, ends), _of_absent_coils(instance, pending)
    return replace(instance, state=replace(instance.state, ended=ends, pending=pending, running=in_line))


def _upstream_ends(old: Instance | None) -> dict[Key, int]:
    """Returns what the old instance knew of the coils in progress, which is the history of earlier nights."""
    if old is None:
        return {}
    ops = old.operations
    return {(ops.coil[row], UPSTREAM): int(ops.upstream_end[row]) for row in np.flatnonzero(ops.upstream_end < NEVER)}


def _without(instance: Instance, running: Times) -> Instance:
    """Takes out what is in a line already. Many order books list an operation until it has ended."""
    rows = [instance.rows_by_name[key] for key in running if key in instance.rows_by_name]
    return with_only(instance, np.setdiff1d(np.arange(len(instance)), rows)) if rows else instance


def _last_ends(instance: Instance, ends: Times) -> dict[int, int]:
    """Returns for each coil's first operation the last end of any that comes before it on the route."""
    position = {process.name: index for index, process in enumerate(instance.plant.processes)} | {UPSTREAM: NONE}
    by_coil = defaultdict(list)
    for (coil, process), end in ends.items():
        by_coil[coil].append((position.get(process, len(position)), end))
    ops, last = instance.operations, {}
    for operation in np.flatnonzero(ops.before == NONE).tolist():
        upstream = [end for process, end in by_coil.get(ops.coil[operation], ()) if process < ops.process[operation]]
        if upstream and ops.process[operation]:
            last[operation] = max(upstream)
    return last


def _of_absent_coils(instance: Instance, times: Times) -> dict[Key, int]:
    """Keeps what may matter if a coil comes back. Nothing follows the plant's last process."""
    present, held = set(instance.operations.coil), instance.state.held_coils
    processes = instance.plant.processes
    oldest = -REMEMBERED_FOR - max(instance.operations.lead.max(initial=0), *(process.lead for process in processes))
    return {
        (coil, process): time
        for (coil, process), time in times.items()
        if coil not in present and process != processes[-1].name and (time > oldest or coil in held)
    }
