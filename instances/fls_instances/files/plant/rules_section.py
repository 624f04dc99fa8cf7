"""From the rules in `plant.toml`, built-in or a mill's own, to their general forms.

A `place` says where a value stands in the file, for messages.
"""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fls_instances.clock import HOUR, NEVER, number, seconds
from fls_instances.derived.previous import as_word
from fls_instances.errors import Faults, unknown
from fls_instances.files.plant import schema
from fls_instances.model.dialect import Dialect, keyword
from fls_instances.model.plant import BUILT_IN, SURFACE, TEMPERATURE, THICKNESS, WIDTH, CampaignType, Column, Plant
from fls_instances.model.rules import FORBIDDEN, TIME, Allowance, Limit, PairRule, Place, Prices, Rise, Step

FURNACE = "furnace_c_per_minute"
STEP_KEYS = {  # for each column, the keys of `rules` that limit a step up and a step down
    WIDTH: ("max_widening_mm", "max_narrowing_mm"),
    THICKNESS: ("max_thickness_step_mm", "max_thickness_step_mm"),
    TEMPERATURE: ("max_temperature_step_c", "max_temperature_step_c"),
}
RULE_KEYS = (*dict.fromkeys(key for keys in STEP_KEYS.values() for key in keys), FURNACE)
PERCENTAGE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*")
PERCENT = 100
MOST_WORDS = 2000  # that the plant names in one column; a table of prices grows with their square


def column_meant(name: str, dialect: Dialect) -> str:
    """Returns the column that a rule names. It may call one of ours by the mill's heading, and in any case."""
    key = keyword(name)
    if key in schema.BOOK_COLUMNS:
        return key
    headings = dialect.headings.items()
    mapped = {keyword(theirs): ours for theirs, ours in headings if ours not in schema.ONLY_IN_SCHEDULES}
    return mapped.get(key, name)


def work_list_of(plant: Plant, index: int) -> list[str] | None:
    """Returns the columns that a line, or else its process or the plant, names for its work list."""
    document = plant.document
    for section in (document["line"][index], document["process"][plant.lines[index].process], document):
        if "work_list" in section:
            return [column_meant(name, plant.dialect) for name in section["work_list"]]
    return None


def size_limit(types: Sequence[CampaignType]) -> Limit:
    """Returns the types' `min_minutes` and `max_minutes` as a limit on time, which is priced by the hour."""
    return Limit(
        column=TIME,
        minimum=tuple(float(kind.minimum) if kind.minimum else -math.inf for kind in types),
        maximum=tuple(float(kind.maximum) if kind.maximum < NEVER else math.inf for kind in types),
        price=1 / HOUR,
        under_term="short",
        over_term="long",
    )


