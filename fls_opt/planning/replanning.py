"""Going on from an old schedule."""

from datetime import date
from typing import Any

import numpy as np

from fls_instances.checker import check
from fls_instances.clock import HOUR
from fls_instances.errors import Faults, InputError
from fls_instances.files.conventions import read_time
from fls_instances.files.schedule_file import read_schedule
from fls_instances.files.table import TableSource
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_opt.running.search import Start


def read_start(
    instance: Instance, source: "TableSource | None", freeze_until: str | float | date | None
) -> Start | None:
    """Rows of coils that have left the order book are dropped: they are finished or cancelled."""
    if source is None:
        if freeze_until is not None:
            raise InputError("freeze-until: there is nothing to freeze without a schedule to start from")
        return None
    try:
        until = None if freeze_until is None else read_time(freeze_until, instance.plant.clock, instance.plant.dialect)
    except (ValueError, TypeError) as error:
        raise InputError(f"freeze-until: {error}") from None
    old, strays = read_schedule(instance, source)
    start = Start(old, until)
    if until is not None:
        faults = Faults(str(source) if not hasattr(source, "columns") else "the old schedule")
        causes = [stray.cause for stray in strays if stray.known and stray.start < until]
        for cause in (*causes, *check(instance, start.frozen, complete=False).broken):
            faults.at(f"frozen until {instance.plant.clock.write(until)}", cause)
        faults.raise_any()
    return start


def changes(start: Start, new: Schedule) -> dict[str, Any]:
    """How much has moved, in operations."""
    old = start.schedule
    both = old.placed & new.placed
    shift, other_line = np.abs(new.start - old.start)[both] / HOUR, (new.line != old.line)[both]
    return {
        "frozen": int(start.frozen.placed.sum()),
        "unchanged": int(((shift == 0) & ~other_line).sum()),
        "moved": int(((shift > 0) | other_line).sum()),
        "to_another_line": int(other_line.sum()),
        "by_over_a_day": int((shift > 24).sum()),
        "mean_shift_hours": round(float(shift.mean()), 3) if both.any() else 0.0,
        "added": int((new.placed & ~old.placed).sum()),
        "dropped": int((old.placed & ~new.placed).sum()),
    }
