"""The price of welds. The kernels know a rule only as a column of values, and what a step in it costs."""

import math

import numpy as np

from fls_heuristics.annealing.state import State
from fls_heuristics.kernel import Record, Records, inline, record, records
from fls_instances.arrays import Floats
from fls_instances.instance import NONE
from fls_instances.plant import NO_SURFACE, Line, Plant, Terms
from fls_instances.welds import SLACK, Coils

MOST_EXCESS = 10.0  # beyond it, one forbidden weld is as hopeless as another
WIDTH, THICKNESS, TEMPERATURE, SURFACE = COLUMNS = range(4)
STEP = record(
    per_up=float,  # the ratio of a step of 1
    per_down=float,
    counted=float,  # 1 where the ratio is part of a weld's mean
    up_price=float,
    change_price=float,
)


def columns_of(coils: Coils) -> Floats:
    """Coil x column. NaN where a coil has no value."""
    surface = np.where(coils.surface == NO_SURFACE, np.nan, coils.surface)
    return np.stack([coils.width, coils.thickness, coils.temperature, surface], axis=1)


def step_tables(plant: Plant) -> Records:
    """Line x type x column."""
    most_types = max(len(process.types) for process in plant.processes)
    steps = records(STEP, (len(plant.lines), most_types + 1, len(COLUMNS)))
    for table, line in zip(steps, plant.lines, strict=True):
        _fill_steps(table[: len(line.types)], line, plant.weights)
    return steps


def _fill_steps(table: Records, line: Line, weights: Terms) -> None:
    rules = line.rules
    alike_both_ways = [rules.max_thickness_step_mm, rules.max_temperature_step_c, math.inf]
    table["per_up"] = 1 / np.array([rules.max_widening_mm, *alike_both_ways])
    table["per_down"] = 1 / np.array([rules.max_narrowing_mm, *alike_both_ways])
    table["counted"] = table["per_up"] + table["per_down"] > 0
    table["up_price"][:, WIDTH] = [weights.edge_marks * kind.wide_to_narrow for kind in line.types]
    table["change_price"][:, SURFACE] = weights.surface_changes


@inline
def forbidden_price(s: State, earlier: int, later: int) -> float:
    control = s.control[0]
    return control.forbidden_price * (control.forbidden_share + s.jobs[earlier].blame + s.jobs[later].blame)


@inline
def change_price(s: State, line: int, earlier: int, later: int) -> float:
    """What a job pays if this isn't its place in the old plan."""
    job = s.jobs[later]
    if line != job.old_line:
        return job.line_price
    return job.predecessor_price * (s.jobs[earlier].last != job.old_predecessor)


@inline
def weld(s: State, line: int, earlier: int, later: int) -> tuple[float, bool]:
    """The price of welding two jobs, and whether that is forbidden whatever came before.

    A forbidden weld may cost more the further it is from legal, which leads the search to bridging coils.
    """
    control, prices, kind = s.control[0], s.lines.line[line], s.jobs[later].type
    price = excess = total = count = 0.0
    for column in range(s.coils.shape[2]):
        rule = s.steps[line, kind, column]
        step = s.coils[later, 0, column] - s.coils[earlier, 1, column]
        if not math.isnan(step):
            ratio = max(step * rule.per_up, -step * rule.per_down)
            excess += max(0.0, ratio - 1)
            total += min(ratio, 1.0)
            count += rule.counted
            price += rule.up_price * max(step, 0.0) + rule.change_price * (step != 0)
    price += prices.transition_price * total / max(count, 1.0)
    if control.steady:
        price += change_price(s, line, earlier, later)
    forbidden = excess > SLACK
    if prices.furnace < math.inf:
        first, second = s.heats[earlier], s.heats[later]
        apart = max(second.coolest - first.last_hottest, first.last_coolest - second.hottest)
        forbidden |= apart > prices.furnace * first.last_length + SLACK
    if forbidden:
        price += forbidden_price(s, earlier, later) * (1 + control.excess_share * min(excess, MOST_EXCESS))
    return price, forbidden


@inline
def known_weld(s: State, line: int, earlier: int, later: int) -> tuple[float, bool]:
    job = s.jobs[later]
    if job.welded_to == earlier and job.line == line:
        return job.weld_price, job.forbidden
    return weld(s, line, earlier, later)


@inline
def weld_along(s: State, campaign: Record, tail: Record) -> None:
    """Price a drafted campaign's welds, and follow the furnace through it from `tail`."""
    line, speed = campaign.line, s.lines.line[campaign.line].furnace
    earlier, coolest, hottest = tail.last, tail.coolest, tail.hottest
    welds = furnace = 0.0
    campaign.missed = NONE
    for rank in range(campaign.rank, campaign.rank + campaign.size):
        later = s.draft[line, rank]
        afresh = campaign.opens_run and rank == campaign.rank
        if not afresh:
            price, afresh = known_weld(s, line, earlier, later)
            welds += price
        if speed < math.inf:
            heat, reach = s.heats[later], speed * s.heats[earlier].last_length
            coolest = max(coolest - reach, heat.coolest)
            hottest = min(hottest + reach, heat.hottest)
            missed = not afresh and coolest > hottest + SLACK
            if afresh or missed:
                campaign.missed = later if missed else campaign.missed
                furnace += forbidden_price(s, earlier, later) * missed
                coolest, hottest = heat.coolest, heat.hottest
            coolest = max(coolest - speed * heat.inside, heat.last_coolest)
            hottest = min(hottest + speed * heat.inside, heat.last_hottest)
        earlier = later
    campaign.welds, campaign.furnace = welds + furnace, furnace
    campaign.coolest, campaign.hottest = coolest, hottest
