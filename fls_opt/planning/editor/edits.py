"""What a planner can do. An edit has names and dates, not numbers, so it can be done again on another night's plan.

`applied` raises an `InputError` with the reason if it doesn't apply. Whether its result is valid is for `verdicts`.
"""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from fls_instances.arrays import Ints
from fls_instances.clock import NEVER
from fls_instances.derived.edits import with_rows
from fls_instances.errors import InputError
from fls_instances.files.order_book.operations import build_instance, numbered_table
from fls_instances.files.plant.schema import LARGEST
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.pins import Pin
from fls_instances.model.schedule import predecessors
from fls_instances.model.sequences import JOINED, OPENS, Sequences
from fls_instances.model.state import Stop
from fls_instances.scoring.pins import contradictions
from fls_opt.planning.editor import ordering
from fls_opt.planning.editor.draft import Draft
from fls_opt.planning.editor.estimates import fitted_in
from fls_opt.planning.editor.naming import are_among, line_index, operations_for, time_of
from fls_opt.planning.nightly import decisions
from fls_opt.planning.nightly.updating import with_promises

MOST_COILS = 5000  # in one edit
MOST_FITTED = 100  # coils that come back from hold at once, since each is given a place of its own
STORED_AS = "<i8"

CoilList = Annotated[list[str], Field(min_length=1, max_length=MOST_COILS)]


class Checked(BaseModel):
    """Data from outside, which has exactly the fields and the types that are declared."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, allow_inf_nan=False)


class Edit(Checked):
    def applied(self, draft: Draft) -> Draft:
        raise NotImplementedError

    @property
    def label(self) -> str:
        """The edit in words, for the history."""
        raise NotImplementedError


class MoveCoils(Edit):
    """Puts coils before or after an anchor. Without one, they go to the beginning or the end of the line."""

    kind: Literal["move"] = "move"
    line: str
    coils: CoilList
    anchor: str = ""
    side: Literal["before", "after"] = "after"
    as_campaign: bool = False

    def applied(self, draft: Draft) -> Draft:
        instance, ops = draft.instance, draft.instance.operations
        index, rows = line_index(instance, self.line), operations_for(instance, self.line, self.coils)
        for row in rows[~ops.allowed[rows, index]]:
            raise InputError(f"{ops.coil[row]} may not run on {self.line}")
        rest = ordering.taken_out(draft.sequences, ops.type, rows)
        rank = self._rank(instance, rest.orders[index])
        if self.as_campaign:
            moved = ordering.put_in_as_campaign(rest, ops.type, rows, index, rank)
        else:
            moved = ordering.put_in(rest, ops.type, rows, index, rank, joins_next=self.side == "before")
        # A coil that was left out needs places for the rest of its route too.
        return fitted_in(draft.changed(sequences=moved), _in_no_order(instance, moved, rows))

    def _rank(self, instance: Instance, order: Ints) -> int:
        if not self.anchor:
            return 0 if self.side == "before" else len(order)
        if self.anchor in self.coils:
            raise InputError(f"{self.anchor} is among the coils that move")
        ranks = np.flatnonzero(order == operations_for(instance, self.line, [self.anchor])[0])
        if not len(ranks):
            raise InputError(f"{self.anchor} is not on {self.line}")
        return int(ranks[0]) + (self.side == "after")

    @property
    def label(self) -> str:
        place = f"{self.side} {self.anchor}" if self.anchor else {"before": "first", "after": "last"}[self.side]
        return f"Move {named(self.coils)} to {self.line}, {place}"


class Split(Edit):
    """Begins a new campaign with a coil."""

    kind: Literal["split"] = "split"
    line: str
    coil: str

    def applied(self, draft: Draft) -> Draft:
        row, earlier = _with_predecessor(draft, self.line, self.coil)
        ops, line = draft.instance.operations, draft.instance.plant.lines[draft.schedule.line[row]]
        start = int(draft.schedule.start[row])
        pause = start - line.dummy * draft.schedule.dummy[row] - draft.schedule.start[earlier]
        if earlier == NONE or ops.type[earlier] != ops.type[row] or pause > ops.length_on(line)[earlier]:
            raise InputError(f"a campaign begins with {self.coil} already")
        has_roll_change = line.setup[ops.type[row], ops.type[row]] > 0  # or else only a pause parts the two
        parted = ordering.with_boundary(draft.sequences, row, OPENS, 0 if has_roll_change else start + 1)
        return draft.changed(sequences=parted)

    @property
    def label(self) -> str:
        return f"Split the campaign on {self.line} before {self.coil}"


class Join(Edit):
    """Joins the campaign that begins with a coil to the one before it."""

    kind: Literal["join"] = "join"
    line: str
    coil: str

    def applied(self, draft: Draft) -> Draft:
        row, earlier = _with_predecessor(draft, self.line, self.coil)
        types, previous = draft.instance.operations.type, draft.instance.plant.lines[draft.schedule.line[row]].previous
        earlier_type = types[earlier] if earlier != NONE else previous.type if previous else NONE
        if earlier_type != types[row]:
            raise InputError(f"no campaign of its type runs directly before {self.coil}; move it behind one first")
        return draft.changed(sequences=ordering.with_boundary(draft.sequences, row, JOINED))

    @property
    def label(self) -> str:
        return f"Join the campaigns on {self.line} before {self.coil}"


class AddPins(Edit):
    """Pins coils to a line, perhaps between two times, and perhaps back to back in this order."""

    kind: Literal["pin"] = "pin"
    line: str
    coils: CoilList
    since: str = ""
    until: str = ""
    in_order: bool = False

    def applied(self, draft: Draft) -> Draft:
        instance = draft.instance
        rows = operations_for(instance, self.line, self.coils)
        coils, process = instance.operations.coil[rows].tolist(), int(instance.operations.process[rows[0]])
        since = time_of(instance, self.since) if self.since else -NEVER
        until = time_of(instance, self.until) if self.until else NEVER
        pins = [
            Pin(coil, process, self.line, since, until, after=earlier if self.in_order else "", place="the board")
            for earlier, coil in zip(["", *coils], coils, strict=False)
        ]
        pinned = decisions.repinned(instance, [(coil, instance.process_names[rows[0]]) for coil in coils], pins)
        for at_fault, reason in contradictions(pinned):
            for new in (each for each in at_fault if each.operation in rows):
                raise InputError(f"the pin of {new.pin.coil} can't be kept: {reason}")
        return draft.changed(pinned)

    @property
    def label(self) -> str:
        return f"Pin {named(self.coils)} on {self.line}"


class RemovePins(Edit):
    """Unpins coils at a line's process."""

    kind: Literal["unpin"] = "unpin"
    line: str
    coils: CoilList

    def applied(self, draft: Draft) -> Draft:
        instance = draft.instance
        process, coils = instance.plant.lines[line_index(instance, self.line)].process, set(self.coils)
        name = instance.plant.processes[process].name
        pinned = [(pin.coil, name) for pin in instance.pins if pin.process == process and pin.coil in coils]
        if not pinned:
            raise InputError(f"there is no pin on {named(self.coils)} at {name}")
        return draft.changed(decisions.repinned(instance, pinned, []))

    @property
    def label(self) -> str:
        return f"Unpin {named(self.coils)} on {self.line}"


