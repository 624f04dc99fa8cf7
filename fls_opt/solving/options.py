"""The time and the cores that a run may use, checked before any work is done."""

import os

from fls_instances.clock import duration
from fls_instances.errors import InputError
from fls_opt.methods.options import whole_number

DEFAULT_SECONDS = 60.0
MOST_WORKERS = 256


def limits(time_limit: float | str | None, work_limit: float | str | None) -> tuple[float | None, float | None]:
    """Returns both limits in seconds, or None for one that doesn't apply. With neither, the default time does."""
    work = None if work_limit is None else seconds_of("work-limit", work_limit)
    if time_limit is not None:
        return seconds_of("time-limit", time_limit), work
    return (None if work else DEFAULT_SECONDS), work


def seconds_of(what: str, value: str | float) -> float:
    """Reads a duration such as `90` or `5m`. An error names `what` it was for."""
    try:
        return duration(value)
    except ValueError as error:
        raise InputError(f"{what}: {error}") from None


def workers_or_cores(workers: int | None) -> int:
    """Returns the number of threads that was asked for, or by default one for each core."""
    return cores() if workers is None else whole_number("workers", workers, 1, MOST_WORKERS)


def cores() -> int:
    """Counts the cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
