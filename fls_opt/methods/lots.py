"""The lots of a search, and the paper's warm start on them."""

from functools import lru_cache, partial

from fls_heuristics.allocation.engine import EngineSettings
from fls_heuristics.clustering.lots import form_lots
from fls_instances.budget import Budget
from fls_instances.checker import check
from fls_instances.clock import seconds
from fls_instances.clusters import Clusters
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_opt.methods.paper import allocate, horizontal_engine
from fls_opt.methods.search import Search

FEW_COILS = 300  # need no lots


def coils_in(instance: Instance) -> int:
    return int((instance.operations.before == NONE).sum())


@lru_cache(maxsize=1)
def lots_of(search: Search) -> Clusters:
    return lots_for(search, search.instance)


def lots_for(search: Search, part: Instance) -> Clusters:
    many = coils_in(part) > FEW_COILS
    return form_lots(part, seconds(search.options.settings.max_lot_minutes) if many else 0)


def form_clusters(search: Search, _: Budget) -> None:
    lots_of(search)


def warm_start(search: Search, budget: Budget) -> None:
    """One construction for a first schedule, then the paper's two passes."""
    lots, engine = lots_of(search), horizontal_engine(EngineSettings(None, None), search.rng)
    found = [allocate(lots.instance, engine, budget.part(0), with_upward=False)]
    search.go_on_from(lots.expand(found[0]))
    if not budget.over:
        found.append(allocate(lots.instance, engine, budget))
        search.go_on_from(lots.expand(min(found, key=partial(rank_of, lots.instance))))


def rank_of(instance: Instance, schedule: Schedule) -> tuple[float, float]:
    score = check(instance, schedule)
    return score.unscheduled, score.cost
