"""A lower bound on its own, under a deadline."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from fls_instances.budget import Budget
from fls_instances.model.instance import Instance
from fls_instances.timing.windows import impossible_count
from fls_opt.methods.bounds import raise_bounds
from fls_opt.methods.search import SECONDS_DECIMALS
from fls_opt.solving.worker import Ended, Send, Worker

WIND_DOWN = 0.3  # seconds before the deadline at which the worker stops, so that its last bound arrives in time


@dataclass(frozen=True)
class Bound:
    """No schedule that leaves nothing out costs less than `bound`, which is the sum of `parts`.

    If no chance can take some operations (`impossible`), it holds for the schedules that leave out only those.
    """

    bound: float
    parts: dict[str, float]
    impossible: int
    seconds: float
    notes: list[str] = field(default_factory=list)


def find_bound(
    instance: Instance, limit: float, workers: int, began: float, stopped: Callable[[], bool] = bool
) -> Bound:
    """Returns the best bound that a worker finds within `limit` seconds of `began`. The first is always awaited."""
    deadline = began + limit
    parts: dict[str, float] = {}
    notes = []

    def given_up() -> bool:
        return stopped() or (bool(parts) and time.monotonic() > deadline)

    lean = replace(instance, cells={})  # the order book's text would only slow the worker's start
    with suppress(KeyboardInterrupt), Worker(_tighten, lean, deadline - WIND_DOWN, workers) as worker:
        for message in worker.messages(given_up):
            if isinstance(message, Ended):
                notes.append(f"A relaxation failed, so the bound is weaker: {message.failure}.")
            else:
                parts = message
    seconds = round(time.monotonic() - began, SECONDS_DECIMALS)
    return Bound(sum(parts.values()), parts, impossible_count(instance), seconds, notes)


def _tighten(send: Send, instance: Instance, deadline: float, workers: int) -> None:
    """Runs in the worker, and sends the parts of each better bound."""
    raise_bounds(instance, Budget(deadline - time.monotonic()), workers, send)
