"""Why some coils, or all, are late or left out, and what the rules charge for them."""

from collections.abc import Sequence
from typing import NamedTuple

from fls_instances.errors import InputError, unknown
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import schedule_columns
from fls_instances.model.instance import Instance
from fls_instances.model.plant import OPTIONAL_TERMS, WELD_TERMS
from fls_instances.model.schedule import Schedule
from fls_opt.results.findings import NO_COIL, NOTABLE, findings_table
from fls_opt.results.lateness import CAUSES, causes_of_lateness, left_out
from fls_opt.results.tables import rows_where


class Reasons(NamedTuple):
    """The tables that explain a plan, or some of its coils."""

    late: Columns
    left_out: Columns
    rules: Columns  # what each charges, and why
    ways: Columns  # of the coils through the plant

    @property
    def causes(self) -> dict[str, float]:
        """The hours late, by cause."""
        return {name: float(sum(self.late[name])) for name in CAUSES if name in self.late}


def coils_named(instance: Instance, names: Sequence[str]) -> set[str]:
    """Returns the coils that these names stand for. Each name is that of a coil or of an order."""
    coils = instance.operations.coil
    chosen: set[str] = set()
    for name in names:
        matches = (coils == name) | (instance.order_or_coil == name)
        if not matches.any():
            raise InputError(unknown("coil or order", name, []))
        chosen.update(coils[matches])
    return chosen


def reasons(instance: Instance, schedule: Schedule, names: Sequence[str]) -> Reasons:
    """Explains these coils or orders in full. Without names, it gives what is notable in the whole plan."""
    coils = coils_named(instance, names) if names else {NO_COIL, *instance.operations.coil}
    terms = (*WELD_TERMS, *OPTIONAL_TERMS) if names else NOTABLE
    return Reasons(
        late=rows_where(causes_of_lateness(instance, schedule), "coil", coils),
        left_out=rows_where(left_out(instance, schedule), "coil", coils),
        rules=rows_where(findings_table(instance, schedule, terms), "coil", coils),
        ways=rows_where(schedule_columns(instance, schedule), "coil", coils),
    )
