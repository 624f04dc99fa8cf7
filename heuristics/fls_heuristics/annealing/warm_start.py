"""Lays the campaigns of an old plan out again, on lots. It starts from where they were, so that nights add up."""

import numpy as np

from fls_heuristics.annealing.decomposition.incumbent import Incumbent
from fls_heuristics.evaluation.decoder import LEFT_OUT
from fls_instances.arrays import Bools, Ints
from fls_instances.derived.clusters import Clusters
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.schedule import Schedule, campaigns
from fls_instances.model.sequences import JOINED, OPENS, Sequences


def incumbent_like(coils: Instance, old: Schedule, lots: Clusters) -> Incumbent:
    """Returns an incumbent in which each lot lies in the old campaign of its middle coil in time."""
    middle, is_usable = _middle_coils(old, lots)
    first_allowed = lots.instance.operations.allowed.argmax(axis=1)
    line_of = np.where(is_usable, old.line[middle], first_allowed)
    start = np.where(old.placed[middle], old.start[middle], LEFT_OUT)
    campaign = _campaign_numbers(coils, old)[middle]
    orders = []
    boundary = np.full(len(line_of), OPENS)
    for line in range(len(coils.plant.lines)):
        order = np.flatnonzero(line_of == line)
        order = order[np.lexsort((start[order], start[order] == LEFT_OUT))]
        earlier, later = order[:-1], order[1:]
        boundary[later[(campaign[later] == campaign[earlier]) & (campaign[later] != NONE)]] = JOINED
        orders.append(order)
    return Incumbent(lots.instance, Sequences(tuple(orders), boundary, np.zeros_like(boundary)), start)


def _middle_coils(old: Schedule, lots: Clusters) -> tuple[Ints, Bools]:
    """Returns the middle in time of each lot's coils that ran on a line which the lot may use, and whether any did."""
    allowed, members = lots.instance.operations.allowed, lots.members
    is_usable = old.placed[members] & allowed[lots.cluster, old.line[members]]
    usable_first = members[np.lexsort((old.start[members], ~is_usable, lots.cluster))]
    sizes = np.bincount(lots.cluster)
    usable_sizes = np.bincount(lots.cluster[is_usable], minlength=len(allowed))
    heads = np.cumsum(sizes) - sizes
    return usable_first[heads + usable_sizes // 2], usable_sizes > 0


def _campaign_numbers(instance: Instance, schedule: Schedule) -> Ints:
    """Returns the number of each operation's campaign, or NONE if it is left out."""
    numbers = np.full(len(instance), NONE)
    for number, rows in enumerate(campaigns(instance, schedule)):
        numbers[rows] = number
    return numbers
