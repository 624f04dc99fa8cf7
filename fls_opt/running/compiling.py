"""Compiles the kernels before a search needs them. It happens once for each installation and machine."""

import platform
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fls_heuristics.cache import cache_folder
from fls_instances.budget import Budget
from fls_instances.generators.paper import paper_instance
from fls_instances.plant import Plant
from fls_instances.tours import TourProblem
from fls_opt.running.worker import Send, Worker

ANNEALING, ALLOCATION, SEQUENCING = USUAL = ("annealing", "allocation", "sequencing")
OWN_RULES = "own rules"  # the first two once more, for plants that have such
KERNELS = (*USUAL, OWN_RULES)


def kernels_for(plant: Plant, searches: Sequence[str] = USUAL) -> list[str]:
    if not plant.has_own_rules:
        return list(searches)
    return list(dict.fromkeys(name if name == SEQUENCING else OWN_RULES for name in searches))


def ensure_compiled(kernels: Sequence[str], say: Callable[[str], None], given_up: Callable[[], bool] = bool) -> None:
    """It is finished even past the time limit, or runs with short limits would never get their kernels."""
    missing = [name for name in kernels if not _marker(name).exists()]
    if not missing:
        return
    say(f"Compiling the kernels for this machine: up to a minute, once. They are cached in {cache_folder()}")
    slowest = [name for name in missing if name in (ANNEALING, OWN_RULES)]
    groups = [*([name] for name in slowest), [name for name in missing if name not in slowest]]
    with ExitStack() as stack:
        for worker in [stack.enter_context(Worker(_compile, group)) for group in groups if group]:
            for ended in worker.messages(given_up):
                say(f"Compiling failed: {ended.failure}")


def _marker(name: str) -> Path:
    # A home folder may be shared by machines with different processors.
    return cache_folder() / f"{name} on {platform.node()}"


def _compile(_: Send, kernels: list[str]) -> None:
    for name in kernels:
        load_kernels(name)
        with suppress(OSError):
            _marker(name).touch()


def load_kernels(name: str) -> None:
    """Run one of the searches once, on a small instance."""
    from fls_heuristics.allocation.buckets import bucket_schedule
    from fls_heuristics.allocation.engine import EngineSettings, schedule_process
    from fls_heuristics.annealing.cooling import Crew, cool
    from fls_heuristics.annealing.courses import COILS
    from fls_heuristics.annealing.layout import Book
    from fls_heuristics.sequencing.search import search_tour

    instance, rng, budget = paper_instance(0, 0.05), np.random.default_rng(0), Budget(0.01, counted=True)
    if name == OWN_RULES:
        waiting = tuple(replace(process, max_wait=0) for process in instance.plant.processes)
        instance = replace(instance, plant=replace(instance.plant, processes=waiting))
    if name in (ANNEALING, OWN_RULES):
        welded = instance.changed(values=np.ones(instance.operations.values.shape))
        cool(Book(welded), bucket_schedule(welded), COILS, budget.part(0.001), rng, Crew(1))
    if name in (ALLOCATION, OWN_RULES):
        schedule_process(instance.take(instance.at(0)), EngineSettings(None, None), Budget(1e3), rng)
    if name == SEQUENCING:
        search_tour(TourProblem.path(rng.random((5, 5)), np.zeros((5, 5), dtype=bool)), budget, rng, 1)
