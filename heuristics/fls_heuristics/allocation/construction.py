"""The nearest-neighbour construction: campaigns of random size, each on the line that is free first."""

from itertools import islice

import numpy as np

from fls_heuristics.allocation.tuning import MOST_CANDIDATE_TYPES, NOISE, USUAL_EXCESS
from fls_instances.arrays import Floats, Ints, joined
from fls_instances.clock import NEVER
from fls_instances.model.downtimes import Window
from fls_instances.model.instance import NONE, Instance
from fls_instances.model.plant import Line
from fls_instances.timing.decoder import LineState


def neighbour_lists(jobs: Instance, priority: Floats) -> dict[int, Ints]:
    """For each type, its jobs by falling priority and then by earliest start.

    The distance between two jobs is that between their types, so all jobs can share these lists. Where there are more
    types than a campaign can choose among, those that need a chance come first, and then those of the first jobs.
    """
    operations = jobs.operations
    order = np.lexsort((operations.due, operations.release, -priority))
    kinds, firsts = np.unique(operations.type[order], return_index=True)
    if len(kinds) > MOST_CANDIDATE_TYPES:
        kinds = kinds[np.lexsort((firsts, ~jobs.needs_chance[order[firsts]]))]
    return {kind: order[operations.type[order] == kind] for kind in kinds.tolist()}


class Construction:
    """One random solution for the jobs of a process. Lines are known by their `index` in the plant."""

    def __init__(self, jobs: Instance, priority: Floats, rng: np.random.Generator) -> None:
        self.jobs, self.rng = jobs.operations, rng
        self.waiting = neighbour_lists(jobs, priority)
        self.lines = {index: jobs.plant.lines[index] for index in jobs.plant.lines_of(int(self.jobs.process[0]))}
        self.longest_setup = {index: int(line.setup.figures().max()) for index, line in self.lines.items()}
        self.farthest = {index: line.template.figures().max() + 1 for index, line in self.lines.items()}
        self.orders: dict[int, list[int]] = {index: [] for index in self.lines}
        self.states = {index: LineState(line) for index, line in self.lines.items()}  # of lines that can go on

    def build(self) -> dict[int, list[int]]:
        """The jobs of each line, in order. Those that find no chance come last."""
        while self.states:
            self.place_campaign(min(self.states, key=self.free_from))
        for job in joined(list(self.waiting.values())).tolist():
            self.orders[int(self.jobs.allowed[job].argmax())].append(job)
        return self.orders

    def free_from(self, index: int) -> int:
        """When a line has done all that it has been given."""
        return max(0, self.states[index].end)

    def place_campaign(self, index: int) -> None:
        """Give a line its next campaign: for a chance that has come, or else a random one that ends by the next."""
        line = self.lines[index]
        found = ((kind, slot) for kind in self.waiting if (slot := self.first_slot(index, kind)))
        slots = dict(islice(found, MOST_CANDIDATE_TYPES))
        if not slots:
            del self.states[index]
            return
        soon = max(self.free_from(index) + self.longest_setup[index], min(slot.begin for slot in slots.values()))
        candidates = {kind: slot for kind, slot in slots.items() if slot.begin <= soon}
        chance = next((kind for kind in candidates if line.types[kind].chance), None)
        if chance is not None:
            self.fill(index, chance, slots[chance], NEVER)
            return
        kind = self.nearest_type(index, candidates)
        next_chance = min((slot.begin for other, slot in slots.items() if line.types[other].chance), default=NEVER)
        size = min(self.random_size(line, kind), next_chance - slots[kind].begin)
        self.fill(index, kind, slots[kind], size)

    def usable(self, index: int, kind: int) -> Ints:
        """The waiting jobs of a type that may run on the line, in the neighbour list's order."""
        waiting = self.waiting[kind]
        return waiting[self.jobs.allowed[waiting, index]]

    def first_slot(self, index: int, kind: int) -> Window | None:
        """From when a campaign of this type could run next, and until when."""
        line, state = self.lines[index], self.states[index]
        jobs = self.usable(index, kind)
        for opening in line.openings(kind):
            if opening.end > state.end:
                starts = np.maximum(self.jobs.release[jobs], state.start_in(opening, kind, ready=0))
                fitting = starts[starts + self.jobs.length_on(line)[jobs] <= opening.end]
                if len(fitting):
                    return Window(int(fitting.min()), opening.end)
        return None

    def nearest_type(self, index: int, slots: dict[int, Window]) -> int:
        """The type that the template likes best, with some luck. Types that can fill a campaign go first."""
        line, running = self.lines[index], self.states[index].type
        farthest = self.farthest[index]

        def distance(kind: int) -> float:
            if running == NONE:
                return 0
            return farthest if kind == running else line.template[running, kind]

        def rank(kind: int) -> tuple[bool, float]:
            return self.is_scarce(index, kind, slots[kind]), distance(kind) + NOISE * farthest * self.rng.random()

        return min(slots, key=rank)

    def is_scarce(self, index: int, kind: int, slot: Window) -> bool:
        """Whether too few jobs would be ready for a campaign of the minimum size."""
        line = self.lines[index]
        minimum = line.types[kind].minimum
        jobs = self.usable(index, kind)
        in_time = jobs[self.jobs.release[jobs] <= slot.begin + minimum]
        return self.jobs.length_on(line)[in_time].sum() < minimum

    def random_size(self, line: Line, kind: int) -> int:
        """A length in seconds, within the type's limits."""
        sizes = line.types[kind]
        most = min(sizes.maximum, sizes.minimum + USUAL_EXCESS)
        return int(self.rng.integers(sizes.minimum, most + 1))

    def fill(self, index: int, kind: int, slot: Window, size: int) -> None:
        """Take jobs in the neighbour list's order, as they become ready, until the campaign has its size."""
        jobs = self.usable(index, kind)
        length = self.jobs.length_on(self.lines[index])
        now = slot.begin
        taken: list[int] = []
        while not taken or now - slot.begin < size:
            can_run = (self.jobs.release[jobs] <= now) & (now + length[jobs] <= slot.end)
            if not can_run.any():
                break
            job = int(jobs[can_run.argmax()])
            taken.append(job)
            jobs = jobs[jobs != job]
            now += int(length[job])
        self.orders[index] += taken
        self.waiting[kind] = self.waiting[kind][~np.isin(self.waiting[kind], taken)]
        if not len(self.waiting[kind]):
            del self.waiting[kind]
        self.states[index].run(kind, now - slot.begin, slot.begin)
