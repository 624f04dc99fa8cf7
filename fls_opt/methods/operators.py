"""The hybrid's stages that improve a plan. Each spends its budget, and offers the result."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fls_heuristics.allocation.buckets import bucket_schedule
from fls_heuristics.annealing.cooling import cool
from fls_heuristics.annealing.decomposition.incumbent import SearchData, incumbent_like
from fls_heuristics.annealing.parameters import cooling_schedules
from fls_heuristics.dispatching.search import search_shop
from fls_heuristics.sequencing.campaigns import polishing_engine, sequence_campaigns
from fls_heuristics.sequencing.line_order import order_campaigns
from fls_instances.budget import Budget
from fls_instances.derived.freezing import Remainder, remainder
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, campaigns
from fls_instances.scoring.ranking import PERFECT, rank_of
from fls_instances.timing.windows import ready_times
from fls_opt.methods import tuning
from fls_opt.methods.coolings import cooled, data_of, executor_of
from fls_opt.methods.lots import coils_in, lots_for, lots_of
from fls_opt.methods.search import Search


def anneal_lots(search: Search, budget: Budget) -> None:
    """Lays the campaigns out. The best plan of lots becomes the draft, although its welds make it dear."""
    lots = lots_of(search)
    rank = partial(rank_of, lots.instance)
    plans_of_lots = [lots.contract(plan) for plan in (search.draft, search.best) if lots.holds(plan)]
    best = min(plans_of_lots or [bucket_schedule(lots.instance)], key=rank)  # the warm start may have failed
    heat = data_of(search.instance).layout_unit
    for part in _coolings(len(lots.instance), budget):
        if rank(best) > PERFECT:
            found = cooled(search, lots.instance, best, cooling_schedules.LOTS, heat, part)
            search.offer(lots.expand(found))
            best = min(found, best, key=rank)
    search.go_on_from(lots.expand(best))


def anneal_shop(search: Search, budget: Budget) -> None:
    """Searches over orders that a list scheduler decodes, and then over the lines' own."""
    search.offer(search_shop(search.instance, search.best, budget, search.rng, search.workers))


def anneal_routes(search: Search, budget: Budget) -> None:
    """Anneals all processes of the best plan at once, so that a coil can move along its whole route.

    A small or tight plan is melted and rebuilt. Any other stays cool, and only gains what lies between processes.
    """
    small = len(search.instance) <= tuning.FEW_OPERATIONS
    tight = 0.0 if small else tightness(search)  # a small plan has time for every kind of move
    boldness = 1.0 if small else tight
    gentle_heat = cooling_schedules.GENTLE * data_of(search.instance).fine_unit
    heat = _melting_heat(search.instance, budget) ** boldness * gentle_heat ** (1 - boldness)
    cooling = cooling_schedules.routes(tight, coldest=gentle_heat / heat)
    for part in _coolings(len(search.instance), budget):
        search.offer(cooled(search, search.instance, search.best, cooling, heat, part))


def tightness(search: Search) -> float:
    """Returns, from 0 to 1, how far the best plan's operations wait for their coils, so that none can gain alone."""
    operations, best = search.instance.operations, search.best
    starts_on_arrival = best.start == ready_times(search.instance, best)
    waits = (operations.before != NONE) & starts_on_arrival & (best.start > operations.release)
    return min(1.0, float(waits.mean()) / tuning.TIGHT_SHARE)


def _melting_heat(instance: Instance, budget: Budget) -> float:
    """Returns the highest temperature from which the plan can be rebuilt within the budget."""
    rebuild_seconds = tuning.REBUILD_SECONDS * coils_in(instance) * len(instance)
    share = float(np.clip(budget.left / rebuild_seconds, tuning.LEAST_HEAT, 1))
    return data_of(instance).layout_unit * share


def order_lines(search: Search, budget: Budget) -> None:
    """Lets the sequencer order the campaigns of the best plan, one line after another."""
    lines = np.unique(search.best.line[search.best.placed]).tolist()
    seconds_each = tuning.ORDERING_SECONDS * len(search.instance) ** 2
    tries = lines * max(1, int(budget.left / seconds_each))
    for line, part in zip(tries, budget.equal_parts(len(tries)), strict=False):
        search.offer(order_campaigns(search.instance, search.best, line, part, search.rng, search.workers))


def sequence_best(search: Search, budget: Budget) -> None:
    """Reorders the coils inside each campaign of the best plan.

    Each thread has campaigns of its own. Where there are too few for that, all threads try the same one.
    """
    schedule = search.best
    too_few = len(campaigns(search.instance, schedule)) < search.workers
    engine = polishing_engine(iterate=True, chains=search.workers if too_few else 1)
    side_by_side = 1 if too_few else search.workers
    search.offer(sequence_campaigns(search.instance, schedule, engine, budget, search.rng, side_by_side))


def _coolings(jobs: int, budget: Budget) -> Iterator[Budget]:
    """Divides a turn into coolings, and yields the budget of each."""
    seconds_each = max(tuning.SHORTEST_COOLING_SECONDS, tuning.COOLING_SECONDS * jobs**2)
    return budget.equal_parts(max(1, int(budget.left / seconds_each)))


def mend(search: Search, budget: Budget) -> None:
    """Welds the new coils into the repaired plan, at a temperature too low to melt it."""
    heat = data_of(search.instance).fine_unit
    search.go_on_from(cooled(search, search.instance, search.best, cooling_schedules.MENDING, heat, budget))


def lay_out_again(search: Search, budget: Budget) -> None:
    """Anneals the draft's campaigns after the steady days, as lots. The stage `coils` then welds them up."""
    rest = _after_the_steady_days(search)
    if not len(rest.instance):
        return
    lots = lots_for(search, rest.instance)
    incumbent = incumbent_like(rest.instance, search.draft.take(rest.rows), lots)
    data = data_of(search.instance)
    cooling = cooling_schedules.LOTS_AGAIN.scaled(data.layout_unit, data.link_unit)
    found = cool(SearchData(lots.instance), incumbent, cooling, budget, search.rng, executor_of(search))
    search.go_on_from(rest.joined(lots.expand(found)))


def _after_the_steady_days(search: Search) -> Remainder:
    """Returns what is left to plan if all that the draft starts in the steady days stays where it is."""
    assert search.start
    draft = search.draft
    stays = draft.placed & (draft.start < search.start.steady_until)
    fixed = Schedule(np.where(stays, draft.line, NONE), draft.start)
    return remainder(search.instance, fixed, np.flatnonzero(~stays))
