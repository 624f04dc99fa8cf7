"""The default method: the paper's warm start on lots, then annealing, CP-SAT allocation and sequencing."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from fls_heuristics.allocation.engine import EngineSettings
from fls_heuristics.annealing.by_process import CoilCooling, anneal_coils
from fls_heuristics.annealing.chain import has_welds
from fls_heuristics.annealing.whole_plant import PlantCooling, anneal_plant
from fls_heuristics.clustering.lots import LotSettings, form_lots
from fls_heuristics.sequencing.campaigns import LONGEST, polishing_engine, sequence_campaigns
from fls_heuristics.sequencing.line_order import order_campaigns
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import seconds
from fls_instances.clusters import Clusters
from fls_instances.schedule import campaigns
from fls_opt.methods.common import bound_stages, repair_stages
from fls_opt.methods.paper import allocate, horizontal_engine
from fls_opt.running.search import Search, Stage

FEW_OPERATIONS = 150  # are annealed one by one from the start, welds and all
PROVABLE = 24  # operations, up to which the CP-SAT stage is the exact model
GENTLE = PlantCooling(uphill=0.015, depth=0.05)
GENTLE_ON_COILS = CoilCooling(hottest=0.4, first_forbidden_share=0.2, forbidden_in_full=0.3, mend_from=0.0)
HINT_SECONDS = 4e-3  # times the square of the operations, at most
ORDER_SECONDS = 4e-4  # times the square of the operations: a turn of ordering the lines
CPSAT_SHARE = 0.04
CPSAT_PATIENCE = 12  # stretches in a row that gain nothing, after which its time goes to the other stages
CPSAT_LEAST_SECONDS = 0.3  # less would not repay loading the solver


def stages(search: Search) -> list[Stage]:
    return [*opening(search), *bound_stages(search), *improvement(search)]


def opening(search: Search) -> list[Stage]:
    """The stages up to a first valid schedule."""
    return repair_stages(search) or [Stage("clusters", 0.0, form_clusters), Stage("warm start", 0.02, warm_start)]


def improvement(search: Search, cpsat_share: float = CPSAT_SHARE) -> list[Stage]:
    size, welded = len(search.instance), has_welds(search.instance)
    cpsat = [Stage("cpsat", cpsat_share, partial(allocate_with_cpsat, patient=cpsat_share > CPSAT_SHARE))]
    if size <= PROVABLE and not search.is_frozen:
        from fls_opt.methods.exact import prove_with_cpsat

        cpsat = [Stage("cpsat", 0.75, prove_with_cpsat)]
    cpsat *= search.options.settings.cpsat
    sequencing = [Stage("sequencing", 1.0, polish)] * welded
    if size > PROVABLE and len(search.instance.by_type()) > size / 2:  # changeovers everywhere
        first, last = (
            Stage("annealing", 0.05, anneal_operations),
            Stage("reannealing", 1.0, anneal_operations),
        )
        return [first, Stage("campaign order", 0.97 if size <= FEW_OPERATIONS else 0.6, order_lines), last]
    if size <= FEW_OPERATIONS:
        first = Stage("annealing", 0.3, find_hint) if size <= PROVABLE else Stage("annealing", 0.6, anneal_operations)
        return [first, *cpsat, Stage("reannealing", 1 - 0.05 * welded, anneal_operations), *sequencing]
    if search.start:  # its campaigns are kept, so there are no lots
        first = Stage("annealing", 0.3 if welded else 1.0, partial(anneal_operations, cooling=GENTLE))
        return [
            first,
            *[Stage("coils", 0.9, partial(cool_coils, cooling=GENTLE_ON_COILS))] * welded,
            *sequencing,
        ]
    if not welded:
        last = Stage("reannealing", 1.0, partial(anneal_operations, cooling=GENTLE))
        return [Stage("annealing", 0.88 - cpsat_share, anneal_lots), *cpsat, last]
    return [
        Stage("first sequencing", 0.015, sequence_roughly),
        Stage("annealing", 0.4 * (1 - cpsat_share), anneal_lots),
        *cpsat,
        Stage("coils", 0.95, cool_coils),
        *sequencing,
    ]


@lru_cache(maxsize=1)
def lots_of(search: Search) -> Clusters:
    alone = len(search.instance) <= FEW_OPERATIONS
    return form_lots(search.instance, LotSettings(0 if alone else seconds(search.options.settings.max_lot_minutes)))


def form_clusters(search: Search, _: Budget) -> None:
    lots_of(search)


def warm_start(search: Search, budget: Budget) -> None:
    """One construction for a first schedule, then the paper's two passes."""
    lots, engine = lots_of(search), horizontal_engine(EngineSettings(None, None), search.rng)
    found = [allocate(lots.instance, engine, budget.part(0), with_upward=False)]
    search.go_on_from(lots.expand(found[0]))
    if not budget.over:
        found.append(allocate(lots.instance, engine, budget))
        scores = [check(lots.instance, schedule) for schedule in found]
        search.go_on_from(
            lots.expand(found[(scores[1].unscheduled, scores[1].cost) < (scores[0].unscheduled, scores[0].cost)])
        )


