"""The ways through a run of one type on one line, and the changeovers after it.

The setup or downtime after a run is priced by the day on which that run began, but a flow has no memory. So an early
run chooses its way out when it begins, pays for it at once, and has states of its own for each way. Later runs share
one general state, and pay when they end, at that day's lower price.

The run before a downtime has paid for that downtime's own hours.
"""

import math
from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Bools, Floats, Ints
from fls_instances.clock import HOUR
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE
from fls_instances.model.plant import DOWNTIME
from fls_models.bounds import tuning
from fls_models.bounds.flow.grid import Tally, earlier, later
from fls_models.bounds.flow.lines import LineFlow, spend_rest_of_setup

# A way out of a run is a setup, in seconds, or one of these:
FREE = 0  # without a setup, or to the end of the line's work
THROUGH_DOWNTIME = -1


class _States(NamedTuple):
    working: Tally
    paused: Tally


def add_runs(flow: LineFlow, kind: int) -> None:
    """Adds the states and arcs of a type's runs, for each of their ways out."""
    ways_out = {FREE, *flow.line.setup[kind, np.array(flow.targets, dtype=np.int64)].tolist()}
    if flow.downtimes:
        ways_out.add(THROUGH_DOWNTIME)
    runs = _Runs(flow, kind)
    for way_out in ways_out:
        runs.add_way(way_out)


class _Runs:
    """What the ways out of one type's runs have in common."""

    def __init__(self, flow: LineFlow, kind: int) -> None:
        self.flow = flow
        self.kind = kind
        self.program = program = flow.program
        self.grid = grid = flow.grid
        self.type = flow.types[kind]
        self.may_pause = flow.may_pause(kind)
        self.previous = flow.previous_supply(kind)
        open_share = self.type.open_share
        was_open = np.r_[0, open_share[:-1]]
        self.may_change = open_share + was_open + self.previous > 0  # the steps in which a campaign may begin or end

        # The type's work is that of all working states, and its previous campaign goes on in one of them.
        self.work_rows = program.equations(grid.count)
        self.previous_rows = program.equations(grid.count, self.previous)
        program.add(self.work_rows, self.type.work, -1)
        self.general = _States(working=flow.new_state(open_share), paused=flow.new_state(self.may_pause))

    def add_way(self, way_out: int) -> None:
        """Adds the runs that end by this way, from their beginning to their changeover."""
        price = self.flow.weights.gaps * self._hours_of(way_out)
        early = self._early_steps(way_out)
        states = self.general if way_out == FREE else self._early_states(early, price.max())
        self.program.add(self.work_rows, states.working.amount)
        begun = self._begin_runs(states.working, early, price)
        self._continue_previous(states.working, early, price)
        for ended in self._end_runs(states.working, way_out):
            self.program.price("gaps", ended, price * self.grid.day_factor * ~early)
        if self.may_pause:
            self._add_pauses(states, early, begun)

    def _hours_of(self, way_out: int) -> Floats:
        """Returns the least gap that a way out takes, for a run in each step."""
        if way_out == THROUGH_DOWNTIME:
            return next_downtime_hours(self.flow)
        return np.full(self.grid.count, way_out / HOUR)

    def _early_steps(self, way_out: int) -> Bools:
        """Returns the steps in which runs choose this way at their beginning. The free way has all of them."""
        longest_run = min(self.flow.line.types[self.kind].maximum, tuning.LONGEST_EARLY_RUN)
        return (self.grid.begins < tuning.EARLY + longest_run) | (way_out == FREE)

    def _early_states(self, early: Bools, price: float) -> _States:
        """Adds the states of the runs that have paid for a way out already."""
        working = self.flow.new_state(self.type.open_share * early)
        paused = self.flow.new_state(self.may_pause * early)
        return _States(
            working=self._merge_when_late(working, self.general.working, early, price),
            paused=self._merge_when_late(paused, self.general.paused, early, price),
        )

    def _merge_when_late(self, state: Tally, general: Tally, early: Bools, price: float) -> Tally:
        """After the early steps a state joins the general one, and gets back what it will pay there on leaving."""
        if early.all():
            return state
        first_late = int(early.sum())
        left_over = state.amount[first_late - 1 : first_late]
        self.program.add(state.row[first_late], left_over, -1)
        self.program.add(general.row[first_late], left_over)
        self.program.price("gaps", left_over, -price * self.grid.day_factor[first_late])
        return Tally(state.amount, np.where(early, state.row, general.row))

    def _begin_runs(self, working: Tally, early: Bools, price: Floats) -> Ints:
        """A line that is ready begins a run, and pays for the way out at the price of that day. Returns the arc."""
        begun = self.flow.new_arc(self.type.ready, working, self.may_change & early)
        self.program.price("gaps", begun, price * self.grid.day_factor)
        self.program.add(self.type.runs.row, begun)
        return begun

    def _continue_previous(self, working: Tally, early: Bools, price: Floats) -> None:
        """The previous campaign may choose this way out too, at the price of the day on which it began."""
        continued = self.program.columns(self.grid.count, self.previous * early)
        self.program.price("gaps", continued, price / self.flow.line.first_day**2)
        self.program.add([self.previous_rows, working.row], continued)

    def _end_runs(self, working: Tally, way_out: int) -> list[Ints]:
        """A run ends by the way that it has chosen. Returns the arcs that have a gap to pay for."""
        flow, line = self.flow, self.flow.line
        if way_out == THROUGH_DOWNTIME:
            return [self._depart(working, flow.before_downtime, line.template[self.kind, DOWNTIME])]
        if way_out == FREE:
            self._depart(working, flow.done, distance=0.0)
        targets = [target for target in flow.targets if line.setup[self.kind, target] == way_out]
        if self.may_pause:  # a change to the type itself is then a pause
            targets = [target for target in targets if target != self.kind]
        return [self._change_over(working, target, way_out) for target in targets]

    def _depart(self, working: Tally, target: Tally, distance: float) -> Ints:
        """Adds an arc that ends the visit, to a state that belongs to no type."""
        columns = self.flow.new_arc(working, target, self.may_change, distance)
        self.program.add(self.type.departures.row, columns)
        return columns

    def _change_over(self, working: Tally, target: int, setup: int) -> Ints:
        """A change of type pays its distance, and its setup takes the line's time. Returns the arc."""
        following = self.flow.types[target]
        distance = self.flow.line.template[self.kind, target]
        delay, rest = divmod(setup, self.grid.step)
        changes = self.flow.new_arc(working, following.ready, self.may_change, distance, delay)
        if target != self.kind:  # a roll change doesn't end the visit
            self.program.add([self.type.departures.row, later(following.arrivals.row, delay)], changes)
        spend_rest_of_setup(self.flow, changes, delay, rest)
        return changes

    def _add_pauses(self, states: _States, early: Bools, begun: Ints) -> None:
        """A pause is a gap that ends a campaign but not its run. So a campaign begins with a run, or after a pause."""
        flow = self.flow
        when = self.may_change & early
        flow.new_arc(states.working, states.paused, when, distance=flow.line.template[self.kind, self.kind])
        resumed = flow.new_arc(states.paused, states.working, when)
        self.program.add(self.type.campaigns.row, [begun, resumed])
        self.program.price("gaps", states.paused.amount, flow.idle_price * self.grid.hours)
        self.type.paused.append(states.paused.amount)


