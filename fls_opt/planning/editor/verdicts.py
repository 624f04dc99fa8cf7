"""What an edit would bring. A verdict comes from making the edit, timing the plan and checking it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from fls_instances.errors import InputError
from fls_instances.files.tables.table import and_more
from fls_instances.model.instance import NONE
from fls_instances.model.schedule import campaign_heads, predecessors
from fls_instances.scoring.cost import hours_late
from fls_instances.scoring.pins import broken_pins
from fls_instances.scoring.units import layout_unit
from fls_instances.timing.windows import ready_times
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.editor.edits import Edit, MoveCoils, after_edits
from fls_opt.planning.editor.estimates import gaps_for
from fls_opt.planning.editor.naming import line_index, operations_for
from fls_opt.results.findings import line_findings
from fls_opt.results.outcome import Figures

DEAR_FROM = 0.5  # layout units
WORSE_IF_MORE = ("late_coils", "dummy_coils", "changeovers", "broken_pins", "left_out")
BEST_PLACES = 5
LEAST_TRIED, MOST_TRIED = 9, 20  # places, each of which takes about 30 ms on a month
PLACES_LOOKED_AT = 300  # on each line
SAME_CAMPAIGN = 0.02  # layout units
DEARER = {
    "tardiness": "coils are late for longer",
    "short": "a campaign is too short",
    "long": "a run is too long",
    "gaps": "a line stands idle for longer",
    "template": "the campaigns leave the template",
    "daily": "a daily total leaves its limits",
    "yards": "a yard leaves its limits",
}


class Verdict(NamedTuple):
    kind: Literal["good", "dear", "impossible"]
    reasons: list[str]
    change: Figures  # empty if it is impossible
    frozen: int = 0  # the operations that it moves in, into or out of the frozen time
    draft: Draft | None = None  # the result


def verdict_on(before: Draft, edits: Sequence[Edit]) -> Verdict:
    """Tries edits that belong together."""
    try:
        after = after_edits(before, edits)
        _refuse_if_invalid(before, after, edits)
    except InputError as error:
        return Verdict("impossible", [str(error)], {})
    change = difference(before.figures, after.figures)
    is_worse = any(change[name] > 0 for name in WORSE_IF_MORE)
    is_dear = is_worse or change["cost"] > DEAR_FROM * layout_unit(after.instance)
    reasons = list(_why_dear(before, after, edits[0], change)) if is_dear else []
    return Verdict("dear" if is_dear else "good", reasons, change, _frozen_moved(before, after), after)


def difference(before: Figures, after: Figures) -> Figures:
    return {name: None if value is None else value - (before[name] or 0) for name, value in after.items()}


def _refuse_if_invalid(before: Draft, after: Draft, edits: Sequence[Edit]) -> None:
    """A hold or a downtime is a fact, and stands even if operations lose their chance by it. A move does not."""
    if not after.plan.feasible:
        raise InputError(after.plan.broken[0])
    if after.instance is not before.instance:
        return
    old, new = before.schedule, after.schedule
    for move in (edit for edit in edits if isinstance(edit, MoveCoils)):
        moved = operations_for(after.instance, move.line, move.coils)
        for operation in moved[~new.placed[moved]]:
            raise InputError(_why_left_out(after, operation))
    if after.plan.unscheduled > before.plan.unscheduled:
        lost = np.flatnonzero(old.placed & ~new.placed)
        raise InputError(f"{after.instance.describe(lost[0])}{and_more(len(lost))} would miss the last chance")
    if (old.line == new.line).all() and (old.start == new.start)[old.placed].all():
        raise InputError("it would change nothing")


def _why_left_out(draft: Draft, operation: int) -> str:
    instance = draft.instance
    before = instance.operations.before[operation]
    if before != NONE and not draft.schedule.placed[before]:
        return f"{instance.describe(before)} is left out, and has to run first"
    return f"no chance is left for {instance.describe(operation)} from that place on"


def _frozen_moved(before: Draft, after: Draft) -> int:
    until = before.basis.frozen_now

    def places(draft: Draft) -> set[tuple[str, int, int]]:
        frozen = draft.schedule.before(until)
        rows = np.flatnonzero(frozen.placed)
        columns = draft.instance.operations.coil, frozen.line, frozen.start
        return set(zip(*(column[rows].tolist() for column in columns), strict=True))

    lines = before.instance.plant.lines
    return len({(coil, lines[line].process) for coil, line, _ in places(before) ^ places(after)})


def _why_dear(before: Draft, after: Draft, edit: Edit, change: Figures) -> Iterator[str]:
    """Yields the causes that a planner can see at the place, what suffers elsewhere, and the term that grows most."""
    instance = after.instance
    if isinstance(edit, MoveCoils):
        yield from _at_the_place(before, after, edit)
    if change["late_coils"] > 0 and instance is before.instance:
        was_late, is_late = (hours_late(instance, draft.schedule) > 0 for draft in (before, after))
        newly_late = np.flatnonzero(is_late & ~was_late)
        for first in newly_late[:1]:
            yield f"{instance.describe(first)}{and_more(len(newly_late))} would be late"
    if change["broken_pins"] > 0:
        known = {pinned.pin for pinned, _ in broken_pins(before.instance, before.schedule)}
        newly_broken = [each for each in broken_pins(instance, after.schedule) if each[0].pin not in known]
        for pinned, reason in newly_broken[:1]:
            yield f"{pinned.pin.coil} is pinned, but {reason}"
    old, weights = before.plan.terms, instance.plant.weights
    growth = {term: (amount - old[term]) * getattr(weights, term) for term, amount in after.plan.terms.items()}
    term = max(growth, key=growth.__getitem__)
    is_told = term in ("forbidden", "pins") or (term == "tardiness" and change["late_coils"] > 0)
    if growth[term] > DEAR_FROM * layout_unit(instance) and not is_told:
        yield DEARER.get(term, f"more is paid for {term.replace('_', ' ')}")


def _at_the_place(before: Draft, after: Draft, move: MoveCoils) -> Iterator[str]:
    instance, schedule = after.instance, after.schedule
    ops, index = instance.operations, line_index(instance, move.line)
    moved, follows = operations_for(instance, move.line, move.coils), predecessors(schedule)
    earlier = follows[moved[0]]
    ready = ready_times(instance, schedule)
    for waited_for in moved[(ready == schedule.start)[moved]][:1]:
        if earlier == NONE or ready[waited_for] > before.schedule.start[earlier] + ops.length[earlier]:
            since = instance.plant.clock.write(ready[waited_for])
            yield f"{move.line} waits for {ops.coil[waited_for]}, which is ready at {since}"
    for waiting in (later for later in ops.after[moved] if later != NONE and schedule.placed[later]):
        if ready[waiting] == schedule.start[waiting] > before.schedule.start[waiting]:
            yield f"{instance.plant.lines[schedule.line[waiting]].name} has to wait for {ops.coil[waiting]}"
            break
    if after.plan.terms["forbidden"] > before.plan.terms["forbidden"]:
        old_follows = predecessors(before.schedule)
        for line in dict.fromkeys((index, *before.schedule.line[moved].tolist())):
            for finding in line_findings(instance, schedule, line, ("forbidden",)) if line != NONE else ():
                if follows[finding.operation] != old_follows[finding.operation]:
                    yield f"a dummy coil before {ops.coil[finding.operation]}: {finding.reason}"


def best_places(draft: Draft, line: str, coils: Sequence[str]) -> list[tuple[MoveCoils, Verdict]]:
    """Returns the cheapest other places for coils at a line's process, among those that look best."""
    are_frozen = draft.schedule.before(draft.basis.frozen_now).placed[operations_for(draft.instance, line, coils)].any()
    possible = []
    for tried, move in enumerate(islice(_promising_moves(draft, line, coils), MOST_TRIED), 1):
        verdict = verdict_on(draft, [move])
        if verdict.draft and (are_frozen or not verdict.frozen):
            possible.append((move, verdict))
        if tried >= LEAST_TRIED and len(possible) >= BEST_PLACES:
            break
    return sorted(possible, key=lambda pair: (pair[1].change["left_out"], pair[1].change["cost"]))[:BEST_PLACES]


