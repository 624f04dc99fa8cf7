"""The cost terms that follow a total through a campaign or a run: short, long, limits and places. All unweighted."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from fls_instances.clock import HOUR
from fls_instances.instance import NONE
from fls_instances.plant import Line
from fls_instances.run_rules import TIME, Limit, Place
from fls_models.exact.variables import Link, Variables, Way
from fls_models.linear import Linear, total

MOST_DECIMALS = 4  # of a column; any further ones are rounded in the schedule's favour, so that bounds hold
NOISE = 1e-7  # of a part, by which binary fractions miss a whole number of them

Rule = TypeVar("Rule", Limit, Place)
Rounding = Callable[[float], int]


def run_terms(v: Variables) -> Iterator[tuple[str, Linear]]:
    """Each amount, with the name of its term."""
    for number, (limit, lines) in enumerate(_shared(v, lambda line: line.limits)):
        tally = _Tally(v, limit, lines, f"limit{number}")
        yield limit.under_term, tally.under() * (limit.price / tally.parts)
        yield limit.over_term, tally.over() * (limit.price / tally.parts)
    for number, (place, lines) in enumerate(_shared(v, lambda line: line.places)):
        yield "places", _misplaced(v, place, lines, f"place{number}") * place.price


def _shared(v: Variables, rules: Callable[[Line], Sequence[Rule]]) -> list[tuple[Rule, list[int]]]:
    """Each rule once, with the lines of a process that have it."""
    lines: dict[tuple[int, int, Rule], list[int]] = defaultdict(list)
    for index, line in enumerate(v.instance.plant.lines):
        for at, rule in enumerate(rules(line)):
            lines[line.process, at, rule].append(index)
    return [(rule, own) for (_, _, rule), own in lines.items()]


def _runs_on(v: Variables, op: int, lines: list[int]) -> Linear:
    if set(v.lines_for(op)) <= set(lines):
        return v.placed[op]
    return total(v.on[op, line] for line in v.lines_for(op) if line in lines)


def _joined(links: Iterable[Link], lines: list[int]) -> list[Link]:
    return [link for link in links if link.way == Way.JOINED and link.line in lines]


def _in_run(links: Iterable[Link], lines: list[int]) -> list[Link]:
    return [link for link in links if link.same_run and link.line in lines]


def _any(links: Iterable[Link]) -> Linear:
    return total(link.chosen for link in links)


def _up(parts: float) -> int:
    return math.ceil(parts - NOISE)


def _down(parts: float) -> int:
    return math.floor(parts + NOISE)


class _Tally:
    """One limit on some lines. Totals count in whole parts of the column's unit."""

    def __init__(self, v: Variables, limit: Limit, lines: list[int], name: str) -> None:
        self.v, self.limit, self.lines, self.name = v, limit, lines, name
        plant = v.instance.plant
        self.ops = [op for op in range(len(v.slots)) if set(v.lines_for(op)) & set(lines)]
        self.amounts = {line: v.instance.operations.amounts(limit, plant.lines[line]) for line in lines}
        self.previous = {line: last for line in lines if (last := plant.lines[line].previous)}
        figures = [*(self.amounts[lines[0]][self.ops]), *(last.amount(limit) for last in self.previous.values())]
        self.parts = _parts_for([*figures, *limit.minimum, *limit.maximum])
        typical = float(np.abs(figures).mean()) if figures else 1.0
        self.unit = HOUR if limit.column == TIME else max(1, round(self.parts * typical))

    def under(self) -> Linear:
        """Each operation has its campaign's total so far, as far as that matters for the minimum."""
        v, model, lacks = self.v, self.v.model, []
        low, _ = self._extent(_up)
        least = {op: _down(self.parts * own) for op in self.ops if (own := self.limit.minimum[v.type[op]]) > -math.inf}
        so_far = {op: v.measure(low, own - low, f"{self.name}_campaign_{op}", self.unit) for op, own in least.items()}
        for op, minimum in least.items():
            amount, entering = self._amount(op, _up), _joined(v.entering[op], self.lines)
            model.at_most(so_far[op], _any(entering) * (minimum - 2 * low) + amount)
            for link in entering:
                model.at_most(so_far[op], self._before(link, so_far, _up) + amount, when=link.chosen)
            lacks.append(v.measure(0, minimum - low, f"{self.name}_under_{op}", self.unit))
            ends = _runs_on(v, op, self.lines) - _any(_joined(v.leaving[op], self.lines))
            model.at_most(ends * (minimum - low) + low - so_far[op], lacks[-1])
        for line, last in self.previous.items():
            if self.limit.column == TIME and (lack := self.limit.minimum[last.type] - last.length) > 0:
                ends = model.any_of([1 - _any(_joined(v.leaving[NONE], [line]))], f"{self.name}_ends_campaign_{line}")
                lacks.append(ends * lack)
        return total(lacks)

    def over(self) -> Linear:
        """Each operation has its run's total so far, or more."""
        v, model, excesses = self.v, self.v.model, []
        low, high = self._extent(_down)
        most = {
            op: _up(self.parts * own) for op in self.ops if self.parts * (own := self.limit.maximum[v.type[op]]) < high
        }
        so_far = {op: v.measure(low, high, f"{self.name}_run_{op}", self.unit) for op in most}
        for op, maximum in most.items():
            amount, entering = self._amount(op, _down), _in_run(v.entering[op], self.lines)
            model.at_most(amount + _any(entering) * low, so_far[op])
            for link in entering:
                model.at_most(self._before(link, so_far, _down) + amount, so_far[op], when=link.chosen)
            excesses.append(v.measure(0, high, f"{self.name}_over_{op}", self.unit))
            ends = _runs_on(v, op, self.lines) - _any(_in_run(v.leaving[op], self.lines))
            model.at_most(so_far[op] - maximum, excesses[-1], when=model.any_of([ends], f"{self.name}_ends_{op}"))
        for line, last in self.previous.items():
            if (excess := last.amount(self.limit) - self.limit.maximum[last.type]) > 0:
                ends = model.any_of([1 - _any(_in_run(v.leaving[NONE], [line]))], f"{self.name}_ends_run_{line}")
                excesses.append(ends * (excess * self.parts))
        return total(excesses)

    def _amount(self, op: int, rounded: Rounding) -> Linear:
        """On a line without the limit, it doesn't matter."""
        amounts = {line: rounded(self.parts * own[op]) for line, own in self.amounts.items()}
        return self.v.on_its_line(op, lambda line: amounts.get(line, amounts[self.lines[0]]))

    def _before(self, link: Link, so_far: dict[int, Linear], rounded: Rounding) -> Linear | int:
        if link.earlier == NONE:
            return rounded(self.parts * self.previous[link.line].amount(self.limit))
        return so_far[link.earlier]

    def _extent(self, rounded: Rounding) -> tuple[int, int]:
        """Of any total. The least is 0, unless the column has negative cells."""
        figures = [max(own[op] for own in self.amounts.values()) for op in self.ops]
        amounts = [rounded(self.parts * own) for own in figures]
        carried = [0, *(rounded(self.parts * last.amount(self.limit)) for last in self.previous.values())]
        return sum(min(0, own) for own in amounts) + min(carried), sum(max(0, own) for own in amounts) + max(carried)


