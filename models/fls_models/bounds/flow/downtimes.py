"""The way of a line through its downtimes. The run before a downtime has paid for that downtime's own hours."""

import math

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.clock import HOUR
from fls_instances.instance import NONE
from fls_instances.plant import DOWNTIME, Window
from fls_models.bounds.flow.grid import earlier
from fls_models.bounds.flow.lines import LineFlow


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
