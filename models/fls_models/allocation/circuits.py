"""One line of the interval model: its campaigns as optional intervals, and the circuit that orders them.

    before ->  [ V ] -> [ V ] -> ###### -> [  W  ]     [ X ]  -> after
                                downtime               absent

The circuit leads through the campaigns that are present and through the downtimes. Its arcs carry the setups, the gaps
and the template's prices. Variables count ticks.
"""

from collections.abc import Iterator
from itertools import pairwise, permutations
from typing import NamedTuple

from ortools.sat.python import cp_model

from fls_instances.arrays import Ints
from fls_instances.clock import HOUR, NEVER
from fls_instances.model.plant import DOWNTIME
from fls_models.allocation import tuning
from fls_models.allocation.layout import Campaigns, Layout
from fls_models.allocation.line_costs import line_costs_of

Expression = cp_model.LinearExpr | int

TICK = 1 / tuning.RESOLUTION  # hours
TICK_SECONDS = HOUR // tuning.RESOLUTION
ENDS = 0  # the node of the circuit that is left as the campaign before, and reached as the one after


def ticks(hours: float) -> int:
    return round(hours * tuning.RESOLUTION)


class CampaignSlot(NamedTuple):
    """A campaign that may be present. It lies between the ticks `earliest` and `latest`. An absent one has no size."""

    line: int
    type: int
    present: cp_model.IntVar
    start: cp_model.IntVar
    size: cp_model.IntVar
    end: cp_model.IntVar
    earliest: int
    latest: int


class _Node(NamedTuple):
    """What a circuit visits: a slot, a downtime, or a campaign that stays as it is."""

    type: int | None  # DOWNTIME for a downtime; None where a line begins or ends with no campaign
    start: Expression
    end: Expression
    first_end: int
    last_start: int
    expected_start: float  # in hours; it sets the price of the gap that follows
    idle_before: int = 0  # seconds by which a previous campaign ended before the start; a setup may use them

    @classmethod
    def fixed(cls, kind: int | None, start: float, end: float) -> "_Node":
        return cls(kind, ticks(start), ticks(end), ticks(end), ticks(start), start)


