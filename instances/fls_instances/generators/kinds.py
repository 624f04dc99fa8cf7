"""The kinds of synthetic instance, and the arguments that each takes."""

from numbers import Real

from fls_instances.errors import InputError, unknown
from fls_instances.generators.book import book_instance
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.own_rules import own_rules_instance
from fls_instances.generators.paper import paper_instance
from fls_instances.instance import Instance

KINDS = ("mill", "own-rules", "book", "paper")
RANGES = {  # the least, the most, and the kinds that take it
    "days": (0.01, 1000, ("mill", "own-rules", "book")),
    "rush": (0, 1, ("mill",)),
    "scale": (0.001, 300, ("paper",)),
}
DAYS = 7


def generated(kind: str, seed: int, days: float | None, rush: float | None, scale: float | None) -> Instance:
    if kind not in KINDS:
        raise InputError(f"kind: {unknown('kind', str(kind), KINDS)}")
    for (name, (least, most, kinds)), value in zip(RANGES.items(), (days, rush, scale), strict=True):
        if value is not None and kind not in kinds:
            raise InputError(f"--{name} doesn't apply to `fls generate {kind}`")
        if value is not None and not (isinstance(value, Real) and least <= value <= most):
            raise InputError(f"--{name}: expected a number from {least} to {most}; found {value}")
    if kind == "paper":
        return paper_instance(seed, scale or 1)
    if kind == "mill":
        return mill_instance(seed, days or DAYS, rush or 0)
    return (book_instance if kind == "book" else own_rules_instance)(seed, days or DAYS)
