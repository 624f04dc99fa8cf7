"""The interval model: CP-SAT chooses the campaigns of a stretch, their order, their starts and their sizes.

No variable belongs to a job. `Backlog` holds each type's hours between their releases and their due dates, and a due
date may be the time at which the next process wants the coil. Each line has a `LineCircuit`.
"""

import numpy as np
from ortools.sat.python import cp_model

from fls_instances.arrays import Ints
from fls_instances.budget import Budget
from fls_models.allocation import tuning
from fls_models.allocation.backlog import Backlog
from fls_models.allocation.circuits import TICK, CampaignSlot, LineCircuit, ticks
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.line_costs import line_costs_of
from fls_models.backends.cpsat import Values, hint_fully, solve_cpsat
from fls_models.backends.program import Program
from fls_models.backends.program_cpsat import add_program

PERCENT = 100  # a line's speed is rounded to these parts


class IntervalModel:
    """Chooses among the layout's campaigns `rows` and the `spares`. Each may reach `leeway` hours further either way.

    On each line the rows follow each other. The backlog has a checkpoint every `step` hours.
    """

    def __init__(self, layout: Layout, rows: Ints, spares: Campaigns, step: float, leeway: float) -> None:
        self.model = cp_model.CpModel()
        line_of = layout.campaigns.line[rows]
        self.lines = [
            LineCircuit(self.model, layout, rows[line_of == line], spares, leeway) for line in np.unique(line_of)
        ]
        self.slots = [slot for line in self.lines for slot in line.slots]

        program = Program()
        backlog = Backlog(program, layout, rows, max(line.after.last_start for line in self.lines) * TICK, step)
        backlog.price(np.r_[layout.campaigns.type[rows], spares.type])
        work = {pair: backlog.work_so_far(*pair) for pair in sorted({(slot.line, slot.type) for slot in self.slots})}
        variables, backlog_cost = add_program(self.model, program, tuning.RESOLUTION)
        for (line, kind), columns in work.items():
            slots = [slot for slot in self.slots if (slot.line, slot.type) == (line, kind)]
            percent = round(PERCENT * line_costs_of(layout.jobs, line).rate[kind])
            for checkpoint, column in zip(backlog.checkpoints, columns, strict=True):
                self._count_work(variables[column], slots, ticks(checkpoint), percent)
        self.model.minimize(backlog_cost + sum(cost for line in self.lines for cost in line.costs))

    def _count_work(self, work: cp_model.IntVar, slots: list[CampaignSlot], time: int, percent: int) -> None:
        """The work by a time is what these slots have run until then, at their line's speed."""
        ran = sum(self._ran_by(slot, time) for slot in slots if slot.earliest < time)
        self.model.add_linear_constraint(percent * ran - PERCENT * work, 0, PERCENT - 1).with_name("work")

    def _ran_by(self, slot: CampaignSlot, time: int) -> cp_model.IntVar:
        """Returns min(size, max(0, time - start))."""
        if time >= slot.latest:
            return slot.size
        since_start, ran = (self.model.new_int_var(0, time - slot.earliest, "") for _ in range(2))
        self.model.add_max_equality(since_start, [0, time - slot.start]).with_name("work")
        self.model.add_min_equality(ran, [slot.size, since_start]).with_name("work")
        return ran

    def complete_hint(self, budget: Budget) -> Values | None:
        """Hints every variable with the best values for the present campaigns, and returns them."""
        decisions = {index: value for line in self.lines for index, value in line.hint.items()}
        return hint_fully(self.model, decisions, budget, **tuning.CPSAT)

    def solve(self, budget: Budget, seed: int) -> Campaigns | None:
        """Returns the best campaigns that CP-SAT finds from the hint, if any."""
        self.complete_hint(budget.share(tuning.HINT_SHARE))
        values = solve_cpsat(self.model, budget, seed, workers=1, **tuning.CPSAT).values
        return self.campaigns(values) if values else None

    def campaigns(self, values: Values) -> Campaigns:
        """Returns the campaigns that are present in a solution, line by line and in order."""
        present = [slot for slot in self.slots if values[slot.present.index]]
        found = Campaigns(
            line=np.array([slot.line for slot in present], dtype=np.int64),
            type=np.array([slot.type for slot in present], dtype=np.int64),
            start=np.array([values[slot.start.index] * TICK for slot in present]),
            size=np.array([values[slot.size.index] * TICK for slot in present]),
        )
        return found.take(np.lexsort((found.start, found.line)))
