"""The kinds of synthetic instance, and the arguments that each takes."""

from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from fls_instances.errors import InputError, unknown
from fls_instances.files.folder import instance_files, read_instance, require_no_instance
from fls_instances.files.saving import save
from fls_instances.generators import named
from fls_instances.generators.book import book_instance
from fls_instances.generators.mill import mill_instance
from fls_instances.generators.own_rules import own_rules_instance
from fls_instances.generators.paper import paper_instance
from fls_instances.generators.real_line import real_line_instance
from fls_instances.model.instance import Instance


class Argument(NamedTuple):
    """A number that `fls generate` takes for some kinds."""

    name: str
    least: float
    most: float
    kinds: tuple[str, ...]

    def check(self, value: float | None, kind: str) -> None:
        """Refuse a value that is out of range, or that this kind has no use for. None means that none was given."""
        if value is None:
            return
        if kind not in self.kinds:
            raise InputError(f"--{self.name} doesn't apply to `fls generate {kind}`")
        if not (isinstance(value, Real) and self.least <= value <= self.most):
            raise InputError(f"--{self.name}: expected a number from {self.least} to {self.most}; found {value}")


KINDS = ("mill", "own-rules", "real-line", "book", "paper")
# The upper limits keep an instance under a million operations.
DAYS = Argument("days", least=0.01, most=1000, kinds=("mill", "own-rules", "real-line", "book"))
RUSH = Argument("rush", least=0, most=1, kinds=("mill",))
SCALE = Argument("scale", least=0.001, most=300, kinds=("paper",))
DEFAULT_DAYS = 7


def _check(kind: str, seed: int, days: float | None, rush: float | None, scale: float | None) -> None:
    if kind not in (known := (*KINDS, *named.records())):
        raise InputError(f"kind: {unknown('kind', str(kind), known)}")
    if seed and kind not in KINDS:
        raise InputError(f"--seed doesn't apply to `fls generate {kind}`, which is always the same")
    DAYS.check(days, kind)
    RUSH.check(rush, kind)
    SCALE.check(scale, kind)


def write_generated(instance: Instance, kind: str, folder: Path) -> None:
    """Save what `generated` has made. A named instance is copied byte for byte."""
    require_no_instance(folder)
    save(folder, instance_files(instance) if kind in KINDS else named.files_of(kind))


def generated(kind: str, seed: int, days: float | None, rush: float | None, scale: float | None) -> Instance:
    """Check a user's arguments, and generate an instance of this kind."""
    _check(kind, seed, days, rush, scale)
    if kind not in KINDS:
        with TemporaryDirectory() as folder:
            save(Path(folder), named.files_of(kind))
            return read_instance(Path(folder))
    if kind == "paper":
        return paper_instance(seed, scale or 1)
    if kind == "mill":
        return mill_instance(seed, days or DEFAULT_DAYS, rush or 0)
    if kind == "book":
        return book_instance(seed, days or DEFAULT_DAYS)
    if kind == "real-line":
        return real_line_instance(seed, days or DEFAULT_DAYS)
    return own_rules_instance(seed, days or DEFAULT_DAYS)
