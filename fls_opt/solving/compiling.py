"""Compiles the kernels before a search needs them. It happens once for each installation and processor."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fls_heuristics.runtime.cache import MARKER, cache_folder, clear_if_damaged, inventory, is_sound, only_compiler
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR
from fls_instances.errors import InputError
from fls_instances.files.saving import save_file
from fls_instances.generators.paper import paper_instance
from fls_instances.model.instance import Instance
from fls_instances.model.tours import TourProblem
from fls_opt.methods.registry import ALLOCATION, ANNEALING, SEQUENCING, SHOP, USUAL
from fls_opt.solving.worker import Send, Worker

# Each search has a set of kernels, and a second copy of it for plants with rules of their own. SHOP has none.
FOR_OWN_RULES = {name: f"{name} with own rules" for name in USUAL}
KERNELS = (*USUAL, *FOR_OWN_RULES.values(), SHOP)
# For two workers. Two copies of a kernel share an index file, so they shouldn't be finished at the same time.
QUEUES = (
    (ANNEALING, SHOP, FOR_OWN_RULES[ALLOCATION], FOR_OWN_RULES[SEQUENCING]),
    (ALLOCATION, SEQUENCING, FOR_OWN_RULES[ANNEALING]),
)
PATIENCE = 600.0  # seconds, after which compiling is taken to hang

# A kernel is compiled by running its search on a sample, just long enough to reach every part of it.
SAMPLE_SCALE = 0.05  # of the paper's instance
SAMPLE_STOPS = 5  # of a tour
COOLING_WORK, TOUR_WORK, SEQUENCING_WORK = 0.001, 0.01, 0.1  # seconds of counted work


def kernels_for(instance: Instance, searches: Sequence[str] = USUAL) -> list[str]:
    """Returns the sets of kernels that these searches need for this instance."""
    plant = instance.plant
    has_own_rules = {ANNEALING: instance.has_own_rules, SHOP: False}  # only the annealer knows of pins
    searches = [name for name in searches if name != SHOP or not instance.has_welds]
    kernels = [FOR_OWN_RULES[name] if has_own_rules.get(name, plant.has_own_rules) else name for name in searches]
    if SEQUENCING in searches and plant.has_own_rules:
        kernels.append(SEQUENCING)  # a tour without soft windows runs on the usual copy, whatever its plant
    return kernels


def ensure_compiled(kernels: Sequence[str], say: Callable[[str], None], given_up: Callable[[], bool] = bool) -> bool:
    """Compiles those that are not cached, and returns whether there were any.

    It ignores time limits, or short runs would never get their kernels.
    """
    if not kernels or (not _missing(kernels) and is_sound()):
        return False
    patience = Budget(PATIENCE)
    with only_compiler(say, lambda: given_up() or patience.over):  # two at once would overwrite each other's files
        if clear_if_damaged():
            say("The cache of kernels was damaged, and has been cleared.")
        if missing := _missing(kernels):
            _compile_in_workers(missing, say, given_up)
    return True


def _missing(kernels: Sequence[str]) -> list[str]:
    return [name for name in kernels if not _marker(name).exists()]


def _compile_in_workers(missing: list[str], say: Callable[[str], None], given_up: Callable[[], bool]) -> None:
    say(f"Compiling the kernels for this machine: a minute or two, once. They are cached in {cache_folder()}")
    queues = [[name for name in queue if name in missing] for queue in QUEUES]
    patience = Budget(PATIENCE)
    with ExitStack() as stack:
        workers = [stack.enter_context(Worker(_compile, queue)) for queue in queues if queue]
        for worker in workers:
            for ended in worker.messages(lambda: given_up() or patience.over):
                say(f"Compiling failed: {ended.failure}")


def _marker(name: str) -> Path:
    """Returns the file which says that a set of kernels has been compiled."""
    return cache_folder() / f"{name}{MARKER}"


def _compile(_: Send, kernels: list[str]) -> None:
    """Runs in a worker, and leaves a marker for each set of kernels."""
    for name in kernels:
        load_kernels(name)
        with suppress(InputError):
            save_file(_marker(name), inventory().encode())


def load_kernels(name: str) -> None:
    """Runs one of the searches on a sample, which loads its kernels from the cache or compiles them."""
    sample = _sample(own_rules=name in FOR_OWN_RULES.values())
    rng = np.random.default_rng(0)
    if name.startswith(ANNEALING):
        _anneal(sample, rng)
    elif name.startswith(ALLOCATION):
        _allocate(sample, rng)
    elif name == SHOP:
        _search_a_shop(sample, rng)
    elif name == SEQUENCING:
        _sequence_a_tour(rng)
    else:
        _sequence_campaigns(sample, rng)


def _sample(own_rules: bool) -> Instance:
    """Returns a small instance. A limit on waiting is enough to make its plant one with rules of its own."""
    sample = paper_instance(0, SAMPLE_SCALE)
    if not own_rules:
        return sample
    processes = tuple(replace(process, max_wait=0) for process in sample.plant.processes)
    waiting = sample.changed(max_wait=np.zeros_like(sample.operations.lead))
    return replace(waiting, plant=replace(sample.plant, processes=processes))


def _anneal(sample: Instance, rng: np.random.Generator) -> None:
    from fls_heuristics.allocation.buckets import bucket_schedule
    from fls_heuristics.annealing.cooling import Executor, cool
    from fls_heuristics.annealing.decomposition.incumbent import SearchData
    from fls_heuristics.annealing.parameters.cooling_schedules import COILS
    from fls_heuristics.evaluation.pricing import Pricer, can_price

    if can_price(sample):
        Pricer(sample)(np.zeros(0, dtype=np.int64), np.zeros(len(sample.plant.lines) + 1, dtype=np.int64))
    welded = sample.changed(values=np.ones(sample.operations.values.shape))
    cool(SearchData(welded), bucket_schedule(welded), COILS, Budget(COOLING_WORK, counted=True), rng, Executor(1))


def _allocate(sample: Instance, rng: np.random.Generator) -> None:
    from fls_heuristics.allocation.engine import EngineSettings, schedule_process
    from fls_heuristics.allocation.network import cheap_path

    first_process = sample.take(sample.at(0))
    schedule_process(first_process, EngineSettings(None, None), Budget(PATIENCE), rng)  # it ends by itself
    cheap_path(first_process, Budget(0), rng)


def _search_a_shop(sample: Instance, rng: np.random.Generator) -> None:
    from fls_heuristics.dispatching.permutation import anneal_permutation, permutation_of
    from fls_heuristics.dispatching.rules import by_slack, list_schedule
    from fls_heuristics.dispatching.search import search_shop
    from fls_heuristics.dispatching.shop import shop_of
    from fls_heuristics.dispatching.walk import WALK
    from fls_heuristics.relaxation.time_indexed import TimeIndexed
    from fls_heuristics.runtime.kernel import records

    for part in (sample, sample.take(sample.at(0))):
        search_shop(part, list_schedule(part, by_slack), Budget(0), rng, 1)
    anneal_permutation(permutation_of(shop_of(sample), sample.at(0)[:, None]), records(WALK, 1), 0)
    relaxation = TimeIndexed(sample, horizon=DAY, step=HOUR)
    relaxation.evaluate(relaxation.no_prices())


def _sequence_a_tour(rng: np.random.Generator) -> None:
    from fls_heuristics.sequencing.sequencer import search_tour

    costs = rng.random((SAMPLE_STOPS, SAMPLE_STOPS))
    problem = TourProblem.path(costs, forbidden=np.zeros_like(costs, dtype=bool))
    search_tour(problem, Budget(TOUR_WORK, counted=True), rng, 1)


def _sequence_campaigns(sample: Instance, rng: np.random.Generator) -> None:
    from fls_heuristics.allocation.buckets import bucket_schedule
    from fls_heuristics.sequencing.campaigns import paper_engine, polishing_engine, sequence_campaigns

    for engine in (paper_engine(1.0), polishing_engine(iterate=True)):
        sequence_campaigns(sample, bucket_schedule(sample), engine, Budget(SEQUENCING_WORK, counted=True), rng, 1)
