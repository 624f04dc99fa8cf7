"""The keys and values that `plant.toml` may hold, in format 1."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from fls_instances.clock import DAY, FARTHEST, MINUTE
from fls_instances.errors import Faults, unknown
from fls_instances.model.plant import Terms

FORMAT = 1
LARGEST = 1e9  # of any weight, distance or dimension
MOST_TYPES = 1000  # of one process
MOST_LINES = 200  # and as many processes
MOST_RULES = 50  # in one list
MOST_TIMES = 2000  # that a downtime repeats
MOST_DAYS = 1000  # for which a total by day holds

# The columns of an order book and of a schedule, which `[columns]` and a mill's own rules may name.
COIL_COLUMNS = ("coil", "process", "type", "minutes")
OPTIONAL_COLUMNS = (
    "lines",
    "release",
    "due",
    "priority",
    "lead_minutes",
    "width_mm",
    "thickness_mm",
    "temperature_c",
    "temperature_tolerance_c",
    "surface",
)
BOOK_COLUMNS = (*COIL_COLUMNS, *OPTIONAL_COLUMNS)
CARRIED_COLUMNS = ("order", "customer", "tonnes")  # they stay text, but quotes and reports know what they are
ONLY_IN_SCHEDULES = ("line", "start")
SCHEDULE_COLUMNS = ("coil", "process", *ONLY_IN_SCHEDULES)

WEIGHT_KEYS = (*Terms._fields, "high_priority")

Name = Annotated[str, Field(min_length=1)]
Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Dimension = Annotated[float, Field(ge=1 / LARGEST, le=LARGEST)]
Minutes = Annotated[float, Field(ge=0, le=FARTHEST / MINUTE)]
Time = Any  # the clock reads it, once the start is known
PairTable = dict[str, Any]  # its keys are type names, so it is checked along with them


class Schema(BaseModel):
    """A table of the file. It refuses unknown keys, and converts nothing: "5" is not a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class TypeSection(Schema):
    min_minutes: Minutes = 0
    max_minutes: Minutes | None = None
    wide_to_narrow: bool = False
    chance: bool = False


class WeldSection(Schema):
    column: Name
    max_up: Any = None  # a number, or a percentage
    max_down: Any = None
    cost: PairTable | None = None


class LimitSection(Schema):
    column: Name
    types: list[Name] | None = None
    min: Amount | None = None
    max: Amount | None = None
    cost: Amount


class PlaceSection(Schema):
    column: Name
    value: Any
    types: list[Name] | None = None
    from_minutes: Minutes | None = None
    to_minutes: Minutes | None = None
    cost: Amount


class DayTotalSection(Schema):
    column: Name | None = None
    types: list[Name] | None = None
    min: Amount | None = None
    max: Amount | None = None
    cost: Amount
    days: Annotated[int, Field(ge=1, le=MOST_DAYS)]


class SharedSection(Schema):
    """What a process sets for its lines, and a line may replace."""

    rules: dict[str, Amount] | None = None
    setup_minutes: PairTable | None = None
    template: PairTable | None = None
    weld: list[WeldSection] | None = Field(default=None, max_length=MOST_RULES)
    limit: list[LimitSection] | None = Field(default=None, max_length=MOST_RULES)
    place: list[PlaceSection] | None = Field(default=None, max_length=MOST_RULES)
    threaded: bool | None = None
    dummy_minutes: Minutes | None = None
    work_list: list[Name] | None = None
    daily: list[DayTotalSection] = Field(default_factory=list, max_length=MOST_RULES)  # both hold


class ProcessSection(SharedSection):
    name: Name
    lead_minutes: Minutes = 0
    max_wait_minutes: Minutes | None = None
    yard: list[DayTotalSection] = Field(default_factory=list, max_length=MOST_RULES)
    types: Annotated[dict[str, TypeSection], Field(min_length=1, max_length=MOST_TYPES)]


