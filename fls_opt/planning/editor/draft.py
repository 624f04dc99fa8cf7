"""A plan while it is edited. It never changes, and is timed and checked only when that is first asked for."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fls_instances.model.instance import Instance
from fls_instances.model.plant import Line
from fls_instances.model.schedule import Schedule, Timeline, welds_on
from fls_instances.model.sequences import FREE, JOINED, Sequences
from fls_instances.model.welds import Welds
from fls_instances.scoring.checker import Score, check
from fls_instances.scoring.cost import operation_terms
from fls_instances.scoring.ranking import Rank
from fls_instances.timing.decoder import Decoder, decode, encode
from fls_instances.timing.horizon import decoded_in_full
from fls_opt.methods.registry import ANNEALING
from fls_opt.output.plan import Plan
from fls_opt.planning.editor.spilling import IdleTimes, idle_times, spilled
from fls_opt.planning.nightly.replanning import time_passed
from fls_opt.planning.nightly.resuming import FREEZE_UNTIL, stored_with
from fls_opt.results.outcome import Figures, figures_of
from fls_opt.solving.compiling import ensure_compiled, kernels_for

ALWAYS_TRUE = (FREEZE_UNTIL, "since_last_plan")  # the entries of the released summary that no edit outdates
TRUE_OF_ITS_INSTANCE = ("bound", "bound_parts")


@dataclass(eq=False)
class Basis:
    """What all drafts of one released plan share."""

    released: Plan
    decode: Decoder = decode  # both decoders give the same times, so the slow one serves until Numba is loaded
    _last_welds: dict[str, tuple[object, Welds]] = field(default_factory=dict)  # by line, with all that they depend on

    def welds_on(self, instance: Instance, line: Line, events: Timeline) -> Welds:
        """Remembers each line's welds. An edit changes the order on one or two, and the others only shift."""
        columns = events.operation, events.opens_run, events.opens_strip, events.has_dummy
        key = instance.operations, line.welding, [column.tobytes() for column in columns]
        known = self._last_welds.get(line.name)
        if known is None or known[0] != key:
            known = self._last_welds[line.name] = key, welds_on(instance, line, events)
        return known[1]

    @cached_property
    def frozen_until(self) -> int:
        """The frozen time that the plan was made with."""
        return stored_with(self.released).frozen_for(self.released.instance) or 0

    @property
    def frozen_now(self) -> int:
        """The same, or the part of the plan that has passed if that is longer."""
        return max(self.frozen_until, time_passed(self.released) or 0)

    @cached_property
    def idle_times(self) -> IdleTimes:
        return idle_times(self.released.instance, self.released._schedule)

    @cached_property
    def sequences(self) -> Sequences:
        """Those of the released plan."""
        return anchored(self.released.instance, self.released._schedule, self.frozen_until)


def compiled_decoder(instance: Instance) -> Decoder:
    ensure_compiled(kernels_for(instance, [ANNEALING]), say=lambda _: None)
    from fls_heuristics.evaluation.decoder import decode as compiled

    return compiled


def anchored(instance: Instance, schedule: Schedule, frozen_until: int) -> Sequences:
    """Encodes a schedule so that no edit after the frozen time can move what starts inside it."""
    sequences = encode(instance, schedule)
    boundary, not_before = sequences.boundary.copy(), sequences.not_before.copy()
    for order in sequences.orders if frozen_until else ():
        frozen = order[schedule.start[order] < frozen_until]
        heads = np.r_[frozen[:1], frozen[boundary[frozen] != JOINED]]
        not_before[heads] = schedule.start[heads]
        for first_free in order[len(frozen) :][:1]:
            if boundary[first_free] == JOINED:  # its campaign would start later if one of its coils came late
                boundary[first_free] = FREE
            if not len(frozen) or boundary[first_free] != FREE:
                not_before[first_free] = max(not_before[first_free], frozen_until)
    return replace(sequences, boundary=boundary, not_before=not_before)


@dataclass(frozen=True, eq=False)
class Draft:
    """Without sequences of its own, it is the released plan."""

    basis: Basis
    instance: Instance
    edited: Sequences | None = None

    @property
    def sequences(self) -> Sequences:
        return self.edited or self.basis.sequences

    def changed(self, instance: Instance | None = None, sequences: Sequences | None = None) -> "Draft":
        return Draft(self.basis, self.instance if instance is None else instance, sequences or self.sequences)

    @cached_property
    def _timed(self) -> tuple[Schedule, Score]:
        """The better of two timings: with campaigns put off where they no longer fit, or with them parted."""
        basis, instance = self.basis, self.instance
        if self.edited is None:
            return basis.released._schedule, basis.released._score
        put_off = decoded_in_full(instance, self.edited, basis.decode)
        parted = spilled(instance, self.edited, put_off, basis.idle_times, basis.decode)
        score = check(instance, parted, weld=basis.welds_on)
        if parted is put_off:
            return parted, score
        least = Rank(int((~put_off.placed).sum()), operation_terms(instance, put_off).cost(instance.plant.weights))
        if least > (score.unscheduled, score.cost):  # which saves a check
            return parted, score
        timings = (put_off, check(instance, put_off, weld=basis.welds_on)), (parted, score)
        return min(timings, key=lambda timing: (timing[1].unscheduled, timing[1].cost))

    @property
    def schedule(self) -> Schedule:
        return self._timed[0]

    @cached_property
    def plan(self) -> Plan:
        """The draft as the checker scores it."""
        released, score = self.basis.released, self._timed[1]
        if self.edited is None:
            return released
        is_same_problem = self.instance is released.instance and score.unscheduled == released.unscheduled
        keys = (*ALWAYS_TRUE, *(TRUE_OF_ITS_INSTANCE if is_same_problem else ()))
        run = {key: released._run[key] for key in keys if key in released._run}
        return Plan(self.instance, self.schedule, score, run | {"method": "board", "terms_before": released.terms})

    @cached_property
    def figures(self) -> Figures:
        return figures_of(self.plan)
