"""Two families of inequalities on backlogs. Both are too many to write down, so only those that bite are added.

Each function adds the cuts that the last solution misses by `least` hours or more, and returns how many those are.
Its tables are step of release x step of the backlog.
"""

from typing import NamedTuple

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_models.bounds.flow.lines import TypeFlow
from fls_models.program import Program


class Backlog(NamedTuple):
    """The hours of some operations that are due and not done, in each step."""

    columns: Ints
    types: list[TypeFlow]  # of the lines that may run them
    by_release: Floats  # hours that are due: step of release x step
    by_visit: Floats  # hours that are wholly due: first step whose departures may have served them x step


def cut_by_visits(program: Program, backlog: Backlog, least: float) -> int:
    """An operation is still to do unless a line has visited its type since its release."""
    arrivals = np.array([of_type.arrivals.amount for of_type in backlog.types])
    departures = np.array([of_type.departures.before for of_type in backlog.types])
    visits = program.value(arrivals).sum(axis=0) - program.value(departures).sum(axis=0)[:, None]
    unvisited = np.triu(backlog.by_visit, -1) * (visits < 1)  # before a release, visits would count backwards
    missed = (unvisited * (1 - visits)).sum(axis=0) - program.value(backlog.columns)

    steps = np.flatnonzero(missed > least)
    hours = unvisited[:, steps]
    rows = program.rows(len(steps), low=hours.sum(axis=0))
    program.add(rows, backlog.columns[steps])
    program.add(rows, arrivals[:, steps], hours.sum(axis=0))
    program.add(rows, departures[:, :, None], -hours)
    return len(steps)


def cut_by_hours(program: Program, backlog: Backlog, least: float) -> int:
    """Work that was done before an operation's release was not that operation."""
    hours = np.array([of_type.hours.before for of_type in backlog.types])
    done = program.value(hours).sum(axis=0)
    done_since = done[1:] - done[:, None]
    released_since = np.cumsum(backlog.by_release[::-1], axis=0)[::-1]
    unmet = np.triu(released_since - done_since)
    missed = unmet.max(axis=0) - program.value(backlog.columns)

    steps = np.flatnonzero(missed > least)
    since = unmet.argmax(axis=0)[steps]
    rows = program.rows(len(steps), low=released_since[since, steps])
    program.add(rows, backlog.columns[steps])
    program.add(rows, hours[:, steps + 1])
    program.add(rows, hours[:, since], -1)
    return len(steps)
