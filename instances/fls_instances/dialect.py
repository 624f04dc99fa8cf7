"""What `plant.toml` may say about how a mill saves its tables."""

import unicodedata
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Dialect:
    """An empty setting is found out from the file, where the file leaves no doubt."""

    encoding: str = ""
    decimal: str = ""  # "." or ","
    date_order: str = ""  # "dmy" or "mdy"
    sheet: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # the mill's heading -> ours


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
