"""The cost terms, unweighted, one function each. Minimising presses each helper variable to its true value."""

import math
from collections.abc import Iterator

import numpy as np

from fls_instances.clock import DAY, HOUR, MINUTE
from fls_instances.instance import NONE
from fls_instances.plant import DOWNTIME, CampaignType, Previous
from fls_instances.welds import Welds, coils_of, welds
from fls_models.exact.variables import Link, Variables, Way
from fls_models.linear import Linear, total

DEGREE = 1000  # the furnace's temperatures are whole thousandths


def _kind(v: Variables, op: int) -> CampaignType:
    return v.instance.plant.processes[v.instance.operations.process[op]].types[v.type[op]]


def _previous_campaigns(v: Variables) -> Iterator[tuple[int, Previous, CampaignType, list[Link]]]:
    for index, line in enumerate(v.instance.plant.lines):
        if line.previous:
            yield (
                index,
                line.previous,
                line.types[line.previous.type],
                [link for link in v.leaving[NONE] if link.line == index],
            )


def _length_before(v: Variables, link: Link, lengths: dict[int, Linear]) -> Linear | int:
    previous = v.line(link).previous
    return previous.length if link.earlier == NONE and previous else lengths[link.earlier]


def _joined(links: list[Link]) -> Linear:
    return total(link.chosen for link in links if link.way == Way.JOINED)


def _in_run(links: list[Link]) -> Linear:
    return total(link.chosen for link in links if link.same_run)


def tardiness(v: Variables) -> Linear:
    """Lateness that no schedule avoids is kept apart, so that a solver need not carry it, however dear it is."""
    ops, parts = v.instance.operations, []
    for op in np.flatnonzero((ops.due < v.horizon) & (ops.priority > 0)).tolist():
        due = int(ops.due[op])
        best_end = max(due, min(v.earliest[op] + v.length[op], v.horizon))
        later = v.seconds(0, v.horizon - best_end, f"late_{op}")
        v.model.at_most(v.end[op] - best_end, later, when=v.placed[op])
        late = v.placed[op] * (best_end - due) + later
        parts.append(late * float(ops.priority[op] / HOUR))
    return total(parts)


def short(v: Variables) -> Linear:
    least = {op: minimum for op in range(len(v.slots)) if (minimum := _kind(v, op).minimum)}
    size = {op: v.seconds(0, minimum, f"campaign_{op}") for op, minimum in least.items()}  # so far, capped
    parts = []
    for op, minimum in least.items():
        v.model.at_most(size[op], _joined(v.entering[op]) * minimum + v.length[op])
        for link in v.entering[op]:
            if link.way == Way.JOINED:
                v.model.at_most(size[op], _length_before(v, link, size) + v.length[op], when=link.chosen)
        parts.append(v.seconds(0, minimum, f"short_{op}"))
        v.model.at_most((v.placed[op] - _joined(v.leaving[op])) * minimum - size[op], parts[-1])
    for line, last, kind, links in _previous_campaigns(v):
        if last.length < kind.minimum:
            ends = v.model.any_of([1 - _joined(links)], f"ends_campaign_first_{line}")
            parts.append(ends * (kind.minimum - last.length))
    return total(parts) * (1 / HOUR)


def long(v: Variables) -> Linear:
    most = sum(v.length) + max((last.length for _, last, _, _ in _previous_campaigns(v)), default=0)
    limited = [op for op in range(len(v.slots)) if _kind(v, op).maximum < most]
    size = {op: v.seconds(v.length[op], most, f"run_{op}") for op in limited}  # so far
    parts = []
    for op in limited:
        for link in v.entering[op]:
            if link.same_run:
                v.model.at_most(_length_before(v, link, size) + v.length[op], size[op], when=link.chosen)
        parts.append(v.seconds(0, most, f"long_{op}"))
        ends_run = v.model.any_of([v.placed[op] - _in_run(v.leaving[op])], f"ends_run_{op}")
        v.model.at_most(size[op] - _kind(v, op).maximum, parts[-1], when=ends_run)
    for line, last, kind, links in _previous_campaigns(v):
        if last.length > kind.maximum:
            ends = v.model.any_of([1 - _in_run(links)], f"ends_run_first_{line}")
            parts.append(ends * (last.length - kind.maximum))
    return total(parts) * (1 / HOUR)


def gaps(v: Variables) -> Linear:
    model, parts = v.model, []
    for index, line in enumerate(v.instance.plant.lines):
        gap = v.seconds(0, v.horizon, f"first_gap_{index}")
        links = [link for link in v.leaving[NONE] if link.line == index]
        for link in links:
            model.at_most(v.start[link.later] - line.free_from, gap, when=link.chosen)
        model.at_most(total(link.chosen * max(0, v.earliest[link.later] - line.free_from) for link in links), gap)
        parts.append(gap * (1 / line.first_day**2))
    day = [model.number(0, v.days, f"day_{op}") for op in range(len(v.slots))]  # of its run, from 0
    for op in range(len(v.slots)):
        model.at_most(day[op] * DAY, v.start[op])
        for link in v.entering[op]:
            if link.same_run:
                before = v.line(link).first_day - 1 if link.earlier == NONE else day[link.earlier]
                model.at_most(day[op], before, when=link.chosen)
        parts.append(_gap_after(v, op, day[op]))
    return total(parts) * (1 / HOUR)


