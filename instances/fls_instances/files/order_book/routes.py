"""Routes that an export lists in one cell, such as `TCM-CAL-EGL`, and the step that each coil has come to."""

from contextlib import suppress
from functools import cache

from fls_instances.files.order_book.cells import NONE_WORDS
from fls_instances.files.plant.conventions import Names
from fls_instances.files.tables.table import Table
from fls_instances.model.dialect import Source, folded
from fls_instances.model.plant import Plant


def routes_ahead(plant: Plant, table: Table, source: Source) -> list[list[str]]:
    """Returns for each row the processes that its coil has still to pass. Faulty routes are reported, and are empty."""
    processes = Names("process", plant.processes)
    meant = {folded(cell): value for cell, value in source.values}

    @cache
    def ahead(route: str, next_step: str) -> list[str]:
        steps = [folded(step) for step in route.split(source.split) if step.strip()]
        if not steps:
            raise ValueError(f"{source.heading} is empty")
        if next_step and folded(next_step) not in NONE_WORDS:
            steps = steps[_position(folded(next_step), steps, meant, f"{source.next_step}: {next_step!r}", route) :]
        planned = [processes.index(name) for step in steps if (name := meant.get(step, step))]
        if planned != sorted(set(planned)):
            raise ValueError(f"{source.heading}: {route!r} doesn't pass the processes once each, in the plant's order")
        return [plant.processes[index].name for index in planned]

    routes = []
    for row, *cells in zip(table.rows, table.cells(source.heading), table.cells(source.next_step), strict=True):
        try:
            routes.append(ahead(*cells))
        except ValueError as error:
            table.faults.in_row(row, str(error))
            routes.append([])
    return routes


def _position(step: str, steps: list[str], meant: dict[str, str], named: str, route: str) -> int:
    """Finds the next step on its route: as it is typed, or else as `values` translates the two."""
    with suppress(ValueError):
        return steps.index(step)
    with suppress(ValueError):
        return [folded(meant.get(each, each)) for each in steps].index(folded(meant.get(step, step)) or step)
    raise ValueError(f"{named} is not on the route {route!r}")
