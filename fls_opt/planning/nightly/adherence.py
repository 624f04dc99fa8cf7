"""What each line has run since the old plan began, against what it was to run."""

from collections.abc import Collection

import numpy as np

from fls_instances.clock import HOUR
from fls_instances.model.plant import Plant
from fls_instances.model.state import Key
from fls_opt.planning.nightly.old_plan import OldPlan, named_keys
from fls_opt.planning.nightly.updating import History
from fls_opt.results.tables import TONNE_DECIMALS
from fls_opt.solving.deviation import SummaryRow


def actual_against_plan(plant: Plant, old: OldPlan, history: History) -> list[SummaryRow]:
    """Returns a row for each line, or none without actuals. Only what has ended by tonight's start counts."""
    since = old.rows.start.min(initial=0)
    actuals = {key: done for key, done in history.items() if done.is_actual and since < done.end <= 0}
    keys = named_keys(plant, old.rows)
    rows = []
    for index, line in enumerate(plant.lines if actuals else ()):
        planned_end = {keys[row]: int(old.end[row]) for row in np.flatnonzero(old.rows.line == index).tolist()}
        planned = [key for key, end in planned_end.items() if end <= 0]
        ran = {key: done.end for key, done in actuals.items() if done.line == index}
        last = max(ran.keys() & planned_end.keys(), key=ran.__getitem__, default=None)
        rows.append(
            {
                "line": line.name,
                "planned_coils": len(planned),
                "coils": len(ran),
                "planned_tonnes": _tonnes(old, planned),
                "tonnes": _tonnes(old, ran),
                "hours_behind": round((ran[last] - planned_end[last]) / HOUR, 1) if last else None,
            }
        )
    return rows


def _tonnes(old: OldPlan, operations: Collection[Key]) -> float | None:
    """Adds up the weights that the old order book gave these operations, if it gave any."""
    book = old.as_solved
    if book is None or book.tonnes is None:
        return None
    rows = [book.rows_by_name[key] for key in operations if key in book.rows_by_name]
    return round(float(book.tonnes[rows].sum()), TONNE_DECIMALS)
