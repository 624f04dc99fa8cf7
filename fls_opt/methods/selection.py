"""How the hybrid's operators share the time of a round.

An operator's weight is its prior weight, which is read off the best plan, plus its share of the credit for past gains.
Weights are worked out anew as each stage begins.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from fls_heuristics.dispatching.shop import plain_windows
from fls_instances.budget import Budget
from fls_instances.model.plant import OPTIONAL_TERMS, ORDER_TERMS, Terms
from fls_opt.methods import operators, tuning
from fls_opt.methods.coolings import weld_coils
from fls_opt.methods.lots import coils_in, needs_lots
from fls_opt.methods.reallocation import try_cpsat
from fls_opt.methods.search import Search, Stage, StageRecord


class Phase(NamedTuple):
    """One stage of an operator's turn."""

    name: str
    work: Callable[[Search, Budget], None]
    part: float = 1.0  # of the turn


class Operator(NamedTuple):
    """One way to improve a plan."""

    phases: list[Phase]
    prior: Callable[[Search], float]  # its weight without any credit; at 0 it gets no turn


CAMPAIGNS = 0  # the index of the operator that has a turn in every round


def operators_of(search: Search) -> list[Operator]:
    """Returns the operators, in the order of their turns."""
    return [
        Operator(campaign_phases(search), campaigns_prior),
        Operator([Phase("shop", operators.anneal_shop)], shop_prior),
        Operator([Phase("routes", operators.anneal_routes)], routes_prior),
        Operator([Phase("campaign order", operators.order_lines)], order_prior),
        Operator([Phase("sequencing", operators.sequence_best)], sequencing_prior),
    ]


def campaign_phases(search: Search) -> list[Phase]:
    """Returns phases from coarse to fine: campaigns of lots first, and then the coils in them."""
    weld = partial(weld_coils, keeps_row=False)
    if search.start and needs_lots(search.instance):
        lots = tuning.LOTS_AGAIN_PART
        return [Phase("lots", operators.lay_out_again, lots), Phase("coils", weld, 1 - lots)]
    coils = tuning.COILS_PART if search.instance.has_welds else tuning.COILS_PART_WITHOUT_WELDS
    if search.instance.has_welds and search.instance.plant.has_real_line:
        coils = tuning.COILS_PART_ON_REAL_LINES
    if not search.options.settings.cpsat:
        return [Phase("lots", operators.anneal_lots, 1 - coils), Phase("coils", weld, coils)]
    annealing = 1 - tuning.CPSAT_PART
    return [
        Phase("lots", operators.anneal_lots, (1 - coils) * annealing),
        Phase("cpsat", try_cpsat, tuning.CPSAT_PART),
        Phase("coils", weld, coils * annealing),
    ]


def campaigns_prior(_: Search) -> float:
    """Campaigns live on their credit, of which they have all at the start."""
    return tuning.LEAST_PRIOR


def shop_prior(search: Search) -> float:
    """List schedules are blind to welds, pins and old plans. They do best where campaigns cost little."""
    instance = search.instance
    if instance.has_welds or instance.stability or instance.pinned or len(instance) > tuning.MOST_SHOP_OPERATIONS:
        return 0.0
    has_own_terms = any(term in instance.terms for term in OPTIONAL_TERMS)
    if has_own_terms or plain_windows(instance) is None:
        return tuning.LEAST_PRIOR + tuning.SHOP_PRIOR * max(_variety(search), operators.tightness(search)) ** 2
    is_one_line = instance.operations.allowed.any(axis=0).sum() == 1  # which the sequencer orders better
    return tuning.SHOP_PRIOR + tuning.PLAIN_SHOP_PRIOR * (1 - is_one_line * order_prior(search))


def routes_prior(search: Search) -> float:
    """Annealing all processes at once pays on a small instance, and where many operations wait for their coils."""
    if len(search.instance) <= tuning.FEW_OPERATIONS:
        return 1.0
    has_routes = coils_in(search.instance) < len(search.instance)
    return tuning.LEAST_PRIOR + operators.tightness(search) ** 2 if has_routes else 0.0


