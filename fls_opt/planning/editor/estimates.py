"""A quick price for every place on a line. It only chooses places to try, and is never shown as a cost."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.instance import NONE
from fls_instances.model.schedule import ends_in
from fls_instances.model.welds import coils_of, welds
from fls_instances.scoring.units import layout_unit
from fls_instances.timing.windows import deadlines, latest_ends, ready_times
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.editor.ordering import put_in

# In layout units.
CHANGEOVER_PRICE = 20.0  # of a place outside the campaigns of the coil's type
DELAY_PRICE = 5.0  # of an hour for which a line has to wait for the coil, here or downstream


class Gaps(NamedTuple):
    """The places on a line: before each of its operations, and behind the last."""

    order: Ints  # those operations, less the ones that are to move
    price: Floats  # infinite in the frozen time
    is_smooth: Bools  # no changeover, no dummy coil, and no line that waits


def gaps_for(draft: Draft, operations: Ints, index: int, frozen_until: int) -> Gaps:
    """Prices each place on a line for operations that move together."""
    instance, schedule = draft.instance, draft.schedule
    ops, line = instance.operations, instance.plant.lines[index]
    order = schedule.on(index)
    order = order[~np.isin(order, operations)]
    begins = np.r_[line.free_from, ends_in(instance, schedule)[order]]
    weld_price, needs_dummy = _welds(draft, operations, index, order)

    types = np.r_[line.previous.type if line.previous else NONE, ops.type[order], NONE]
    is_foreign = (types[:-1] != ops.type[operations[0]]) & (types[1:] != ops.type[operations[-1]])
    ends = begins + ops.length_on(line)[operations].sum()
    hours_early = np.maximum(0, ready_times(instance, schedule)[operations].max() - begins) / HOUR
    hours_awaited = np.maximum(0, ends - deadlines(instance, schedule)[operations].min()) / HOUR
    hours_late = np.maximum(0, ends - latest_ends(instance)[operations].min()) / HOUR

    price = weld_price + hours_late * instance.plant.weights.tardiness * ops.priority[operations].sum()
    price += layout_unit(instance) * (CHANGEOVER_PRICE * is_foreign + DELAY_PRICE * (hours_early + hours_awaited))
    price[np.flatnonzero(schedule.start[order] < frozen_until)] = np.inf
    is_smooth = ~is_foreign & ~needs_dummy & (hours_early + hours_awaited == 0) & np.isfinite(price)
    return Gaps(order, price, is_smooth)


def _welds(draft: Draft, operations: Ints, index: int, order: Ints) -> tuple[Floats, Bools]:
    """Returns for each place what its two new welds cost more than its old one, and whether either is forbidden."""
    ops, plant = draft.instance.operations, draft.instance.plant
    line = plant.lines[index]
    rows = (np.r_[NONE, order], order, operations[:1], operations[-1:])
    earlier, later, first, last = (coils_of(ops, each, line) for each in rows)
    into, out_of = welds(line, earlier, first), welds(line, last, later)
    old = welds(line, earlier.take(slice(-1)), later)
    price = into.cost(plant.weights) + np.r_[out_of.cost(plant.weights) - old.cost(plant.weights), 0]
    return price, into.forbidden | np.r_[out_of.forbidden, False]


def fitted_in(draft: Draft, operations: Ints) -> Draft:
    """Puts operations that are in no order where they seem to be cheapest, one by one and upstream first."""
    ops = draft.instance.operations
    for moving in operations[np.argsort(ops.process[operations], kind="stable")][:, None]:
        allowed = np.flatnonzero(ops.allowed[moving[0]]).tolist()
        lines = {index: gaps_for(draft, moving, index, draft.basis.frozen_until) for index in allowed}
        index = min(lines, key=lambda index: lines[index].price.min())
        order, ahead = draft.sequences.orders[index], lines[index].order[: lines[index].price.argmin()]
        rank = int(np.flatnonzero(order == ahead[-1])[0]) + 1 if len(ahead) else 0
        draft = draft.changed(sequences=put_in(draft.sequences, ops.type, moving, index, rank, joins_next=False))
    return draft
