"""Times and prices whole plans in one compiled call, for a user's search that asks many thousand times.

It knows only the rules that every plant has. The checker is the reference, and prices all other plants.
"""

import math

import numpy as np

from fls_heuristics.evaluation.decoder import LEFT_OUT, first_start
from fls_heuristics.evaluation.line_costs import MOST_TOTALS, Lines, line_tables
from fls_heuristics.evaluation.line_state import append, initial_states
from fls_heuristics.runtime.kernel import Record, Records, inline, kernel, record, records
from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import TEMPERATURE, Plant
from fls_instances.model.rules import SLACK, Prices, Step
from fls_instances.model.schedule import Schedule
from fls_instances.scoring.checker import check

JOB = record(
    type=int,
    length=int,
    release=int,
    lead=int,
    before=int,
    due=int,
    late_price=float,
    coolest=float,  # its band
    hottest=float,
)
# A rule for a pair of coils. One that is all zeros does nothing.
PAIR_RULE = record(column=int, up=float, down=float, rise_price=float, change_price=float)
UNSEEN = LEFT_OUT - 1  # in place of the end of an operation that no order has named so far
OUT_OF_PLACE = -1  # in place of a count, if a row is missing, repeated or on a wrong line


def can_price(instance: Instance) -> bool:
    """Says whether `Pricer` knows all of an instance's rules."""
    return not (instance.has_own_rules or instance.plant.has_endless_downtimes)


class Pricer:
    """Prices the plans of one instance in which each operation starts as early as it can."""

    def __init__(self, instance: Instance) -> None:
        ops, plant = instance.operations, instance.plant
        self.lines = line_tables(plant)
        self.upstream_first = np.argsort(self.lines.line["process"], kind="stable")
        no_values = [np.nan] * len(plant.columns)
        previous_coils = [line.previous.values if line.previous else no_values for line in plant.lines]
        rules = _pair_rules(plant, self.lines.type.shape[1])[:, :, : None if instance.has_welds else 0].copy()
        states = np.array([initial_states(plant)] * 2)
        self.tables = states, _jobs(instance), ops.allowed.copy(), np.vstack([ops.values, *previous_coils]), rules
        self.scratch = np.zeros(len(ops), dtype=np.int64), np.zeros(MOST_TOTALS)
        self.forbidden_price = float(plant.weights.forbidden)
        self.cost_of_previous = check(instance, Schedule.empty(len(instance))).cost

    def __call__(self, rows: Ints, bounds: Ints) -> tuple[int, float] | None:
        """Returns the operations left out and the cost, or None if a row is out of place.

        Line i runs `rows[bounds[i] : bounds[i + 1]]`.
        """
        left_out, cost = price_orders(
            self.lines, self.upstream_first, rows, bounds, self.forbidden_price, *self.tables, *self.scratch
        )
        return None if left_out == OUT_OF_PLACE else (left_out, cost + self.cost_of_previous)


def _jobs(instance: Instance) -> Records:
    ops = instance.operations
    temperature = ops.values[:, TEMPERATURE]
    return records(
        JOB,
        len(ops),
        **{name: getattr(ops, name) for name in ("type", "length", "release", "lead", "before", "due")},
        late_price=ops.priority * instance.plant.weights.tardiness / HOUR,
        coolest=np.where(np.isnan(temperature), -np.inf, temperature - ops.tolerance),
        hottest=np.where(np.isnan(temperature), np.inf, temperature + ops.tolerance),
    )


def _pair_rules(plant: Plant, type_count: int) -> Records:
    """Returns a table of line x type x rule."""
    table = records(PAIR_RULE, (len(plant.lines), type_count, max(len(line.pair_rules) for line in plant.lines)))
    for index, line in enumerate(plant.lines):
        for position, rule in enumerate(line.pair_rules):
            entries = index, slice(None) if rule.types is None else list(rule.types), position
            weight = getattr(plant.weights, rule.term)
            table["column"][entries] = rule.column
            if isinstance(rule, Step):
                table["up"][entries], table["down"][entries] = rule.up.amount, rule.down.amount
            elif isinstance(rule, Prices):
                table["change_price"][entries] = weight * rule.default
            else:
                table["rise_price"][entries] = weight
    return table


