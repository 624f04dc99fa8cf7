"""Which of two schedules is better.

Fewer operations left out always wins. After that, a ranking's tiers decide in turn. A tier is a group of cost terms,
and its figure is their weighted sum.
"""

from dataclasses import replace

from fls_instances.model.instance import Instance
from fls_instances.model.plant import ORDER_TERMS, Terms
from fls_instances.scoring.checker import Score

Tier = tuple[str, ...]
Standing = tuple[float, ...]  # the operations left out, then the figure of each tier

RANKINGS: dict[str, tuple[Tier, ...]] = {
    "cost": (Terms._fields,),
    "paper": (
        ("tardiness", "short", "gaps"),
        ("template",),
        ("long",),
        (*ORDER_TERMS, "limits", "waiting"),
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
    for level, tier in enumerate(tiers):
        within_tier = tier_weights(instance.plant.weights, tier)
        for term in tier:
            weights[term] = getattr(within_tier, term) * LOWER_TIER_WEIGHT**level
    return replace(instance, plant=replace(instance.plant, weights=Terms(**weights)))