class RuleBook:
    """Reads the rules line by line, and gathers the columns and the words that they name."""

    def __init__(self, dialect: Dialect, faults: Faults) -> None:
        self.dialect = dialect
        self.faults = faults
        self.columns: list[Column] = list(BUILT_IN)  # that rules for pairs and places look at
        self.summed: list[Column] = []  # that limits and totals by day add up

    def built_in(self, table: dict[str, float], types: Sequence[CampaignType], place: str) -> Iterator[PairRule]:
        """Yields the steps that `rules` allows, and the rules for edge marks and surfaces."""
        for key in table:
            if key not in RULE_KEYS:
                self.faults.at(place, unknown("key", key, RULE_KEYS))
        for column, keys in STEP_KEYS.items():
            if any(key in table for key in keys):
                up, down = (Allowance(key, table.get(key, math.inf)) for key in keys)
                yield Step(column, up, down)
        wide_to_narrow = tuple(index for index, kind in enumerate(types) if kind.wide_to_narrow)
        if wide_to_narrow:
            yield Rise(WIDTH, term="edge_marks", types=wide_to_narrow)
        yield Prices(SURFACE, default=1.0, term="surface_changes")

    def weld(self, section: schema.WeldSection, process: int, place: str) -> PairRule:
        """Reads a `weld` rule, which is either a step in a number or a table of prices for words."""
        has_step = section.max_up is not None or section.max_down is not None
        has_prices = section.cost is not None
        if has_step == has_prices:
            self.faults.at(place, "needs either `max_up` or `max_down`, or else `cost`; for both, write two rules")
        column = self._enter(self.columns, section.column, process, place, is_text=not has_step)
        if not has_step:
            return self._prices(column, section.cost or {}, f"{place}.cost")
        up = self._allowance("max_up", section.max_up, place)
        down = self._allowance("max_down", section.max_down, place)
        return Step(column, up, down)

    def limit(self, section: schema.LimitSection, process: int, types: Sequence[CampaignType], place: str) -> Limit:
        """Reads a `limit` rule. It is infinitely wide for the types that it doesn't name."""
        column, limited, least, most = self.total(section, process, types, place)
        assert column is not None
        return Limit(
            column=column,
            minimum=tuple(least if kind in limited else -math.inf for kind in range(len(types))),
            maximum=tuple(most if kind in limited else math.inf for kind in range(len(types))),
            price=section.cost,
        )

    def total(
        self,
        section: schema.LimitSection | schema.DayTotalSection,
        process: int,
        types: Sequence[CampaignType],
        place: str,
    ) -> tuple[int | None, tuple[int, ...], float, float]:
        """Reads what all rules on a total have: the column, the types, the minimum and the maximum."""
        least = -math.inf if section.min is None else section.min
        most = math.inf if section.max is None else section.max
        if section.min is None and section.max is None:
            self.faults.at(place, "needs `min` or `max`")
        if most < least:
            self.faults.at(place, "max is less than min")
        column = self._enter(self.summed, section.column, process, place, is_text=False) if section.column else None
        return column, self._types(section.types, types, place), least, most

    def place(self, section: schema.PlaceSection, process: int, types: Sequence[CampaignType], place: str) -> Place:
        """Reads a `place` rule."""
        since = seconds(section.from_minutes or 0)
        until = NEVER if section.to_minutes is None else seconds(section.to_minutes)
        if section.from_minutes is None and section.to_minutes is None:
            self.faults.at(place, "needs `from_minutes` or `to_minutes`")
        if until < since:
            self.faults.at(place, "to_minutes is less than from_minutes")
        column = self._enter(self.columns, section.column, process, place, is_text=True)
        word = self._word(column, section.value, f"{place}.value")
        concerned = self._types(section.types, types, place)
        return Place(column, word, types=concerned, since=since, until=until, price=section.cost)

    def last_coil(self, section: schema.PreviousSection, place: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Returns a previous campaign's values and its totals. All of the rules must have been read."""
        keys = section.model_dump(exclude={"end", "columns"}, exclude_none=True, exclude_defaults=True)
        columns = {column_meant(name, self.dialect): value for name, value in section.columns.items()}
        # Where both have a name, the key is the last coil's value, and the entry of `columns` is the campaign's total.
        values = {keyword(name): value for name, value in (columns | keys).items()}
        totals = {keyword(name): value for name, value in (keys | columns).items()}
        return (
            tuple(self._figure(column, values, place, default=math.nan) for column in self.columns),
            tuple(self._figure(column, totals, place, default=0.0) for column in self.summed),
        )

    def _figure(self, column: Column, cells: dict[str, Any], place: str, default: float) -> float:
        """Returns a previous campaign's number in a column, or the number of its word."""
        cell = cells.get(keyword(column.name), "")
        place = f"{place}.columns.{column.name}"
        if cell == "":
            return default
        if column.is_text:
            return self._word(self.columns.index(column), cell, place)
        try:
            return number(cell)
        except (ValueError, TypeError):
            self.faults.at(place, f"{cell!r} is not a number, which {column.rule} needs")
            return default

    def _enter(self, known: list[Column], name: str, process: int, place: str, is_text: bool) -> int:
        """Notes that a rule of this process needs a column, and returns the column's position among those known."""
        name = column_meant(name, self.dialect)
        keys = [(column.name, column.is_text) for column in known]
        if (name, is_text) in keys:
            index = keys.index((name, is_text))
        else:
            index = len(known)
            known.append(Column(name, is_text))
        column = known[index]
        known[index] = column._replace(rule=column.rule or place, processes=column.processes | {process})
        return index

    def _word(self, column: int, value: Any, place: str) -> int:
        """Returns the number of a word in its column, adding the word if it is new."""
        word = as_word(value)
        if type(value) not in (str, int, float) or not word:
            self.faults.at(place, f"should be a value that a coil may have; found {value!r}")
        words = self.columns[column].words
        if word in words:
            return words.index(word)
        if len(words) == MOST_WORDS:
            self.faults.at(place, f"the rules name more than the limit of {MOST_WORDS:,} values of one column")
            self.faults.raise_any()
        self.columns[column] = self.columns[column]._replace(words=(*words, word))
        return len(words)

    def _allowance(self, key: str, value: Any, place: str) -> Allowance:
        """Reads `max_up` or `max_down`: a number, a percentage, or nothing for a step of any size."""
        if value is None:
            return Allowance(key)
        if isinstance(value, str) and (match := PERCENTAGE.fullmatch(value)):
            percentage = min(float(match[1]), schema.LARGEST)
            return Allowance(key, percentage / PERCENT, relative=True)
        if not schema.is_amount(value):
            self.faults.at(f"{place}.{key}", f'should be a number from 0 up, or a share such as "25%"; found {value!r}')
            return Allowance(key)
        return Allowance(key, float(value))

    def _prices(self, column: int, table: dict[str, Any], place: str) -> Prices:
        """Reads a table such as `{ default = 3, DX51 = { DX53 = 0.5 } }`."""
        listed = []
        for earlier, row in table.items():
            row_place = f"{place}.{earlier}"
            if earlier == "default":
                continue
            if not isinstance(row, dict):
                self.faults.at(row_place, "should be a table of the values that follow, such as { B = 3 }")
                continue
            for later, price in row.items():
                earlier_word = self._word(column, earlier, row_place)
                later_word = self._word(column, later, row_place)
                listed.append((earlier_word, later_word, self._price(price, f"{row_place}.{later}")))
        default = self._price(table.get("default", 0), f"{place}.default")
        return Prices(column, default, tuple(listed), term="weld_costs")

    def _price(self, value: Any, place: str) -> float:
        """Reads a number, or the word `forbidden`."""
        if isinstance(value, str) and keyword(value) == "forbidden":
            return FORBIDDEN
        if schema.is_amount(value):
            return float(value)
        self.faults.at(place, f'should be a number from 0 to {schema.LARGEST:,.0f}, or "forbidden"; found {value!r}')
        return 0.0

    def _types(self, chosen: list[str] | None, types: Sequence[CampaignType], place: str) -> tuple[int, ...]:
        """Returns the numbers of the types that a rule names, or of all types if it has no such list."""
        names = [kind.name for kind in types]
        for name in chosen or ():
            if name not in names:
                self.faults.at(f"{place}.types", unknown("type", name, names))
        return tuple(index for index, name in enumerate(names) if chosen is None or name in chosen)
