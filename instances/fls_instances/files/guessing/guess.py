"""What has been guessed about an export so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fls_instances.dialect import Source, folded
from fls_instances.files.book_cells import NONE_WORDS
from fls_instances.files.table import Table


@dataclass
class Guess:
    """A `heading` is always the mill's, and a `name` is that of one of our columns."""

    table: Table  # with the mill's own headings
    sources: list[Source] = field(default_factory=list)
    processes: list[str] = field(default_factory=list)  # upstream first
    remarks: list[str] = field(default_factory=list)  # sentences that tell the planner what was guessed

    @property
    def is_by_operation(self) -> bool:
        """Whether a row is an operation, as a column of processes shows. Otherwise a row is a coil."""
        return bool(self.heading("process"))

    def source(self, name: str, process: str = "") -> Source | None:
        """Returns the source of a column at just this process, or without a process the one that serves all."""
        return next((source for source in self.sources if source.to == name and source.process == process), None)

    def heading(self, name: str, process: str = "") -> str:
        """Returns the heading that gives a column at a process or at all of them, or else nothing."""
        source = self.source(name, process) or self.source(name)
        return source.heading if source else ""

    def filled(self, heading: str) -> list[str]:
        """Returns the cells under a heading that have a value."""
        return [cell for cell in self.table.cells(heading) if cell and folded(cell) not in NONE_WORDS]

    def values(self, *names: str) -> set[str]:
        """Returns the different values under all headings that give one of these columns."""
        headings = [source.heading for source in self.sources if source.to in names and not source.value]
        return {cell for heading in headings for cell in self.filled(heading)}

    def unused_headings(self) -> list[str]:
        """Returns the headings that give none of our columns."""
        used = {source.heading for source in self.sources}
        return [heading for heading in self.table.columns if heading not in used]


def distinct(names: Iterable[str]) -> list[str]:
    """Returns each name once, in its first spelling, whatever its case."""
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(folded(name), name)
    return list(spellings.values())
