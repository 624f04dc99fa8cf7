"""The lots of a search, and the warm start on them.

A lot is a group of coils with the same types and similar dates, which stay together along their route.
"""

from functools import lru_cache, partial

from fls_heuristics.allocation.engine import EngineSettings
from fls_heuristics.allocation.passes import both_passes, downward
from fls_heuristics.clustering.lots import form_lots
from fls_heuristics.dispatching.rules import list_schedules
from fls_instances.budget import Budget
from fls_instances.clock import seconds
from fls_instances.derived.clusters import Clusters
from fls_instances.derived.weld_prices import seeing_welds
from fls_instances.model.instance import NONE, Instance
from fls_instances.scoring.ranking import rank_of
from fls_opt.methods import tuning
from fls_opt.methods.paper import horizontal_engine
from fls_opt.methods.search import Search


def coils_in(instance: Instance) -> int:
    """Counts the coils, each of which has one first operation."""
    return int((instance.operations.before == NONE).sum())


def needs_lots(instance: Instance) -> bool:
    """Whether there are too many coils to lay them out one by one."""
    return coils_in(instance) > tuning.FEW_COILS


@lru_cache(maxsize=1)
def lots_of(search: Search) -> Clusters:
    """Returns the lots of the search's instance, which are formed only once."""
    return lots_for(search, search.instance)


def lots_for(search: Search, part: Instance) -> Clusters:
    """Forms lots for a part of the search's instance. Where it has few coils, each is a lot of its own."""
    if not needs_lots(part):
        return form_lots(part, longest=0)
    return seeing_welds(part, form_lots(part, seconds(search.options.settings.max_lot_minutes)))


def form_clusters(search: Search, _: Budget) -> None:
    """Forms the lots as a stage of its own, so that the summary shows the time for it."""
    lots_of(search)


def warm_start(search: Search, budget: Budget) -> None:
    """Goes on from the best of the list schedules, one construction, and the paper's two passes."""
    lots, engine = lots_of(search), horizontal_engine(EngineSettings(None, None), search.rng)
    rank = partial(rank_of, lots.instance)
    listed = min(list_schedules(lots.instance, budget.share(tuning.LIST_SHARE)), key=rank)
    search.go_on_from(lots.expand(listed))
    best = min(downward(lots.instance, engine, budget.part(0)), listed, key=rank)
    if not budget.over:
        best = min(best, both_passes(lots.instance, engine, budget), key=rank)
    if best is not listed:
        search.go_on_from(lots.expand(best))
