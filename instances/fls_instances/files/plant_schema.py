"""The keys and values that `plant.toml` may hold, in format 1."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fls_instances.clock import DAY, FARTHEST, MINUTE
from fls_instances.errors import Faults, unknown
from fls_instances.plant import Terms

FORMAT = 1
LARGEST = 1e9  # of any weight, distance or dimension
MOST_TYPES, MOST_LINES = 1000, 200
MOST_RULES = 50  # in one list
MOST_TIMES = 2000  # that a downtime repeats

Name = Annotated[str, Field(min_length=1)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Dimension = Annotated[float, Field(ge=1 / LARGEST, le=LARGEST)]
Minutes = Annotated[float, Field(ge=0, le=FARTHEST / MINUTE)]
Time = Any  # the clock reads it, once the start is known
PairTable = dict[str, Any]  # its keys are type names, so it is checked along with them


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class TypeSection(Section):
    min_minutes: Minutes = 0
    max_minutes: Minutes | None = None
    wide_to_narrow: bool = False
    chance: bool = False


class WeldSection(Section):
    column: Name
    max_up: Any = None  # a number, or a percentage
    max_down: Any = None
    cost: PairTable | None = None


class LimitSection(Section):
    column: Name
    types: list[Name] | None = None
    min: Amount | None = None
    max: Amount | None = None
    cost: Amount


class PlaceSection(Section):
    column: Name
    value: Any
    types: list[Name] | None = None
    from_minutes: Minutes | None = None
    to_minutes: Minutes | None = None
    cost: Amount


class SharedSection(Section):
    """What a process sets for its lines, and a line may replace."""

    rules: dict[str, Amount] | None = None
    setup_minutes: PairTable | None = None
    template: PairTable | None = None
    weld: list[WeldSection] | None = Field(default=None, max_length=MOST_RULES)
    limit: list[LimitSection] | None = Field(default=None, max_length=MOST_RULES)
    place: list[PlaceSection] | None = Field(default=None, max_length=MOST_RULES)


class ProcessSection(SharedSection):
    name: Name
    lead_minutes: Minutes = 0
    max_wait_minutes: Minutes | None = None
    types: Annotated[dict[str, TypeSection], Field(min_length=1, max_length=MOST_TYPES)]


class PreviousSection(Section):
    type: Name
    end: Time = None
    minutes: Minutes | None = None
    width_mm: Dimension | None = None
    thickness_mm: Dimension | None = None
    temperature_c: Amount | None = None
    temperature_tolerance_c: Amount | None = None
    surface: str = ""
    columns: dict[str, Any] = Field(default_factory=dict)


class WindowSection(Section):
    begin: Time = Field(alias="from")
    end: Time = Field(alias="to")


class DowntimeSection(WindowSection):
    every_days: Annotated[float, Field(gt=0, le=FARTHEST / DAY)] | None = None
    times: Annotated[int, Field(ge=1, le=MOST_TIMES)] | None = None


class ChanceSection(WindowSection):
    type: Name


class LineSection(SharedSection):
    name: Name
    process: Name
    previous: PreviousSection | None = None
    speed: Any = 1  # a number, or one for each type
    downtimes: list[DowntimeSection] = Field(default_factory=list)
    chances: list[ChanceSection] = Field(default_factory=list)


class FilesSection(Section):
    encoding: str = ""
    decimal: Literal["", ".", ","] = ""
    date_order: Literal["", "dmy", "mdy"] = ""
    durations: Literal["", "h:mm", "m:ss"] = ""
    sheet: str = ""


class PlantFile(Section):
    format: int
    name: str = ""
    start: Time = None
    timezone: str = ""
    files: FilesSection | None = None
    columns: dict[str, Any] = Field(default_factory=dict)
    weights: dict[str, Amount] = Field(default_factory=dict)
    process: Annotated[list[ProcessSection], Field(min_length=1, max_length=MOST_LINES)]
    line: Annotated[list[LineSection], Field(min_length=1, max_length=MOST_LINES)]


COIL_COLUMNS = ("coil", "process", "type", "minutes")
OPTIONAL_COLUMNS = (
    "lines", "release", "due", "priority", "lead_minutes",
    "width_mm", "thickness_mm", "temperature_c", "temperature_tolerance_c", "surface",
)  # fmt: skip
SCHEDULE_COLUMNS = ("coil", "process", "line", "start")
WEIGHT_KEYS = (*Terms._fields, "high_priority")


def is_amount(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= LARGEST


def validated(document: dict[str, Any], faults: Faults) -> PlantFile:
    if document.get("format", FORMAT) != FORMAT:
        found = document["format"]
        advice = "; install a newer fls-opt" if isinstance(found, int) and found > FORMAT else ""
        faults.at("format", f"this version of fls-opt reads format {FORMAT}, not {found!r}{advice}")
        faults.raise_any()
    try:
        return PlantFile.model_validate(document)
    except ValidationError as failure:
        for error in failure.errors():
            path = error["loc"]
            if error["type"] == "extra_forbidden":
                cause = unknown("key", str(path[-1]), _keys_beside(path))
            elif error["type"] == "too_long":
                cause = f"{len(error['input']):,} entries, more than the limit of {error['ctx']['max_length']:,}"
            elif error["type"] == "missing":
                cause = "this key is required"
            else:
                wanted = "should be a table" if error["type"] == "model_type" else error["msg"].lower()
                cause = f"{wanted.removeprefix('input ')}; found {error['input']!r}"
            faults.at(_place(document, path), cause)
        faults.raise_any()
        raise


def _place(document: dict[str, Any], path: Sequence[int | str]) -> str:
    """`line 'CGL1', downtimes[2].from` for the path ("line", 0, "downtimes", 1, "from")."""
    keys = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path)[1:]
    if len(path) > 2 and isinstance(path[1], int) and (name := document[str(path[0])][path[1]].get("name")):
        return f"{path[0]} {name!r}, {keys.split('.', 1)[1]}"
    return keys


def _keys_beside(path: Sequence[int | str]) -> list[str]:
    section: type[Section] = PlantFile
    steps = iter(path[:-1])
    for key in steps:
        if isinstance(key, str):
            section = next(_sections_in(section.model_fields[key].annotation))
            if section is TypeSection:
                next(steps)  # the type's name
    return [field.alias or name for name, field in section.model_fields.items()]


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for part in get_args(annotation):
        yield from _sections_in(part)
