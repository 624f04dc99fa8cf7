"""From `plant.toml` to a Plant."""

import math
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from fls_instances.arrays import Floats
from fls_instances.clock import DAY, FARTHEST, MINUTE, NEVER, YEARS, seconds
from fls_instances.errors import Faults, InputError, unknown
from fls_instances.files import plant_schema as schema
from fls_instances.files.conventions import build_clock, build_dialect, read_time
from fls_instances.files.rules_section import FURNACE, RuleBook, size_limit
from fls_instances.files.text import Warn, read_text
from fls_instances.plant import DEFAULT_WEIGHTS, CampaignType, Line, Plant, Previous, Process, Window

HIGH_PRIORITY = 5.0
SLOWEST, FASTEST = 1e-3, 1e3


def read_plant(path: Path, warn: Warn = str) -> Plant:
    text = read_text(path, warn).replace("\r\n", "\n").replace("\r", "\n")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    return build_plant(document, str(path))


def build_plant(document: dict[str, Any], source: str) -> Plant:
    faults = Faults(source)
    plant = _Builder(schema.validated(document, faults), faults).plant(document)
    faults.raise_any()
    return plant


def as_document(value: Any) -> Any:
    """A program's dict, as TOML would have it: a copy, with plain numbers, lists and times, and without None."""
    if isinstance(value, Mapping):
        return {str(key): as_document(own) for key, own in value.items() if own is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [as_document(own) for own in value]
    if hasattr(value, "to_pydatetime"):
        return value.to_pydatetime()
    return value.item() if isinstance(value, np.generic) else value


def starting_at(plant: Plant, start: str | date) -> Plant:
    """With another start: a time, or `now`."""
    clock = plant.clock
    if clock.start is None:
        raise InputError("start: the plant has no `start` to replace, so its times are minutes from 0; give it one")
    if isinstance(start, str) and start.strip().lower() == "now":
        start = clock.now().replace(second=0, microsecond=0)
    try:
        moment = datetime.fromisoformat(clock.write(read_time(start, clock, plant.dialect)))
    except (ValueError, TypeError) as error:
        raise InputError(f"start: {error}") from None
    return build_plant(plant.document | {"start": moment}, "start")


class _Builder:
    """Resolves names and units. It goes on after a fault, to find the others."""

    def __init__(self, file: schema.PlantFile, faults: Faults) -> None:
        self.file, self.faults = file, faults
        self.dialect = build_dialect(file, faults)
        self.clock = build_clock(file, self.dialect, faults)
        self.rules = RuleBook(self.dialect, faults)
        self.speeds: dict[int, list[tuple[float, ...]]] = {}  # by process: those of each pace

    def plant(self, document: dict[str, Any]) -> Plant:
        file = self.file
        for what, sections in (("process", file.process), ("line", file.line)):
            for name, count in Counter(section.name for section in sections).items():
                if count > 1:
                    self.faults.at(f"{what} {name!r}", f"this name is used {count} times")
        weights = self.known(file.weights, schema.WEIGHT_KEYS, "weights")
        high_priority = weights.pop("high_priority", HIGH_PRIORITY)
        processes = tuple(self.process(section) for section in file.process)
        read = [(section, line) for section in file.line if (line := self.line(section, processes))]
        # A last coil has a value for each column that any line's rules name.
        lines = tuple(replace(line, previous=self.previous(section, line.types)) for section, line in read)
        return Plant(
            name=file.name,
            clock=self.clock,
            dialect=self.dialect,
            weights=DEFAULT_WEIGHTS._replace(**weights),
            high_priority=high_priority,
            processes=processes,
            lines=lines,
            columns=tuple(self.rules.columns),
            summed=tuple(self.rules.summed),
            document=document,
        )

    def process(self, section: schema.ProcessSection) -> Process:
        types = []
        for name, kind in section.types.items():
            place = f"process {section.name!r}, types.{name}"
            minimum = seconds(kind.min_minutes)
            maximum = NEVER if kind.max_minutes is None else seconds(kind.max_minutes)
            if name in ("default", "downtime", ""):
                self.faults.at(place, f"{name!r} can't be the name of a type")
            if maximum < minimum:
                self.faults.at(place, "max_minutes is less than min_minutes")
            types.append(CampaignType(name, minimum, maximum, kind.wide_to_narrow, kind.chance))
        max_wait = NEVER if section.max_wait_minutes is None else seconds(section.max_wait_minutes)
        return Process(section.name, seconds(section.lead_minutes), max_wait, tuple(types))

    def line(self, section: schema.LineSection, processes: tuple[Process, ...]) -> Line | None:
        place = f"line {section.name!r}"
        if "|" in section.name:
            self.faults.at(place, "a line's name can't contain '|', which joins names in `lines`")
        process = self.index(section.process, [process.name for process in processes], "process", place)
        if process is None:
            return None
        types = processes[process].types
        names = [kind.name for kind in types]

        def setting(key: str) -> tuple[Any, str]:
            if (own := getattr(section, key)) is not None:
                return own, f"{place}, {key}"
            return getattr(self.file.process[process], key) or {}, f"process {section.process!r}, {key}"

        def listed(key: str) -> list[tuple[Any, str]]:
            sections, where = setting(key)
            return [(own, f"{where}[{number}]") for number, own in enumerate(sections, 1)]

        setup = self.pairs(*setting("setup_minutes"), names, with_downtime=False)
        if setup.max() * MINUTE > FARTHEST:
            self.faults.at(setting("setup_minutes")[1], f"a setup is longer than the limit of {YEARS} years")
        rules, (built_in, built_in_place) = self.rules, setting("rules")
        own_welds = [rules.weld(own, process, where) for own, where in listed("weld")]
        own_limits = [rules.limit(own, process, types, where) for own, where in listed("limit")]
        speeds = self.speeds_of(section.speed, names, f"{place}, speed")
        downtimes = [own for down in section.downtimes for own in self.repeated(down, f"{place}, downtimes")]
        return Line(
            name=section.name,
            process=process,
            types=types,
            pair_rules=(*rules.built_in(built_in, types, built_in_place), *own_welds),
            furnace=built_in.get(FURNACE, math.inf),
            limits=(size_limit(types), *own_limits),
            places=tuple(rules.place(own, process, types, where) for own, where in listed("place")),
            speeds=speeds,
            pace=self.pace(process, speeds),
            setup=np.round(setup * MINUTE).astype(np.int64),
            template=self.pairs(*setting("template"), names, with_downtime=True),
            previous=None,
            downtimes=tuple(sorted(downtimes)),
            chances=self.chances(section.chances, types, f"{place}, chances"),
        )

    def speeds_of(self, given: Any, types: list[str], place: str) -> tuple[float, ...]:
        speeds = {"default": 1.0}
        for name, speed in (given if isinstance(given, dict) else {"default": given}).items():
            if not (schema.is_amount(speed) and SLOWEST <= speed <= FASTEST):
                self.faults.at(place, f"should be a number from {SLOWEST:g} to {FASTEST:,.0f}; found {speed!r}")
            elif name == "default" or self.index(name, types, "type", place) is not None:
                speeds[name] = float(speed)
        return tuple(speeds.get(name, speeds["default"]) for name in types)

    def pace(self, process: int, speeds: tuple[float, ...]) -> int:
        known = self.speeds.setdefault(process, [])
        if speeds not in known:
            known.append(speeds)
        return known.index(speeds)

    def pairs(self, table: dict[str, Any], place: str, types: list[str], with_downtime: bool) -> Floats:
        names = [*types, "downtime"] if with_downtime else types
        index = {name: at for at, name in enumerate(names)}
        values = np.zeros((len(names), len(names)))
        values[: len(types), : len(types)] = self.amount(table.get("default", 0), f"{place}.default")
        np.fill_diagonal(values, 0)
        for earlier, row in table.items():
            if earlier == "default" or self.index(earlier, names, "type", place) is None:
                continue
            if not isinstance(row, dict):
                self.faults.at(f"{place}.{earlier}", f"should be a table such as {{ {names[0]} = 10 }}")
                continue
            for later, value in row.items():
                if later in index:
                    values[index[earlier], index[later]] = self.amount(value, f"{place}.{earlier}.{later}")
                else:
                    self.faults.at(f"{place}.{earlier}", unknown("type", later, names))
        return values

    def previous(self, line: schema.LineSection, types: tuple[CampaignType, ...]) -> Previous | None:
        if (section := line.previous) is None:
            return None
        place = f"line {line.name!r}, previous"
        kind = self.index(section.type, [kind.name for kind in types], "type", place) or 0
        end = 0 if section.end is None else self.time(section.end, f"{place}.end") or 0
        length = types[kind].minimum if section.minutes is None else seconds(section.minutes)
        return Previous(kind, end, length, *self.rules.last_coil(section, place))

    def chances(
        self, sections: list[schema.ChanceSection], types: tuple[CampaignType, ...], place: str
    ) -> tuple[tuple[Window, ...], ...]:
        by_type: list[list[Window]] = [[] for _ in types]
        for section in sections:
            kind = self.index(section.type, [kind.name for kind in types], "type", place)
            if kind is not None and not types[kind].chance:
                self.faults.at(place, f"type {section.type!r} is not marked `chance = true`")
            by_type[kind or 0].append(self.window(section, place))
        return tuple(tuple(sorted(windows)) for windows in by_type)

    def repeated(self, section: schema.DowntimeSection, place: str) -> Iterator[Window]:
        begin, end = self.window(section, place)
        if (section.every_days is None) != (section.times is None) and section.times != 1:
            self.faults.at(place, "a downtime that repeats needs both `every_days` and `times`")
        shifts = [round(turn * (section.every_days or 0) * DAY) for turn in range(section.times or 1)]
        if end + shifts[-1] > FARTHEST:
            self.faults.at(place, f"it repeats for more than the limit of {YEARS} years from the start")
        return (Window(begin + shift, end + shift) for shift in shifts)

    def window(self, section: schema.WindowSection, place: str) -> Window:
        begin, end = self.time(section.begin, f"{place}.from"), self.time(section.end, f"{place}.to")
        if begin is not None and end is not None and end <= begin:
            self.faults.at(place, f"`to` ({section.end}) is not after `from` ({section.begin})")
        return Window(begin or 0, end or 0)

    def time(self, value: Any, place: str) -> int | None:
        try:
            return read_time(str(value) if isinstance(value, bool) else value, self.clock, self.dialect)
        except (ValueError, TypeError) as error:
            self.faults.at(place, str(error) if isinstance(error, ValueError) else f"{value!r} is not a time")
            return None

    def amount(self, value: Any, place: str) -> float:
        if schema.is_amount(value):
            return float(value)
        self.faults.at(place, f"should be a number from 0 to {schema.LARGEST:,.0f}; found {value!r}")
        return 0.0

    def index(self, name: str, names: Sequence[str], what: str, place: str) -> int | None:
        if name in names:
            return names.index(name)
        self.faults.at(place, unknown(what, name, names))
        return None

    def known(self, table: dict[str, float], keys: Sequence[str], place: str) -> dict[str, float]:
        return {key: float(table[key]) for key in table if self.index(key, keys, "key", place) is not None}
