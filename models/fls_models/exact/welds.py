"""The cost terms of welds, unweighted: a price on each link, and the furnace."""

import math
from collections.abc import Iterator

import numpy as np

from fls_instances.clock import MINUTE
from fls_instances.instance import NONE
from fls_instances.welds import coils_of, welds
from fls_models.exact.variables import Link, Variables
from fls_models.linear import Linear, total

DEGREE = 1000  # the furnace's temperatures are whole thousandths


def weld_terms(v: Variables) -> Iterator[tuple[str, Linear]]:
    """Each amount, with the name of its term."""
    heated: list[Link] = []
    for index, line in enumerate(v.instance.plant.lines):
        links = [link for link in v.links if link.line == index and link.same_run]
        ends = np.array([(link.earlier, link.later) for link in links], dtype=np.int64).reshape(-1, 2)
        pairs = welds(line, *(coils_of(v.instance.operations, rows, line) for rows in ends.T))
        for term, amount in (pairs.amounts | {"forbidden": pairs.forbidden}).items():
            yield term, total(link.chosen * float(value) for link, value in zip(links, amount, strict=True))
        if math.isfinite(line.furnace):
            heated += [
                link for link, banned in zip(links, pairs.forbidden, strict=True) if not banned and link.earlier != NONE
            ]
    yield "forbidden", total(_furnace_breaks(v, heated))


def _furnace_breaks(v: Variables, links: list[Link]) -> list[Linear]:
    """The fewest breaks that any choice of temperatures needs are those that the forward scan finds."""
    coils = coils_of(v.instance.operations, np.arange(len(v.slots)), v.instance.plant.lines[0])
    if not links or not (known := np.isfinite(coils.coolest)).any():
        return []
    coolest = np.floor(DEGREE * np.maximum(coils.coolest, coils.coolest[known].min()) - 1e-5).astype(int).tolist()
    hottest = np.ceil(DEGREE * np.minimum(coils.hottest, coils.hottest[known].max()) + 1e-5).astype(int).tolist()
    ops = sorted({op for link in links for op in (link.earlier, link.later)})
    heat = {op: v.measure(coolest[op], hottest[op], f"heat_{op}", DEGREE) for op in ops}
    breaks = {op: v.model.binary(f"furnace_break_{op}") for op in ops}
    span = max(hottest) - min(coolest)
    for link in links:
        reach = math.ceil(DEGREE * v.line(link).furnace * v.length_on(link.earlier, link.line) / MINUTE)
        for sign in (1, -1) if reach < span else ():
            step = (heat[link.later] - heat[link.earlier]) * sign
            v.model.at_most(step, breaks[link.later] * span + reach, when=link.chosen)
    return list(breaks.values())
