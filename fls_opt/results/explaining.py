"""Why some coils, or all, are late or left out, and what the rules charge for them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fls_instances.arrays import Texts
from fls_instances.errors import InputError, similar, unknown
from fls_instances.files.order_book.vocabulary import likely_column
from fls_instances.files.saving import Columns
from fls_instances.files.schedules.tables import schedule_columns
from fls_instances.model.dialect import folded
from fls_instances.model.instance import Instance
from fls_instances.model.plant import OPTIONAL_TERMS, WELD_TERMS
from fls_instances.model.schedule import Schedule
from fls_instances.timing.windows import ready_times
from fls_opt.results.findings import NO_COIL, NOTABLE, findings_table
from fls_opt.results.lateness import CAUSES, causes_of_lateness, left_out, why_passed_over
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
    """Returns the coils that these names stand for. Each is that of a coil or of an order, or else of a customer."""
    coils, customers = instance.operations.coil, customers_of(instance)
    by_name = _grouped([*coils, *instance.order_or_coil], [*coils, *coils])
    by_customer = {} if customers is None else _grouped(map(folded, customers), coils)
    chosen: set[str] = set()
    for name in names:
        matches = by_name.get(name) or by_customer.get(folded(name))
        if name in instance.state.held_coils:
            raise InputError(f"{name!r} is not planned, as it is held by {instance.state.held_by[name]}")
        if not matches:
            known = [] if customers is None else sorted(set(filter(None, customers)))
            close = similar(name, known)
            what = "coil, order or customer" if known else "coil or order"
            raise InputError(unknown(what, name, [close] if close else []))
        chosen |= matches
    return chosen


def _grouped(names: Iterable[str], coils: Iterable[str]) -> dict[str, set[str]]:
    groups = defaultdict(set)
    for name, coil in zip(names, coils, strict=True):
        groups[name].add(coil)
    return groups


def customers_of(instance: Instance) -> Texts | None:
    """Returns the customer of each operation, if the order book has a column whose heading says so."""
    likely = (cells for heading, cells in instance.cells.items() if likely_column(heading) == "customer")
    return instance.cells.get("customer", next(likely, None))


def reasons(instance: Instance, schedule: Schedule, names: Sequence[str]) -> Reasons:
    """Explains these coils, orders or customers in full. Without names, it gives what is notable in the whole plan."""
    coils = coils_named(instance, names) if names else {NO_COIL, *instance.operations.coil}
    terms = (*WELD_TERMS, *OPTIONAL_TERMS) if names else NOTABLE
    late = rows_where(causes_of_lateness(instance, schedule), "coil", coils)
    return Reasons(
        late=late | {"remark": _remarks(instance, schedule, late)} if names else late,
        left_out=rows_where(left_out(instance, schedule), "coil", coils),
        rules=rows_where(findings_table(instance, schedule, terms), "coil", coils),
        ways=rows_where(schedule_columns(instance, schedule), "coil", coils),
    )


def _remarks(instance: Instance, schedule: Schedule, late: Columns) -> list[str]:
    """Says for each late operation that was passed over what ran in its place."""
    ready = ready_times(instance, schedule)
    rows = [instance.rows_by_name[key] for key in zip(late["coil"], late["process"], strict=True)]
    hours = zip(rows, late["passed_over"], strict=True)
    return [why_passed_over(instance, schedule, row, ready[row]) if passed else "" for row, passed in hours]
