"""The hard rules, one function each."""

from fls_instances.model.instance import NONE
from fls_models.backends.linear import total
from fls_models.exact.variables import Slot, Variables, Way, count_chosen


def every_operation_runs(variables: Variables) -> None:
    """Only an operation of a chance type may be left out, and then the rest of its route is too."""
    model, instance = variables.model, variables.instance
    for op, upstream in enumerate(instance.operations.before.tolist()):
        arrives = 1 if upstream == NONE else variables.placed[upstream]
        if instance.needs_chance[op]:
            model.at_most("runs", variables.placed[op], arrives)
        else:
            model.equal("runs", variables.placed[op], arrives)


def routes_are_followed(variables: Variables) -> None:
    """An operation starts no sooner than the lead time after its coil's operation upstream."""
    ops = variables.instance.operations
    for op, upstream in enumerate(ops.before.tolist()):
        if upstream != NONE:
            ready = variables.end[upstream] + int(ops.lead[op])
            variables.model.at_most("route", ready, variables.start[op], when=variables.placed[op])


def operations_fit_openings(variables: Variables) -> None:
    """An operation lies inside the opening of its slot, which keeps it out of downtimes and inside a chance."""
    for op, slots in enumerate(variables.slots):
        opens = variables.in_its_slot(op, lambda slot: slot.opening.begin)
        variables.model.at_most("opening", opens, variables.start[op])
        for slot in slots:
            variables.model.at_most("opening", variables.end[op], slot.opening.end, when=slot.chosen)


def dummy_coils_fit(variables: Variables) -> None:
    """A dummy coil may run before a chance, but not in a downtime, and not before the start."""
    for op, slots in enumerate(variables.slots):
        for slot in slots:
            if variables.line(slot).dummy:
                up_since = variables.line(slot).calendar.up_since(slot.opening.end)
                variables.model.at_most("dummy_fits", up_since, variables.begin[op], when=slot.chosen)


def lines_run_one_thing_at_a_time(variables: Variables) -> None:
    """The links of a line form one chain: each of its operations has one link in, and one link out or is the last."""
    for (op, line), last in variables.last.items():
        runs_here = 1 if op == NONE else variables.on[op, line]
        links_out = count_chosen(link for link in variables.leaving[op] if link.line == line)
        variables.model.equal("one_successor", links_out + last, runs_here)
        if op != NONE:
            links_in = count_chosen(link for link in variables.entering[op] if link.line == line)
            variables.model.equal("one_predecessor", links_in, runs_here)


def setups_fit(variables: Variables) -> None:
    """A campaign has no pause inside it, and at least the setup time lies between two campaigns."""
    for link in variables.links:
        line_is_ready = variables.end_before(link) + link.least_gap
        if link.way == Way.JOINED:
            variables.model.equal("no_pause", line_is_ready, variables.begin[link.later], when=link.chosen)
        else:
            variables.model.at_most("setup", line_is_ready, variables.begin[link.later], when=link.chosen)


def campaigns_keep_to_one_chance(variables: Variables) -> None:
    """Neighbours in a campaign of a chance type have the same opening, also where two chances touch or overlap."""
    for link in variables.links:
        if link.way == Way.JOINED and link.earlier != NONE and variables.instance.needs_chance[link.later]:
            for slot in variables.slots[link.later]:
                same = [other.chosen for other in variables.slots[link.earlier] if _same_opening(slot, other)]
                variables.model.at_most("one_chance", link.chosen + slot.chosen, total(same) + 1)


def _same_opening(one: Slot, other: Slot) -> bool:
    return one.line == other.line and one.opening == other.opening


def downtimes_are_noticed(variables: Variables) -> None:
    """A link goes through a downtime exactly where more downtimes are over at its one end than at its other."""

    def downtimes_before(slot: Slot) -> int:
        return variables.line(slot).downtimes_over(slot.opening.begin)

    over = [variables.in_its_slot(op, downtimes_before) for op in variables.operations]
    for link in variables.links:
        line = variables.line(link)
        previous = line.previous if link.earlier == NONE else None
        if not line.downtimes or (link.earlier == NONE and not previous):
            continue
        over_before = line.downtimes_over(previous.end) if previous else over[link.earlier]
        if link.way == Way.DOWNTIME:
            variables.model.at_most("downtime", over_before + 1, over[link.later], when=link.chosen)
        else:
            variables.model.equal("downtime", over_before, over[link.later], when=link.chosen)


RULES = (
    every_operation_runs,
    routes_are_followed,
    operations_fit_openings,
    dummy_coils_fit,
    lines_run_one_thing_at_a_time,
    setups_fit,
    campaigns_keep_to_one_chance,
    downtimes_are_noticed,
)
