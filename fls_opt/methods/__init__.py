"""The methods. Each is a list of stages, which join the heuristics and the models.

options     what a user chooses for a run
search      what a method's stages share, and the only way for a schedule to become the result
paper       the paper's method and its two baselines
hybrid      the default: its rounds, and who gets their time
tactics     its stages
trials      the stage in which CP-SAT has to earn its time
exact       CP-SAT and MIP
proving     what they have proved
limits      how large their exact models may be
allocation  CP-SAT as the engine of the paper's passes
lots        the clusters, and the warm start on them
common      stages that all of them use
"""

from fls_opt.methods.search import Search, Stage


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
