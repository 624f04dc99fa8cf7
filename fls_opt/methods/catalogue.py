"""Lists and runs the stages of a method. Importing this module loads the kernels, so only a worker does."""

from functools import partial

from fls_heuristics.dispatching.rules import list_schedules
from fls_instances.budget import Budget
from fls_instances.errors import described
from fls_instances.model.schedule import Schedule
from fls_opt.methods import hybrid, tuning
from fls_opt.methods.allocation import allocate_again
from fls_opt.methods.common import bound_stages, repair_stages
from fls_opt.methods.coolings import weld_coils
from fls_opt.methods.exact import prove_with_cpsat, prove_with_mip, too_large
from fls_opt.methods.lots import form_clusters, warm_start
from fls_opt.methods.operators import anneal_routes, sequence_best
from fls_opt.methods.registry import function_at, method_of
from fls_opt.methods.search import Search, Stage

# The exact model should have most of the time, so the annealing for its hint has two ceilings.
HINT_SHARE = 0.15  # of the time
HINT_SECONDS = 4e-3  # times the square of the operations
DISPATCH_SHARE = 0.9  # of the time, at most


def stages_of(search: Search) -> list[Stage]:
    """Returns the chosen method's stages. The list is the same for a worker that takes over from one that died."""
    if not len(search.instance) and not search.options.is_own:
        return [Stage("nothing to plan", 1.0, _offer_nothing)]
    return function_at(method_of(search.options.method).stages)(search)


def run_stage(search: Search, stage: Stage, budget: Budget) -> None:
    """Runs a stage on its share of the budget, or skips it. An error ends the stage, but not the run."""
    state = search.state
    share = stage.share(search, budget) if callable(stage.share) else stage.share
    state.next_stage += 1
    if share is None:
        return
    part = budget.share(share)
    left_afterwards = budget.left - part.seconds
    state.work_allotted = (search.options.work_limit or 0) - left_afterwards
    state.begin_stage(stage.name, part.seconds)
    search.publish()
    try:
        stage.work(search, part)
        state.end_stage()
    except Exception as error:
        state.end_stage(described(error))
    search.publish()


def _offer_nothing(search: Search, _: Budget) -> None:
    search.offer(Schedule.empty(0))


def dispatch_stages(search: Search) -> list[Stage]:
    """Returns the stages of `--method dispatch`, which ends when each rule has had its turn."""
    return [Stage("dispatch", DISPATCH_SHARE, _offer_list_schedules), *repair_stages(search), *bound_stages(search)]


def _offer_list_schedules(search: Search, budget: Budget) -> None:
    for schedule in list_schedules(search.instance, budget):
        search.offer(schedule)


def mip_stages(search: Search) -> list[Stage]:
    """Returns the stages of `--method mip`. An instance that is too large was refused before the run began."""
    return [*_stages_to_a_hint(search), Stage("mip", 1.0, prove_with_mip)]


def cpsat_stages(search: Search) -> list[Stage]:
    """Returns the stages of `--method cpsat`: the exact model if it is small enough, or else allocation of lots."""
    why = too_large(search.instance, "cpsat")
    if not why:
        return [*_stages_to_a_hint(search), Stage("cpsat", 1.0, prove_with_cpsat)]
    search.note(f"Too large for the exact model: {why}. CP-SAT allocates clusters instead, which proves nothing.")
    return _stages_on_lots(search)


def _stages_to_a_hint(search: Search) -> list[Stage]:
    if not search.options.settings.warm_start:
        return []
    return [*hybrid.opening(search), *bound_stages(search), Stage("annealing", HINT_SHARE, _find_hint)]


def _find_hint(search: Search, budget: Budget) -> None:
    anneal_routes(search, budget.part(HINT_SECONDS * len(search.instance) ** 2))


def _stages_on_lots(search: Search) -> list[Stage]:
    """Returns rounds that grow longer, as the hybrid's do. Each ends with a plan whose coils are welded."""
    first_round = tuning.FIRST_CPSAT_ROUND_SECONDS_EACH * len(search.instance) / search.workers
    lengths = hybrid.growing_lengths(search.options.seconds, first_round, tuning.CPSAT_GROWTH)
    part = tuning.WELD_PART if search.instance.has_welds else tuning.WELD_PART_WITHOUT_WELDS
    sequencing = tuning.SEQUENCING_SHARE * search.instance.has_welds
    stages = [*repair_stages(search), Stage("clusters", 0.0, form_clusters)]
    stages += [Stage("warm start", tuning.WARM_START_SHARE * lengths[0] / sum(lengths), warm_start)]
    for number, length in enumerate(lengths):
        share = length / sum(lengths[number:]) * (1 - sequencing)
        allocating = (1 - part) * share
        stages += bound_stages(search) if number == len(lengths) - 1 else []
        stages.append(Stage("cpsat", allocating, allocate_again))
        stages.append(Stage("coils", part * share / (1 - allocating), partial(weld_coils, keeps_row=True)))
    return [*stages, Stage("sequencing", 1.0, sequence_best)] if sequencing else stages
