"""Dummy coils that take time. They are worked out with a campaign's welds, before its start is."""

from fls_heuristics.annealing.search.state import RealLine, State
from fls_heuristics.evaluation.line_state import has_own_rules
from fls_heuristics.runtime.kernel import inline
from fls_instances.model.instance import NONE


@inline
def has_dummies(state: State) -> bool:
    return has_own_rules(state.lines) and state.control[0].has_dummies


@inline
def dummy_before(state: State, job: int) -> int:
    """Returns the seconds of a job's dummy coil in the draft."""
    return state.jobs[job].dummy if has_own_rules(state.lines) else 0


@inline
def set_dummy(state: State, real: RealLine | None, job: int, seconds: int) -> None:
    """Changes a job's dummy coil in such a way that it can be taken back."""
    if real is None:
        return
    control, entry = state.control[0], state.jobs[job]
    if seconds != entry.dummy and entry.dummy_saved_in != control.trial:
        saved = real.saved_dummies[control.saved_dummies]
        saved.job = job
        saved.was = entry.dummy
        control.saved_dummies += 1
        entry.dummy_saved_in = control.trial
    entry.dummy = seconds


@inline
def take_dummies_back(state: State, real: RealLine | None, kept: int) -> None:
    """Undoes a trial's changes to dummy coils, but for the first `kept`."""
    if real is None:
        return
    control = state.control[0]
    for saved in real.saved_dummies[kept : control.saved_dummies]:
        state.jobs[saved.job].dummy = saved.was
        state.jobs[saved.job].dummy_saved_in = NONE
    control.saved_dummies = kept
