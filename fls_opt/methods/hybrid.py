"""The default method: the paper's warm start on lots, and then rounds of search, each longer than the last.

A round ends with a finished plan, so a run has a good one whenever it is stopped. Within a round, the tactics
share the time by what they have gained so far, and by what the plan leaves for them to gain.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from fls_instances.budget import Budget
from fls_opt.methods import renewing, tactics
from fls_opt.methods.common import BOUND_SHARE, bound_seconds, bound_stages, repair_stages
from fls_opt.methods.lots import form_clusters, warm_start
from fls_opt.methods.proving import prove_with_cpsat
from fls_opt.methods.search import Search, Stage
from fls_opt.methods.tactics import Step

FIRST_ROUND, FIRST_ROUND_EACH = 0.3, 2e-4  # seconds at least, and of one core for each operation
GROWTH = 6.0  # from one round to the next
LAST_ROUND = 2.5  # times the one before it, at least
REMEMBERED = 0.05  # the share of its credit that a tactic keeps from one turn to the next
LEAST_TURN_EACH = 1e-5  # seconds for each operation; a shorter turn would be all set-up
PROVABLE, PROOF_SHARE = 24, 0.75  # operations up to which the exact model follows the first round, and its time
WARM_START_SHARE = 0.02


class Tactic(NamedTuple):
    """`prospect` is the weight that it gets in a round whatever it has gained; all credit together weighs 1."""

    steps: Callable[[Search], list[Step]]
    prospect: Callable[[Search], float]


TACTICS = (
    Tactic(renewing.campaign_steps, tactics.campaigns_prospect),
    Tactic(lambda _: [Step("routes", 1.0, tactics.anneal_routes)], tactics.routes_prospect),
    Tactic(lambda _: [Step("campaign order", 1.0, tactics.order_lines)], tactics.order_prospect),
    Tactic(lambda _: [Step("sequencing", 1.0, tactics.polish)], tactics.sequencing_prospect),
)


def stages(search: Search) -> list[Stage]:
    lengths = round_lengths(search)
    found = opening(search)
    if search.start:
        found.append(Stage("mending", _seconds(lengths[0]), renewing.mend))
        lengths = lengths[1:] if len(search.instance) > PROVABLE else lengths
    waiting = bound_stages(search)
    for index, length in enumerate(lengths):
        last = index == len(lengths) - 1
        if last or bound_seconds(search, BOUND_SHARE * sum(lengths)) <= length / GROWTH:
            found, waiting = found + waiting, []
        found += _round(search, None if last else length)
        if not index and len(search.instance) <= PROVABLE and search.options.settings.cpsat and search.is_whole:
            found.append(Stage("cpsat", PROOF_SHARE, prove_with_cpsat))
    return found


def opening(search: Search) -> list[Stage]:
    """The stages up to a first valid schedule."""
    return repair_stages(search) or _from_scratch()


def _from_scratch() -> list[Stage]:
    def share(search: Search, budget: Budget) -> float:
        return min(WARM_START_SHARE, _seconds(round_lengths(search)[0] / GROWTH)(search, budget))

    return [Stage("clusters", 0.0, form_clusters), Stage("warm start", share, warm_start)]


def round_lengths(search: Search) -> list[float]:
    """In seconds. All but the last are the same whatever the limit, and there are at least two."""
    left = search.options.work_limit or search.options.time_limit or 0.0
    length = min(left / GROWTH, max(FIRST_ROUND, FIRST_ROUND_EACH * len(search.instance) / search.workers))
    lengths: list[float] = []
    while not lengths or left > (1 + LAST_ROUND) * length:
        lengths.append(length)
        left, length = left - length, length * GROWTH
    return [*lengths, left]


def _seconds(seconds: float) -> Callable[[Search, Budget], float]:
    return lambda _, budget: min(1.0, seconds / budget.left) if budget.left else 0.0


def _round(search: Search, length: float | None) -> list[Stage]:
    """Without a length, it takes all of the time that is left."""
    found = []
    for index, tactic in enumerate(TACTICS):
        steps = tactic.steps(search)
        for at, (name, part, work) in enumerate(steps):
            to_come = sum(step.part for step in steps[at:])
            found.append(Stage(name, partial(_share, length, index, part, to_come), work))
    return found


def _share(
    length: float | None, index: int, part: float, to_come: float, search: Search, budget: Budget
) -> float | None:
    """For a step that has `part` of its tactic's turn, of which so much is still `to_come`. None skips it."""
    weights = weights_of(search)
    if not weights[index]:
        return None
    if length is None:
        share = weights[index] * part / (weights[index] * to_come + sum(weights[index + 1 :]))
    else:
        share = _seconds(length * part * weights[index] / sum(weights))(search, budget)
    return share if not index or share * budget.left >= LEAST_TURN_EACH * len(search.instance) else None


def weights_of(search: Search) -> list[float]:
    """Of the tactics. One that has no prospect gets none."""
    credits = credits_of(search)
    prospects = [tactic.prospect(search) for tactic in TACTICS]
    return [prospect and prospect + credit / sum(credits) for prospect, credit in zip(prospects, credits, strict=True)]


def credits_of(search: Search) -> list[float]:
    """The factors by which each tactic has cut the cost, as logarithms; mostly in its last turn."""
    credits, stages = [1.0] + [0.0] * (len(TACTICS) - 1), search.state.stages
    for index, tactic in enumerate(TACTICS):
        names = [step.name for step in tactic.steps(search)]
        for before, stage in pairwise(stages):
            if stage["name"] == names[0]:
                credits[index] *= REMEMBERED
            if stage["name"] in names and before["cost"] and stage["cost"]:
                fewer_left_out = stage["unscheduled"] < before["unscheduled"]
                credits[index] += max(fewer_left_out, math.log(before["cost"] / stage["cost"]))
    return credits
