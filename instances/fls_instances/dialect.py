"""How a mill saves its tables, as `[files]` and `[columns]` in plant.toml describe it."""

import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple


class Source(NamedTuple):
    """A column of the mill's export, and the column of ours that it fills."""

    heading: str  # the mill's
    to: str  # ours
    process: str = ""  # the only process that it serves; empty if it serves all
    unit: str = ""  # of its cells; empty if that is ours
    per_hour: float = 0.0  # if above 0, its cells are amounts, which become minutes at this rate
    value: str = ""  # if given, any filled cell stands for this value


@dataclass(frozen=True)
class Dialect:
    """The settings for reading a mill's tables. An empty one is found out from the file, where that leaves no doubt."""

    encoding: str = ""
    decimal: str = ""  # "." or ","
    date_order: str = ""  # "dmy" or "mdy"
    durations: str = ""  # "h:mm" or "m:ss"
    sheet: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # the mill's heading -> ours
    sources: tuple[Source, ...] = ()  # the headings that need more than another name

    @property
    def headings(self) -> dict[str, str]:
        """The mill's heading -> ours, for each column that needs no more than a new name and a change of unit."""
        plain = (source for source in self.sources if not (source.process or source.per_hour or source.value))
        return {source.heading: source.to for source in plain} | self.columns


def folded(text: str) -> str:
    """Prepare text to be compared without regard to case, or to the full-width letters of Japanese keyboards."""
    return unicodedata.normalize("NFKC", text).strip().casefold()


def keyword(text: str) -> str:
    """Prepare a heading or a keyword to match whatever its case and spacing: `Width mm` becomes `width_mm`."""
    words = folded(text).replace("-", " ").split()
    return "_".join(words)


def setting(key: str, *values: str) -> str:
    """Write the advice with which a message points to the setting that resolves a doubt."""
    options = " or ".join(f'`{key} = "{value}"`' for value in values)
    return f"set {options} under [files] in plant.toml"