class Hold(Edit):
    """Takes coils out of the plan, at every process."""

    kind: Literal["hold"] = "hold"
    coils: CoilList

    def applied(self, draft: Draft) -> Draft:
        is_held = are_among(draft.instance, self.coils)
        rest = ordering.taken_out(draft.sequences, draft.instance.operations.type, np.flatnonzero(is_held))
        return draft.changed(
            decisions.with_holds(draft.instance, self.coils), ordering.renumbered(rest, np.flatnonzero(~is_held))
        )

    @property
    def label(self) -> str:
        return f"Hold {named(self.coils)}"


class LiftHold(Edit):
    """Plans coils again that were held on the board."""

    kind: Literal["unhold"] = "unhold"
    coils: Annotated[list[str], Field(min_length=1, max_length=MOST_FITTED)]

    def applied(self, draft: Draft) -> Draft:
        why = draft.instance.state.held_by
        for coil in self.coils:
            if coil not in why:
                raise InputError(f"{coil} is not held")
            if why[coil] != decisions.BY_THE_PLANNER:
                raise InputError(f"{coil} is held in the order book, by {why[coil]}; lift that hold there")
        return _with_new_rows(draft, decisions.without_holds(draft.instance, set(self.coils)))

    @property
    def label(self) -> str:
        return f"Lift the hold on {named(self.coils)}"


class SetPriority(Edit):
    """Changes what an hour of lateness costs for some coils."""

    kind: Literal["priority"] = "priority"
    coils: CoilList
    priority: Annotated[float, Field(ge=0, le=LARGEST)]

    def applied(self, draft: Draft) -> Draft:
        are_among(draft.instance, self.coils)
        return draft.changed(decisions.with_priorities(draft.instance, dict.fromkeys(self.coils, self.priority)))

    @property
    def label(self) -> str:
        return f"Give {named(self.coils)} priority {self.priority:g}"


