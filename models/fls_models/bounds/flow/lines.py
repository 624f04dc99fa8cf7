"""One line as a unit of flow through its states, step by step.

    standing ---> ready(type) ---> working(type, way out) ---> ready(next type), or done
                                       |   ^         |
                                       v   |         '---> before a downtime ---> after it ---> ready(next type)
                                 paused(type, way out)

Time without work pays the gap price of its own day here, which is no more than that of the run before it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance, Operations
from fls_instances.model.plant import DOWNTIME, Line, Plant, Terms
from fls_models.backends.program import Program
from fls_models.bounds import tuning
from fls_models.bounds.flow.grid import Grid, Tally, earlier, later, new_tally


class TypeFlow(NamedTuple):
    """One type on one line. A visit lasts from a change to the type until a change to another, or a downtime."""

    open_share: Floats  # of each step, in which the type may run
    work: Ints  # the share of each step in which it does
    paused: list[Ints]  # likewise, for each way out of a run
    ready: Tally  # the line has changed to the type, and waits
    hours: Tally  # of work done, as the fastest line would take them
    campaigns: Tally
    runs: Tally
    arrivals: Tally  # of visits
    departures: Tally


class LineFlow:
    """The states of a line, without the arcs between them. `alone` has the operations of the line's process."""

    def __init__(self, program: Program, grid: Grid, alone: Instance, index: int) -> None:
        ops = alone.operations
        usable = ops.allowed[:, index]
        self.program = program
        self.grid = grid
        self.line = line = alone.plant.lines[index]
        self.weights, self.dummy_price = _paid_by_dummies(alone.plant.weights, line)
        self.downtimes = _coming_downtimes(line)
        self.most_campaigns = float(usable.sum() + 1)
        self.targets: list[int] = np.unique(ops.type[usable]).tolist()  # the types that it may change to
        self.running_type = line.previous.type if line.previous and line.previous.end >= 0 else NONE
        self.idle_price = self.weights.gaps * np.r_[grid.day_factor[:-1], 0.0]  # late arrivals wait in the last step

        stands = self.running_type == NONE
        self.done = self.new_state(grid.ends > _needed_until(ops, usable))
        self.standing = new_tally(program, grid, stands, supply=grid.moment(0) * stands)
        self.before_downtime = self.new_state(bool(self.downtimes))
        self.after_downtime = self.new_state(bool(self.downtimes))

        # The work of a step fits the share of it in which the line is free.
        self.free_rows = program.rows(grid.count, high=grid.covered(line.free_stretches(0, NEVER)))
        # The hours that a line is ready are idle, or else the rest of a setup: see `price_waiting`.
        self.setup_rows = program.equations(grid.count)
        self.advance_rows = program.rows(grid.count, low=0)

        kinds = sorted({*self.targets, self.running_type} - {NONE})
        self.types = {kind: self._type_flow(kind, ops, usable & (ops.type == kind)) for kind in kinds}

    def new_state(self, most: ArrayLike) -> Tally:
        """Adds a tally that starts at 0, and is at most so much in each step."""
        return new_tally(self.program, self.grid, most)

    def new_arc(self, origin: Tally, target: Tally, when: Bools | bool, distance: float = 0.0, delay: int = 0) -> Ints:
        """Adds a move between two states for each step in `when`. It takes `delay` steps, and pays its distance."""
        columns = self.program.columns(self.grid.count, self.most_campaigns * when)
        self.program.add(origin.row, columns, -1)
        self.program.add(later(target.row, delay), columns)
        self.program.price("template", columns, self.weights.template * distance)
        return columns

    def arrive(self, origin: Tally, kind: int, when: Bools | bool, distance: float) -> None:
        """Adds an arc that begins a visit to a type, from a state that belongs to no type."""
        columns = self.new_arc(origin, self.types[kind].ready, when, distance)
        self.program.add(self.types[kind].arrivals.row, columns)

    def previous_supply(self, kind: int) -> Floats:
        """Returns what the previous campaign adds to this type's flow in each step. It joins when it ends."""
        return self.grid.moment(self.line.free_from) * (kind == self.running_type)

    def may_pause(self, kind: int) -> bool:
        """Tells whether a pause needs a state. Where a run has no maximum and no price, it may as well end."""
        line = self.line
        if line.setup[kind, kind]:  # any pause is a roll change
            return False
        has_price = self.weights.gaps and (self.downtimes or line.setup[kind, np.arange(len(line.types))].any())
        return bool(has_price or line.types[kind].maximum < NEVER)

    def _type_flow(self, kind: int, ops: Operations, alike: Bools) -> TypeFlow:
        """Adds the columns of one type, whose operations on this line are `alike`."""
        program, grid = self.program, self.grid
        first_release = ops.release[alike].min(initial=NEVER)
        openings = [(max(begin, first_release), end) for begin, end in self.line.openings(kind)]
        open_share = grid.covered((begin - self.line.dummy, end) for begin, end in openings)
        work = program.columns(grid.count, open_share)
        program.add(self.free_rows, work)
        hours = self._hours_done(work, open_share, fastest=ops.length[alike], here=ops.length_on(self.line)[alike])

        def new_count() -> Tally:
            return new_tally(program, grid, self.most_campaigns, supply=self.previous_supply(kind))

        runs = new_count()
        arrivals = new_count()
        campaigns = new_count() if self.may_pause(kind) else runs
        ready = self.new_state(1.0)
        departures = self.new_state(self.most_campaigns)
        return TypeFlow(open_share, work, [], ready, hours, campaigns, runs, arrivals, departures)

    def _hours_done(self, work: Ints, open_share: Floats, fastest: Ints, here: Ints) -> Tally:
        """Work adds to the hours done at this line's speed, which is given by the operations' two lengths."""
        program, grid = self.program, self.grid
        hours = self.new_state(fastest.sum() / HOUR)
        rates = fastest / here if len(here) else np.ones(1)
        program.add(hours.row, work, grid.hours * rates.min())
        if self.line.dummy:  # inside a campaign it keeps the line at work, but gets nothing done
            dummies = program.columns(grid.count, open_share)
            rows = program.rows(grid.count, high=0)
            program.add(rows, dummies)
            program.add(rows, work, -1)
            program.add(hours.row, dummies, -grid.hours * rates.min())
            program.price("welds", dummies, self.dummy_price * grid.hours)
        if rates.min() < rates.max():  # lengths are rounded up, each by its own share
            faster_work = program.columns(grid.count, open_share)
            rows = program.rows(grid.count, high=0)
            program.add(rows, faster_work)
            program.add(rows, work, -1)
            program.add(hours.row, faster_work, grid.hours * (rates.max() - rates.min()))
        return hours


