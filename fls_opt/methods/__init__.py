"""The methods. Each is a list of stages, which join the heuristics and the models.

paper      the paper's method and its two baselines
hybrid     the default: its rounds, and who gets their time
tactics    its stages
stretches  the hybrid's CP-SAT allocation
exact      CP-SAT and MIP on the whole problem
proving    what they have proved
limits     how large their models may be
cluster    sends the hybrid's pieces to a Dask cluster
common     stages that all of them use
tours      a sequencing problem on its own
"""

from fls_opt.running.search import Search, Stage


def stages_of(search: Search) -> list[Stage]:
    from fls_opt.methods import common, exact, hybrid, paper

    if not len(search.instance):
        return [Stage("nothing to plan", 1.0, lambda search, _: search.offer(common.nothing(search)))]
    method = {
        "hybrid": hybrid.stages,
        "paper": paper.stages,
        "downward": paper.stages,
        "buckets": paper.bucket_stages,
        "cpsat": exact.stages,
        "mip": exact.stages,
    }[search.options.method]
    return method(search)
