"""Short and long campaigns, by start-up inequalities. Sizes are rounded to whole steps in the schedule's favour."""

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import NEVER
from fls_models.bounds.flow.grid import Tally, earlier
from fls_models.bounds.flow.lines import LineFlow


def require_an_operation(flow: LineFlow, kind: int, shortest: int) -> None:
    """A campaign that began less than the shortest operation ago is at work."""
    program, grid, own = flow.program, flow.grid, flow.types[kind]
    if steps := shortest // grid.step:
        rows = program.rows(grid.count, high=_outgrown(flow, kind, steps, NEVER))
        _add_recent(flow, rows, own.campaigns, steps, 1)
        program.add(rows, own.work, -1)


def steps_short(flow: LineFlow, kind: int) -> Ints:
    """A campaign that began less than its minimum ago is at work, or short. Returns a column for each step."""
    program, grid, own = flow.program, flow.grid, flow.types[kind]
    steps = flow.line.types[kind].minimum // grid.step
    short = program.columns(grid.count, flow.most * bool(steps))
    if steps:
        rows = program.rows(grid.count, high=_outgrown(flow, kind, steps, _previous_length(flow)))
        _add_recent(flow, rows, own.campaigns, steps, 1)
        program.add(rows, [own.work, short], -1)
    return short


def price_long(flow: LineFlow, kind: int) -> None:
    """Work in a run that began more than its maximum ago is too much, unless the run has paused for as long."""
    program, grid, own = flow.program, flow.grid, flow.types[kind]
    if flow.line.types[kind].maximum >= NEVER:
        return
    steps = -(-flow.line.types[kind].maximum // grid.step)
    rows = program.rows(grid.count, high=-_outgrown(flow, kind, steps, _previous_length(flow)))
    overtime = program.columns(grid.count, 1.0)
    program.add(rows, own.work)
    program.add(rows, overtime, -1)
    _add_recent(flow, rows, own.runs, steps, -1)
    total, long = program.rows(1, high=0), program.columns(1, grid.count)
    program.add(total, overtime)
    program.add(total, np.concatenate([long, *own.paused]), -1)
    program.price("long", long, flow.weights.long * grid.hours)


def _add_recent(flow: LineFlow, rows: Ints, tally: Tally, steps: int, factor: float) -> None:
    """What the tally has gained in the last so many steps."""
    flow.program.add(rows, tally.amount, factor)
    flow.program.add(rows, earlier(tally.amount, steps), -factor)


def _previous_length(flow: LineFlow) -> int:
    return flow.line.previous.length if flow.line.previous else 0


def _outgrown(flow: LineFlow, kind: int, steps: int, age: int) -> Floats:
    """Where the tallies count the previous campaign as recent, though it is not: it had this age on joining them."""
    joined, size = flow.line.free_from, steps * flow.grid.step
    return flow.grid.covered([(joined + max(0, size - age), joined + size)]) * (kind == flow.runs_on)
