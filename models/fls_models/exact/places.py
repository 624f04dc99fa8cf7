"""The cost term for operations that run too early or too late in their runs."""

from fls_instances.instance import NONE
from fls_instances.run_rules import Place
from fls_models.exact.runs import Scope, shared_rules
from fls_models.exact.variables import Variables, count_chosen
from fls_models.linear import Linear, total


def places(variables: Variables) -> Linear:
    """Returns the prices of all operations that miss their places."""
    rules = shared_rules(variables, lambda line: line.places)
    return total(_misses(place, scope, f"place{number}") * place.price for number, (place, scope) in enumerate(rules))


def _misses(place: Place, scope: Scope, name: str) -> Linear:
    """Counts the misses of one rule: an operation that it concerns either keeps its place, or is counted."""
    variables, model = scope.variables, scope.variables.model
    ops = variables.instance.operations
    is_concerned = place.concerns(ops.values, ops.type)
    concerned = [op for op in scope.operations if is_concerned[op]]
    alike = [op for op in scope.operations if ops.type[op] in ops.type[concerned]]  # they may share a run with those
    longest_run = _longest_run(scope, alike)
    worked = _worked_before(scope, alike, longest_run, name)

    missed = {op: model.binary(f"{name}_missed_{op}") for op in concerned}
    for op in concerned:
        kept = model.binary(f"{name}_kept_{op}")
        model.equal(kept + missed[op], scope.runs_here(op))
        model.at_most(place.since, worked[op], when=kept)
        model.at_most(worked[op] + variables.length[op], min(place.until, longest_run), when=kept)
    return total(missed.values())


def _longest_run(scope: Scope, operations: list[int]) -> int:
    """Returns the most seconds that a run of these operations can work."""
    lengths = scope.variables.instance.operations.lengths[operations]
    carried = max((previous.length for previous in scope.previous.values()), default=0)
    return int(lengths.max(axis=1).sum()) + carried


def _worked_before(scope: Scope, operations: list[int], longest_run: int, name: str) -> dict[int, Linear]:
    """Adds for each operation exactly the seconds that its run has worked before it."""
    variables, model = scope.variables, scope.variables.model
    worked = {op: variables.seconds(0, longest_run, f"{name}_worked_{op}") for op in operations}
    for op in operations:
        entering = scope.in_run(variables.entering[op])
        model.at_most(worked[op], count_chosen(entering) * longest_run)  # nothing, if it opens the run
        for link in entering:
            if link.earlier == NONE:
                model.equal(worked[op], scope.previous[link.line].length, when=link.chosen)
            else:
                length = variables.length_on(link.earlier, link.line)
                model.equal(worked[op], worked[link.earlier] + length, when=link.chosen)
    return worked
