"""Why some coils, or all, are late or left out, and what the rules charge for them."""

from collections.abc import Sequence
from typing import NamedTuple

from fls_instances.errors import InputError, unknown
from fls_instances.files.saving import Columns
from fls_instances.files.schedule_file import schedule_columns
from fls_instances.instance import Instance
from fls_instances.plant import OWN_TERMS, WELD_TERMS
from fls_instances.schedule import Schedule
from fls_opt.plans.findings import NOTABLE, findings_table
from fls_opt.plans.lateness import CAUSES, causes_of_lateness, left_out
from fls_opt.plans.tables import rows_where


class Reasons(NamedTuple):
    late: Columns
    left_out: Columns
    rules: Columns
    ways: Columns  # through the plant

    @property
    def causes(self) -> dict[str, float]:
        """The hours late, by cause."""
        return {name: float(sum(self.late[name])) for name in CAUSES}


def coils_named(instance: Instance, names: Sequence[str]) -> set[str]:
    """Each name is a coil's or an order's."""
    everyone, chosen = instance.operations.coil, set()
    for name in names:
        if not len(found := everyone[(everyone == name) | (instance.order_or_coil == name)]):
            raise InputError(unknown("coil or order", name, []))
        chosen.update(found)
    return chosen


def reasons(instance: Instance, schedule: Schedule, names: Sequence[str]) -> Reasons:
    """Without names, for the whole plan."""
    chosen = coils_named(instance, names) or {"", *instance.operations.coil}  # the empty one is a previous campaign
    rules = findings_table(instance, schedule, (*WELD_TERMS, *OWN_TERMS) if names else NOTABLE)
    tables = (
        causes_of_lateness(instance, schedule),
        left_out(instance, schedule),
        rules,
        schedule_columns(instance, schedule),
    )
    return Reasons(*(rows_where(table, "coil", chosen) for table in tables))
