"""Campaign allocation and coil sequencing for a steel mill's finishing lines.

The names in `__all__` are the public API. Everything else in this package, and the `fls_` packages below
it, may change. Each of its rooms imports only those below it:

cli          the `fls` command: it parses, calls and prints
board        the planning board: a server and its page
experiments  benchmarks, and the paper's experiments
api          the public functions
planning     the next night, editing, retiming, quotes and comparisons
solving      runs a method against a deadline, in a worker process
methods      which stages a method has, and the search state that they share
output       a plan's folder, workbook and report
results      a checked plan: its figures, tables and causes
inputs       what is to be planned, from whatever a user hands over
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fls_opt.results.version import VERSION

if TYPE_CHECKING:
    from fls_instances.errors import InputError
    from fls_instances.model.instance import Instance
    from fls_opt.api import (
        bound,
        campaign_model,
        change,
        check,
        compare,
        cpsat_model,
        explain,
        generate,
        pyomo_model,
        quote,
        read,
        retime,
        sequence,
        solve,
        sweep,
        validate,
    )
    from fls_opt.experiments.benchmark import bench
    from fls_opt.output.plan import Plan

__version__ = VERSION
__all__ = [
    "InputError",
    "Instance",
    "Plan",
    "bench",
    "bound",
    "campaign_model",
    "change",
    "check",
    "compare",
    "cpsat_model",
    "explain",
    "generate",
    "pyomo_model",
    "quote",
    "read",
    "retime",
    "sequence",
    "solve",
    "sweep",
    "validate",
]
# The module of each name that is not in `api`.
_HOMES = {
    "InputError": "fls_instances.errors",
    "Instance": "fls_instances.model.instance",
    "Plan": "fls_opt.output.plan",
    "bench": "fls_opt.experiments.benchmark",
}


def __getattr__(name: str) -> Any:
    """Imports a public name when it is first needed, because imports count against a command's time limit."""
    if name not in __all__:
        raise AttributeError(f"module 'fls_opt' has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, "fls_opt.api")), name)


def __dir__() -> list[str]:
    """Lists the public names, also those that are not imported yet, for completion in a notebook."""
    return [*__all__, "__version__"]
