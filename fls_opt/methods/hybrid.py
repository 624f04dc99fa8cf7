"""The default method: the paper's warm start on lots, then annealing, CP-SAT allocation and sequencing."""

from dataclasses import replace
from functools import lru_cache, partial
from operator import attrgetter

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
from fls_opt.methods.proving import prove_with_cpsat
from fls_opt.running.search import Search, Stage

FEW_OPERATIONS = 150  # are annealed one by one from the start, welds and all
PROVABLE = 24  # operations, up to which the CP-SAT stage is the exact model
GENTLE = PlantCooling(uphill=0.015, depth=0.05)
GENTLE_ON_COILS = CoilCooling(hottest=0.4, first_forbidden_share=0.2, forbidden_in_full=0.3, mend_from=0.0)
HINT_SECONDS = 4e-3  # times the square of the operations, at most
ORDER_SECONDS = 4e-4  # times the square of the operations: a turn of ordering the lines
CPSAT_SHARE, CPSAT_METHOD_SHARE = 0.04, 0.4  # in the hybrid, and where --method cpsat can't be exact
CPSAT_PATIENCE = 12  # stretches in a row that gain nothing, after which its time goes to the other stages
CPSAT_LEAST_SECONDS = 0.3  # less would not repay loading the solver


def stages(search: Search) -> list[Stage]:
    return [*opening(search), *bound_stages(search), *improvement(search)]


def opening(search: Search) -> list[Stage]:
    """The stages up to a first valid schedule."""
    return repair_stages(search) or [Stage("clusters", 0.0, form_clusters), Stage("warm start", 0.02, warm_start)]


def improvement(search: Search) -> list[Stage]:
    """The stages after that, which depend on the instance's size and shape."""
    size, welded, allocation = len(search.instance), has_welds(search.instance), cpsat_stages(search)
    sequencing = [Stage("sequencing", 1.0, polish)] if welded else []
    reannealing = Stage("reannealing", 0.95 if welded else 1.0, anneal_operations)
    gently = partial(anneal_operations, cooling=GENTLE)
    if size <= PROVABLE:
        return [Stage("annealing", 0.3, find_hint), *allocation, reannealing, *sequencing]
    if len(search.instance.by_type()) > size / 2:  # changeovers everywhere
        ordering = Stage("campaign order", 0.97 if size <= FEW_OPERATIONS else 0.6, order_lines)
        return [Stage("annealing", 0.05, anneal_operations), *allocation, ordering, reannealing, *sequencing]
    if size <= FEW_OPERATIONS:
        return [Stage("annealing", 0.6, anneal_operations), *allocation, reannealing, *sequencing]
    if search.start and welded:
        coils = Stage("coils", 0.9, partial(cool_coils, cooling=GENTLE_ON_COILS))
        return [Stage("annealing", 0.3, gently), *allocation, coils, *sequencing]
    for_cpsat = sum(stage.share for stage in allocation)
    if search.start or not welded:
        annealing = Stage("annealing", 0.9 - for_cpsat, gently if search.start else anneal_lots)
        later = [stage._replace(share=for_cpsat / (1 - annealing.share)) for stage in allocation]  # of what is left
        return [annealing, *later, Stage("reannealing", 1.0, gently)]
    return [
        Stage("first sequencing", 0.015, sequence_roughly),
        Stage("annealing", 0.4 * (1 - for_cpsat), anneal_lots),
        *allocation,
        Stage("coils", 0.95, cool_coils),
        *sequencing,
    ]


def cpsat_stages(search: Search) -> list[Stage]:
    if search.options.method == "cpsat":
        return [Stage("cpsat", CPSAT_METHOD_SHARE, allocate_with_cpsat)]
    if not search.options.settings.cpsat:
        return []
    if len(search.instance) <= PROVABLE and not search.is_frozen:
        return [Stage("cpsat", 0.75, prove_with_cpsat)]
    return [Stage("cpsat", CPSAT_SHARE, allocate_with_cpsat)]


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
        rank = attrgetter("unscheduled", "cost")
        search.go_on_from(lots.expand(min(found, key=lambda schedule: rank(check(lots.instance, schedule)))))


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


def allocate_with_cpsat(search: Search, budget: Budget) -> None:
    patience = None if search.options.method == "cpsat" else CPSAT_PATIENCE
    if patience and budget.left < CPSAT_LEAST_SECONDS:
        return
    from fls_opt.methods.stretches import improve_stretches

    improve = partial(improve_stretches, budget=budget, rng=search.rng, workers=search.workers, patience=patience)
    lots = None if search.start else lots_of(search)
    if lots and lots.holds(search.draft):
        for schedule in improve(lots.instance, lots.contract(search.draft)):
            search.go_on_from(lots.expand(schedule))
    else:
        for schedule in improve(search.instance, search.draft):
            search.go_on_from(schedule)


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
    one_line, one_campaign = len(instance.plant.lines) == 1, len(campaigns(instance, search.draft)) == 1
    if one_line and one_campaign and len(instance) <= LONGEST and not instance.plant.lines[0].setup.any():
        return  # only its order is open, and the sequencer is better at that
    for schedule in anneal_coils(instance, search.draft, cooling or CoilCooling(), budget, rng, search.workers):
        search.go_on_from(schedule)


def polish(search: Search, budget: Budget) -> None:
    few = len(campaigns(search.instance, search.best)) < search.workers
    chains, workers = (search.workers, 1) if few else (1, search.workers)
    search.offer(
        sequence_campaigns(search.instance, search.best, polishing_engine(True, chains), budget, search.rng, workers)
    )
