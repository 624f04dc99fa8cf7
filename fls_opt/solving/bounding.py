"""A lower bound on its own, under a deadline."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fls_instances.arrays import Floats
from fls_instances.budget import Budget
from fls_instances.model.instance import Instance
from fls_instances.timing.windows import impossible_count
from fls_opt.methods.bounds import raise_bounds
from fls_opt.methods.search import SECONDS_DECIMALS
from fls_opt.solving.worker import Ended, Send, Worker

WIND_DOWN = 0.3  # seconds before the deadline at which the worker stops, so that its last bound arrives in time
WORTH_DECIMALS = 2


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
    hour_worth: dict[str, list[float]] = field(
        default_factory=dict
    )  # in the relaxation, by line and day from the start


class _Worth(NamedTuple):
    by_line: dict[int, list[float]]


def find_bound(
    instance: Instance, limit: float, workers: int, began: float, stopped: Callable[[], bool] = bool
) -> Bound:
    """Returns the best bound that a worker finds within `limit` seconds of `began`. The first is always awaited."""
    deadline = began + limit
    parts: dict[str, float] = {}
    notes = []
    worth = {}

    def given_up() -> bool:
        return stopped() or (bool(parts) and time.monotonic() > deadline)

    lean = replace(instance, cells={})  # the order book's text would only slow the worker's start
    with suppress(KeyboardInterrupt), Worker(_tighten, lean, deadline - WIND_DOWN, workers) as worker:
        for message in worker.messages(given_up):
            if isinstance(message, Ended):
                notes.append(f"A relaxation failed, so the bound is weaker: {message.failure}.")
            elif isinstance(message, _Worth):
                worth = {instance.plant.lines[line].name: days for line, days in sorted(message.by_line.items())}
            else:
                parts = message
    seconds = round(time.monotonic() - began, SECONDS_DECIMALS)
    return Bound(sum(parts.values()), parts, impossible_count(instance), seconds, notes, worth)


def _tighten(send: Send, instance: Instance, deadline: float, workers: int) -> None:
    """Runs in the worker, and sends the parts of each better bound."""

    def send_worth(worth: dict[int, Floats]) -> None:
        send(_Worth({line: days.round(WORTH_DECIMALS).tolist() for line, days in worth.items()}))

    raise_bounds(instance, Budget(deadline - time.monotonic()), workers, send, send_worth)
