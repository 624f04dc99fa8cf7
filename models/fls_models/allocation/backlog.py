"""What a choice of campaigns does to the jobs, type by type. Jobs are fluid here: only their hours count.

By each checkpoint a type's campaigns have done some hours. What is due by then and not done is late, and what is done
before it is ready is early.
"""

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_models.allocation.filling import Fill
from fls_models.allocation.layout import Campaigns, tariff_of
from fls_models.program import Program

AFTERWARDS = np.array([0, 1, 2.5, 4.5, 7, 10, 14, 19])  # steps from the end of the stretch to further checkpoints
MARGIN = 0.3  # steps that work keeps from its release and its due date
SPARE_HOURS = 0.5  # a type may lack so much for nothing
EARLY_PRICE = 5.0  # of an hour's work that is an hour early
MISSING_PRICE, LAST_MISSING_PRICE = 2.0, 100.0  # of an hour that later campaigns must add, or that has none
NEARLY_BINDING = 3.0  # steps; a row that the present layout keeps by more is left out
RESOLUTION = 10  # parts of an hour, to which work is rounded


class Backlog:
    """`kept` campaigns stay as they are. Those from `begin` to `end` are being chosen."""

    def __init__(self, program: Program, fill: Fill, kept: Campaigns, begin: float, end: float, step: float) -> None:
        self.program, self.fill, self.step, self.end = program, fill, step, end
        self.ops, self.present = fill.layout.jobs.operations, fill.moved.campaigns
        self.checkpoints = np.r_[np.arange(begin, end, step), end + step * AFTERWARDS]
        self.duration = np.gradient(self.checkpoints)  # that each stands for
        self.most = 2 * (fill.hours.sum() + self.checkpoints[-1])

        # The hours done, and the rows that add them up: line x type x checkpoint.
        plant = fill.layout.jobs.plant
        shape = len(plant.lines), len(plant.processes[self.ops.process[0]].types), len(self.checkpoints)
        usable, fixed, self.presently = np.zeros(shape, dtype=bool), np.zeros(shape), np.zeros(shape)
        job, line = np.nonzero(self.ops.allowed)
        usable[line, self.ops.type[job]] = usable[self.present.line, self.present.type] = True
        np.add.at(fixed, (kept.line, kept.type), np.diff(self._hours_by(kept), prepend=0))
        np.add.at(self.presently, (self.present.line, self.present.type), self._hours_by(self.present))
        self.done = program.columns(usable.size, self.most * usable.ravel()).reshape(shape)
        self.rows = program.rows(fixed.size, fixed.ravel(), fixed.ravel()).reshape(shape)
        program.add(self.rows, self.done)
        program.add(self.rows[..., 1:], self.done[..., :-1], -1)

    def count(self, chosen: Ints, campaigns: Campaigns) -> None:
        """Each campaign does its work if its column is `chosen`."""
        real = campaigns.size > 0
        own = campaigns.take(real)
        self.program.add(self.rows[own.line, own.type], chosen[real, None], -np.diff(self._hours_by(own), prepend=0))

    def price(self, jobs: Bools) -> None:
        """Of one type. What holds for all of their lines together holds too for each, with the jobs pinned to it."""
        program, allowed, fill = self.program, self.ops.allowed, self.fill
        lines = np.flatnonzero(allowed[jobs].any(axis=0))
        late = self._late(jobs, lines)
        program.price("tardiness", late, self.duration * fill.price[jobs].sum() / fill.hours[jobs].sum())
        self._price_early(jobs, lines)
        if len(lines) == 1:
            return
        rows = program.rows(len(late), low=0)
        program.add(rows, late)
        for line in lines[:, None]:
            usable = jobs & allowed[:, line[0]]
            self._price_early(usable, line)
            if (pinned := usable & (allowed.sum(axis=1) == 1)).any():
                program.add(rows, self._late(pinned, line), -1)

    def _hours_by(self, campaigns: Campaigns) -> Floats:
        """As the fastest line would take them."""
        rate = np.ones(len(campaigns.line))
        for index in np.unique(campaigns.line).tolist():
            own = campaigns.line == index
            rate[own] = tariff_of(self.fill.layout.jobs, index).rate[campaigns.type[own]]
        return (self._curves(campaigns.start, campaigns.size) * rate[:, None]).round(1)

    def _curves(self, starts: Floats, hours: Floats) -> Floats:
        """Of work that runs from these starts: its hours by each checkpoint."""
        return np.clip(self.checkpoints - starts[:, None], 0, hours[:, None])

    def _late(self, jobs: Bools, lines: Ints) -> Ints:
        program, fill, kind = self.program, self.fill, self.ops.type[jobs][0]
        done, presently = self.done[lines, kind], self.presently[lines, kind].sum(axis=0)
        due = self._curves((fill.due - fill.hours)[jobs] - MARGIN * self.step, fill.hours[jobs])
        late = program.columns(len(self.checkpoints), self.most)
        program.add(program.rows(len(late), low=due.sum(axis=0)), [late, *done])

        # Work that was done before a job's release was not that job. These tables are release x due date.
        wanted = (fill.release[jobs, None] >= self.checkpoints).T @ due
        margin = NEARLY_BINDING * self.step
        matters = np.diff(wanted, axis=0, append=0) < 0
        matters &= presently[:, None] + margin > due.sum(axis=0) - wanted
        matters &= wanted + margin > presently - presently[:, None]
        since, until = np.nonzero(np.triu(matters, 1))
        rows = program.rows(len(since), low=wanted[since, until])
        program.add(rows, [late[until], *done[:, until]])
        program.add(rows, done[:, since], -1)

        self._price_missing(jobs, lines)
        return late

    def _price_missing(self, jobs: Bools, lines: Ints) -> None:
        program, present, kind = self.program, self.present, self.ops.type[jobs][0]
        own = present.take(np.isin(present.line, lines) & (present.type == kind))
        rates = [tariff_of(self.fill.layout.jobs, index).rate[kind] for index in own.line.tolist()]
        afterwards = (own.size * rates).sum() - self.presently[lines, kind, -1].sum()
        missing = program.columns(1, self.most)
        row = program.rows(1, low=self.fill.hours[jobs].sum() - afterwards - SPARE_HOURS)
        program.add(row, [*missing, *self.done[lines, kind, -1]])
        program.price("missing", missing, MISSING_PRICE if (own.start >= self.end).any() else LAST_MISSING_PRICE)

    def _price_early(self, jobs: Bools, lines: Ints) -> None:
        program, fill, inside = self.program, self.fill, self.checkpoints <= self.end
        release = fill.release[jobs]
        ready = self._curves(release + MARGIN * self.step * (release > 0), fill.hours[jobs]).sum(axis=0)
        rows, early = program.rows(inside.sum(), high=ready[inside]), program.columns(inside.sum(), self.most)
        program.add(rows, self.done[lines, self.ops.type[jobs][0]][:, inside])
        program.add(rows, early, -1)
        program.price("early", early, EARLY_PRICE * self.duration[inside])
