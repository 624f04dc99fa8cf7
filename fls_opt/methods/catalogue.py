"""Which stages each method has. Importing this module loads the kernels, so only a worker does."""

from fls_instances.budget import Budget
from fls_instances.model.schedule import Schedule
from fls_opt.methods import exact, hybrid, paper
from fls_opt.methods.search import Search, Stage

STAGES_BY_METHOD = {
    "hybrid": hybrid.stages,
    "paper": paper.stages,
    "downward": paper.stages,
    "buckets": paper.bucket_stages,
    "cpsat": exact.cpsat_stages,
    "mip": exact.mip_stages,
}


def stages_of(search: Search) -> list[Stage]:
    """Returns the chosen method's stages. The list is the same for a worker that takes over from one that died."""
    if not len(search.instance):
        return [Stage("nothing to plan", 1.0, _offer_nothing)]
    return STAGES_BY_METHOD[search.options.method](search)


def _offer_nothing(search: Search, _: Budget) -> None:
    search.offer(Schedule.empty(0))
