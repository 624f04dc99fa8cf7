"""The nearest-neighbour construction: campaigns of random size, each on the line that is free first."""

import numpy as np

from fls_instances.arrays import Floats, Ints
from fls_instances.clock import DAY, NEVER
from fls_instances.instance import NONE, Instance
from fls_instances.plant import Line, Window

USUAL_EXCESS = 2 * DAY  # over its minimum, by which a campaign of unlimited size may be planned


def neighbour_lists(jobs: Instance, priority: Floats) -> dict[int, Ints]:
    """For each type, its jobs by falling priority and then by earliest start.

    The distance between two jobs is that between their types, so all jobs can share these lists.
    """
    ops = jobs.operations
    order = np.lexsort((ops.due, ops.release, -priority))
    return {kind: order[ops.type[order] == kind] for kind in np.unique(ops.type).tolist()}


class Construction:
    """`noise` is the share of the largest template distance by which chance may reorder the types."""

    def __init__(self, jobs: Instance, priority: Floats, noise: float, rng: np.random.Generator) -> None:
        self.ops, self.plant, self.noise, self.rng = jobs.operations, jobs.plant, noise, rng
        self.waiting = neighbour_lists(jobs, priority)
        lines = self.plant.lines_of(int(self.ops.process[0]))
        self.orders: dict[int, list[int]] = {index: [] for index in lines}
        self.free = {index: self.plant.lines[index].free_from for index in lines}
        self.type = {index: last.type if (last := self.plant.lines[index].previous) else NONE for index in lines}
        self.openings = {
            (index, kind): self.plant.lines[index].openings(kind) for index in lines for kind in self.waiting
        }

    def build(self) -> dict[int, list[int]]:
        """The jobs of each line, in order. Those that find no chance come last."""
        while self.free:
            self.place_campaign(min(self.free, key=self.free.__getitem__))
        for job in np.concatenate(list(self.waiting.values())).tolist():
            self.orders[int(self.ops.allowed[job].argmax())].append(job)
        return self.orders

    def place_campaign(self, index: int) -> None:
        line = self.plant.lines[index]
        slots = {kind: slot for kind in self.waiting if (slot := self.first_slot(index, kind))}
        if not slots:
            del self.free[index]
            return
        now = max(self.free[index] + int(line.setup.max()), min(slot.begin for slot in slots.values()))
        chances = {kind: slot for kind, slot in slots.items() if line.types[kind].chance}
        if due := [kind for kind, slot in chances.items() if slot.begin <= now]:
            kind, size = due[0], NEVER
        else:
            kind = self.nearest_type(index, {kind: slot for kind, slot in slots.items() if slot.begin <= now})
            next_chance = min((slot.begin for slot in chances.values()), default=NEVER)
            size = min(self.random_size(line, kind), next_chance - slots[kind].begin)
        self.fill(index, kind, slots[kind], size)

    def length_on(self, index: int) -> Ints:
        return self.ops.length_on(self.plant.lines[index])

    def usable(self, index: int, kind: int) -> Ints:
        return self.waiting[kind][self.ops.allowed[self.waiting[kind], index]]

    def first_slot(self, index: int, kind: int) -> Window | None:
        """From when a campaign of this type could run next, and until when."""
        jobs, last = self.usable(index, kind), self.type[index]
        setup = 0 if last in (NONE, kind) else int(self.plant.lines[index].setup[last, kind])
        for begin, end in self.openings[index, kind]:
            if end > self.free[index]:
                starts = np.maximum(self.ops.release[jobs], max(begin, self.free[index] + setup))
                if len(fitting := starts[starts + self.length_on(index)[jobs] <= end]):
                    return Window(int(fitting.min()), end)
        return None

    def nearest_type(self, index: int, slots: dict[int, Window]) -> int:
        """Types with enough jobs ready for a campaign of full size go first."""
        line, last = self.plant.lines[index], self.type[index]
        farthest = line.template.max() + 1

        def distance(kind: int) -> tuple[bool, float]:
            jobs, minimum = self.usable(index, kind), line.types[kind].minimum
            ready = self.length_on(index)[jobs[self.ops.release[jobs] <= slots[kind].begin + minimum]].sum()
            step = 0 if last == NONE else farthest if kind == last else line.template[last, kind]
            return ready < minimum, step + self.noise * farthest * self.rng.random()

        return min(slots, key=distance)

    def random_size(self, line: Line, kind: int) -> int:
        least, most = line.types[kind].minimum, line.types[kind].maximum
        return int(self.rng.integers(least, min(most, least + USUAL_EXCESS) + 1))

    def fill(self, index: int, kind: int, slot: Window, size: int) -> None:
        """Take jobs in the neighbour list's order, as they become ready."""
        jobs, now, length = self.usable(index, kind), slot.begin, self.length_on(index)
        taken: list[int] = []
        while not taken or now - slot.begin < size:
            ready = (self.ops.release[jobs] <= now) & (now + length[jobs] <= slot.end)
            if not ready.any():
                break
            taken.append(int(jobs[ready.argmax()]))
            jobs, now = jobs[jobs != taken[-1]], now + int(length[taken[-1]])
        self.orders[index] += taken
        self.waiting[kind] = self.waiting[kind][~np.isin(self.waiting[kind], taken)]
        self.free[index], self.type[index] = now, kind
