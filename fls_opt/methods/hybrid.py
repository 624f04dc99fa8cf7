"""The default method: the paper's warm start on lots, and then rounds of search, each longer than the last.

    clusters, warm start | round | longer round | bound | the last round, with all of the time that is left

A round gives each operator a turn, and ends with a finished plan. So a run has a good plan whenever it is stopped.
"""

from functools import partial

from fls_instances.budget import Budget
from fls_opt.methods import operators, selection, tuning
from fls_opt.methods.common import BOUND_SHARE, bound_seconds, bound_stages, repair_stages
from fls_opt.methods.exact import prove_with_cpsat, too_large
from fls_opt.methods.lots import form_clusters, warm_start
from fls_opt.methods.search import Search, Stage


def stages(search: Search) -> list[Stage]:
    """Returns the hybrid's stages. With an old plan, mending takes the place of the first round."""
    lengths = round_lengths(search)
    if not search.start:
        return [*opening(search), *_rounds(search, lengths)]
    mending = Stage("mending", partial(_mending_share, lengths[0]), operators.mend)
    if len(search.instance) > tuning.MOST_TO_PROVE:  # a smaller one keeps the short round that leads up to its proof
        lengths = lengths[1:]
    return [*opening(search), mending, *_rounds(search, lengths)]


def opening(search: Search) -> list[Stage]:
    """Returns the stages up to a first valid schedule."""
    if search.start:
        return repair_stages(search)
    return [Stage("clusters", 0.0, form_clusters), Stage("warm start", _warm_start_share, warm_start)]


def round_lengths(search: Search) -> list[float]:
    """Returns the seconds of each of the hybrid's rounds."""
    for_its_size = tuning.FIRST_ROUND_SECONDS_EACH * len(search.instance) / search.workers
    return growing_lengths(search.options.seconds, for_its_size, tuning.GROWTH)


def growing_lengths(seconds: float, first: float, growth: float) -> list[float]:
    """Divides the time into rounds. There are at least two, and a longer limit begins with the same ones."""
    left = seconds
    length = min(left / growth, max(tuning.FIRST_ROUND_SECONDS, first))
    lengths: list[float] = []
    while not lengths or left > (1 + tuning.LAST_ROUND) * length:
        lengths.append(length)
        left -= length
        length *= growth
    return [*lengths, left]


def _rounds(search: Search, lengths: list[float]) -> list[Stage]:
    """Returns the stages of the rounds, with the bound and the proof in their places between them."""
    rounds = [selection.round_stages(search, length) for length in (*lengths[:-1], None)]
    rounds[0] += _proof_stages(search)
    delayed = _round_after_the_bound(search, lengths)
    rounds[delayed] = bound_stages(search) + rounds[delayed]
    return [stage for one_round in rounds for stage in one_round]


def _round_after_the_bound(search: Search, lengths: list[float]) -> int:
    """Returns the index of the first round that the bound would hardly delay, or else that of the last."""
    seconds = bound_seconds(search, BOUND_SHARE * sum(lengths))
    long_enough = (index for index, length in enumerate(lengths) if seconds <= length / tuning.GROWTH)
    return next(long_enough, len(lengths) - 1)


def _proof_stages(search: Search) -> list[Stage]:
    """Returns the stage of the exact model, if that has a fair hope of a proof."""
    provable = len(search.instance) <= tuning.MOST_TO_PROVE and search.is_whole
    if provable and search.options.settings.cpsat and not too_large(search.instance, "cpsat"):
        return [Stage("cpsat", tuning.PROOF_SHARE, prove_with_cpsat)]
    return []


def _warm_start_share(search: Search, budget: Budget) -> float:
    """The warm start is as long as a round before the first would be. Annealing soon overtakes it."""
    seconds = round_lengths(search)[0] / tuning.GROWTH
    return selection.share_for(seconds, budget)


def _mending_share(seconds: float, _: Search, budget: Budget) -> float:
    return selection.share_for(seconds, budget)
