"""What `plant.toml` may say about how a mill saves its tables."""

import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple


class Source(NamedTuple):
    """A heading of the mill's, and what it gives."""

    heading: str
    to: str
    process: str = ""  # unless it serves all
    unit: str = ""
    per_hour: float = 0.0  # then its cells are amounts, and give minutes
    value: str = ""  # then that is what a filled cell gives


@dataclass(frozen=True)
class Dialect:
    """An empty setting is found out from the file, where the file leaves no doubt."""

    encoding: str = ""
    decimal: str = ""  # "." or ","
    date_order: str = ""  # "dmy" or "mdy"
    durations: str = ""  # "h:mm" or "m:ss"
    sheet: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # the mill's heading -> ours
    sources: tuple[Source, ...] = ()  # the headings that need more than another name

    @property
    def headings(self) -> dict[str, str]:
        """The mill's -> ours, for all that are a column of ours as they stand, but for their unit."""
        plain = (own for own in self.sources if not (own.process or own.per_hour or own.value))
        return {own.heading: own.to for own in plain} | self.columns


def folded(text: str) -> str:
    """Without regard to case, or to the full-width letters that Japanese keyboards type."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def keyword(text: str) -> str:
    """Headings and keywords match whatever their case and spacing."""
    return "_".join(folded(text).replace("-", " ").split())


def setting(key: str, *values: str) -> str:
    """How a message points to the setting that resolves a doubt."""
    options = " or ".join(f'`{key} = "{value}"`' for value in values)
    return f"set {options} under [files] in plant.toml"
