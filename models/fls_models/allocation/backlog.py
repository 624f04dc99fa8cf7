"""What a choice of campaigns does to the jobs, type by type. Jobs are fluid here: only their hours count.

By each checkpoint a type's campaigns have done some hours. What is due by then and not done is late, and what is done
before it is ready is early.
"""

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_models.allocation import tuning
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.line_costs import line_costs_of
from fls_models.backends.program import Program


class Backlog:
    """New campaigns are being chosen in place of the layout's campaigns `rows`, up to `end`. The others stay."""

    def __init__(self, program: Program, layout: Layout, rows: Ints, end: float, step: float) -> None:
        self.program = program
        self.step = step
        self.jobs = layout.jobs
        ops = layout.jobs.operations
        self.hours, self.release, self.due = ops.length / HOUR, ops.release / HOUR, ops.due / HOUR
        self.late_price = np.where(ops.due < NEVER, ops.priority * layout.jobs.plant.weights.tardiness, 0.0)
        self.present = layout.campaigns
        replaced = layout.campaigns.take(rows)
        self.lines = replaced.line
        self.end = end
        inside = np.arange(replaced.start.min(), self.end, step)
        self.checkpoints = np.r_[inside, self.end + step * np.array(tuning.AFTERWARDS)]
        self.duration = np.gradient(self.checkpoints)  # that each stands for
        self.most = 2 * (self.hours.sum() + self.checkpoints[-1])  # no column needs to be larger

        # These tables are line x type x checkpoint.
        plant = self.jobs.plant
        process = plant.processes[self.jobs.operations.process[0]]
        self.shape = len(plant.lines), len(process.types), len(self.checkpoints)
        self.done_now = self._by_line_and_type(self.present, self._hours_by(self.present))
        self.done = self._hours_done()
        self.rows = self._add_up_hours(self.present.take(layout.all_but(rows)))

    def _hours_done(self) -> Ints:
        """Adds a column for the hours done by each checkpoint, where the line can have the type at all."""
        ops = self.jobs.operations
        job, line = np.nonzero(ops.allowed)
        possible = np.zeros(self.shape, dtype=bool)
        possible[line, ops.type[job]] = True
        possible[self.present.line, self.present.type] = True
        return self.program.columns(possible.size, self.most * possible.ravel()).reshape(self.shape)

    def _add_up_hours(self, kept: Campaigns) -> Ints:
        """The hours done grow by the work of the kept campaigns, and by whatever is added to the rows returned."""
        fixed = self._by_line_and_type(kept, self._hours_between(kept))
        rows = self.program.equations(fixed.size, fixed.ravel(), name="hours_done").reshape(self.shape)
        self.program.add(rows, self.done)
        self.program.add(rows[..., 1:], self.done[..., :-1], -1)
        return rows

    def work_so_far(self, line: int, kind: int) -> Ints:
        """Adds a column for each checkpoint, with the work that the new campaigns of a line and type have done."""
        work = self.program.columns(len(self.checkpoints), self.most)
        self.program.add(self.rows[line, kind], work, -1)
        self.program.add(self.rows[line, kind, 1:], work[:-1])
        return work

    def price(self, kinds: Ints) -> None:
        """Prices the jobs of these types that the new campaigns could run, and those that compete on other lines."""
        ops = self.jobs.operations
        for kind in np.unique(kinds).tolist():
            alike = ops.type == kind
            usable = alike & ops.allowed[:, self.lines].any(axis=1)
            if usable.any():
                their_lines = ops.allowed[usable].any(axis=0)
                self._price_type(alike & ops.allowed[:, their_lines].any(axis=1))

    def _price_type(self, jobs: Bools) -> None:
        """Prices the late, missing and early work of these jobs, which have one type."""
        lines = np.flatnonzero(self.jobs.operations.allowed[jobs].any(axis=0))
        late = self._late(jobs, lines)
        late_price = self.duration * self.late_price[jobs].sum() / self.hours[jobs].sum()
        self.program.price("tardiness", late, late_price)
        self._price_missing(jobs, lines)
        self._price_early(jobs, lines)
        if len(lines) > 1:
            self._price_each_line(jobs, lines, late)

    def _price_each_line(self, jobs: Bools, lines: Ints, late: Ints) -> None:
        """A line can only do the jobs that may use it, and has to do those that are pinned to it."""
        allowed = self.jobs.operations.allowed
        covers_pinned = self.program.rows(
            len(late), low=0, name="line_late"
        )  # the type's late work is at least that of the lines
        self.program.add(covers_pinned, late)
        for line in lines:
            alone = np.array([line])
            usable = jobs & allowed[:, line]
            pinned = usable & (allowed.sum(axis=1) == 1)
            self._price_early(usable, alone)
            if pinned.any():
                self.program.add(covers_pinned, self._late(pinned, alone), -1)
                self._price_missing(pinned, alone)

    def _late(self, jobs: Bools, lines: Ints) -> Ints:
        """Adds a column for each checkpoint with the hours of these jobs that are due and not done on these lines."""
        last_starts = (self.due - self.hours)[jobs] - tuning.MARGIN * self.step
        due = self._curves(last_starts, self.hours[jobs])
        late = self.program.columns(len(self.checkpoints), self.most)
        rows = self.program.rows(len(late), low=due.sum(axis=0), name="late_work")
        self.program.add(rows, [late, *self.done[lines, self._type_of(jobs)]])
        self._count_only_work_since_releases(jobs, lines, due, late)
        return late

    def _count_only_work_since_releases(self, jobs: Bools, lines: Ints, due: Floats, late: Ints) -> None:
        """Work that was done before a job's release was not that job.

        So what is released after one checkpoint and due by another is late, unless it is done between the two.
        The tables are first checkpoint x second checkpoint.
        """
        done = self.done[lines, self._type_of(jobs)]
        done_now = self.done_now[lines, self._type_of(jobs)].sum(axis=0)
        released_later = self.release[jobs, None] >= self.checkpoints
        wanted = released_later.T @ due

        margin = tuning.NEARLY_BINDING * self.step
        matters = np.diff(wanted, axis=0, append=0) < 0  # otherwise the next row says more
        matters &= done_now[:, None] + margin > due.sum(axis=0) - wanted  # otherwise the plain row says more
        matters &= wanted + margin > done_now - done_now[:, None]  # otherwise the present layout keeps it easily
        since, until = np.nonzero(np.triu(matters, 1))
        rows = self.program.rows(len(since), low=wanted[since, until], name="since_release")
        self.program.add(rows, [late[until], *done[:, until]])
        self.program.add(rows, done[:, since], -1)

    def _price_missing(self, jobs: Bools, lines: Ints) -> None:
        """The type's campaigns on these lines have room for all of these jobs in the end, or pay."""
        kind = self._type_of(jobs)
        present = self.present.take(np.isin(self.present.line, lines) & (self.present.type == kind))
        afterwards = (present.size * self._rates(present)).sum() - self.done_now[lines, kind, -1].sum()
        missing = self.program.columns(1, self.most)
        row = self.program.rows(1, low=self.hours[jobs].sum() - afterwards - tuning.SPARE_HOURS, name="missing_work")
        self.program.add(row, [*missing, *self.done[lines, kind, -1]])
        runs_again = (present.start >= self.end).any()
        self.program.price("missing", missing, tuning.MISSING_PRICE if runs_again else tuning.LAST_MISSING_PRICE)

    def _price_early(self, jobs: Bools, lines: Ints) -> None:
        """Within the stretch, these lines do no more than is ready of these jobs, or pay."""
        inside = self.checkpoints <= self.end
        release = self.release[jobs]
        first_starts = release + tuning.MARGIN * self.step * (release > 0)
        ready = self._curves(first_starts, self.hours[jobs]).sum(axis=0)
        rows = self.program.rows(inside.sum(), high=ready[inside], name="early_work")
        early = self.program.columns(inside.sum(), self.most)
        self.program.add(rows, self.done[lines, self._type_of(jobs)][:, inside])
        self.program.add(rows, early, -1)
        self.program.price("early", early, tuning.EARLY_WORK_PRICE * self.duration[inside])
        self.program.price("early", early[-1:], self.jobs.plant.weights.short)  # or it would make up a minimum

    def _type_of(self, jobs: Bools) -> int:
        return int(self.jobs.operations.type[jobs][0])

    def _by_line_and_type(self, campaigns: Campaigns, hours: Floats) -> Floats:
        """Adds up a table of campaign x checkpoint."""
        table = np.zeros(self.shape)
        np.add.at(table, (campaigns.line, campaigns.type), hours)
        return table

    def _hours_between(self, campaigns: Campaigns) -> Floats:
        """Returns the work that each campaign does from one checkpoint to the next."""
        return np.diff(self._hours_by(campaigns), prepend=0)

    def _hours_by(self, campaigns: Campaigns) -> Floats:
        """Returns the work that each campaign has done by each checkpoint, in hours of the fastest line."""
        hours = self._curves(campaigns.start, campaigns.size) * self._rates(campaigns)[:, None]
        return hours.round(tuning.DECIMALS)

    def _rates(self, campaigns: Campaigns) -> Floats:
        """Returns the hours of the fastest line that each campaign does in one."""
        rates = np.ones(len(campaigns.line))
        for line in np.unique(campaigns.line).tolist():
            here = campaigns.line == line
            rates[here] = line_costs_of(self.jobs, line).rate[campaigns.type[here]]
        return rates

    def _curves(self, starts: Floats, hours: Floats) -> Floats:
        """Returns how much is over by each checkpoint of work that runs for these hours from these starts."""
        return np.clip(self.checkpoints - starts[:, None], 0, hours[:, None])
