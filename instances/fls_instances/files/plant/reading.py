"""From `plant.toml` to a Plant. Reading goes on after a fault, so that all faults are reported together."""

import tomllib
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time
from pathlib import Path
from typing import Any

import numpy as np

from fls_instances.clock import DAY, NEVER, Clock, seconds
from fls_instances.errors import Faults, InputError, unknown
from fls_instances.files.plant import schema
from fls_instances.files.plant.conventions import build_clock, build_dialect, read_time
from fls_instances.files.plant.line_section import LineReader
from fls_instances.files.plant.rules_section import RuleBook
from fls_instances.files.tables.text import Warn, keep_quiet, read_text
from fls_instances.model.plant import DEFAULT_WEIGHTS, CampaignType, Plant, Process, Terms

HIGH_PRIORITY = 5.0  # what `high` counts for, unless `[weights]` says otherwise
BARRED_TYPE_NAMES = ("default", "downtime", "")  # tables of setups and templates have their own use for the first two


def read_plant(path: Path, warn: Warn = keep_quiet) -> Plant:
    """Reads a plant file, in whatever encoding and with whatever line ends it was saved."""
    text = read_text(path, warn).replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    return build_plant(document, str(path))


def build_plant(document: dict[str, Any], source: str) -> Plant:
    """Builds a plant from the content of a plant file. Messages call that `source`."""
    faults = Faults(source)
    file = schema.validated(document, faults)
    dialect = build_dialect(file, faults)
    clock = build_clock(file, dialect, faults)
    _report_repeated_names(file, faults)
    weights = _weights(file, faults)
    high_priority = weights.pop("high_priority", HIGH_PRIORITY)
    processes = tuple(_process(section, faults) for section in file.process)
    rules = RuleBook(dialect, faults)
    reader = LineReader(file, processes, clock, dialect, rules, faults)
    day_totals = tuple(reader.day_totals())  # first, since a previous campaign has a figure for each summed column
    lines = reader.lines()
    day_begins = _day_begins(file.day_begins, clock, faults)
    faults.raise_any()
    return Plant(
        name=file.name,
        clock=clock,
        dialect=dialect,
        weights=DEFAULT_WEIGHTS._replace(**weights),
        high_priority=high_priority,
        processes=processes,
        lines=lines,
        columns=tuple(rules.columns),
        summed=tuple(rules.summed),
        day_totals=day_totals,
        day_begins=day_begins,
        document=document,
    )


def _day_begins(given: Any, clock: Clock, faults: Faults) -> int:
    """Returns the seconds from the start to the first moment with this time of day."""
    if given is None:
        return 0
    if isinstance(given, str):
        with suppress(ValueError):
            given = time.fromisoformat(given)
    if not isinstance(given, time) or given.tzinfo:
        faults.at("day_begins", f"should be a time of day, such as 06:00:00; found {str(given)!r}")
    elif clock.start is None:
        faults.at("day_begins", "needs a `start`, without which the plant has no time of day")
    else:
        return clock.read(datetime.combine(clock.start.date(), given)) % DAY
    return 0


def as_document(value: Any) -> Any:
    """Copies a program's dict as TOML would have it: with plain numbers, lists and times, and without None."""
    if isinstance(value, Mapping):
        return {str(key): as_document(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [as_document(item) for item in value]
    if hasattr(value, "to_pydatetime"):
        return value.to_pydatetime()
    return value.item() if isinstance(value, np.generic) else value


def read_start(plant: Plant, start: str | date) -> int:
    """Returns the seconds from the plant's start to a new one, which is a time or the word `now`."""
    clock = plant.clock
    if clock.start is None:
        raise InputError("start: the plant has no `start` to replace, so its times are minutes from 0; give it one")
    if isinstance(start, str) and start.strip().lower() == "now":
        start = clock.now().replace(second=0, microsecond=0)
    try:
        return read_time(start, clock, plant.dialect)
    except (ValueError, TypeError) as error:
        raise InputError(f"start: {error}") from None


def read_weights(plant: Plant, given: Mapping[str, Any]) -> tuple[Terms, float]:
    """Returns the plant's weights and what `high` counts for, where these entries replace those of `[weights]`."""
    faults = Faults("weights")
    weights = plant.weights._asdict() | {"high_priority": plant.high_priority}
    for key, weight in as_document(given).items():
        if key not in weights:
            faults.add(unknown("key", key, schema.WEIGHT_KEYS))
        elif not schema.is_amount(weight):
            faults.at(key, f"should be a number from 0 to {schema.LARGEST:,.0f}; found {weight!r}")
        else:
            weights[key] = float(weight)
    faults.raise_any()
    high_priority = weights.pop("high_priority")
    return Terms(**weights), high_priority


def _report_repeated_names(file: schema.PlantFile, faults: Faults) -> None:
    for what, sections in (("process", file.process), ("line", file.line)):
        for name, count in Counter(section.name for section in sections).items():
            if count > 1:
                faults.at(f"{what} {name!r}", f"this name is used {count} times")


def _weights(file: schema.PlantFile, faults: Faults) -> dict[str, float]:
    """Returns the entries of `[weights]` that we know, and reports the others."""
    weights = {}
    for key, weight in file.weights.items():
        if key in schema.WEIGHT_KEYS:
            weights[key] = float(weight)
        else:
            faults.at("weights", unknown("key", key, schema.WEIGHT_KEYS))
    return weights


def _process(section: schema.ProcessSection, faults: Faults) -> Process:
    """Reads what a process has to itself. What it sets for its lines is read with each of them."""
    types = tuple(
        _campaign_type(name, kind, f"process {section.name!r}, types.{name}", faults)
        for name, kind in section.types.items()
    )
    max_wait = NEVER if section.max_wait_minutes is None else seconds(section.max_wait_minutes)
    return Process(name=section.name, lead=seconds(section.lead_minutes), max_wait=max_wait, types=types)


def _campaign_type(name: str, section: schema.TypeSection, place: str, faults: Faults) -> CampaignType:
    minimum = seconds(section.min_minutes)
    maximum = NEVER if section.max_minutes is None else seconds(section.max_minutes)
    if name in BARRED_TYPE_NAMES:
        faults.at(place, f"{name!r} can't be the name of a type")
    if maximum < minimum:
        faults.at(place, "max_minutes is less than min_minutes")
    return CampaignType(name, minimum, maximum, wide_to_narrow=section.wide_to_narrow, chance=section.chance)
