"""Reads the values of the exact model's variables from the file in which another solver has left its solution."""

import re

from fls_instances.errors import InputError

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# A name as Pyomo writes it, and then its value. GLPK puts a star between the two, and CPLEX other attributes.
NAMED_VALUE = re.compile(rf"""\bx\((\w+)\)(?:"[^>]*?\svalue="|[\s*]+)({NUMBER})""")
CPSAT_VALUES = re.compile(r"^\s*solution:\s*(\[[^\]]*\]|\S+)", re.MULTILINE)
NO_SOLUTION = re.compile(r"^(?:status:\s+)?(?:integer )?(?:infeasible|empty|undefined)", re.MULTILINE | re.IGNORECASE)
WHICH_MODEL = "Was it exported from this instance, with this horizon?"


def mip_values(text: str, names: list[str], source: str) -> dict[str, float]:
    """Returns the values that a MIP solver's file gives, by name. Many leave out those that are 0."""
    if said := NO_SOLUTION.search(text):
        raise InputError(f"{source}: the solver found no solution: it says {' '.join(said[0].split())!r}")
    # The first value counts, since HiGHS goes on to list duals and a basis under the same names.
    values = {name: float(value) for name, value in reversed(NAMED_VALUE.findall(text))}
    if not values:
        raise InputError(
            f"{source}: expected a solution that names its variables, as in `x(start_0) 1.5`, or a response of CP-SAT"
            " as text. GLPK writes one with --output"
        )
    if strangers := values.keys() - names:
        raise InputError(f"{source}: the model has no variable x({min(strangers)}). {WHICH_MODEL}")
    return values


def cpsat_values(text: str, count: int, source: str) -> list[int]:
    """Returns the values in a response of CP-SAT, or none if the text is something else."""
    values = [int(value) for listed in CPSAT_VALUES.findall(text) for value in re.findall(r"-?\d+", listed)]
    if 0 < len(values) < count:  # it may have more, which a user has added
        raise InputError(f"{source}: it has {len(values):,} values, and the model {count:,} variables. {WHICH_MODEL}")
    return values
