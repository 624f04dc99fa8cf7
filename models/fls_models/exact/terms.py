"""The list of all cost terms, and those for times, pins and templates."""

import numpy as np

from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.model.instance import NONE
from fls_instances.model.pins import ANY
from fls_instances.model.plant import DOWNTIME, Terms
from fls_models.backends.linear import Linear, total
from fls_models.exact.days import day_terms
from fls_models.exact.runs import limit_terms, places
from fls_models.exact.variables import Link, Variables, Way, count_chosen
from fls_models.exact.welds import weld_terms


def all_terms(variables: Variables) -> dict[str, Linear]:
    """Adds what every cost term needs to the model, and returns the unweighted amount of each, by name."""
    amounts = [
        ("tardiness", tardiness(variables)),
        ("waiting", waiting(variables)),
        ("gaps", gaps(variables)),
        ("template", template(variables)),
        *limit_terms(variables),
        ("places", places(variables)),
        *weld_terms(variables),
        *day_terms(variables),
        ("pins", pins(variables)),
    ]
    return {term: total(amount for name, amount in amounts if name == term) for term in Terms._fields}


def tardiness(variables: Variables) -> Linear:
    """Returns priority x hours late.

    Lateness that no schedule avoids is kept apart, so that a solver need not carry it, however dear it is.
    """
    ops = variables.instance.operations
    parts = []
    for op in np.flatnonzero((ops.due < variables.horizon) & (ops.priority > 0)).tolist():
        due = int(ops.due[op])
        earliest_end = min(variables.earliest[op] + int(ops.length[op]), variables.horizon)
        best_end = max(due, earliest_end)
        avoidable = variables.seconds(0, variables.horizon - best_end, f"late_{op}")
        variables.model.at_most("late", variables.end[op] - best_end, avoidable, when=variables.placed[op])
        unavoidable = variables.placed[op] * (best_end - due)
        parts.append((unavoidable + avoidable) * float(ops.priority[op] / HOUR))
    return total(parts)


def waiting(variables: Variables) -> Linear:
    """Returns the hours by which coils wait too long after their operations upstream."""
    ops = variables.instance.operations
    parts = []
    for op, upstream in enumerate(ops.before.tolist()):
        limit = int(ops.stale_at[op] if upstream == NONE else ops.max_wait[op])
        if limit < variables.horizon:
            stale_at = limit if upstream == NONE else variables.end[upstream] + limit
            longest = variables.horizon - min(0, int(ops.stale_at[op]))
            stale = variables.seconds(0, longest, f"stale_{op}")
            variables.model.at_most("stale", variables.start[op] - stale_at, stale, when=variables.placed[op])
            parts.append(stale)
    return total(parts) * (1 / HOUR)


def pins(variables: Variables) -> Linear:
    """Returns how many pins are broken. One that is not has all that it asks for."""
    model, broken = variables.model, []
    for number, pin in enumerate(variables.instance.pinned):
        op = pin.operation
        broken.append(model.binary(f"pin_broken_{number}"))
        kept = 1 - broken[-1]
        model.at_most("pin", kept, variables.placed[op] if pin.line == ANY else variables.on.get((op, pin.line), 0))
        if pin.since > 0:
            model.at_most("pin", pin.since, variables.start[op], when=kept)
        if pin.until < NEVER:
            model.at_most("pin", variables.end[op], pin.until, when=kept)
        if pin.after != ANY:
            model.at_most(
                "pin", kept, count_chosen(link for link in variables.entering[op] if link.earlier == pin.after)
            )
    return total(broken)


def template(variables: Variables) -> Linear:
    """Returns the distances from each campaign's type to the next one's."""
    parts = []
    for link in variables.links:
        earlier_type = variables.type_on(link.earlier, link.line)
        later_type = variables.type[link.later]
        if earlier_type == NONE or link.way == Way.JOINED:
            continue
        distances = variables.line(link).template
        if link.way == Way.DOWNTIME:
            distance = distances[earlier_type, DOWNTIME] + distances[DOWNTIME, later_type]
        else:
            distance = distances[earlier_type, later_type]
        parts.append(link.chosen * float(distance))
    return total(parts)


