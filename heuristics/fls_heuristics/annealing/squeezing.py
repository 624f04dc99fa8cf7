"""Squeezes new coils into a plan as early as they will go, while the planned ones keep their deadlines."""

import numpy as np

from fls_heuristics.annealing.by_process import CoilCooling, anneal_coils
from fls_heuristics.annealing.chain import Chain, Climate, Layout, layout_of
from fls_heuristics.annealing.partners import NEAREST
from fls_instances.arrays import Bools, Ints
from fls_instances.budget import Budget
from fls_instances.clock import HOUR, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule
from fls_instances.welds import coils_of, welds
from fls_instances.windows import earliest_starts

LOOSENING = CoilCooling(0.05, 0.05, 1.0, margin=2 * HOUR, margin_price=20_000, layout_share=0.0, mending=None, rounds=3)
LOOSENING_SHARE = 0.4
PRESSURE = 300.0  # the priority with which planned coils are asked to gain that margin
HASTE = 1.0  # what an hour sooner is worth at each process, in hours of a low-priority coil's tardiness
LAYOUT_SHARE = 0.15
CANDIDATES = 400  # partners drawn for a new operation, of which it keeps those that it welds to best
DRAWS = 200  # new operations that get new partners between two bursts


def squeeze_in(
    instance: Instance,
    plan: Schedule,
    new: Bools,
    deadlines: Ints,
    budget: Budget,
    rng: np.random.Generator,
    workers: int,
) -> Schedule:
    """`plan` has every operation that is not new. The new ones start at the lines' ends, where they harm none."""
    # In a good plan some coil on each line is only just in time, and would block every place before it.
    sooner = np.where(deadlines < NEVER, deadlines - LOOSENING.margin, NEVER)
    pressed = instance.changed(due=sooner, priority=np.full(len(instance), PRESSURE))
    for loosened in anneal_coils(pressed, plan, LOOSENING, budget.share(LOOSENING_SHARE), rng, workers, deadlines):
        plan = loosened
    ops, earliest = instance.operations, earliest_starts(instance)
    weights = instance.plant.weights
    hasty = instance.changed(
        due=np.where(new, earliest + ops.length, ops.due),
        priority=np.where(new, HASTE * np.maximum(ops.priority, 1), ops.priority),
    )
    climate = Climate(weights.transitions / 2, layout_share=LAYOUT_SHARE)
    chain = Chain(hasty, _with_new_at_the_ends(instance, plan, new, earliest), rng, climate, deadlines)
    chain.state.jobs["route_left"][: len(ops)][~new] *= 1 + new.sum()  # no new coil may take a planned one's chance
    chain.steer(climate)
    rows, alike = (
        np.flatnonzero(new),
        {int(op): group for group in instance.by_type() for op in group[new[group]]},
    )
    while np.isfinite(chain.cost) and not budget.over:
        spots = chain.state.spots[: len(ops)]
        start = chain.state.campaigns["start"][spots["head"]] + spots["offset"]
        peers, drawn = np.lexsort((start, ops.type, ops.process)), rng.permutation(rows)[:DRAWS]
        for op in drawn.tolist() if chain.control["welded"] else ():
            chain.partners.nearest[op] = _earlier_partners(chain, op, alike[op], start, rng)
        chain.partners = chain.partners._replace(focus=drawn, peers=peers, peer_index=np.argsort(peers))
        chain.run(budget)
    return chain.best_schedule() if np.isfinite(chain.cost) else plan


def _with_new_at_the_ends(instance: Instance, plan: Schedule, new: Bools, earliest: Ints) -> Layout:
    layout, rows = layout_of(instance, plan), np.flatnonzero(new)
    planned = len(layout.jobs) - len(rows)
    ops, ends = instance.operations, np.zeros(len(instance.plant.lines), dtype=np.int64)
    np.maximum.at(ends, plan.line[~new], plan.start[~new])
    for at, op in enumerate(rows[np.lexsort((earliest[rows], ops.type[rows]))].tolist(), planned):
        usable = np.flatnonzero(ops.allowed[op])
        layout.jobs[at], layout.line[at] = np.array([op]), int(usable[ends[usable].argmin()])
    return layout


def _earlier_partners(chain: Chain, op: int, alike: Ints, start: Ints, rng: np.random.Generator) -> Ints:
    ops, ends = chain.instance.operations, chain.state.ends
    ready = ops.release[op] if ops.before[op] == NONE else ends[ops.before[op]] + ops.lead[op]
    sooner = alike[(start[alike] >= ready) & ((start[alike] <= start[op]) | (ends[op] < 0))]
    drawn = rng.choice(sooner if len(sooner) else alike, CANDIDATES)
    rules = chain.instance.plant.lines[ops.allowed[op].argmax()].rules
    worst = welds(rules, coils_of(ops, drawn), coils_of(ops, np.array([op]))).worst
    return drawn[np.argsort(np.maximum(worst, 1), kind="stable")[:NEAREST]]
