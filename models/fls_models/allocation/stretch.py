"""CP-SAT chooses new campaigns for a stretch of time, among those that an LP of the same model finds promising."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_models.allocation.backlog import AFTERWARDS, RESOLUTION, Backlog
from fls_models.allocation.candidates import SOURCE, Candidates
from fls_models.allocation.filling import Fill
from fls_models.allocation.layout import Campaigns, Layout, joined
from fls_models.program import Program
from fls_models.program_cpsat import CpsatProgram

STEPS = 14  # of the grid over a stretch
LONGEST_EXTENT = 2.0  # times the stretch; if its campaigns reach further, the steps grow
SHORTLIST = 800  # candidates that CP-SAT gets
DELAY_PRICE = 1.0  # of an hour without work where nothing is late yet, so that the slack isn't used up for nothing
CANDIDATE_SECONDS = 1e-5  # for budgets that count work


class Stretch(NamedTuple):
    lines: list[int]
    begin: float
    end: float


class Change(NamedTuple):
    """To a layout."""

    replaced: Ints
    campaigns: Campaigns


def changed(layout: Layout, changes: list[Change]) -> Layout:
    kept = np.setdiff1d(np.arange(len(layout)), np.concatenate([change.replaced for change in changes]))
    return Layout(layout.jobs, joined([layout.campaigns.take(kept), *(change.campaigns for change in changes)]))


def choose_campaigns(fill: Fill, stretch: Stretch, budget: Budget, rng: np.random.Generator) -> Change | None:
    """For the fill's moved layout. None if the present campaigns are the best that were found."""
    layout, program = fill.moved, Program()
    groups = [rows for line in stretch.lines if len(rows := _running(layout, line, stretch))]
    if not groups:
        return None
    replaced = np.concatenate(groups)
    step = max(stretch.end - stretch.begin, _extent(layout, replaced) / LONGEST_EXTENT) / STEPS
    networks = [
        Candidates(layout, rows, step, _delay_price(fill, rows[-1], AFTERWARDS[-1] * step), rng) for rows in groups
    ]
    present = np.concatenate([network.present for network in networks])
    candidates = joined([network.campaigns for network in networks])
    paths = [_add_path(program, network) for network in networks]
    chosen = np.concatenate(paths)
    budget.spend(CANDIDATE_SECONDS * len(chosen))
    _add_jobs(program, fill, replaced, candidates, step).count(chosen, candidates)

    # An interior solution ranks the candidates better than a vertex, whose duals are arbitrary off its paths.
    if not program.solve(budget, "ipm"):
        return None
    regret = program.reduced_costs
    promise = np.concatenate([_best_paths(network, regret[own]) for network, own in zip(networks, paths, strict=True)])
    unpromising = np.argsort(np.where(present, -np.inf, promise), kind="stable")[SHORTLIST:]
    model = CpsatProgram(program, chosen, RESOLUTION, closed=chosen[unpromising])
    if not model.solve(chosen, present, budget, int(rng.integers(2**31))):
        return None
    change = Change(replaced, candidates.take((program.value(chosen) > 0) & (candidates.size > 0)))
    return change if _differ(layout, changed(layout, [change]), step) else None


def _differ(one: Layout, other: Layout, step: float) -> bool:
    """By more than the fill can move a campaign anyway."""
    old, new = one.campaigns, other.campaigns
    if not (np.array_equal(old.line, new.line) and np.array_equal(old.type, new.type)):
        return True
    return bool(np.abs(old.start - new.start).max() > step)


def _best_paths(network: Candidates, regret: Floats) -> Floats:
    """For each candidate, the least regret of a path through it. The present campaigns have none."""
    regret = np.maximum(0, regret) * ~network.present

    def distances(node: int, origin: Ints, target: Ints) -> Floats:
        found, before = np.full((2, network.sink + 1), np.inf)
        found[node] = 0
        while (found < before).any():
            before = found.copy()
            np.minimum.at(found, target, before[origin] + regret)
        return np.asarray(found[origin])

    return (
        distances(SOURCE, network.origin, network.target)
        + regret
        + distances(network.sink, network.target, network.origin)
    )


def _running(layout: Layout, line: int, stretch: Stretch) -> Ints:
    """From the campaign that is running when the stretch begins."""
    rows = layout.on(line)
    starts = layout.campaigns.start[rows]
    return rows[max(0, np.searchsorted(starts, stretch.begin, "right") - 1) : np.searchsorted(starts, stretch.end)]


def _extent(layout: Layout, replaced: Ints) -> float:
    """From the first start until the last of the campaigns that follow."""
    own, following = layout.campaigns, np.minimum(replaced + 1, len(layout) - 1)
    ends = np.where(layout.opens_line[following], 0, own.start[following])
    return float(max(ends.max(), own.end[replaced].max()) - own.start[replaced].min())


def _delay_price(fill: Fill, last: int, foresight: float) -> float:
    """What the jobs that are late already would pay for a further hour, where the checkpoints no longer see them."""
    own, allowed, times = fill.moved.campaigns, fill.layout.jobs.operations.allowed, fill.times()
    late = allowed[:, own.line[last]] & (times > own.end[last] + foresight) & (times + fill.hours / 2 > fill.due)
    return DELAY_PRICE + float((fill.price / allowed.sum(axis=1))[late].sum())


def _add_path(program: Program, network: Candidates) -> Ints:
    supply = np.zeros(network.sink + 1)
    supply[[SOURCE, network.sink]] = 1, -1
    nodes, chosen = program.rows(len(supply), supply, supply), program.columns(len(network.cost), 1.0)
    program.add(nodes[network.origin], chosen)
    program.add(nodes[network.target], chosen, -1)
    program.price("campaigns", chosen, network.cost)
    return chosen


def _add_jobs(program: Program, fill: Fill, replaced: Ints, candidates: Campaigns, step: float) -> Backlog:
    """Only those that the candidates could run, and those that compete with them on other lines."""
    layout, ops = fill.moved, fill.layout.jobs.operations
    old, kept = layout.campaigns.take(replaced), layout.campaigns.take(np.setdiff1d(np.arange(len(layout)), replaced))
    backlog = Backlog(program, fill, kept, old.start.min(), old.end.max(), step)
    for kind in np.unique(candidates.type).tolist():
        alike = ops.type == kind
        usable = alike & ops.allowed[:, old.line].any(axis=1)
        if usable.any():
            lines = ops.allowed[usable].any(axis=0)
            backlog.price(alike & ops.allowed[:, lines].any(axis=1))
    return backlog