def gaps(variables: Variables) -> Linear:
    """Returns the hours between campaigns, each divided by the square of the day on which the earlier run began.

    A later day is cheaper, so the day only has to be held from above.
    """
    lines = range(len(variables.instance.plant.lines))
    parts = [_first_gap(variables, line) for line in lines]
    days = [variables.model.number(0, variables.days, f"day_{op}") for op in variables.operations]
    for op in variables.operations:
        _day_is_that_of_the_run(variables, op, days)
        parts.append(_gap_after(variables, op, days[op]))
    return total(parts) * (1 / HOUR)


def _first_gap(variables: Variables, index: int) -> Linear:
    """Returns the discounted seconds before the first new operation of a line."""
    model, line = variables.model, variables.instance.plant.lines[index]
    gap = variables.seconds(0, variables.horizon, f"first_gap_{index}")
    links = [link for link in variables.leaving[NONE] if link.line == index]
    for link in links:
        model.at_most("first_gap", variables.begin[link.later] - line.free_from, gap, when=link.chosen)

    # The rows above imply this one, but it holds without a condition, which makes the LP tighter.
    least = total(link.chosen * max(0, variables.earliest[link.later] - line.dummy - line.free_from) for link in links)
    model.at_most("first_gap", least, gap)
    return gap * (1 / line.first_day**2)


def _day_is_that_of_the_run(variables: Variables, op: int, days: list[Linear]) -> None:
    """An operation's day, from 0, is no later than its start, nor than the day of the one before it in its run."""
    variables.model.at_most("run_day", days[op] * DAY, variables.start[op])
    for link in variables.entering[op]:
        if link.same_run:
            day_before = variables.line(link).first_day - 1 if link.earlier == NONE else days[link.earlier]
            variables.model.at_most("run_day", days[op], day_before, when=link.chosen)


def _gap_after(variables: Variables, op: int, day: Linear) -> Linear:
    """Returns the discounted seconds between an operation and the next campaign."""
    apart = [link for link in variables.leaving[op] if link.way != Way.JOINED]
    gap = variables.seconds(0, variables.horizon, f"gap_{op}")
    variables.model.at_most("gap", _setup(apart), gap)
    for link in apart:
        variables.model.at_most("gap", variables.begin[link.later] - variables.end[op], gap, when=link.chosen)
    return _discounted(variables, op, gap, day, apart)


def _discounted(variables: Variables, op: int, gap: Linear, day: Linear, apart: list[Link]) -> Linear:
    """Returns the gap divided by its day squared, in linear form.

    The price falls by a step at each midnight: 1, 1/4, 1/9 and so on. The gap pays for each step that comes after
    the beginning of its run.
    """
    model = variables.model
    midnights = range(1, variables.days + 1)
    reached = {midnight: model.binary(f"reached_{op}_{midnight}") for midnight in midnights}
    model.equal("midnights", total(reached.values()), day)
    setup = _setup(apart)
    longest_setup = max((link.least_gap for link in apart), default=0)
    parts = []
    for midnight in midnights:
        charged = variables.seconds(0, variables.horizon, f"charged_{op}_{midnight}")
        model.at_most("discount", gap, charged, when=1 - reached[midnight])
        model.at_most(
            "discount", setup - reached[midnight] * longest_setup, charged
        )  # implied, but it makes the LP tighter
        model.at_most("midnights", reached[midnight], reached.get(midnight - 1, 1))
        price_afterwards = 1 / (midnight + 1) ** 2 if midnight < variables.days else 0
        parts.append(charged * (1 / midnight**2 - price_afterwards))
    return total(parts)


def _setup(links: list[Link]) -> Linear:
    """Returns the least gap of whichever of these links is chosen."""
    return total(link.chosen * link.least_gap for link in links)
