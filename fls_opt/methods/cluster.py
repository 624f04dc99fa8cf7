"""The hybrid on a Dask cluster: a differently seeded search on each worker, sharing the best plan between rounds."""

import threading
import time
from dataclasses import replace
from typing import Any

from fls_instances.budget import Budget
from fls_instances.instance import Instance
from fls_instances.schedule import Schedule
from fls_opt.dask_client import connect, solver_slots
from fls_opt.methods import hybrid
from fls_opt.methods.common import bound_stages
from fls_opt.options import Options, cores
from fls_opt.running.search import Search, Stage, Start, Task
from fls_opt.running.supervisor import Observer, Supervisor
from fls_opt.running.worker import described

ROUNDS = (0.65, 0.5, 0.97, 0.97)  # each one's share of what is left; the last only waits for late answers
SHORTEST_ROUND = 4.0  # seconds; a worker needs some to start and to answer
RETURN_SECONDS = 1.5


def stages(search: Search) -> list[Stage]:
    """The last stage gets what the cluster leaves, which is all of the time if it has failed."""
    return [
        *hybrid.opening(search),
        *bound_stages(search),
        Stage("cluster", 1.0, _rounds),
        Stage("local", 1.0, _finish),
    ]


def _rounds(search: Search, budget: Budget) -> None:
    with connect(search.options.scheduler or "") as client:
        client.run(_load, on_error="ignore")
        running: dict[str, Any] = {}  # by worker; a search that is late for one round counts in the next
        start, answers = search.start, 0
        for share in ROUNDS:
            part = budget.share(share if (1 - share) * budget.left > SHORTEST_ROUND else ROUNDS[-1])
            if part.left >= SHORTEST_ROUND / 2:
                _submit(search, client, running, start, part.left - RETURN_SECONDS)
            answers += _collect(search, client, running, part)
            if answers and search.state.best is not None:
                start = Start(search.state.best, search.start.freeze_until if search.start else None)
        client.cancel(list(running.values()))
    search.note(
        f"The cluster finished {answers} searches" + f"; {len(running)} more were too late" * bool(running) + "."
    )


def _load() -> None:
    """Makes a worker import this module before its first search's clock starts."""


def _submit(search: Search, client: Any, running: dict[str, Any], start: Start | None, seconds: float) -> None:
    for address, workers in solver_slots(client).items():
        if address not in running:
            seed = int(search.rng.integers(2**31))
            options = replace(
                search.options, scheduler=None, bound=False, seed=seed, workers=workers, time_limit=seconds
            )
            running[address] = client.submit(
                search_remotely, search.whole, options, start, workers=[address], pure=False
            )


def _collect(search: Search, client: Any, running: dict[str, Any], budget: Budget) -> int:
    """Returns the number of searches that answered."""
    answered = 0
    while running and not budget.over:
        time.sleep(0.1)
        present = client.nthreads()
        for address in [address for address in running if running[address].done() or address not in present]:
            future = running.pop(address)
            try:
                search.offer_whole(future.result(timeout=max(0.1, budget.left) if address in present else 0.1))
                answered += 1
            except Exception as error:  # the others' results stand
                future.cancel()
                cause = described(error) if address in present else "its worker has gone"
                search.note(f"A search on the cluster was lost: {cause}.")
    return answered


def search_remotely(instance: Instance, options: Options, start: Start | None) -> Schedule | None:
    task = Task(instance, replace(options, workers=min(options.workers, cores())), start)
    return Supervisor(task, time.monotonic(), 0.0, Observer(), threading.Event()).run().best


def _finish(search: Search, budget: Budget) -> None:
    if search.state.history[-1][2] == "cluster":
        hybrid.polish(search, budget)
        return
    for stage in hybrid.improvement(search):
        stage.work(search, budget.share(stage.share))