class Downtime(Edit):
    """Adds a downtime, or removes one that was added on the board."""

    kind: Literal["downtime"] = "downtime"
    line: str
    since: str
    until: str
    remove: bool = False

    def applied(self, draft: Draft) -> Draft:
        instance = draft.instance
        line = instance.plant.lines[line_index(instance, self.line)]
        stop = Stop(self.line, time_of(instance, self.since), time_of(instance, self.until))
        if self.remove:
            if stop not in instance.state.decided.stops:
                raise InputError("that downtime was not added on the board; remove it from plant.toml")
            return draft.changed(decisions.without_stop(instance, stop))
        if stop.end <= stop.begin:
            raise InputError("the downtime has to end after it begins")
        if stop.end <= 0:
            raise InputError("the downtime is over before the plan begins")
        if (stop.begin, stop.end) in line.downtimes:
            raise InputError(f"{self.line} has that downtime already")
        return draft.changed(decisions.with_stop(instance, stop))

    @property
    def label(self) -> str:
        times = f"from {self.since} to {self.until}".replace("T", " ")
        return f"{'Remove' if self.remove else 'Add'} a downtime on {self.line} {times}"


class AddOrders(Edit):
    """Adds the coils of a quote, with the dates that it promises."""

    kind: Literal["orders"] = "orders"
    cells: dict[str, list[str]]  # in our own columns, with the due dates that were wanted
    promised: list[list[str]]  # rows of a coil, a process and a time

    def applied(self, draft: Draft) -> Draft:
        instance, state = draft.instance, draft.instance.state
        for coil in {*instance.operations.coil, *state.held_coils}.intersection(self.cells["coil"]):
            raise InputError(f"{coil} is in the order book already")
        both = with_rows(instance, build_instance(instance.plant, numbered_table("the quoted coils", self.cells)))
        promised = {(coil, process): time_of(instance, time) for coil, process, time in self.promised}
        due = {key: int(both.operations.due[both.rows_by_name[key]]) for key in promised}
        wanted = {key: time for key, time in due.items() if time < NEVER}
        state = replace(state, promised={**state.promised, **promised}, wanted={**state.wanted, **wanted})
        return _with_new_rows(draft, with_promises(replace(both, state=state), None))

    @property
    def label(self) -> str:
        return f"Add {named(list(dict.fromkeys(self.cells['coil'])))}, as quoted"


class Adopt(Edit):
    """Takes a search's plan. It has the numbers of the draft's operations, so it applies to no other night."""

    kind: Literal["adopt"] = "adopt"
    what: str
    packed: list[str]  # the arrays of its `Sequences`

    @classmethod
    def of(cls, what: str, sequences: Sequences) -> "Adopt":
        arrays = (sequences.boundary, sequences.not_before, sequences.spare_dummies, *sequences.orders)
        packed = (zlib.compress(array.astype(STORED_AS).tobytes()) for array in arrays)
        return cls(what=what, packed=[base64.b64encode(data).decode() for data in packed])

    def applied(self, draft: Draft) -> Draft:
        arrays = (np.frombuffer(zlib.decompress(base64.b64decode(text)), STORED_AS) for text in self.packed)
        boundary, not_before, spare_dummies, *orders = arrays
        return draft.changed(sequences=Sequences(tuple(orders), boundary, not_before, spare_dummies))

    @property
    def label(self) -> str:
        return self.what


_ByHand = MoveCoils | Split | Join | AddPins | RemovePins | Hold | LiftHold | SetPriority | Downtime
HandEdit = Annotated[_ByHand, Field(discriminator="kind")]
AnyEdit = Annotated[_ByHand | AddOrders | Adopt, Field(discriminator="kind")]


def after_edits(draft: Draft, edits: Sequence[Edit]) -> Draft:
    for edit in edits:
        draft = edit.applied(draft)
    return draft


def named(coils: Sequence[str]) -> str:
    return coils[0] if len(coils) == 1 else f"{coils[0]} and {len(coils) - 1:,} more"


def _with_predecessor(draft: Draft, line: str, coil: str) -> tuple[int, int]:
    """Returns a coil's operation on a line, and the one before it."""
    row = int(operations_for(draft.instance, line, [coil])[0])
    if draft.schedule.line[row] != line_index(draft.instance, line):
        raise InputError(f"{coil} is not on {line}")
    return row, int(predecessors(draft.schedule)[row])


def _in_no_order(instance: Instance, sequences: Sequences, upstream: Ints) -> Ints:
    """Returns the operations further down the routes of these that no line has."""
    is_listed = np.zeros(len(instance), dtype=bool)
    is_listed[np.concatenate(sequences.orders)] = True
    found: list[int] = []
    while len(upstream := (after := instance.operations.after[upstream])[after != NONE]):
        found += upstream[~is_listed[upstream]].tolist()
    return np.array(found, dtype=np.int64)


def _with_new_rows(draft: Draft, longer: Instance) -> Draft:
    """Fits in the operations that an instance has behind the draft's own."""
    extended = draft.changed(longer, ordering.extended(draft.sequences, len(longer)))
    return fitted_in(extended, np.arange(len(draft.instance), len(longer)))