class LineCircuit:
    """Has a slot for each of the layout's campaigns `rows`, which follow each other on a line, and for each spare one.

    A slot may reach `leeway` hours beyond its campaign, on either side.
    """

    def __init__(self, model: cp_model.CpModel, layout: Layout, rows: Ints, spares: Campaigns, leeway: float) -> None:
        self.model = model
        self.leeway = leeway
        self.line = int(layout.campaigns.line[rows[0]])
        self.line_costs = line_costs_of(layout.jobs, self.line)
        self.before, self.after = self._before(layout, rows[0]), self._after(layout, rows[-1])
        self.continues = self._continues(layout, rows[0])
        self.costs: list[Expression] = []
        self.slots: list[CampaignSlot] = []
        self.nodes = [self.before]
        self.hint: dict[int, int] = {}  # by the variables' indexes: the present times and arcs

        self.hinted_starts: dict[int, int] = {}  # by the nodes' numbers
        for _, kind, start, size in zip(*layout.campaigns.take(rows), strict=True):
            self._add_hinted_slot(int(kind), start, size)
        for _, kind, start, size in zip(*spares.take(spares.line == self.line), strict=True):
            for earliest, latest in self._windows(kind, start, size):
                self._add_slot(int(kind), earliest, latest, start)
        self._keep_apart()
        self._add_circuit()

    def _before(self, layout: Layout, first: int) -> _Node:
        """Returns the campaign before the stretch, which may be the line's previous one."""
        campaigns, previous = layout.campaigns, self.line_costs.line.previous
        if first - 1 in layout.on(self.line):
            return _Node.fixed(int(campaigns.type[first - 1]), campaigns.start[first - 1], campaigns.end[first - 1])
        if previous:
            node = _Node.fixed(previous.type, (previous.end - previous.length) / HOUR, max(0, previous.end) / HOUR)
            return node._replace(idle_before=max(0, -previous.end))
        return _Node.fixed(None, 0, 0)

    def _after(self, layout: Layout, last: int) -> _Node:
        """Returns the campaign after the stretch, or else the end of the line."""
        campaigns = layout.campaigns
        if last + 1 in layout.on(self.line):
            return _Node.fixed(int(campaigns.type[last + 1]), campaigns.start[last + 1], campaigns.end[last + 1])
        end = campaigns.end[last] + max(self.leeway, TICK)
        return _Node.fixed(None, end, end)

    def _continues(self, layout: Layout, first: int) -> bool:
        """Tells whether the first campaign is one with the line's previous campaign. It then stays so."""
        previous, job = self.line_costs.line.previous, layout.members[first][0]
        return bool(
            previous and (previous.type, previous.end) == (layout.campaigns.type[first], layout.schedule.start[job])
        )

    def _windows(self, kind: int, start: float, size: float) -> list[tuple[int, int]]:
        """Returns the ticks between which a campaign may lie. One of a chance type has a pair for each chance."""
        line = self.line_costs.line
        earliest = max(self.before.first_end, ticks(start - self.leeway))
        latest = min(self.after.last_start, ticks(start + size + self.leeway))
        chances = line.chances[kind] if line.types[kind].chance else [(0, NEVER)]
        windows = [(max(earliest, ticks(begin / HOUR)), min(latest, ticks(end / HOUR))) for begin, end in chances]
        return [(begin, end) for begin, end in windows if begin < end]

    def _add_hinted_slot(self, kind: int, start: float, size: float) -> None:
        """Adds the slot for a present campaign. One that lasts less than a tick may get none."""
        holding = [
            (begin, end)
            for begin, end in self._windows(kind, start, size)
            if begin <= ticks(start) < ticks(start + size) <= end
        ]
        is_first = not self.slots
        if holding:
            self.hinted_starts[len(self.nodes)] = ticks(start)
            self._add_slot(kind, *holding[0], start, continues=self.continues and is_first)
            slot = self.slots[-1]
            self.hint |= {slot.start.index: ticks(start), slot.end.index: ticks(start + size)}
        elif is_first:
            self.continues = False

    def _add_slot(self, kind: int, earliest: int, latest: int, expected_start: float, continues: bool = False) -> None:
        """Adds a slot whose size lies within its type's limits, or pays."""
        model, room = self.model, latest - earliest
        present = model.new_int_var(int(continues), 1, "")
        start, end = (model.new_int_var(earliest, latest, "") for _ in range(2))
        size = model.new_int_var(0, room, "")
        model.add(start + size == end).with_name("size")
        model.add(size >= present).with_name("size")
        model.add(size <= room * present).with_name("size")
        model.add(start == earliest).only_enforce_if(~present).with_name("size")
        for minimum, maximum, under_price, over_price, carried in zip(*self.line_costs.sizes.take(kind), strict=True):
            least, most = ticks(minimum - carried * continues), ticks(maximum - carried * continues)
            self._pay_for(least * present - size, least, under_price)
            self._pay_for(size - most, room - most, over_price)
        self.slots.append(CampaignSlot(self.line, kind, present, start, size, end, earliest, latest))
        self.nodes.append(_Node(kind, start, end, earliest + 1, latest - 1, expected_start))

    def _pay_for(self, excess: Expression, most: int, price: float) -> None:
        """Charges a price for each hour by which an expression is above 0. It is `most` ticks at most."""
        if most > 0 and price:
            paid = self.model.new_int_var(0, most, "")
            self.model.add(paid >= excess).with_name("size_limit")
            self.costs.append(price * TICK * paid)

    def _keep_apart(self) -> None:
        """No campaign overlaps another or a downtime. Each downtime is a node too, since the template knows it."""
        model = self.model
        intervals = [
            model.new_optional_interval_var(slot.start, slot.size, slot.end, slot.present, "") for slot in self.slots
        ]
        for begin, end in self._downtimes():
            intervals.append(model.new_fixed_size_interval_var(begin, end - begin, ""))
            self.hinted_starts[len(self.nodes)] = begin
            self.nodes.append(_Node.fixed(DOWNTIME, begin * TICK, end * TICK))
        model.add_no_overlap(intervals).with_name("no_overlap")

    def _downtimes(self) -> Iterator[tuple[int, int]]:
        """Yields the ticks between which the line is down, as far as they lie in the stretch."""
        down_since = 0
        for free in self.line_costs.line.free_stretches(0, NEVER):
            begin = max(self.before.first_end, ticks(down_since / HOUR))
            end = min(self.after.last_start, ticks(free.begin / HOUR))
            if begin < end:
                yield begin, end
            down_since = free.end

    def _add_circuit(self) -> None:
        """Links the nodes that are present, and prices the gap after each."""
        longest_gap = max(0, self.after.last_start - self.before.first_end)
        gaps = [self.model.new_int_var(0, longest_gap, "") for _ in self.nodes]
        for node, gap in zip(self.nodes, gaps, strict=True):
            self.costs.append(float(self.line_costs.gap_price(node.expected_start)) * TICK * gap)
        arcs = {}
        for tail, head in permutations(range(len(self.nodes)), 2):
            earlier, later = self.nodes[tail], self.after if head == ENDS else self.nodes[head]
            runs_on = self.continues and tail == ENDS
            if earlier.first_end <= later.last_start and (head == 1 or not runs_on):
                arcs[tail, head] = self._new_arc(earlier, later, gaps[tail], runs_on)
        absent = [(number, number, ~slot.present) for number, slot in enumerate(self.slots, 1)]
        if arcs:
            self.model.add_circuit([*((*ends, arc) for ends, arc in arcs.items()), *absent]).with_name("circuit")
        route = [ENDS, *sorted(self.hinted_starts, key=self.hinted_starts.__getitem__), ENDS]
        self.hint |= {arcs[ends].index: 1 for ends in pairwise(route) if ends in arcs}

    def _new_arc(self, earlier: _Node, later: _Node, gap: cp_model.IntVar, runs_on: bool) -> cp_model.IntVar:
        """Returns whether `later` directly follows `earlier`, after their setup and at their template's price."""
        model = self.model
        arc = model.new_bool_var("")
        if later.type is None:  # time after a line's last campaign is no gap
            model.add(earlier.end <= later.start).only_enforce_if(arc).with_name("gap")
            return arc
        model.add(earlier.end + gap == later.start).only_enforce_if(arc).with_name("gap")
        if runs_on:
            model.add(gap == 0).with_name("gap")
        elif earlier.type is not None:
            self.costs.append(self.line_costs.template[earlier.type, later.type] * arc)
            if DOWNTIME not in (earlier.type, later.type):  # a setup may overlap a downtime
                setup = int(self.line_costs.line.setup[earlier.type, later.type]) - earlier.idle_before
                # Rounded down, so that the present starts stay possible.
                model.add(gap >= setup // TICK_SECONDS * arc).with_name("setup")
        return arc
