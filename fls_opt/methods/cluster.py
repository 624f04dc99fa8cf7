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

ROUNDS = (0.65, 0.5, 0.95)  # each one's share of what is left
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
        start, answers = search.start, 0
        for share in ROUNDS:
            part = budget.share(share if (1 - share) * budget.left > SHORTEST_ROUND else ROUNDS[-1])
            if part.left < SHORTEST_ROUND / 2:
                break
            answers += (answered := _round(search, client, start, part))
            if answered and search.state.best is not None:
                start = Start(search.state.best, search.start.freeze_until if search.start else None)
    search.note(f"The cluster finished {answers} searches.")


def _round(search: Search, client: Any, start: Start | None, budget: Budget) -> int:
    """Returns the number of searches that answered in time."""
    pending = []
    for address, workers in solver_slots(client).items():
        seed, limit = int(search.rng.integers(2**31)), max(0.5, budget.left - RETURN_SECONDS)
        options = replace(search.options, scheduler=None, bound=False, seed=seed, workers=workers, time_limit=limit)
        pending.append(client.submit(search_remotely, search.whole, options, start, workers=[address], pure=False))
    answered = 0
    while pending and not budget.over:
        time.sleep(0.05)
        for future in [future for future in pending if future.done()]:
            pending.remove(future)
            try:
                search.offer_whole(future.result(timeout=max(0.1, budget.left)))
                answered += 1
            except Exception as error:  # the others' results stand
                search.note(f"A search on the cluster was lost: {described(error)}.")
    if pending and not search.stop.is_set():
        search.note(f"A search on the cluster was lost: {len(pending)} of its workers did not answer in time.")
    client.cancel(pending)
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
