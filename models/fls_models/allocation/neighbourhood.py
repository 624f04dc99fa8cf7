"""CP-SAT chooses new campaigns for a stretch of time, among those that an LP of the same model finds promising."""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.budget import Budget
from fls_models.allocation import tuning
from fls_models.allocation.backlog import Backlog
from fls_models.allocation.candidates import SOURCE, Candidates
from fls_models.allocation.filling import Fill
from fls_models.allocation.layout import Campaigns, Layout, joined
from fls_models.backends.cpsat import SEEDS
from fls_models.backends.program import Program
from fls_models.backends.program_cpsat import CpsatProgram

CANDIDATE_SECONDS = 1e-5  # for budgets that count work


class Neighbourhood(NamedTuple):
    """Some hours of some lines."""

    lines: list[int]
    begin: float
    end: float


class Change(NamedTuple):
    """New campaigns in place of some of a layout's."""

    replaced: Ints
    campaigns: Campaigns


def changed(layout: Layout, changes: list[Change]) -> Layout:
    """Returns the layout with all of these changes made."""
    kept = _all_but(layout, np.concatenate([change.replaced for change in changes]))
    return Layout(layout.jobs, joined([kept, *(change.campaigns for change in changes)]))


def choose_campaigns(fill: Fill, stretch: Neighbourhood, budget: Budget, rng: np.random.Generator) -> Change | None:
    """Returns a change to the fill's moved layout, or None if the present campaigns are the best that were found."""
    layout = fill.moved
    groups = [_running(layout, line, stretch) for line in stretch.lines]
    groups = [rows for rows in groups if len(rows)]
    if not groups:
        return None
    replaced = np.concatenate(groups)
    step = max(stretch.end - stretch.begin, _extent(layout, replaced) / tuning.LONGEST_EXTENT) / tuning.STEPS
    networks = [Candidates(layout, rows, step, _delay_price(fill, rows[-1], step), rng) for rows in groups]
    model = _Model(fill, networks, step)
    budget.spend(CANDIDATE_SECONDS * len(model.chosen))
    campaigns = model.solve(budget, rng)
    if campaigns is None:
        return None
    change = Change(replaced, campaigns)
    return change if _differ(layout, changed(layout, [change]), step) else None


class _Model:
    """One path through each line's network, at the cost of its arcs and of the backlog that it leaves."""

    def __init__(self, fill: Fill, networks: list[Candidates], step: float) -> None:
        self.program = Program()
        self.networks = networks
        self.paths = [self._take_one_path(network) for network in networks]

        # One entry for each arc of any network.
        self.chosen = np.concatenate(self.paths)
        self.present = np.concatenate([network.present for network in networks])
        self.candidates = joined([network.campaigns for network in networks])
        self._price_backlog(fill, step)

    def _take_one_path(self, network: Candidates) -> Ints:
        """The chosen arcs lead from the source to the sink. Returns a column for each arc."""
        supply = np.zeros(network.sink + 1)
        supply[SOURCE] = 1
        supply[network.sink] = -1
        nodes = self.program.equations(len(supply), supply)
        chosen = self.program.columns(len(network.cost), 1.0)
        self.program.add(nodes[network.origin], chosen)
        self.program.add(nodes[network.target], chosen, -1)
        self.program.price("campaigns", chosen, network.cost)
        return chosen

    def _price_backlog(self, fill: Fill, step: float) -> None:
        """Prices the jobs that the candidates could run, and those that compete with them on other lines."""
        layout, ops = fill.moved, fill.layout.jobs.operations
        replaced = np.concatenate([network.replaced for network in self.networks])
        old = layout.campaigns.take(replaced)
        backlog = Backlog(self.program, fill, kept=_all_but(layout, replaced), replaced=old, step=step)
        for kind in np.unique(self.candidates.type).tolist():
            alike = ops.type == kind
            usable = alike & ops.allowed[:, old.line].any(axis=1)
            if usable.any():
                their_lines = ops.allowed[usable].any(axis=0)
                backlog.price(alike & ops.allowed[:, their_lines].any(axis=1))
        backlog.count_work(self.chosen, self.candidates)

    def solve(self, budget: Budget, rng: np.random.Generator) -> Campaigns | None:
        """Shortlists the arcs by the LP, and returns the campaigns that CP-SAT chooses from those, if any."""
        # An interior solution ranks the candidates better than a vertex, whose duals are arbitrary off its paths.
        if not self.program.solve(budget, "ipm"):
            return None
        shortlisted = CpsatProgram(self.program, self.chosen, tuning.RESOLUTION, closed=self._unpromising())
        if not shortlisted.solve(self.chosen, self.present, budget, seed=int(rng.integers(SEEDS))):
            return None
        return self.candidates.take((self.program.value(self.chosen) > 0) & (self.candidates.size > 0))

    def _unpromising(self) -> Ints:
        """Returns the columns of the arcs that miss the shortlist. The present campaigns are always on it."""
        regrets = [
            _least_regret_through(network, self.program.reduced_costs[columns])
            for network, columns in zip(self.networks, self.paths, strict=True)
        ]
        ranking = np.argsort(np.where(self.present, -np.inf, np.concatenate(regrets)), kind="stable")
        return self.chosen[ranking[tuning.SHORTLIST :]]


