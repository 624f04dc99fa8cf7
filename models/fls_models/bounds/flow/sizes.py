"""Short and long campaigns, by start-up inequalities. Sizes are rounded to whole steps in the schedule's favour."""

import math

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import NEVER
from fls_models.bounds.flow.grid import Tally, earlier
from fls_models.bounds.flow.lines import LineFlow


def require_an_operation(flow: LineFlow, kind: int, shortest: int) -> None:
    """A campaign that began less than the shortest operation ago is at work."""
    steps = shortest // flow.grid.step
    if steps:
        rows = flow.program.rows(flow.grid.count, high=_outgrown(flow, kind, steps, age=NEVER))
        _add_recent(flow, rows, flow.types[kind].campaigns, steps)
        flow.program.add(rows, flow.types[kind].work, -1)


def steps_short(flow: LineFlow, kind: int) -> Ints:
    """A campaign that began less than its minimum ago is at work, or short. Returns that column for each step."""
    program, grid = flow.program, flow.grid
    steps = flow.line.types[kind].minimum // grid.step
    short = program.columns(grid.count, flow.most_campaigns if steps else 0)
    if steps:
        rows = program.rows(grid.count, high=_outgrown(flow, kind, steps, age=_previous_length(flow)))
        _add_recent(flow, rows, flow.types[kind].campaigns, steps)
        program.add(rows, [flow.types[kind].work, short], -1)
    return short


def price_long(flow: LineFlow, kind: int) -> None:
    """Work in a run that began more than its maximum ago is long, unless the run has paused for as long."""
    program, grid, of_type = flow.program, flow.grid, flow.types[kind]
    maximum = flow.line.types[kind].maximum
    if maximum >= NEVER:
        return
    steps = math.ceil(maximum / grid.step)
    rows = program.rows(grid.count, high=-_outgrown(flow, kind, steps, age=_previous_length(flow)))
    overtime = program.columns(grid.count, 1.0)
    program.add(rows, of_type.work)
    program.add(rows, overtime, -1)
    _add_recent(flow, rows, of_type.runs, steps, factor=-1)

    total = program.rows(1, high=0)
    long = program.columns(1, grid.count)
    program.add(total, overtime)
    program.add(total, np.concatenate([long, *of_type.paused]), -1)
    program.price("long", long, flow.weights.long * grid.hours)


def _add_recent(flow: LineFlow, rows: Ints, tally: Tally, steps: int, factor: float = 1) -> None:
    """Adds to each step's row what the tally has gained in the last so many steps."""
    flow.program.add(rows, tally.amount, factor)
    flow.program.add(rows, earlier(tally.amount, steps), -factor)


def _previous_length(flow: LineFlow) -> int:
    return flow.line.previous.length if flow.line.previous else 0


def _outgrown(flow: LineFlow, kind: int, steps: int, age: int) -> Floats:
    """Returns the share of each step in which the previous campaign counts as recent, though it is not.

    It joins the tallies as if it began then, but it has this age already.
    """
    joined = flow.line.free_from
    size = steps * flow.grid.step
    too_old = joined + max(0, size - age), joined + size
    return flow.grid.covered([too_old]) * (kind == flow.running_type)