def _parts_for(figures: list[float]) -> int:
    """The fewest parts of a unit that make all of these whole numbers."""
    finite = np.array([figure for figure in figures if math.isfinite(figure)])
    for decimals in range(MOST_DECIMALS):
        if np.allclose(10**decimals * finite, np.round(10**decimals * finite), rtol=0, atol=NOISE):
            return int(10**decimals)
    return int(10**MOST_DECIMALS)


def _misplaced(v: Variables, place: Place, lines: list[int], name: str) -> Linear:
    """Each operation has exactly what its run has worked before it."""
    ops, plant, model = v.instance.operations, v.instance.plant, v.model
    usable = [op for op in range(len(ops)) if set(v.lines_for(op)) & set(lines)]
    concerned = [op for op in usable if place.concerns(ops.values, ops.type)[op]]
    usable = [op for op in usable if ops.type[op] in ops.type[concerned]]
    carried = {line: last.length for line in lines if (last := plant.lines[line].previous)}
    most = int(ops.lengths[usable].max(axis=1).sum()) + max(carried.values(), default=0)
    worked = {op: v.seconds(0, most, f"{name}_worked_{op}") for op in usable}
    for op in usable:
        entering = _in_run(v.entering[op], lines)
        model.at_most(worked[op], _any(entering) * most)
        for link in entering:
            first = link.earlier == NONE
            before = carried[link.line] if first else worked[link.earlier] + v.length_on(link.earlier, link.line)
            model.equal(worked[op], before, when=link.chosen)
    missed = {op: model.binary(f"{name}_missed_{op}") for op in concerned}
    for op in concerned:
        kept = model.binary(f"{name}_kept_{op}")
        model.equal(kept + missed[op], _runs_on(v, op, lines))
        model.at_most(place.since, worked[op], when=kept)
        model.at_most(worked[op] + v.length[op], min(place.until, most), when=kept)
    return total(missed.values())