def sequence_roughly(search: Search, budget: Budget) -> None:
    """So that a run that is stopped early has a usable plan. The lots stay as they are for the next stage."""
    search.offer(
        sequence_campaigns(search.instance, search.draft, polishing_engine(False), budget, search.rng, search.workers)
    )


def anneal_lots(search: Search, budget: Budget) -> None:
    lots = lots_of(search)
    start = lots.contract(search.draft)
    if start.placed.all() and check(lots.instance, start).cost == 0:
        return
    for schedule in anneal_plant(lots.instance, start, PlantCooling(), budget, search.rng, search.workers):
        search.go_on_from(lots.expand(schedule))


def allocate_with_cpsat(search: Search, budget: Budget, patient: bool) -> None:
    if budget.left < CPSAT_LEAST_SECONDS and not patient:
        return
    from fls_opt.methods.stretches import improve_stretches

    lots, patience = lots_of(search), None if patient else CPSAT_PATIENCE
    for schedule in improve_stretches(
        lots.instance, lots.contract(search.draft), budget, search.rng, search.workers, patience
    ):
        search.go_on_from(lots.expand(schedule))


def anneal_operations(search: Search, budget: Budget, cooling: PlantCooling | None = None) -> None:
    for schedule in anneal_plant(
        search.instance, search.best, cooling or PlantCooling(), budget, search.rng, search.workers
    ):
        search.go_on_from(schedule)


def find_hint(search: Search, budget: Budget) -> None:
    """For an exact model, which should have most of the time."""
    anneal_operations(search, budget.part(HINT_SECONDS * len(search.instance) ** 2))


def order_lines(search: Search, budget: Budget) -> None:
    lines = np.unique(search.best.line[search.best.placed]).tolist()
    turns = lines * max(1, int(budget.left / (ORDER_SECONDS * len(search.instance) ** 2)))
    for done, line in enumerate(turns):
        if not budget.over:
            part = budget.share(1 / (len(turns) - done))
            search.offer(order_campaigns(search.instance, search.best, line, part, search.rng, search.workers))


def cool_coils(search: Search, budget: Budget, cooling: CoilCooling | None = None) -> None:
    instance, rng = search.instance, search.rng
    if not search.draft.placed.all():  # a chance that has no room for a whole lot may still take some of its coils
        for schedule in anneal_plant(
            instance, search.draft, replace(GENTLE, uphill=0.05), budget.share(0.2), rng, search.workers
        ):
            search.go_on_from(schedule)
    if (
        len(campaigns(instance, search.draft)) == 1
        and len(instance) <= LONGEST
        and len(instance.plant.lines) == 1
        and not instance.plant.lines[0].setup.any()
    ):
        return  # only its order is open, and the sequencer is better at that
    for schedule in anneal_coils(instance, search.draft, cooling or CoilCooling(), budget, rng, search.workers):
        search.go_on_from(schedule)


def polish(search: Search, budget: Budget) -> None:
    few = len(campaigns(search.instance, search.best)) < search.workers
    chains, workers = (search.workers, 1) if few else (1, search.workers)
    search.offer(
        sequence_campaigns(search.instance, search.best, polishing_engine(True, chains), budget, search.rng, workers)
    )
