"""Compiles the kernels before a search needs them. It happens once for each installation and machine."""

import platform
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fls_heuristics.cache import MARKER, cache_folder, clear_if_damaged, inventory
from fls_instances.budget import Budget
from fls_instances.errors import InputError
from fls_instances.files.saving import save_file
from fls_instances.generators.paper import paper_instance
from fls_instances.plant import Plant
from fls_instances.tours import TourProblem
from fls_opt.solving.worker import Send, Worker

ANNEALING, ALLOCATION, SEQUENCING = USUAL = ("annealing", "allocation", "sequencing")
FOR_OWN_RULES = {name: f"{name} with own rules" for name in USUAL}
KERNELS = (*USUAL, *FOR_OWN_RULES.values())
# For two workers. Two copies of a kernel share an index file, so they shouldn't be finished at the same time.
QUEUES = (
    (ANNEALING, FOR_OWN_RULES[ALLOCATION], FOR_OWN_RULES[SEQUENCING]),
    (ALLOCATION, SEQUENCING, FOR_OWN_RULES[ANNEALING]),
)
PATIENCE = 600.0  # seconds, after which compiling is taken to hang


def kernels_for(plant: Plant, searches: Sequence[str] = USUAL) -> list[str]:
    if not plant.has_own_rules:
        return list(searches)
    kernels = [FOR_OWN_RULES[name] for name in searches]
    if SEQUENCING in searches:
        kernels.append(SEQUENCING)  # a tour without tolls runs on the usual copy, whatever its plant
    return kernels


def ensure_compiled(kernels: Sequence[str], say: Callable[[str], None], given_up: Callable[[], bool] = bool) -> None:
    """It is finished even past the time limit, or runs with short limits would never get their kernels."""
    if kernels and clear_if_damaged():
        say("The cache of kernels was damaged, and has been cleared.")
    if not (missing := [name for name in kernels if not _marker(name).exists()]):
        return
    say(f"Compiling the kernels for this machine: a minute or two, once. They are cached in {cache_folder()}")
    queues, patience = [[name for name in queue if name in missing] for queue in QUEUES], Budget(PATIENCE)
    with ExitStack() as stack:
        for worker in [stack.enter_context(Worker(_compile, queue)) for queue in queues if queue]:
            for ended in worker.messages(lambda: given_up() or patience.over):
                say(f"Compiling failed: {ended.failure}")


def _marker(name: str) -> Path:
    # A home folder may be shared by machines with different processors.
    return cache_folder() / f"{name} on {platform.node()}{MARKER}"


def _compile(_: Send, kernels: list[str]) -> None:
    for name in kernels:
        load_kernels(name)
        with suppress(InputError):
            save_file(_marker(name), inventory().encode())


def load_kernels(name: str) -> None:
    """Run one of the searches once, on a small instance."""
    from fls_heuristics.allocation.buckets import bucket_schedule
    from fls_heuristics.allocation.engine import EngineSettings, schedule_process
    from fls_heuristics.annealing.cooling import Crew, cool
    from fls_heuristics.annealing.courses import COILS
    from fls_heuristics.annealing.layout import Book
    from fls_heuristics.sequencing.campaigns import paper_engine, polishing_engine, sequence_campaigns
    from fls_heuristics.sequencing.search import search_tour

    instance, rng, budget = paper_instance(0, 0.05), np.random.default_rng(0), Budget(0.01, counted=True)
    if name not in USUAL:
        waiting = tuple(replace(process, max_wait=0) for process in instance.plant.processes)
        instance = replace(
            instance.changed(max_wait=0 * instance.operations.lead), plant=replace(instance.plant, processes=waiting)
        )
    if name.startswith(ANNEALING):
        welded = instance.changed(values=np.ones(instance.operations.values.shape))
        cool(Book(welded), bucket_schedule(welded), COILS, budget.part(0.001), rng, Crew(1))
    elif name.startswith(ALLOCATION):
        schedule_process(instance.take(instance.at(0)), EngineSettings(None, None), Budget(1e3), rng)
    elif name == FOR_OWN_RULES[SEQUENCING]:
        for engine in (paper_engine(1.0), polishing_engine(iterate=True)):
            sequence_campaigns(instance, bucket_schedule(instance), engine, Budget(0.1, counted=True), rng, 1)
    else:
        search_tour(TourProblem.path(rng.random((5, 5)), np.zeros((5, 5), dtype=bool)), budget, rng, 1)
