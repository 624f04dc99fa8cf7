"""The campaign relaxation of one process: its work flows through the lines' time, and may be interrupted."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Ints, split_where
from fls_instances.budget import Budget
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.instance import Instance
from fls_models.bounds.highs import least_terms
from fls_models.bounds.lateness import Charges
from fls_models.bounds.line_flow import Costs, LineFlow
from fls_models.linear import Linear, LinearModel, total

FEW_OPERATIONS = 1000  # keep their own due dates and lengths, and can be followed to the horizon
REACH = 4  # buckets past its due date for which a group of a larger process is followed
MOST_VARIABLES = 400_000
VARIABLE_SECONDS = 4e-5  # to build


class Group(NamedTuple):
    """Operations that the relaxation treats alike, each as leniently as the most favoured."""

    type: int
    lines: list[int]
    hours: float
    buckets: range  # in which its work is followed; the rest is done at some later time
    due: float  # hours
    rate: float  # the price of an hour's work being an hour late
    half: float  # of the shortest operation

    def price_at(self, hour: float) -> float:
        """For all of its work. An operation ends half its length after the mean time of its work."""
        return self.rate * self.hours * (hour - self.due + self.half) if hour >= self.due else 0.0


def campaign_bound(alone: Instance, charges: Charges, buckets: int, budget: Budget) -> dict[str, float] | None:
    """For tardiness, gaps, template and long together. `alone` holds the operations of one process."""
    edges = bucket_edges(alone, charges, buckets)
    groups, lines = list(_groups(alone, charges, edges)), np.flatnonzero(alone.operations.allowed.any(axis=0))
    size = sum(len(group.lines) * len(group.buckets) for group in groups)
    size += 2 * len(lines) * len(edges) * (len(np.unique(alone.operations.type)) + 3) ** 2
    if size > MOST_VARIABLES or size * VARIABLE_SECONDS > budget.left:
        return None
    model, costs = LinearModel(), Costs({name: [] for name in ("tardiness", "gaps", "template", "long")})
    flows = {index: LineFlow(model, costs, alone, index, charges.earliest, edges) for index in lines.tolist()}
    _all_work_is_done_once_released(model, alone, charges.earliest, flows, edges)
    _groups_need_time_and_a_visit(model, costs, groups, flows, (edges / HOUR).tolist())
    return least_terms(model, {name: total(parts) for name, parts in costs.items()}, budget)


def bucket_edges(alone: Instance, charges: Charges, buckets: int) -> Ints:
    """They meet the days' ends, where the price of gaps changes. The first days have their own."""
    ops = alone.operations
    load = (ops.length[:, None] * ops.allowed / ops.allowed.sum(axis=1, keepdims=True)).sum(axis=0).max()
    horizon = max(1.1 * load, (charges.earliest + ops.length).max(), np.median(charges.due % NEVER))
    step = DAY * 2.0 ** round(math.log2(max(horizon / buckets, DAY / 128) / DAY))
    edges = np.r_[np.arange(0, horizon + step, step), DAY * np.arange(1, min(4, horizon // DAY))]
    return np.r_[np.unique(edges).astype(np.int64), NEVER]


def _groups(alone: Instance, charges: Charges, edges: Ints) -> Iterator[Group]:
    ops, few = alone.operations, len(alone) <= FEW_OPERATIONS
    first = np.searchsorted(edges, charges.earliest, "right") - 1
    due = np.searchsorted(edges, charges.due, "left") - 1
    price = charges.price if few else np.floor(np.log2(np.maximum(charges.price, 1e-30)))
    keys = np.array([ops.type, *ops.allowed.T, first, price, *((charges.due, ops.length) if few else (due,))], float)
    order = np.lexsort(keys)
    for rows in split_where(order, np.r_[True, np.diff(keys[:, order]).any(axis=0)]):
        op, lengths = rows[0], ops.length[rows] / HOUR
        stop = first[op] if charges.price[op] == 0 else len(edges) if few else due[op] + 1 + REACH
        yield Group(
            int(ops.type[op]), np.flatnonzero(ops.allowed[op]).tolist(), float(lengths.sum()),
            range(first[op], min(stop, len(edges) - 2)), float(charges.due[rows].max() / HOUR),
            float((charges.price[rows] / lengths).min()), float(lengths.min() / 2),
        )  # fmt: skip


def _all_work_is_done_once_released(
    model: LinearModel, alone: Instance, earliest: Ints, flows: dict[int, LineFlow], edges: Ints
) -> None:
    ops = alone.operations
    for rows in alone.by_type():
        kind, lengths = int(ops.type[rows[0]]), ops.length[rows]
        released = np.clip(edges[1:, None] - earliest[rows], 0, lengths) / HOUR  # bucket x operation
        done = {
            index: flow.running_sum(flow.busy[kind], flow.work) for index, flow in flows.items() if kind in flow.busy
        }
        for bucket, hours in enumerate(released.sum(axis=1).tolist()):
            model.at_most(total(own[bucket] for own in done.values()), hours)
        model.at_most(float(lengths.sum() / HOUR), total(own[-1] for own in done.values()))
        for index, own in done.items():
            usable = ops.allowed[rows, index]
            model.at_most(float(lengths @ (usable & (ops.allowed[rows].sum(axis=1) == 1)) / HOUR), own[-1])
            for so_far, hours in zip(own, (released @ usable).tolist(), strict=True):
                model.at_most(so_far, hours)


def _groups_need_time_and_a_visit(
    model: LinearModel, costs: Costs, groups: list[Group], flows: dict[int, LineFlow], edges: list[float]
) -> None:
    work: dict[tuple[int, int, int], list[Linear]] = defaultdict(list)
    overdue: dict[tuple[int, int], list[Linear]] = defaultdict(list)
    for group in groups:
        shares, first = [], group.buckets.start
        for index in group.lines:
            own, checked = [], 0
            for bucket in group.buckets:
                own.append(share := model.number(0, 1))
                costs["tardiness"].append(share * group.price_at(edges[bucket]))
                work[index, group.type, bucket].append(share * group.hours)
                if edges[bucket] >= group.due:
                    overdue[index, bucket].append(share * group.hours)
                if edges[bucket + 1] >= group.due and (checked := checked + 1).bit_count() == 1:  # ever more rarely
                    model.at_most(total(own), flows[index].visits(group.type, first, bucket))
            own.append(model.number(0, 1))
            costs["tardiness"].append(own[-1] * group.price_at(edges[max(first, group.buckets.stop)]))
            model.at_most(total(own), flows[index].visits(group.type, first, len(edges) - 2))
            shares += own
        model.equal(total(shares), 1)
    for (index, kind, bucket), parts in work.items():
        model.at_most(total(parts), flows[index].busy[kind][bucket])
    rate = min((group.rate for group in groups if group.rate), default=0.0)
    for (_, bucket), parts in overdue.items():
        # It was priced at the bucket's beginning, but h hours of it wait h/2 on average: tangents to h^2/2.
        length = edges[bucket + 1] - edges[bucket]
        hours, waiting = model.number(0, length), model.number(0, length**2)
        model.equal(hours, total(parts))
        for touching in (length / 2, length):
            model.at_most(hours * touching - touching**2 / 2, waiting)
        costs["tardiness"].append(waiting * rate)
