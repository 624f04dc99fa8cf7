"""Runs the annealer for a search. Its stage for the welds serves every layout, whichever method made it."""

from functools import lru_cache

from fls_heuristics.annealing.cooling import Executor, cool
from fls_heuristics.annealing.decomposition.incumbent import SearchData
from fls_heuristics.annealing.parameters import cooling_schedules
from fls_heuristics.annealing.parameters.definitions import CoolingSchedule
from fls_instances.budget import Budget
from fls_instances.model.instance import Instance
from fls_instances.model.schedule import Schedule
from fls_opt.methods.lots import lots_of
from fls_opt.methods.search import Search


def weld_coils(search: Search, budget: Budget, keeps_row: bool) -> None:
    """Orders the coils inside the draft's campaigns, and trades them between campaigns of one type.

    Unless it `keeps_row`, it also moves, splits and merges campaigns.
    """
    cooling = cooling_schedules.REAL_COILS if search.instance.plant.has_real_line else cooling_schedules.COILS
    if keeps_row:
        cooling = cooling.keeping_the_row()
    search.offer(cooled(search, search.instance, search.draft, cooling, data_of(search.instance).fine_unit, budget))


def cooled(
    search: Search, instance: Instance, start: Schedule, cooling: CoolingSchedule, heat: float, budget: Budget
) -> Schedule:
    """Returns `start` after one cooling. `instance` is the search's own, or that of its lots."""
    # A cooling schedule prices links for a lot's worth of coils, so a single coil pays its share of that.
    link_price = data_of(search.instance).link_unit * len(lots_of(search).instance) / len(instance)
    return cool(data_of(instance), start, cooling.scaled(heat, link_price), budget, search.rng, executor_of(search))


@lru_cache(maxsize=2)
def data_of(instance: Instance) -> SearchData:
    """Returns the annealer's tables for an instance. Those of the coils and of the lots are built only once."""
    return SearchData(instance)


@lru_cache(maxsize=1)
def executor_of(search: Search) -> Executor:
    """Returns the threads or the cluster that anneal for this search, the same ones every time."""
    return search.make_executor(search) if search.make_executor else Executor(search.workers)