@kernel
def price_orders(
    lines: Lines,
    upstream_first: Ints,
    rows: Ints,
    bounds: Ints,
    forbidden_price: float,
    states: Records,
    jobs: Records,
    allowed: Bools,
    values: Floats,
    rules: Records,
    ends: Ints,
    no_totals: Floats,
) -> tuple[int, float]:
    """Returns how many operations are left out, and what the others add to the cost.

    `states` has the lines' first states, and a second row to work on. `values` ends with the lines' previous coils.
    """
    if not has_each_row_once(rows, bounds, allowed, ends):
        return OUT_OF_PLACE, 0.0
    left_out, cost = len(jobs), 0.0
    for line in upstream_first:
        states[1, line] = states[0, line]
        state, last = states[1, line], len(jobs) + line
        for row in rows[bounds[line] : bounds[line + 1]]:
            job = jobs[row]
            if job.before != NONE and ends[job.before] == LEFT_OUT:
                continue
            ready = job.release if job.before == NONE else max(job.release, ends[job.before] + job.lead)
            start = first_start(lines, line, state, job.type, job.length, ready, False)
            if start == LEFT_OUT:
                continue
            added, opens_run = append(lines, line, state, job.type, start, job.length, no_totals)
            cost += added + job.late_price * max(0, state.end - job.due)
            if rules.shape[2]:
                is_forbidden = False
                if not opens_run:
                    ratio, price, is_forbidden = weld(rules[line, job.type], values[last], values[row])
                    cost += price + ratio * lines.line[line].transition_price
                reach = lines.line[line].furnace * job.length
                is_missed = follow_furnace(state, job, reach, opens_run or is_forbidden)
                cost += forbidden_price * (is_forbidden or is_missed)
            ends[row], left_out, last = state.end, left_out - 1, row
    return left_out, cost


@inline
def has_each_row_once(rows: Ints, bounds: Ints, allowed: Bools, ends: Ints) -> bool:
    """Says whether each operation is listed once, on a line that it may use. It then has the end LEFT_OUT."""
    for row in range(len(ends)):
        ends[row] = UNSEEN
    for line in range(len(bounds) - 1):
        for row in rows[bounds[line] : bounds[line + 1]]:
            if not (0 <= row < len(ends) and ends[row] == UNSEEN and allowed[row, line]):
                return False
            ends[row] = LEFT_OUT
    return len(rows) == len(ends)


@inline
def weld(rules: Records, earlier: Floats, later: Floats) -> tuple[float, float, bool]:
    """Returns a weld's mean ratio, the price of its rises and changes, and whether a step is too large."""
    ratios = count = worst = price = 0.0
    for position in range(len(rules)):
        rule = rules[position]
        step = later[rule.column] - earlier[rule.column]
        if math.isnan(step):
            continue
        price += rule.rise_price * max(step, 0.0) + rule.change_price * (step != 0)
        if rule.up:
            ratio = max(step / rule.up, step / -rule.down)
            ratios, count, worst = ratios + min(ratio, 1.0), count + 1, max(worst, ratio)
    return ratios / max(count, 1.0), price, worst > 1 + SLACK


@inline
def follow_furnace(state: Record, coil: Record, reach: float, starts_afresh: bool) -> bool:
    """Moves the furnace's range past a coil, and returns whether it has missed that coil's band."""
    coolest, hottest = max(state.coolest, coil.coolest), min(state.hottest, coil.hottest)
    is_missed = not starts_afresh and coolest > hottest + SLACK
    if starts_afresh or is_missed:
        coolest, hottest = coil.coolest, coil.hottest
    state.coolest, state.hottest = coolest - reach, hottest + reach
    return is_missed
