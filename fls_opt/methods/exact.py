"""CP-SAT and MIP on the whole problem, or CP-SAT on clusters. A heuristic comes first, so there is always a plan."""

from fls_opt.methods import allocation, hybrid
from fls_opt.methods.common import bound_stages, repair_stages
from fls_opt.methods.limits import too_large
from fls_opt.methods.lots import form_clusters, warm_start
from fls_opt.methods.proving import prove_with_cpsat, prove_with_mip
from fls_opt.methods.search import Search, Stage
from fls_opt.methods.tactics import find_hint, sequence_draft

HINT_SHARE = 0.15
WARM_START_SHARE = 0.04
ALLOCATION_SHARE, ALLOCATION_SHARE_WITHOUT_WELDS = 0.7, 0.98  # the sequencer has the rest


def stages(search: Search) -> list[Stage]:
    if search.options.method == "cpsat" and (why := too_large(search.instance, "cpsat")):
        if not search.state.stages:
            search.note(
                f"Too large for the exact model: {why}. CP-SAT allocates clusters instead, which proves nothing."
            )
        return _on_clusters(search)
    exact = prove_with_cpsat if search.options.method == "cpsat" else prove_with_mip
    return [
        *hybrid.opening(search),
        *bound_stages(search),
        Stage("annealing", HINT_SHARE, find_hint),
        Stage(search.options.method, 1.0, exact),
    ]


def _on_clusters(search: Search) -> list[Stage]:
    share = ALLOCATION_SHARE if search.instance.has_welds else ALLOCATION_SHARE_WITHOUT_WELDS
    return [
        *repair_stages(search),
        Stage("clusters", 0.0, form_clusters),
        Stage("warm start", WARM_START_SHARE, warm_start),
        *bound_stages(search),
        *allocation.rounds(search, share),
        Stage("sequencing", 1.0, sequence_draft),
    ]