def order_prior(search: Search) -> float:
    """The sequencer orders campaigns best where most operations have a type of their own, and changeovers cost."""
    tables = {table for line in search.instance.plant.lines for table in (line.setup, line.template)}
    prior = _variety(search) ** 2 * any(table.between.any() for table in tables)
    return prior if prior > tuning.LEAST_PRIOR else 0.0


def _variety(search: Search) -> float:
    """Returns the types for each operation."""
    return len(search.instance.by_type()) / len(search.instance)


def sequencing_prior(search: Search) -> float:
    """Sequencing inside campaigns can only gain on welds, and does best where they lie in few campaigns."""
    score = search.state.score
    assert score
    weld_terms = Terms(**{name: score.terms[name] for name in ORDER_TERMS})
    weld_cost = weld_terms.cost(search.whole.plant.weights)
    if not weld_cost:
        return 0.0
    return tuning.LEAST_PRIOR + tuning.SEQUENCER_PRIOR * weld_cost / score.cost / max(1, score.campaigns)


def weights_of(search: Search) -> list[float]:
    """Returns each operator's claim on the time of a round."""
    credits = credits_of(search)
    priors = [operator.prior(search) for operator in operators_of(search)]
    return [prior + credit / sum(credits) if prior else 0.0 for prior, credit in zip(priors, credits, strict=True)]


def credits_of(search: Search) -> list[float]:
    """Returns what each operator has gained, mostly in its last whole turn."""
    credits = []
    for index, operator in enumerate(operators_of(search)):
        names = [phase.name for phase in operator.phases]
        credit = 1.0 if index == CAMPAIGNS else 0.0
        gained = 0.0
        for before, stage in pairwise(search.state.stages):
            if stage["name"] in names:
                gained += _gain(before, stage)
            if stage["name"] == names[-1]:  # no sooner, since a turn's gain may show only in its last phase
                credit = tuning.REMEMBERED * credit + gained
                gained = 0.0
        credits.append(credit)
    return credits


def _gain(before: StageRecord, after: StageRecord) -> float:
    """Returns the logarithm of the factor by which a stage cut the cost; at least 1 if it left fewer out."""
    if not before["cost"] or not after["cost"]:
        return 0.0
    least = 1.0 if after["unscheduled"] < before["unscheduled"] else 0.0
    return max(least, math.log(before["cost"] / after["cost"]))


def round_stages(search: Search, seconds: float | None) -> list[Stage]:
    """Returns the stages of one round of this length. Without a length, it takes all of the time that is left."""
    stages = []
    for index, operator in enumerate(operators_of(search)):
        for position, phase in enumerate(operator.phases):
            to_come = sum(later.part for later in operator.phases[position:])
            slot = _Slot(round_seconds=seconds, operator=index, part=phase.part, parts_to_come=to_come)
            stages.append(Stage(phase.name, slot.share, phase.work))
    return stages


@dataclass(frozen=True)
class _Slot:
    """A phase's place in a round."""

    round_seconds: float | None
    operator: int
    part: float  # of the operator's turn
    parts_to_come: float  # of that turn, with this one

    def share(self, search: Search, budget: Budget) -> float | None:
        """Returns the phase's share of the time that is left, or None to skip it."""
        weights = weights_of(search)
        weight = weights[self.operator]
        if not weight:
            return None
        if self.round_seconds is None:
            weight_to_come = weight * self.parts_to_come + sum(weights[self.operator + 1 :])
            share = weight * self.part / weight_to_come
        else:
            share = share_for(self.round_seconds * self.part * weight / sum(weights), budget)
        too_short = share * budget.left < tuning.LEAST_TURN_SECONDS_EACH * len(search.instance)
        return None if too_short and self.operator != CAMPAIGNS else share


def share_for(seconds: float, budget: Budget) -> float:
    """Returns the share of the time that is left which comes to so many seconds, or all of it."""
    left = budget.left
    return min(1.0, seconds / left) if left else 0.0