def _least_regret_through(network: Candidates, reduced_costs: Floats) -> Floats:
    """Returns for each arc the least sum of reduced costs on a path through it. The present arcs count as free."""
    regret = np.maximum(0, reduced_costs) * ~network.present

    def distances_from(node: int, tails: Ints, heads: Ints) -> Floats:
        """Returns the least regret from a node to the tail of each arc, by Bellman and Ford's method."""
        distance = np.full(network.sink + 1, np.inf)
        before = distance.copy()
        distance[node] = 0
        while (distance < before).any():
            before = distance.copy()
            np.minimum.at(distance, heads, before[tails] + regret)
        return distance[tails]

    from_source = distances_from(SOURCE, network.origin, network.target)
    to_sink = distances_from(network.sink, network.target, network.origin)
    return from_source + regret + to_sink


def _all_but(layout: Layout, replaced: Ints) -> Campaigns:
    return layout.campaigns.take(np.setdiff1d(np.arange(len(layout)), replaced))


def _running(layout: Layout, line: int, stretch: Neighbourhood) -> Ints:
    """Returns a line's campaigns that start within the stretch, and the one that is running when it begins."""
    rows = layout.on(line)
    starts = layout.campaigns.start[rows]
    first = max(0, np.searchsorted(starts, stretch.begin, "right") - 1)
    return rows[first : np.searchsorted(starts, stretch.end)]


def _extent(layout: Layout, replaced: Ints) -> float:
    """Returns the hours from the first start of these campaigns until the last of their successors starts."""
    campaigns = layout.campaigns
    following = np.minimum(replaced + 1, len(layout) - 1)
    next_starts = np.where(layout.opens_line[following], 0, campaigns.start[following])
    end = max(next_starts.max(), campaigns.end[replaced].max())
    return float(end - campaigns.start[replaced].min())


def _delay_price(fill: Fill, last: int, step: float) -> float:
    """Returns the price of an hour's delay after this campaign, for the late jobs that no checkpoint sees."""
    campaigns, allowed = fill.moved.campaigns, fill.layout.jobs.operations.allowed
    times = fill.times()
    last_checkpoint = campaigns.end[last] + tuning.AFTERWARDS[-1] * step
    is_late = times + fill.dates.hours / 2 > fill.dates.due
    delayed = allowed[:, campaigns.line[last]] & (times > last_checkpoint) & is_late
    price_a_line = fill.dates.late_price / allowed.sum(axis=1)
    return tuning.DELAY_PRICE + float(price_a_line[delayed].sum())


def _differ(one: Layout, other: Layout, step: float) -> bool:
    """Tells whether two layouts differ by more than a fill can move a campaign anyway."""
    old, new = one.campaigns, other.campaigns
    if not (np.array_equal(old.line, new.line) and np.array_equal(old.type, new.type)):
        return True
    return bool(np.abs(old.start - new.start).max() > step)
