"""Lays the campaigns of an old plan out again, on lots. It starts from where they were, so that nights add up."""

import numpy as np

from fls_heuristics.annealing.layout import Layout, new_layout
from fls_heuristics.annealing.state import CUT, JOINED, LEFT_OUT
from fls_instances.clusters import Clusters
from fls_instances.instance import NONE, Instance
from fls_instances.schedule import Schedule, campaigns


def layout_like(coils: Instance, old: Schedule, lots: Clusters) -> Layout:
    """Each lot goes into the campaign that has its middle coil in time."""
    campaign = np.full(len(coils), NONE)
    for number, group in enumerate(campaigns(coils, old)):
        campaign[group] = number
    allowed, members = lots.instance.operations.allowed, lots.members
    usable = old.placed[members] & allowed[lots.cluster, old.line[members]]
    by_time = members[np.lexsort((old.start[members], ~usable, lots.cluster))]
    counts, choices = np.bincount(lots.cluster), np.bincount(lots.cluster[usable], minlength=len(allowed))
    middle = by_time[np.cumsum(counts) - counts + choices // 2]

    line = np.where(choices > 0, old.line[middle], allowed.argmax(axis=1))
    start = np.where(old.placed[middle], old.start[middle], LEFT_OUT)
    orders, cut = [], np.full(len(line), CUT)
    for index in range(len(coils.plant.lines)):
        order = np.flatnonzero(line == index)
        order = order[np.lexsort((start[order], start[order] == LEFT_OUT))]
        own = campaign[middle[order]]
        cut[order[1:][(own[1:] == own[:-1]) & (own[1:] != NONE)]] = JOINED
        orders.append(order)
    return new_layout(lots.instance, orders, cut, start)
