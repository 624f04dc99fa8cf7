"""A lower bound on its own, under a deadline."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace

from fls_instances.budget import Budget
from fls_instances.instance import Instance
from fls_instances.windows import impossible_count
from fls_opt.solving.worker import Ended, Send, Worker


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
    parts: dict[str, float] = {}
    notes, deadline = [], began + limit

    def given_up() -> bool:
        return stopped() or (bool(parts) and time.monotonic() > deadline)

    with (
        suppress(KeyboardInterrupt),
        Worker(_climb, replace(instance, cells={}), deadline - 0.3, workers) as worker,
    ):
        for message in worker.messages(given_up):
            if isinstance(message, Ended):
                notes.append(f"A relaxation failed, so the bound is weaker: {message.failure}.")
            else:
                parts = message
    return Bound(sum(parts.values()), parts, impossible_count(instance), round(time.monotonic() - began, 3), notes)


def _climb(send: Send, instance: Instance, deadline: float, workers: int) -> None:
    from fls_models.bounds.ladder import climb

    climb(instance, Budget(deadline - time.monotonic()), workers, send)
