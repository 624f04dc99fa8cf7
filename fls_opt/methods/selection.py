"""How the hybrid's tactics share the time of a round.

A tactic's weight is its prospect, which is read off the best plan, plus its share of the credit for past gains.
Weights are worked out anew as each stage begins.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from fls_instances.budget import Budget
from fls_instances.model.plant import ORDER_TERMS, Terms
from fls_opt.methods import operators, tuning
from fls_opt.methods.lots import coils_in, needs_lots
from fls_opt.methods.operators import try_cpsat
from fls_opt.methods.search import Search, Stage, StageRecord


class Step(NamedTuple):
    """One stage of a tactic's turn."""

    name: str
    work: Callable[[Search, Budget], None]
    part: float = 1.0  # of the turn


class Tactic(NamedTuple):
    """One way to improve a plan."""

    steps: list[Step]
    prospect: Callable[[Search], float]  # its weight without any credit; at 0 it gets no turn


CAMPAIGNS = 0  # the index of the tactic that has a turn in every round


def tactics_of(search: Search) -> list[Tactic]:
    """Returns the tactics, in the order of their turns."""
    return [
        Tactic(campaign_steps(search), campaigns_prospect),
        Tactic([Step("routes", operators.anneal_routes)], routes_prospect),
        Tactic([Step("campaign order", operators.order_lines)], order_prospect),
        Tactic([Step("sequencing", operators.sequence_best)], sequencing_prospect),
    ]


def campaign_steps(search: Search) -> list[Step]:
    """Returns steps from coarse to fine: campaigns of lots first, and then the coils in them."""
    if search.start and needs_lots(search.instance):
        lots = tuning.LOTS_AGAIN_PART
        return [Step("lots", operators.lay_out_again, lots), Step("coils", operators.anneal_coils, 1 - lots)]
    coils = tuning.COILS_PART if search.instance.has_welds else tuning.COILS_PART_WITHOUT_WELDS
    if not search.options.settings.cpsat:
        return [Step("lots", operators.anneal_lots, 1 - coils), Step("coils", operators.anneal_coils, coils)]
    annealing = 1 - tuning.CPSAT_PART
    return [
        Step("lots", operators.anneal_lots, (1 - coils) * annealing),
        Step("cpsat", try_cpsat, tuning.CPSAT_PART),
        Step("coils", operators.anneal_coils, coils * annealing),
    ]


def campaigns_prospect(_: Search) -> float:
    """Campaigns live on their credit, of which they have all at the start."""
    return tuning.LEAST_PROSPECT


def routes_prospect(search: Search) -> float:
    """Annealing all processes at once pays on a small instance, and where many operations wait for their coils."""
    if len(search.instance) <= tuning.FEW_OPERATIONS:
        return 1.0
    has_routes = coils_in(search.instance) < len(search.instance)
    return tuning.LEAST_PROSPECT + operators.tightness(search) ** 2 if has_routes else 0.0


def order_prospect(search: Search) -> float:
    """The sequencer orders campaigns better than annealing does where most operations have a type of their own."""
    variety = len(search.instance.by_type()) / len(search.instance)
    prospect = variety**2
    return prospect if prospect > tuning.LEAST_PROSPECT else 0.0


def sequencing_prospect(search: Search) -> float:
    """Sequencing inside campaigns can only gain on welds, and does best where they lie in few campaigns."""
    score = search.state.score
    assert score
    weld_terms = Terms(**{name: score.terms[name] for name in ORDER_TERMS})
    weld_cost = weld_terms.cost(search.whole.plant.weights)
    if not weld_cost:
        return 0.0
    return tuning.LEAST_PROSPECT + tuning.SEQUENCER_PROSPECT * weld_cost / score.cost / max(1, score.campaigns)


def weights_of(search: Search) -> list[float]:
    """Returns each tactic's claim on the time of a round."""
    credits = credits_of(search)
    prospects = [tactic.prospect(search) for tactic in tactics_of(search)]
    return [
        prospect + credit / sum(credits) if prospect else 0.0
        for prospect, credit in zip(prospects, credits, strict=True)
    ]


def credits_of(search: Search) -> list[float]:
    """Returns what each tactic has gained, mostly in its last whole turn."""
    credits = []
    for index, tactic in enumerate(tactics_of(search)):
        names = [step.name for step in tactic.steps]
        credit = 1.0 if index == CAMPAIGNS else 0.0
        gained = 0.0
        for before, stage in pairwise(search.state.stages):
            if stage["name"] in names:
                gained += _gain(before, stage)
            if stage["name"] == names[-1]:  # no sooner, since a turn's gain may show only in its last step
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
    for index, tactic in enumerate(tactics_of(search)):
        for position, step in enumerate(tactic.steps):
            to_come = sum(later.part for later in tactic.steps[position:])
            slot = _Slot(round_seconds=seconds, tactic=index, part=step.part, parts_to_come=to_come)
            stages.append(Stage(step.name, slot.share, step.work))
    return stages


@dataclass(frozen=True)
class _Slot:
    """A step's place in a round."""

    round_seconds: float | None
    tactic: int
    part: float  # of the tactic's turn
    parts_to_come: float  # of that turn, with this one

    def share(self, search: Search, budget: Budget) -> float | None:
        """Returns the step's share of the time that is left, or None to skip it."""
        weights = weights_of(search)
        weight = weights[self.tactic]
        if not weight:
            return None
        if self.round_seconds is None:
            weight_to_come = weight * self.parts_to_come + sum(weights[self.tactic + 1 :])
            share = weight * self.part / weight_to_come
        else:
            share = share_for(self.round_seconds * self.part * weight / sum(weights), budget)
        too_short = share * budget.left < tuning.LEAST_TURN_SECONDS_EACH * len(search.instance)
        return None if too_short and self.tactic != CAMPAIGNS else share


def share_for(seconds: float, budget: Budget) -> float:
    """Returns the share of the time that is left which comes to so many seconds, or all of it."""
    left = budget.left
    return min(1.0, seconds / left) if left else 0.0