def _gap_after(v: Variables, op: int, day: Linear) -> Linear:
    """The price falls in steps, and each step is paid unless the run begins after it."""
    model, apart = v.model, [link for link in v.leaving[op] if link.way != Way.JOINED]
    gap = v.seconds(0, v.horizon, f"gap_{op}")
    setup = total(link.chosen * link.least_gap for link in apart)
    model.at_most(setup, gap)
    for link in apart:
        model.at_most(v.start[link.later] - v.end[op], gap, when=link.chosen)
    reached = [model.binary(f"reached_{op}_{step}") for step in range(1, v.days + 1)]
    model.equal(total(reached), day)
    parts, longest_setup = [], max((link.least_gap for link in apart), default=0)
    for step, passed in enumerate(reached, 1):
        charged = v.seconds(0, v.horizon, f"charged_{op}_{step}")
        model.at_most(gap, charged, when=1 - passed)
        model.at_most(setup - passed * longest_setup, charged)
        model.at_most(passed, reached[step - 2] if step > 1 else 1)
        parts.append(charged * (1 / step**2 - (1 / (step + 1) ** 2 if step < v.days else 0)))
    return total(parts)


def template(v: Variables) -> Linear:
    parts = []
    for link in v.links:
        line, b = v.line(link), v.type[link.later]
        a = v.type[link.earlier] if link.earlier != NONE else line.previous.type if line.previous else None
        if a is not None and link.way != Way.JOINED:
            through_downtime = line.template[a, DOWNTIME] + line.template[DOWNTIME, b]
            parts.append(link.chosen * float(through_downtime if link.way == Way.DOWNTIME else line.template[a, b]))
    return total(parts)


def weld_terms(v: Variables) -> dict[str, Linear]:
    parts: dict[str, list[Linear]] = {
        name: [] for name in ("forbidden", "transitions", "edge_marks", "surface_changes")
    }
    heated: list[Link] = []
    for index, line in enumerate(v.instance.plant.lines):
        links = [link for link in v.links if link.line == index and link.same_run]
        ends = np.array([(link.earlier, link.later) for link in links], dtype=np.int64).reshape(-1, 2)
        pairs: Welds = welds(line.rules, *(coils_of(v.instance.operations, rows, line) for rows in ends.T))
        marked = np.array([line.types[v.type[link.later]].wide_to_narrow for link in links], dtype=bool)
        amounts = (pairs.forbidden, pairs.transition, pairs.widening * marked, pairs.surface_change)
        for own, amount in zip(parts.values(), amounts, strict=True):
            own += [link.chosen * float(value) for link, value in zip(links, amount, strict=True)]
        if math.isfinite(line.rules.furnace_c_per_minute):
            heated += [
                link for link, banned in zip(links, pairs.forbidden, strict=True) if not banned and link.earlier != NONE
            ]
    parts["forbidden"] += _furnace_breaks(v, heated)
    return {name: total(own) for name, own in parts.items()}


def _furnace_breaks(v: Variables, links: list[Link]) -> list[Linear]:
    """The fewest breaks that any choice of temperatures needs are those that the forward scan finds."""
    coils = coils_of(v.instance.operations, np.arange(len(v.slots)))
    if not links or not (known := np.isfinite(coils.coolest)).any():
        return []
    coolest = np.floor(DEGREE * np.maximum(coils.coolest, coils.coolest[known].min()) - 1e-5).astype(int).tolist()
    hottest = np.ceil(DEGREE * np.minimum(coils.hottest, coils.hottest[known].max()) + 1e-5).astype(int).tolist()
    ops = sorted({op for link in links for op in (link.earlier, link.later)})
    heat = {op: v.measure(coolest[op], hottest[op], f"heat_{op}", DEGREE) for op in ops}
    breaks = {op: v.model.binary(f"furnace_break_{op}") for op in ops}
    span = max(hottest) - min(coolest)
    for link in links:
        reach = math.ceil(DEGREE * v.line(link).rules.furnace_c_per_minute * v.length[link.earlier] / MINUTE)
        for sign in (1, -1) if reach < span else ():
            step = (heat[link.later] - heat[link.earlier]) * sign
            v.model.at_most(step, breaks[link.later] * span + reach, when=link.chosen)
    return list(breaks.values())


def all_terms(v: Variables) -> dict[str, Linear]:
    return {term.__name__: term(v) for term in (tardiness, short, gaps, template, long)} | weld_terms(v)
