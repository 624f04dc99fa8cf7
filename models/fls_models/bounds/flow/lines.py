"""One line as a unit of flow through its states, step by step.

    ready(k) ---> working(k, way out) ---> ready(j), or done
                    |   ^          |
                    v   |          '---> before a downtime ---> after it ---> ready(j)
                  paused(k, way out)

An early run chooses its way out when it begins, and pays for that setup or downtime at the gap price of that day.
A later run pays when it ends. Any other time without work pays the price of its own day.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import DAY, HOUR, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import DOWNTIME, Line, Window
from fls_models.bounds.flow.grid import Grid, Tally, earlier, later, new_tally
from fls_models.program import Program

# Runs that begin later have a gap price too low to repay a state for each way out. The early ones may last a while.
EARLY, LONGEST_EARLY_RUN = 4 * DAY, 14 * DAY
THROUGH_DOWNTIME = -1  # a way out of a run; the others are setups, in seconds


class TypeFlow(NamedTuple):
    """One type on one line. A visit lasts from a change to the type until a change to another, or a downtime."""

    ready: Tally  # the line has changed to the type, and waits
    work: Ints  # the share of each step
    paused: list[Ints]  # likewise, for each way out
    hours: Tally  # of work done, as the fastest line would take them
    campaigns: Tally
    runs: Tally
    arrivals: Tally  # of visits
    departures: Tally


class LineFlow:
    def __init__(self, program: Program, grid: Grid, alone: Instance, index: int, earliest: Ints) -> None:
        """`alone` has the operations of the line's process."""
        self.program, self.grid, self.weights = program, grid, alone.plant.weights
        self.line = line = alone.plant.lines[index]
        ops = alone.operations
        usable = ops.allowed[:, index]
        self.downtimes = _downtimes(line)
        self.most = float(usable.sum() + 1)  # campaigns
        self.targets: list[int] = np.unique(ops.type[usable]).tolist()
        self.runs_on = line.previous.type if line.previous and line.previous.end >= 0 else NONE
        self.idle_price = self.weights.gaps * np.r_[grid.day_factor[:-1], 0.0]  # late arrivals wait in the last step

        pinned = usable & (ops.allowed.sum(axis=1) == 1)
        needed_until = max((earliest + ops.length)[pinned].max(initial=0), ops.length[pinned].sum())
        self.done = self._state(grid.ends > needed_until)
        self.standing = new_tally(program, grid, self.runs_on == NONE, grid.moment(0) * (self.runs_on == NONE))
        self.before_downtime, self.after_downtime = (self._state(bool(self.downtimes)) for _ in range(2))
        self.free_rows = program.rows(grid.count, high=grid.covered(line.free_stretches(0, NEVER)))
        self.setup_rows, self.advance_rows = program.rows(grid.count, 0, 0), program.rows(grid.count, low=0)

        self.types: dict[int, TypeFlow] = {}
        open_shares = {}
        for kind in sorted({*self.targets, self.runs_on} - {NONE}):
            rows = usable & (ops.type == kind)
            first = earliest[rows].min(initial=NEVER)
            open_shares[kind] = grid.covered((max(begin, first), end) for begin, end in line.openings(kind))
            self.types[kind] = self._type_flow(kind, open_shares[kind], ops.length[rows], ops.length_on(line)[rows])
        for kind, open_share in open_shares.items():
            self._add_runs(kind, open_share)
        self._price_waiting()
        if self.runs_on == NONE:
            self._add_standing()
        if self.downtimes:
            self._add_downtimes()

    def _state(self, most: ArrayLike) -> Tally:
        return new_tally(self.program, self.grid, most)

    def _arc(self, origin: Tally, target: Tally, when: Bools | bool, distance: float = 0.0, delay: int = 0) -> Ints:
        columns = self.program.columns(self.grid.count, self.most * when)
        self.program.add(origin.row, columns, -1)
        self.program.add(later(target.row, delay), columns)
        self.program.price("template", columns, self.weights.template * distance)
        return columns

    def _previous(self, kind: int) -> Floats:
        """The previous campaign joins the flow when it ends."""
        return self.grid.moment(self.line.free_from) * (kind == self.runs_on)

    def _type_flow(self, kind: int, open_share: Floats, fastest: Ints, here: Ints) -> TypeFlow:
        """The type's operations have these lengths on the fastest line, and on this one."""
        program, grid = self.program, self.grid
        work, hours = program.columns(grid.count, open_share), self._state(fastest.sum() / HOUR)
        program.add(self.free_rows, work)
        rates = fastest / here if len(here) else np.ones(1)
        program.add(hours.row, work, grid.hours * rates.min())
        if rates.min() < rates.max():  # lengths are rounded up, each by its own share
            spare, rows = program.columns(grid.count, open_share), program.rows(grid.count, high=0)
            program.add(rows, spare)
            program.add(rows, work, -1)
            program.add(hours.row, spare, grid.hours * (rates.max() - rates.min()))
        runs, arrivals = (new_tally(program, grid, self.most, self._previous(kind)) for _ in range(2))
        campaigns = new_tally(program, grid, self.most, self._previous(kind)) if self._pauses(kind) else runs
        return TypeFlow(self._state(1.0), work, [], hours, campaigns, runs, arrivals, self._state(self.most))

    def _pauses(self, kind: int) -> bool:
        """Whether a pause needs a state. Where a run has no maximum and no price, it may as well end."""
        line = self.line
        has_price = self.weights.gaps and (self.downtimes or line.setup[kind].any())
        return not line.setup[kind, kind] and bool(has_price or line.types[kind].maximum < NEVER)

    def _add_runs(self, kind: int, open_share: Floats) -> None:
        program, grid, line, own = self.program, self.grid, self.line, self.types[kind]
        previous = self._previous(kind)
        near = open_share + np.r_[0, open_share[:-1]] + previous > 0  # where a campaign may begin or end
        may_pause = self._pauses(kind)
        work_rows, previous_rows = program.rows(grid.count, 0, 0), program.rows(grid.count, previous, previous)
        program.add(work_rows, own.work, -1)
        general = self._state(open_share), self._state(may_pause)

        for way_out in {0, *line.setup[kind, self.targets].tolist(), *[THROUGH_DOWNTIME] * bool(self.downtimes)}:
            gap = self._next_downtime() if way_out == THROUGH_DOWNTIME else np.full(grid.count, way_out / HOUR)
            price = self.weights.gaps * gap
            early = (grid.begins < EARLY + min(line.types[kind].maximum, LONGEST_EARLY_RUN)) | (not way_out)
            working, paused = general
            if way_out:
                working = self._until_late(self._state(open_share * early), working, early, price.max())
                paused = self._until_late(self._state(may_pause * early), paused, early, price.max())
            program.add(work_rows, working.amount)

            begun = self._arc(own.ready, working, near & early)
            program.price("gaps", begun, price * grid.day_factor)
            program.add(own.runs.row, begun)
            continued = program.columns(grid.count, previous * early)
            program.price("gaps", continued, price / line.first_day**2)
            program.add([previous_rows, working.row], continued)
            for ended in self._add_exits(kind, working, way_out, near):
                program.price("gaps", ended, price * grid.day_factor * ~early)
            if may_pause:
                self._arc(working, paused, near & early, line.template[kind, kind])
                program.add(own.campaigns.row, [begun, self._arc(paused, working, near & early)])
                program.price("gaps", paused.amount, self.idle_price * grid.hours)
                own.paused.append(paused.amount)

    def _until_late(self, state: Tally, general: Tally, early: Bools, price: float) -> Tally:
        """After the early days it joins the general state. It gets back what it will pay there on leaving."""
        if early.all():
            return state
        first_late = int(early.sum())
        last = state.amount[first_late - 1 : first_late]
        self.program.add(state.row[first_late], last, -1)
        self.program.add(general.row[first_late], last)
        self.program.price("gaps", last, -price * self.grid.day_factor[first_late])
        return Tally(state.amount, np.where(early, state.row, general.row))

    def _add_exits(self, kind: int, working: Tally, way_out: int, near: Bools) -> list[Ints]:
        program, line, departures = self.program, self.line, self.types[kind].departures
        if way_out == THROUGH_DOWNTIME:
            columns = self._arc(working, self.before_downtime, near, line.template[kind, DOWNTIME])
            program.add(departures.row, columns)
            return [columns]
        if not way_out:
            program.add(departures.row, self._arc(working, self.done, near))
        exits = []
        delay, rest = divmod(way_out, self.grid.step)
        for target in self.targets:
            if line.setup[kind, target] == way_out and not (target == kind and self._pauses(kind)):
                columns = self._arc(working, self.types[target].ready, near, line.template[kind, target], delay)
                program.add([departures.row, later(self.types[target].arrivals.row, delay)], columns, target != kind)
                program.add(later(np.r_[self.setup_rows[:-1], NONE], delay), columns, -rest / HOUR)
                program.add(later(earlier(self.advance_rows), delay), columns, rest / HOUR)
                exits.append(columns)
        return exits

    def _price_waiting(self) -> None:
        """What whole steps leave of a setup is spent ready: in the step of the arrival, or one in advance."""
        program, grid = self.program, self.grid
        idle = program.columns(grid.count, grid.hours)
        advance = program.columns(grid.count, grid.hours * self.line.setup.any())
        program.add(self.setup_rows, [own.ready.amount for own in self.types.values()], grid.hours)
        program.add(self.setup_rows, [idle, advance], -1)
        program.add(self.setup_rows[:-1], earlier(advance)[:-1])
        program.add(self.advance_rows, advance, -1)
        program.price("gaps", idle, self.idle_price)

    def _add_standing(self) -> None:
        """The line has no previous campaign, or that ended before the start."""
        line, last, grid = self.line, self.line.previous, self.grid
        self.program.price("gaps", self.standing.amount[:-1], self.weights.gaps * grid.hours)
        self._arc(self.standing, self.done, True)
        for kind in self.targets:
            set_up = grid.ends > (last.end + line.setup[last.type, kind] if last else 0)
            columns = self._arc(
                self.standing, self.types[kind].ready, set_up, line.template[last.type, kind] if last else 0
            )
            self.program.add(self.types[kind].arrivals.row, columns)
        if last and self.downtimes:
            self._arc(self.standing, self.before_downtime, True, line.template[last.type, DOWNTIME])

    def _add_downtimes(self) -> None:
        """Each is passed once, by a line that has begun and isn't done. Its own hours were paid for by the run."""
        program, grid = self.program, self.grid
        for kind in self.targets:
            columns = self._arc(self.after_downtime, self.types[kind].ready, True, self.line.template[DOWNTIME, kind])
            program.add(self.types[kind].arrivals.row, columns)
        rows, idle = program.rows(grid.count, high=grid.covered(self.downtimes)), program.columns(grid.count, 1.0)
        program.add(rows, [self.before_downtime.amount, self.after_downtime.amount])
        program.add(rows, idle, -1)
        program.price("gaps", idle, self.idle_price * grid.hours)
        steps = np.arange(grid.count)
        for begin, end in self.downtimes:
            last = -(-begin // grid.step)
            first = min(last, end // grid.step)
            passing = self._arc(self.before_downtime, self.after_downtime, (first <= steps) & (steps <= last))
            program.add(program.rows(1, high=1), passing)
            may_be_standing = not first and self.runs_on == NONE  # there is no step before the first to show it
            if last < grid.count and not may_be_standing:
                excused = [earlier(state.amount)[first] for state in (self.after_downtime, self.standing)]
                program.add(program.rows(1, low=1), [*passing, *excused, self.done.amount[last]])

    def _next_downtime(self) -> Floats:
        """The least hours of the downtime that follows an event which counts in each step."""
        begins, ends = np.array(self.downtimes).T
        firsts = np.searchsorted(begins, self.grid.begins - self.grid.step)
        lasts = np.searchsorted(begins, self.grid.ends)
        hours = np.r_[ends - begins, ends[-1] - begins[-1]] / HOUR
        return np.array([hours[first : last + 1].min() for first, last in zip(firsts, lasts, strict=True)])


def _downtimes(line: Line) -> list[Window]:
    """Those after the previous campaign, joined where they touch. One in the past lasts no time."""
    found: list[Window] = []
    for begin, end in line.downtimes:
        if end <= (line.previous.end if line.previous else 0):
            continue
        if found and begin <= found[-1].end:
            joined = found.pop()
            begin, end = joined.begin, max(end, joined.end)
        found.append(Window(max(begin, line.free_from), max(end, line.free_from)))
    return found