class PreviousSection(Schema):
    type: Name
    end: Time = None
    minutes: Minutes | None = None
    width_mm: Dimension | None = None
    thickness_mm: Dimension | None = None
    temperature_c: Amount | None = None
    temperature_tolerance_c: Amount | None = None
    surface: str = ""
    columns: dict[str, Any] = Field(default_factory=dict)


class WindowSection(Schema):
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


class FilesSection(Schema):
    encoding: str = ""
    decimal: Literal["", ".", ","] = ""
    date_order: Literal["", "dmy", "mdy"] = ""
    durations: Literal["", "h:mm", "m:ss"] = ""
    sheet: str = ""
    fill_down: list[Name] = Field(default_factory=list)


class PlantFile(Schema):
    """The whole file."""

    format: int
    name: str = ""
    start: Time = None
    day_begins: Any = None  # a time of day
    timezone: str = ""
    work_list: list[Name] | None = None
    files: FilesSection | None = None
    columns: dict[str, Any] = Field(default_factory=dict)
    weights: dict[str, Amount] = Field(default_factory=dict)
    process: Annotated[list[ProcessSection], Field(min_length=1, max_length=MOST_LINES)]
    line: Annotated[list[LineSection], Field(min_length=1, max_length=MOST_LINES)]


def is_amount(value: Any) -> bool:
    """Says whether a value is a number from 0 to the limit. True and false are not numbers."""
    return type(value) in (int, float) and 0 <= value <= LARGEST


def validated(document: dict[str, Any], faults: Faults) -> PlantFile:
    """Returns the file's sections, or raises an InputError that names each key that doesn't fit them."""
    _require_our_format(document, faults)
    try:
        return PlantFile.model_validate(document)
    except ValidationError as failure:
        for error in failure.errors():
            faults.at(_place(document, error["loc"]), _cause(error))
        faults.raise_any()
        raise


def _require_our_format(document: dict[str, Any], faults: Faults) -> None:
    """Refuses another format at once, since its other keys may all be unknown."""
    found = document.get("format", FORMAT)
    if found != FORMAT:
        advice = "; install a newer fls-opt" if isinstance(found, int) and found > FORMAT else ""
        faults.at("format", f"this version of fls-opt reads format {FORMAT}, not {found!r}{advice}")
        faults.raise_any()


def _cause(error: Mapping[str, Any]) -> str:
    """Puts one of pydantic's errors in our own words."""
    kind, path = error["type"], error["loc"]
    if kind == "extra_forbidden":
        return unknown("key", str(path[-1]), _keys_beside(path))
    if kind == "too_long":
        return f"{len(error['input']):,} entries, more than the limit of {error['ctx']['max_length']:,}"
    if kind == "missing":
        return "this key is required"
    wanted = "should be a table" if kind == "model_type" else error["msg"].lower().removeprefix("input ")
    return f"{wanted}; found {error['input']!r}"


def _place(document: dict[str, Any], path: Sequence[int | str]) -> str:
    """Returns `line 'CGL1', downtimes[2].from` for the path ("line", 0, "downtimes", 1, "from")."""
    steps = [f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in path]
    if len(path) > 2 and isinstance(path[1], int):
        kind, index = str(path[0]), path[1]
        if name := document[kind][index].get("name"):
            return f"{kind} {name!r}, " + "".join(steps[2:]).removeprefix(".")
    return "".join(steps).removeprefix(".")


def _keys_beside(path: Sequence[int | str]) -> list[str]:
    """Returns the keys that are allowed in the table in which the path ends."""
    section: type[Schema] = PlantFile
    steps = iter(path[:-1])
    for key in steps:
        if isinstance(key, str):
            section = next(_sections_in(section.model_fields[key].annotation))
            if section is TypeSection:
                next(steps)  # the type's name
    return [field.alias or name for name, field in section.model_fields.items()]


def _sections_in(annotation: Any) -> Iterator[type[Schema]]:
    """Yields the sections that an annotation such as `list[WeldSection] | None` mentions."""
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        yield annotation
    for part in get_args(annotation):
        yield from _sections_in(part)
