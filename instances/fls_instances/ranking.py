"""Which of two schedules is better. Fewer operations left out always wins; then the tiers decide in turn."""

from dataclasses import replace

from fls_instances.checker import Score
from fls_instances.instance import Instance
from fls_instances.plant import ORDER_TERMS, Terms

Tiers = tuple[tuple[str, ...], ...]

RANKINGS: dict[str, Tiers] = {
    "cost": (Terms._fields,),
    "paper": (
        ("tardiness", "short", "gaps"),
        ("template",),
        ("long",),
        (*ORDER_TERMS, "limits", "waiting"),
    ),
}
TIE = 1e-6  # tiers that differ by less are equal
STEP = 1e-2  # what a tier weighs against the one above it, for searches that need a single figure


def tier_weights(weights: Terms, tier: tuple[str, ...]) -> Terms:
    """A tier of one term compares that term itself, even where its weight is 0."""
    own = {name: getattr(weights, name) for name in tier}
    return Terms(**own) if len(tier) > 1 else Terms(**{tier[0]: own[tier[0]] or 1.0})


def standing(score: Score, weights: Terms, ranking: str) -> tuple[float, ...]:
    terms = Terms(**score.terms)
    return (score.unscheduled, *(terms.cost(tier_weights(weights, tier)) for tier in RANKINGS[ranking]))


def beats(one: tuple[float, ...], other: tuple[float, ...]) -> bool:
    """For two standings."""
    return next((mine < theirs for mine, theirs in zip(one, other, strict=True) if abs(mine - theirs) > TIE), False)


def weighted_for(instance: Instance, ranking: str) -> Instance:
    """The instance with weights whose sum approximates the ranking."""
    if len(tiers := RANKINGS[ranking]) == 1:
        return instance
    weights = {
        name: getattr(tier_weights(instance.plant.weights, tier), name) * STEP**level
        for level, tier in enumerate(tiers)
        for name in tier
    }
    return replace(instance, plant=replace(instance.plant, weights=Terms(**weights)))
