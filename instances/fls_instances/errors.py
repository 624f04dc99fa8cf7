"""How bad input is reported."""

from collections.abc import Sequence
from difflib import get_close_matches

SCREENFUL = 20  # the most faults that one message lists
LONGEST = 600  # the most characters of one fault, which may quote a whole cell
LONGEST_ERROR = 300  # the most characters of an error's text, in a note
MOST_LISTED = 12  # the most names that a message offers in place of an unknown one

# A known name is suggested if it is at least this similar, from 0 to 1: one wrong letter in four still counts.
LEAST_SIMILARITY = 0.75
# Comparing names is slow, and a bad file may have thousands of long ones. So only the first are compared.
MOST_NAMES_COMPARED = 100
MOST_LETTERS_COMPARED = 100

_NO_ROW = 0  # so that faults without a row are listed first


class InputError(ValueError):
    """Input that can't be used. Each line of the message names a file, a place and a cause."""


class Faults:
    """Collects the faults of one file, so that its owner can mend them all in one go."""

    def __init__(self, source: str) -> None:
        self.source = source  # the file's name
        self.found: list[tuple[int, str]] = []  # each fault's row and text

    def add(self, text: str) -> None:
        """Note a fault whose text already names its file and place."""
        self.found.append((_NO_ROW, text))

    def at(self, place: str, cause: str) -> None:
        """Note a fault at a named place, such as a key of plant.toml or a table's header."""
        self.found.append((_NO_ROW, f"{self.source}, {place}: {cause}"))

    def in_row(self, row: int, cause: str) -> None:
        """Note a fault in a row of a table."""
        self.found.append((row, f"{self.source}, row {row}: {cause}"))

    def rows(self) -> set[int]:
        """Return the rows that have a fault."""
        return {row for row, _ in self.found}

    def raise_any(self, kind: type[InputError] = InputError) -> None:
        """Raise one error that lists the first faults by row, each only once. Do nothing if there are none."""
        if not self.found:
            return
        self.found = list(dict.fromkeys(self.found))
        by_row = sorted(self.found, key=lambda fault: fault[0])
        lines = [_shortened(text) for _, text in by_row[:SCREENFUL]]
        if len(by_row) > SCREENFUL:
            lines.append(f"... and {len(by_row) - SCREENFUL} more")
        raise kind("\n".join(lines))


def _shortened(text: str) -> str:
    """Cut the middle out of a long fault. Its place stands at the beginning, and its cause often at the end."""
    if len(text) <= LONGEST:
        return text
    half = LONGEST // 2
    return f"{text[:half]} ... {text[-half:]}"


def similar(name: str, known: Sequence[str]) -> str | None:
    """Return the known name that this one most likely is a misspelling of, if any is close."""
    by_lower_case = {other.lower(): other for other in known[:MOST_NAMES_COMPARED]}
    wanted = name.lower()[:MOST_LETTERS_COMPARED]
    close = get_close_matches(wanted, by_lower_case, n=1, cutoff=LEAST_SIMILARITY)
    return by_lower_case[close[0]] if close else None


def unknown(what: str, name: str, known: Sequence[str]) -> str:
    """Say that a name is not one of `known`, and suggest what was meant or else list the choices."""
    cause = f"unknown {what} {name!r}"
    if not known:
        return cause
    if close := similar(name, known):
        return f"{cause}; did you mean {close!r}?"
    choices = ", ".join(known[:MOST_LISTED])
    more = ", ..." if len(known) > MOST_LISTED else ""
    return f"{cause}; expected one of: {choices}{more}"


def described(error: Exception) -> str:
    """Return a short text on any error, for a note."""
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"{type(error).__name__}: {error}"[:LONGEST_ERROR]
