"""The hard rules, one function each."""

from fls_instances.instance import NONE
from fls_models.exact.variables import Link, Variables, Way
from fls_models.linear import Linear, total


def every_operation_runs(v: Variables) -> None:
    """Only one of a chance type may be left out, and then the rest of its route is too."""
    for op, before in enumerate(v.instance.operations.before.tolist()):
        arrives = 1 if before == NONE else v.placed[before]
        (v.model.at_most if v.instance.needs_chance[op] else v.model.equal)(v.placed[op], arrives)


def routes_are_followed(v: Variables) -> None:
    ops = v.instance.operations
    for op, before in enumerate(ops.before.tolist()):
        if before != NONE:
            v.model.at_most(v.end[before] + int(ops.lead[op]), v.start[op], when=v.placed[op])


def operations_fit_openings(v: Variables) -> None:
    """That keeps them out of downtimes, and inside chances."""
    for op, slots in enumerate(v.slots):
        v.model.at_most(v.of_slot(op, lambda slot: slot.opening.begin), v.start[op])
        for slot in slots:
            v.model.at_most(v.end[op], slot.opening.end, when=slot.chosen)


def lines_run_one_thing_at_a_time(v: Variables) -> None:
    for (op, line), last in v.last.items():
        runs = 1 if op == NONE else v.on[op, line]
        v.model.equal(total(link.chosen for link in v.leaving[op] if link.line == line) + last, runs)
        if op != NONE:
            v.model.equal(total(link.chosen for link in v.entering[op] if link.line == line), runs)


def setups_fit(v: Variables) -> None:
    for link in v.links:
        relation = v.model.equal if link.way == Way.JOINED else v.model.at_most
        relation(v.end_before(link) + link.least_gap, v.start[link.later], when=link.chosen)


def campaigns_keep_to_one_chance(v: Variables) -> None:
    for link in v.links:
        if link.way == Way.JOINED and link.earlier != NONE and v.instance.needs_chance[link.later]:
            for slot in v.slots[link.later]:
                same = [other.chosen for other in v.slots[link.earlier] if other[:2] == slot[:2]]
                v.model.at_most(link.chosen + slot.chosen, total(same) + 1)


def downtimes_are_noticed(v: Variables) -> None:
    """A link goes through a downtime exactly where one lies between its operations."""
    passed = [v.of_slot(op, lambda slot: v.line(slot).downtimes_over(slot.opening.begin)) for op in range(len(v.slots))]

    def passed_before(link: Link) -> Linear | int:
        previous = v.line(link).previous
        return v.line(link).downtimes_over(previous.end) if link.earlier == NONE and previous else passed[link.earlier]

    for link in v.links:
        if link.way == Way.DOWNTIME:
            v.model.at_most(passed_before(link) + 1, passed[link.later], when=link.chosen)
        elif v.line(link).downtimes and (link.earlier != NONE or v.line(link).previous):
            v.model.equal(passed_before(link), passed[link.later], when=link.chosen)


RULES = (
    every_operation_runs,
    routes_are_followed,
    operations_fit_openings,
    lines_run_one_thing_at_a_time,
    setups_fit,
    campaigns_keep_to_one_chance,
    downtimes_are_noticed,
)
