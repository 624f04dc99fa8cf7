"""The cost terms of welds: a price on each link inside a strip, the furnace, and dummy coils."""

import math
from collections.abc import Iterator
from itertools import compress

import numpy as np

from fls_instances.clock import MINUTE
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.model.welds import Welds, coils_of, welds
from fls_models.backends.linear import Linear, total
from fls_models.exact.variables import Link, Variables

DEGREE = 1000  # the furnace's temperatures are whole thousandths
BAND_SLACK = 1e-5  # of a thousandth, by which a band is widened before it is rounded outwards


def weld_terms(variables: Variables) -> Iterator[tuple[str, Linear]]:
    """Yields the amounts of each line's welds and then the furnace's breaks, with the names of their terms."""
    heated: list[Link] = []  # the links that only the furnace may still forbid
    for index, line in enumerate(variables.instance.plant.lines):
        links = [link for link in variables.links if link.line == index and link.is_welded]
        pairs = _welds_of(variables.instance, line, links)
        amounts = pairs.amounts | {"forbidden": pairs.forbidden & (not line.dummy)}
        if "edge_marks" in amounts:
            amounts["edge_marks"] = amounts["edge_marks"] * [link.same_run for link in links]
        for term, each in amounts.items():
            yield term, total(link.chosen * float(amount) for link, amount in zip(links, each, strict=True))
        if line.dummy:
            for link in compress(links, pairs.forbidden):
                variables.model.at_most("dummy_needed", link.chosen, variables.dummy[link.later, index])
        if math.isfinite(line.furnace):
            heated += [link for link in compress(links, ~pairs.forbidden) if link.earlier != NONE]
    yield "forbidden", _furnace_breaks(variables, heated) + total(variables.dummy.values())


def _welds_of(instance: Instance, line: Line, links: list[Link]) -> Welds:
    """Returns the weld that each link stands for."""
    earlier = np.array([link.earlier for link in links], dtype=np.int64)
    later = np.array([link.later for link in links], dtype=np.int64)
    return welds(line, coils_of(instance.operations, earlier, line), coils_of(instance.operations, later, line))


def _furnace_breaks(variables: Variables, links: list[Link]) -> Linear:
    """Counts the welds at which the furnace can't follow. Where a dummy coil bridges them, that is counted instead.

    Each coil gets a temperature in its band, within reach of that of the coil before it unless a break is counted.
    The fewest breaks that any choice of temperatures needs are those that the checker's forward scan finds.
    """
    bands = _bands(variables.instance)
    if not links or not bands:
        return Linear()
    coolest, hottest = bands
    operations = sorted({op for link in links for op in (link.earlier, link.later)})
    heat = {op: variables.measure(coolest[op], hottest[op], f"heat_{op}", DEGREE) for op in operations}
    breaks = {op: variables.model.binary(f"furnace_break_{op}") for op in operations}
    span = max(hottest) - min(coolest)
    for link in links:
        seconds = variables.length_on(link.earlier, link.line)
        reach = math.ceil(DEGREE * variables.line(link).furnace * seconds / MINUTE)
        if reach < span:
            rise = heat[link.later] - heat[link.earlier]
            breaks_here = variables.dummy.get((link.later, link.line), breaks[link.later])
            for step in (rise, rise * -1):
                variables.model.at_most("furnace", step, breaks_here * span + reach, when=link.chosen)
    return total(breaks.values())


def _bands(instance: Instance) -> tuple[list[int], list[int]] | None:
    """Returns each operation's coolest and hottest temperature, or None if no coil has one.

    A coil without a temperature gets a band that covers all others.
    """
    coils = coils_of(instance.operations, np.arange(len(instance)), instance.plant.lines[0])
    known = np.isfinite(coils.coolest)
    if not known.any():
        return None
    coolest = DEGREE * np.maximum(coils.coolest, coils.coolest[known].min())
    hottest = DEGREE * np.minimum(coils.hottest, coils.hottest[known].max())
    coolest = np.floor(coolest - BAND_SLACK).astype(int)
    hottest = np.ceil(hottest + BAND_SLACK).astype(int)
    return coolest.tolist(), hottest.tolist()
