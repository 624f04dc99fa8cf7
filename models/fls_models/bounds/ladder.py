"""Solves finer and finer relaxations while the budget lasts. Each finished one can only raise the bound."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from fls_instances.budget import Budget
from fls_instances.clock import NEVER
from fls_instances.instance import Instance
from fls_instances.windows import earliest_starts
from fls_models.bounds.campaigns import campaign_bound
from fls_models.bounds.lateness import charges, unavoidable
from fls_models.bounds.welds import weld_bound

BUCKETS = (4, 8, 16, 32, 64, 128, 256)
PARTS = ("tardiness", "short", "gaps", "template", "long", "welds")
WELD_SHARE = 0.4  # of the budget, at most

Parts = dict[str, float]


def climb(instance: Instance, budget: Budget, workers: int) -> Iterator[Parts]:
    """Each result's parts add up to a bound for the schedules that leave out only what no chance can take."""
    earliest = earliest_starts(instance)
    instance, earliest = instance.take(np.flatnonzero(earliest < NEVER)), earliest[earliest < NEVER]
    processes = np.unique(instance.operations.process).tolist()
    certain: list[Parts] = [{"tardiness": unavoidable(instance, earliest)}]
    yield _sum(certain)
    if not processes:
        return
    # A level is the process at which tardiness is charged. Only the best one is refined.
    levels = {level: charges(instance, earliest, level) for level in reversed(processes)}
    solved: dict[tuple[int, bytes], Parts] = {}

    def key(level: int, process: int) -> tuple[int, bytes]:
        return process, levels[level].due[instance.at(process)].tobytes()

    def bound_at(level: int) -> Parts:
        return _sum([*certain, *(solved.get(key(level, process), {}) for process in processes)])

    def solve(task: tuple[int, int, int], part: Budget) -> bool:
        level, process, buckets = task
        rows = instance.at(process)
        found = campaign_bound(instance.take(rows), levels[level].take(rows), buckets, part)
        solved[key(level, process)] = max(found or {}, solved.get(key(level, process), {}), key=_size)
        return found is not None

    def refine(chosen: list[int], buckets: int, among: list[int]) -> list[int]:
        """Returns the processes whose LPs were finished."""
        tasks = list({key(level, process): (level, process, buckets) for level in chosen for process in among}.values())
        finished = budget.pool(solve, tasks, workers)
        return sorted({task[1] for task, done in zip(tasks, finished, strict=True) if done}, reverse=True)

    best, active = processes[-1], refine([processes[-1]], BUCKETS[0], processes[::-1])
    yield bound_at(best)
    weld_parts = budget.share(WELD_SHARE).pool(
        lambda rows, part: weld_bound(instance, rows, part), instance.by_type(), workers
    )
    certain += [parts for parts in weld_parts if parts]
    yield bound_at(best)
    refine(processes[:-1], BUCKETS[0], processes)
    best = max(levels, key=lambda level: _size(bound_at(level)))
    for buckets in BUCKETS[1:]:
        yield bound_at(best)
        active = refine([best], buckets, active)
    yield bound_at(best)


def _size(parts: Parts) -> float:
    return sum(parts.values())


def _sum(many: list[Parts]) -> Parts:
    counter: Counter[str] = Counter()
    for parts in many:
        counter.update(parts)
    return {name: float(counter[name]) for name in PARTS}
