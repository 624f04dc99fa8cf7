"""The lower bound of an instance: the higher of the LPs' sum and the time-indexed relaxation."""

from collections.abc import Callable

from fls_instances.arrays import Floats
from fls_instances.budget import Budget
from fls_instances.model.instance import Instance

TIME_INDEXED_SHARE = 0.7  # of the time, where it applies; it also gets what the LPs leave unused


def raise_bounds(
    instance: Instance,
    budget: Budget,
    workers: int,
    report: Callable[[dict[str, float]], object],
    report_worth: Callable[[dict[int, Floats]], object] = len,
) -> None:
    """Reports ever better bounds, as parts. Both kinds price tardiness, so they don't add up."""
    from fls_heuristics.relaxation.ascent import Ascent
    from fls_models.bounds.combining import PARTS, tighten

    best = -1.0

    def report_if_higher(parts: dict[str, float]) -> None:
        nonlocal best
        if sum(parts.values()) > best:
            best = sum(parts.values())
            report(parts)

    ascent = Ascent(instance, budget, TIME_INDEXED_SHARE * budget.left)
    for_lps = budget.share(1 - TIME_INDEXED_SHARE) if ascent.relaxation else budget
    tighten(instance, for_lps, workers, report_if_higher, report_worth)
    if ascent.relaxation and not budget.over:
        for tardiness in ascent.bounds(budget.share(1)):  # a new part, since its steps shrink with its progress
            report_if_higher(dict.fromkeys(PARTS, 0.0) | {"tardiness": tardiness})
