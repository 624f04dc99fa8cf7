"""How bad input is reported."""

from collections.abc import Sequence
from difflib import get_close_matches

SCREENFUL = 20
LONGEST = 600  # characters of a fault, which may quote a whole cell


class InputError(ValueError):
    """Input that can't be used. Each line of the message names a file, a place and a cause."""


class Faults:
    """Collects the faults of one file, so that its owner can mend them all in one go."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[tuple[int, str]] = []

    def add(self, text: str) -> None:
        """It names its own file and place."""
        self.found.append((0, text))

    def at(self, place: str, cause: str) -> None:
        self.found.append((0, f"{self.source}, {place}: {cause}"))

    def in_row(self, row: int, cause: str) -> None:
        self.found.append((row, f"{self.source}, row {row}: {cause}"))

    def raise_any(self, kind: type[InputError] = InputError) -> None:
        if not self.found:
            return
        self.found = list(dict.fromkeys(self.found))
        lines = [_cut(text) for _, text in sorted(self.found, key=lambda fault: fault[0])[:SCREENFUL]]
        if len(self.found) > SCREENFUL:
            lines.append(f"... and {len(self.found) - SCREENFUL} more")
        raise kind("\n".join(lines))


def _cut(text: str) -> str:
    return text if len(text) <= LONGEST else f"{text[: LONGEST // 2]} ... {text[-LONGEST // 2 :]}"


def similar(name: str, known: Sequence[str]) -> str | None:
    by_case = {other.lower(): other for other in known[:100]}
    close = get_close_matches(name.lower()[:100], by_case, n=1, cutoff=0.75)
    return by_case[close[0]] if close else None


def unknown(what: str, name: str, known: Sequence[str]) -> str:
    """The cause for a name that isn't one of `known`, with the likely intention."""
    if close := similar(name, known):
        return f"unknown {what} {name!r}; did you mean {close!r}?"
    listed = ", ".join(known[:12]) + (", ..." if len(known) > 12 else "")
    return f"unknown {what} {name!r}; expected one of: {listed}" if known else f"unknown {what} {name!r}"
