"""CP-SAT and MIP on the whole problem. A short heuristic search comes first, so that there is always a plan."""

from fls_opt.methods import hybrid
from fls_opt.methods.common import bound_stages
from fls_opt.methods.limits import too_large
from fls_opt.methods.proving import prove_with_cpsat, prove_with_mip
from fls_opt.methods.tactics import find_hint
from fls_opt.running.search import Search, Stage

HINT_SHARE = 0.15


def stages(search: Search) -> list[Stage]:
    if search.options.method == "cpsat" and (why := too_large(search.instance, "cpsat")):
        if not search.state.stages:
            search.note(
                f"Too large for the exact model: {why}. CP-SAT allocates clusters instead, which proves nothing."
            )
        return hybrid.stages(search)
    exact = prove_with_cpsat if search.options.method == "cpsat" else prove_with_mip
    return [
        *hybrid.opening(search),
        *bound_stages(search),
        Stage("annealing", HINT_SHARE, find_hint),
        Stage(search.options.method, 1.0, exact),
    ]
