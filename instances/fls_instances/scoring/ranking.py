"""Which of two schedules is better.

Fewer operations left out always wins. After that, a ranking's tiers decide in turn. A tier is a group of cost terms,
and its figure is their weighted sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import DAY_TERMS, ORDER_TERMS, Terms
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import Score, check
from fls_instances.scoring.cost import hours_stale
from fls_instances.scoring.stability import Stability
from fls_instances.scoring.tolerance import meets
from fls_instances.timing.windows import with_waits_so_far

Tier = tuple[str, ...]
Standing = tuple[float, ...]  # the operations left out, then the figure of each tier

RANKINGS: dict[str, tuple[Tier, ...]] = {
    "cost": (Terms._fields,),
    "paper": (
        ("pins",),
        ("tardiness", "short", "gaps"),
        ("template",),
        ("long",),
        (*ORDER_TERMS, "limits", "waiting", *DAY_TERMS),
    ),
}
TIE = 1e-6  # figures that differ by no more are equal, so that the rounding of sums decides nothing
LOWER_TIER_WEIGHT = 1e-2  # what a tier weighs against the one above it, for searches that need a single figure


def tier_weights(weights: Terms, tier: Tier) -> Terms:
    """Return the weights of a tier's terms, and 0 for all others. A term alone counts even if its weight is 0."""
    if len(tier) == 1:
        (term,) = tier
        return Terms(**{term: getattr(weights, term) or 1.0})
    return Terms(**{term: getattr(weights, term) for term in tier})


def standing(score: Score, weights: Terms, ranking: str) -> Standing:
    """Return the figures by which this ranking compares a schedule, the most important first."""
    terms = Terms(**score.terms)
    tiers = [terms.cost(tier_weights(weights, tier)) for tier in RANKINGS[ranking]]
    return (score.unscheduled, *tiers)


def beats(one: Standing, other: Standing) -> bool:
    """Tell whether one standing is lower than another in the first figure in which they differ."""
    for mine, theirs in zip(one, other, strict=True):
        if abs(mine - theirs) > TIE:
            return mine < theirs
    return False


def weighted_for(instance: Instance, ranking: str) -> Instance:
    """Return the instance with weights under which the plain cost orders schedules nearly as the ranking does."""
    tiers = RANKINGS[ranking]
    if len(tiers) == 1:
        return instance
    weights = {}
    for level, tier in enumerate(tiers, -1):  # the tier after the pins keeps its weights
        within_tier = tier_weights(instance.plant.weights, tier)
        for term in tier:
            weights[term] = getattr(within_tier, term) * LOWER_TIER_WEIGHT**level
    return replace(instance, plant=replace(instance.plant, weights=Terms(**weights)))


def improves(new: Standing, old: Standing) -> bool:
    """Tell whether one standing should replace another."""
    if beats(new, old):
        return True
    # Under tiny weights, even a gain that the ranking calls a tie can stand between a plan and its proof.
    *new_upper, new_last = new
    *old_upper, old_last = old
    return new_upper == old_upper and not meets(old_last, new_last)


class Rank(NamedTuple):
    """How good a schedule is. Lower is better, field by field."""

    unscheduled: int
    cost: float


PERFECT = Rank(unscheduled=0, cost=0.0)


def rank_of(instance: Instance, schedule: Schedule) -> Rank:
    """Rank a schedule of any instance, such as one of lots, by the checker's score."""
    score = check(instance, schedule)
    return Rank(score.unscheduled, score.cost)


def best_of(instance: Instance, schedules: Sequence[Schedule]) -> Schedule:
    """Return the schedule of the lowest rank. Among those that tie, it is the first."""
    best, best_rank = schedules[0], rank_of(instance, schedules[0])
    for schedule in schedules[1:]:
        rank = rank_of(instance, schedule)
        if beats(rank, best_rank):
            best, best_rank = schedule, rank
    return best


@dataclass(frozen=True, eq=False)
class Objective:
    """All that decides between two plans of a run.

    The last tier also has two prices that are no part of the cost: for changes to a stable plan, and for waits that
    began before the start.
    """

    instance: Instance
    ranking: str = "cost"
    stability: Stability | None = None

    @cached_property
    def aged(self) -> Instance:
        """The instance in which those waits count. It is `instance` itself if there are none."""
        return with_waits_so_far(self.instance)

    def standing(self, schedule: Schedule, score: Score) -> Standing:
        """Return the figures by which a schedule with this score is compared, the most important first."""
        weights = self.instance.plant.weights
        *upper, last = standing(score, weights, self.ranking)
        if self.stability:
            last += self.stability.price * int(self.stability.changed(schedule).sum())
        if self.aged is not self.instance:
            first_on_route = self.instance.operations.before == NONE
            last += weights.waiting * float(hours_stale(self.aged, schedule)[first_on_route].sum())
        return (*upper, last)
