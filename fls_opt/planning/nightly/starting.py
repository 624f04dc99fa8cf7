"""The schedule that a night's search starts from, and its frozen part."""

from collections.abc import Iterator

import numpy as np

from fls_instances.clock import HOUR, MINUTE
from fls_instances.derived.freezing import frozen_part
from fls_instances.errors import Faults
from fls_instances.files.schedules.spreadsheet_damage import with_seconds
from fls_instances.files.schedules.tables import Stray, schedule_from
from fls_instances.files.tables.table import and_more
from fls_instances.files.tables.text import Warn
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule, ends_in
from fls_opt.methods.search import Start
from fls_opt.planning.nightly.old_plan import OldPlan

NOTABLE_IDLE_TIME = 15 * MINUTE


def start_of(instance: Instance, old: OldPlan, freeze_until: int | None, steady_until: int, warn: Warn) -> Start:
    """Returns the old schedule and its frozen part, without the rows that have left the order book."""
    schedule, strays = schedule_from(instance, old.rows, old.rows.start)
    schedule, warnings = with_seconds(instance, schedule)
    for warning in warnings:
        warn(f"{old.source}: {warning}; they are put back")
    frozen = Schedule.empty(len(instance))
    if freeze_until is not None:
        _refuse_frozen_strays(old.source, strays, freeze_until)
        opens_campaign = np.zeros(len(instance), dtype=bool)
        opens_campaign[old.operation[old.follows_pause & old.in_order_book]] = True
        frozen = frozen_part(instance, schedule, freeze_until, opens_campaign)
    campaign = np.zeros(len(instance), dtype=np.int64)
    _, numbers = np.unique(old.rows.cells["campaign"], return_inverse=True)
    campaign[old.operation[old.in_order_book]] = numbers[old.in_order_book]
    notes = tuple(_notes_on_holes(instance, old, frozen, freeze_until or 0))
    return Start(schedule, freeze_until, frozen, steady_until, campaign if campaign.any() else None, notes)


def _notes_on_holes(instance: Instance, old: OldPlan, frozen: Schedule, until: int) -> Iterator[str]:
    """Yields a note for each line that stands idle in the frozen time, where coils have left the order book."""
    ends = ends_in(instance, frozen)
    for index, line in enumerate(instance.plant.lines):
        gone = np.flatnonzero((old.rows.line == index) & ~old.in_order_book & (old.rows.start < until))
        begin = np.maximum(old.rows.start[gone], line.free_from)
        end = np.minimum(old.end[gone], until)
        rows = frozen.on(index)
        busy = [*line.downtimes, *zip(frozen.start[rows], ends[rows], strict=True)]
        taken_from, taken_until = np.array(busy).reshape(-1, 2).T
        taken = np.maximum(0, np.minimum(end[:, None], taken_until) - np.maximum(begin[:, None], taken_from))
        idle = np.maximum(0, end - begin - taken.sum(axis=1))
        if idle.sum() >= NOTABLE_IDLE_TIME:
            first = int(idle.argmax())
            coils = f"{old.rows.coil[gone[first]]}{and_more(int((idle > 0).sum()))}"
            yield (
                f"{line.name} stands idle for {idle.sum() / HOUR:.3g} h of the frozen time, as {coils} has left the"
                f" order book. To fill that, freeze until {instance.plant.clock.write(begin[idle > 0].min())} only."
            )


def _refuse_frozen_strays(source: str, strays: list[Stray], freeze_until: int) -> None:
    """Raises InputError for rows that should be frozen but are faulty, as by being on a line that they may not use."""
    faults = Faults(source)
    for stray in strays:
        if stray.known and stray.start < freeze_until:
            faults.add(f"{stray.cause}, so it can't be frozen; mend that row, or remove it")
    faults.raise_any()