def add_downtimes(flow: LineFlow) -> None:
    """Adds the arcs through each downtime, and from there to each type."""
    for kind in flow.targets:
        flow.arrive(flow.after_downtime, kind, when=True, distance=flow.line.template[DOWNTIME, kind])
    _price_waiting_around(flow)
    for downtime in flow.downtimes:
        _pass_once(flow, downtime)


def _price_waiting_around(flow: LineFlow) -> None:
    """A line that waits before or after a downtime pays for that gap, as far as it lies outside the downtime."""
    program, grid = flow.program, flow.grid
    rows = program.rows(grid.count, high=grid.covered(flow.downtimes))
    idle = program.columns(grid.count, 1.0)
    program.add(rows, [flow.before_downtime.amount, flow.after_downtime.amount])
    program.add(rows, idle, -1)
    program.price("gaps", idle, flow.idle_price * grid.hours)


def _pass_once(flow: LineFlow, downtime: Window) -> None:
    """A line passes a downtime once, unless it is still standing, still waits after an earlier one, or is done."""
    program, grid = flow.program, flow.grid
    last = math.ceil(downtime.begin / grid.step)
    first = min(last, downtime.end // grid.step)
    steps = np.arange(grid.count)
    passing = flow.new_arc(flow.before_downtime, flow.after_downtime, when=(first <= steps) & (steps <= last))
    program.add(program.rows(1, high=1), passing)

    may_be_standing = not first and flow.running_type == NONE  # there is no step before the first to show it
    if last < grid.count and not may_be_standing:
        waiting = [earlier(state.amount)[first] for state in (flow.after_downtime, flow.standing)]
        program.add(program.rows(1, low=1), [*passing, *waiting, flow.done.amount[last]])


def next_downtime_hours(flow: LineFlow) -> Floats:
    """Returns for each step the least hours of the downtime that follows an event which counts in that step."""
    begins, ends = np.array(flow.downtimes).T
    hours = (ends - begins) / HOUR
    hours = np.r_[hours, hours[-1]]  # an event may count in a step after the last downtime
    firsts = np.searchsorted(begins, flow.grid.begins - flow.grid.step)
    lasts = np.searchsorted(begins, flow.grid.ends)
    return np.array([hours[first : last + 1].min() for first, last in zip(firsts, lasts, strict=True)])