def forbidden_share(plant: Plant) -> float:
    """Returns the share of a dummy coil's price that the flow needs, so that it can keep all of its other prices."""
    weights = plant.weights
    hours = max(line.dummy for line in plant.lines) / HOUR
    needed = hours * max(weights.gaps, weights.short + weights.long)
    return min(tuning.MOST_FOR_DUMMY_TIME, needed / weights.forbidden) if weights.forbidden else 0.0


def _paid_by_dummies(weights: Terms, line: Line) -> tuple[Terms, float]:
    """Returns a line's weights, and the price of an hour of dummy coils inside a campaign.

    The flow takes a dummy coil for a gap before a campaign, and for work inside one, which may be long. Neither may
    cost more than the flow's share of the dummy coil's own price.
    """
    if not line.dummy:
        return weights, 0.0
    most = weights.forbidden * HOUR / line.dummy
    weights = weights._replace(gaps=min(weights.gaps, most), long=min(weights.long, most))
    return weights, most - weights.long


def spend_rest_of_setup(flow: LineFlow, changes: Ints, delay: int, seconds: int) -> None:
    """Each of these changes arrives after `delay` steps, and has so many seconds of its setup left to do."""
    hours = seconds / HOUR
    all_but_last = np.r_[flow.setup_rows[:-1], NONE]
    flow.program.add(later(all_but_last, delay), changes, -hours)
    flow.program.add(later(earlier(flow.advance_rows), delay), changes, hours)


def price_waiting(flow: LineFlow) -> None:
    """A line that is ready for a type pays for that gap, except for the rest of its setup, which the run has paid.

    That rest is what whole steps leave of the setup. It is spent in the step of the arrival, or one in advance.
    """
    program, grid = flow.program, flow.grid
    idle = program.columns(grid.count, grid.hours)
    advance = program.columns(grid.count, grid.hours * flow.line.setup.figures().any())
    program.add(flow.setup_rows, [of_type.ready.amount for of_type in flow.types.values()], grid.hours)
    program.add(flow.setup_rows, [idle, advance], -1)
    program.add(flow.setup_rows[:-1], earlier(advance)[:-1])
    program.add(flow.advance_rows, advance, -1)
    program.price("gaps", idle, flow.idle_price)


def add_standing(flow: LineFlow) -> None:
    """A line that isn't running at the start pays the first day's gap price until it has changed to its first type."""
    line, previous = flow.line, flow.line.previous
    flow.program.price("gaps", flow.standing.amount[:-1], flow.weights.gaps * flow.grid.hours)
    flow.new_arc(flow.standing, flow.done, when=True)
    for kind in flow.targets:
        set_up_at = previous.end + line.setup[previous.type, kind] if previous else 0
        distance = line.template[previous.type, kind] if previous else 0
        flow.arrive(flow.standing, kind, flow.grid.ends > set_up_at, distance)
    if previous and flow.downtimes:
        flow.new_arc(flow.standing, flow.before_downtime, when=True, distance=line.template[previous.type, DOWNTIME])


def _needed_until(ops: Operations, usable: Bools) -> int:
    """Returns a time before which a line can't be done, because of the operations that are pinned to it."""
    pinned = usable & (ops.allowed.sum(axis=1) == 1)
    last_end = (ops.release + ops.length)[pinned].max(initial=0)
    return int(max(last_end, ops.length[pinned].sum()))


def _coming_downtimes(line: Line) -> list[Window]:
    """Returns the downtimes after the previous campaign, joined where they touch. One in the past lasts no time."""
    previous_end = line.previous.end if line.previous else 0
    found: list[Window] = []
    for begin, end in line.downtimes:
        if end <= previous_end:
            continue
        if found and begin <= found[-1].end:
            touched = found.pop()
            begin, end = touched.begin, max(end, touched.end)
        found.append(Window(max(begin, line.free_from), max(end, line.free_from)))
    return found