def _promising_moves(draft: Draft, line: str, coils: Sequence[str]) -> Iterator[MoveCoils]:
    """Yields moves in the order of their estimates. Further places in one campaign count as dearer, for variety."""
    instance, schedule = draft.instance, draft.schedule
    ops, moving = instance.operations, operations_for(instance, line, coils)
    present = schedule.line[moving[0]], predecessors(schedule)[moving[0]]
    heads = np.r_[campaign_heads(instance, schedule), NONE]  # the last entry is for the place before a line's first
    surcharge = SAME_CAMPAIGN * layout_unit(instance)
    places = []
    for index in np.flatnonzero(ops.allowed[moving].all(axis=0)).tolist():
        gaps = gaps_for(draft, moving, index, draft.basis.frozen_now)
        earlier = np.r_[NONE, gaps.order]
        seen: Counter[int] = Counter()
        for rank in np.argsort(gaps.price, kind="stable")[:PLACES_LOOKED_AT].tolist():
            anchor = int(earlier[rank])
            if np.isfinite(gaps.price[rank]) and (index, anchor) != present:
                places.append((gaps.price[rank] + surcharge * seen[heads[anchor]], index, anchor))
                seen[heads[anchor]] += 1
    for _, index, anchor in sorted(places):
        name = instance.plant.lines[index].name
        if anchor == NONE:
            yield MoveCoils(line=name, coils=list(coils), side="before")
        else:
            yield MoveCoils(line=name, coils=list(coils), anchor=ops.coil[anchor])
