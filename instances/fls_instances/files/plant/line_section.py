"""`[[line]]` of `plant.toml`, with what each line takes over from its process.

A `place` says where a value stands in the file, for messages. A faulty value is reported, and a harmless one takes its
place, so that reading can go on.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fls_instances.clock import FARTHEST, HOUR, MINUTE, YEARS, Clock, seconds
from fls_instances.errors import Faults, unknown
from fls_instances.files.plant import schema
from fls_instances.files.plant.conventions import read_time
from fls_instances.files.plant.rules_section import FURNACE, RuleBook, size_limit
from fls_instances.model.dialect import Dialect
from fls_instances.model.downtimes import Calendar, Repeat, Window
from fls_instances.model.pair_table import PairTable
from fls_instances.model.plant import CampaignType, Line, Previous, Process
from fls_instances.model.rules import DayTotal

Types = tuple[CampaignType, ...]
Names = dict[str, int]  # with their positions
Speeds = tuple[float, ...]  # by type

SLOWEST, FASTEST = 1e-3, 1e3  # speeds


@dataclass(frozen=True)
class _Settings:
    """The keys that a process sets for its lines, and that a line may replace whole."""

    line: schema.LineSection
    process: schema.ProcessSection

    def get(self, key: str) -> tuple[Any, str]:
        """Returns the value that holds for the line, and its place. One that neither has is empty."""
        value = getattr(self.line, key)
        if value is not None:
            return value, f"line {self.line.name!r}, {key}"
        return getattr(self.process, key) or {}, f"process {self.process.name!r}, {key}"

    def each(self, key: str) -> Iterator[tuple[Any, str]]:
        """Yields each rule of a list that holds for the line, and its place."""
        rules, place = self.get(key)
        for number, rule in enumerate(rules, 1):
            yield rule, f"{place}[{number}]"


@dataclass
class LineReader:
    """Turns the names in the lines' sections into numbers, and their minutes and dates into seconds."""

    file: schema.PlantFile
    processes: tuple[Process, ...]
    clock: Clock
    dialect: Dialect
    rules: RuleBook
    faults: Faults
    paces: dict[int, list[Speeds]] = field(default_factory=dict)  # the different speeds of each process's lines
    tables: dict[str, PairTable] = field(default_factory=dict)  # by their place, so that lines share their process's

    def lines(self) -> tuple[Line, ...]:
        """Reads all lines, but for those of an unknown process."""
        read = []
        for section in self.file.line:
            place = f"line {section.name!r}"
            if "|" in section.name:
                self.faults.at(place, "a line's name can't contain '|', which joins names in `lines`")
            process = self._index(section.process, _names(self.processes), "process", place)
            if process is not None:
                read.append((section, self._line(section, process, place)))
        # The previous campaigns come last, since a last coil has a value for each column that any line's rules name.
        return tuple(replace(line, previous=self._previous(section, line.types)) for section, line in read)

    def day_totals(self) -> Iterator[DayTotal]:
        """Reads the rules `yard` and `daily` of each process, and `daily` of each line."""
        processes_of_lines = [section.process for section in self.file.line]
        for process, section in enumerate(self.file.process):
            lines = tuple(index for index, name in enumerate(processes_of_lines) if name == section.name)
            lists = [("process", section.name, lines, "yard", section.yard)]
            lists += [("process", section.name, lines, "daily", section.daily)]
            lists += [("line", self.file.line[at].name, (at,), "daily", self.file.line[at].daily) for at in lines]
            for owner, name, counted_on, key, rules in lists:
                for number, rule in enumerate(rules, 1):
                    place = f"{owner} {name!r}, {key}[{number}]"
                    column, types, least, most = self.rules.total(rule, process, self.processes[process].types, place)
                    term = "yards" if key == "yard" else key
                    yield DayTotal(term, name, process, counted_on, types, column, least, most, rule.cost, rule.days)

    def _line(self, section: schema.LineSection, process: int, place: str) -> Line:
        """Reads all of a line but its previous campaign."""
        types = self.processes[process].types
        settings = _Settings(section, self.file.process[process])
        setup = self._setups(*settings.get("setup_minutes"), types)
        welds = [self.rules.weld(rule, process, where) for rule, where in settings.each("weld")]
        limits = [self.rules.limit(rule, process, types, where) for rule, where in settings.each("limit")]
        speeds = self._speeds(section.speed, types, f"{place}, speed")
        built_in, built_in_place = settings.get("rules")
        return Line(
            name=section.name,
            process=process,
            types=types,
            pair_rules=(*self.rules.built_in(built_in, types, built_in_place), *welds),
            furnace=built_in.get(FURNACE, math.inf),
            limits=(size_limit(types), *limits),
            places=tuple(self.rules.place(rule, process, types, where) for rule, where in settings.each("place")),
            speeds=speeds,
            pace=self._pace(process, speeds),
            setup=setup,
            template=self._template(*settings.get("template"), types),
            previous=None,
            calendar=self._calendar(section.downtimes, f"{place}, downtimes"),
            chances=self._chances(section.chances, types, f"{place}, chances"),
            threaded=bool(settings.get("threaded")[0]),
            dummy=seconds(settings.get("dummy_minutes")[0] or 0),
        )

    def _speeds(self, given: Any, types: Types, place: str) -> Speeds:
        """Reads `speed`, which is one number or a table by type."""
        names = _names(types)
        table = given if isinstance(given, dict) else {"default": given}
        speeds = {"default": 1.0}
        for name, speed in table.items():
            if not (schema.is_amount(speed) and SLOWEST <= speed <= FASTEST):
                self.faults.at(place, f"should be a number from {SLOWEST:g} to {FASTEST:,.0f}; found {speed!r}")
            elif name == "default" or self._index(name, names, "type", place) is not None:
                speeds[name] = float(speed)
        return tuple(speeds.get(name, speeds["default"]) for name in names)

    def _pace(self, process: int, speeds: Speeds) -> int:
        """Returns the number that all lines of the process with these speeds share."""
        known = self.paces.setdefault(process, [])
        if speeds not in known:
            known.append(speeds)
        return known.index(speeds)

    def _setups(self, table: dict[str, Any], place: str, types: Types) -> PairTable:
        """Returns the seconds of the setup from each type to each."""
        if place not in self.tables:
            default = round(MINUTE * self._amount(table.get("default", 0), f"{place}.default"))
            listed = {pair: round(MINUTE * amount) for pair, amount in self._listed_pairs(table, place, _names(types))}
            self.tables[place] = PairTable.stated(len(types), default, listed)
            if self.tables[place].figures().max() > FARTHEST:
                self.faults.at(place, f"a setup is longer than the limit of {YEARS} years")
        return self.tables[place]

    def _template(self, table: dict[str, Any], place: str, types: Types) -> PairTable:
        """Returns the distances from each type to each. The default doesn't serve a pair with `downtime`."""
        if place not in self.tables:
            default = self._amount(table.get("default", 0), f"{place}.default")
            downtime = len(types)
            listed = dict(self._listed_pairs(table, place, _names(types) | {"downtime": downtime}))
            into_it = np.array([listed.pop((kind, downtime), 0.0) for kind in range(downtime)])
            from_it = np.array([listed.pop((downtime, kind), 0.0) for kind in range(downtime)])
            to_itself = listed.pop((downtime, downtime), 0.0)
            self.tables[place] = PairTable.stated(downtime, default, listed).with_one_more(into_it, from_it, to_itself)
        return self.tables[place]

    def _listed_pairs(self, table: dict[str, Any], place: str, names: Names) -> Iterator[tuple[tuple[int, int], float]]:
        """Yields each pair of types that a table such as `{ default = 240, G = { I = 120 } }` lists, and its amount."""
        for earlier, row in table.items():
            if earlier == "default" or self._index(earlier, names, "type", place) is None:
                continue
            if not isinstance(row, dict):
                self.faults.at(f"{place}.{earlier}", f"should be a table such as {{ {next(iter(names))} = 10 }}")
                continue
            for later, value in row.items():
                if self._index(later, names, "type", f"{place}.{earlier}") is not None:
                    yield (names[earlier], names[later]), self._amount(value, f"{place}.{earlier}.{later}")

    def _previous(self, line: schema.LineSection, types: Types) -> Previous | None:
        """Reads the campaign that ran last. Unless told otherwise, it has its type's minimum and ends at the start."""
        section = line.previous
        if section is None:
            return None
        place = f"line {line.name!r}, previous"
        kind = self._index(section.type, _names(types), "type", place) or 0
        end = None if section.end is None else self._time(section.end, f"{place}.end")
        length = types[kind].minimum if section.minutes is None else seconds(section.minutes)
        values, totals = self.rules.last_coil(section, place)
        return Previous(type=kind, end=end or 0, length=length, values=values, totals=totals, is_dated=end is not None)

    def _chances(
        self, sections: list[schema.ChanceSection], types: Types, place: str
    ) -> tuple[tuple[Window, ...], ...]:
        """Returns the chances of each type, in order."""
        by_type: list[list[Window]] = [[] for _ in types]
        names = _names(types)
        for section in sections:
            kind = self._index(section.type, names, "type", place)
            if kind is not None and not types[kind].chance:
                self.faults.at(place, f"type {section.type!r} is not marked `chance = true`")
            by_type[kind or 0].append(self._window(section, place))
        return tuple(tuple(sorted(windows)) for windows in by_type)

    def _calendar(self, sections: list[schema.DowntimeSection], place: str) -> Calendar:
        """Reads the downtimes. One with `every_days` comes as often as `times` says, or else for ever."""
        singles, repeats = [], []
        for section in sections:
            window = self._window(section, place)
            if section.every_days is None:
                singles.append(window)
                if section.times not in (None, 1):
                    self.faults.at(place, "a downtime with `times` needs `every_days` too")
            elif self._is_sensible(repeat := Repeat(window, section.every_days, section.times), place):
                repeats.append(repeat)
        return Calendar(tuple(singles), tuple(repeats))

    def _is_sensible(self, repeat: Repeat, place: str) -> bool:
        """Reports a repeat that goes on for too long, or never lets the line run again."""
        if repeat.times is None and repeat.period <= repeat.first.end - repeat.first.begin:
            self.faults.at(place, "a downtime without `times` must be shorter than its `every_days`")
        elif repeat.times is None and repeat.period < HOUR:
            self.faults.at(place, "a downtime without `times` may come back at most once an hour")
        elif repeat.turn((repeat.times or 1) - 1).end > FARTHEST:
            self.faults.at(place, f"it repeats for more than the limit of {YEARS} years from the start")
        else:
            return True
        return False

    def _window(self, section: schema.WindowSection, place: str) -> Window:
        """Reads `from` and `to`, which must be in that order."""
        begin = self._time(section.begin, f"{place}.from")
        end = self._time(section.end, f"{place}.to")
        if begin is not None and end is not None and end <= begin:
            self.faults.at(place, f"`to` ({section.end}) is not after `from` ({section.begin})")
        return Window(begin or 0, end or 0)

    def _time(self, value: Any, place: str) -> int | None:
        """Returns the seconds from the start, or None for a value that is no time."""
        given = str(value) if isinstance(value, bool) else value  # or `true` would be read as minute 1
        try:
            return read_time(given, self.clock, self.dialect)
        except ValueError as error:
            self.faults.at(place, str(error))
        except TypeError:
            self.faults.at(place, f"{value!r} is not a time")
        return None

    def _amount(self, value: Any, place: str) -> float:
        """Returns a number from 0 up, or 0 for a value that is none."""
        if schema.is_amount(value):
            return float(value)
        self.faults.at(place, f"should be a number from 0 to {schema.LARGEST:,.0f}; found {value!r}")
        return 0.0

    def _index(self, name: str, names: Names, what: str, place: str) -> int | None:
        """Returns the position of a name, or None for one that is unknown."""
        if name in names:
            return names[name]
        self.faults.at(place, unknown(what, name, list(names)))
        return None


def _names(named: Sequence[Process | CampaignType]) -> Names:
    return {item.name: index for index, item in enumerate(named)}
