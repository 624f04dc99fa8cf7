"""From the rules in `plant.toml`, built-in or a mill's own, to their general forms."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fls_instances.clock import HOUR, NEVER, number, seconds
from fls_instances.dialect import Dialect, keyword
from fls_instances.errors import Faults, unknown
from fls_instances.files import plant_schema as schema
from fls_instances.pair_rules import FORBIDDEN, Allowance, PairRule, Prices, Rise, Step
from fls_instances.plant import BUILT_IN, SURFACE, TEMPERATURE, THICKNESS, WIDTH, CampaignType, Column
from fls_instances.run_rules import TIME, Limit, Place

FURNACE = "furnace_c_per_minute"
STEP_KEYS = {  # of `rules`: for a step up, and down
    WIDTH: ("max_widening_mm", "max_narrowing_mm"),
    THICKNESS: ("max_thickness_step_mm", "max_thickness_step_mm"),
    TEMPERATURE: ("max_temperature_step_c", "max_temperature_step_c"),
}
RULE_KEYS = (*dict.fromkeys(key for keys in STEP_KEYS.values() for key in keys), FURNACE)
PERCENTAGE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*")
MOST_WORDS = 2000  # that the plant names in one column; a table of prices grows with their square


def heading(name: str, dialect: Dialect) -> str:
    """A rule may call one of our columns by the mill's heading, and in any case."""
    ours = {own: own for own in (*schema.COIL_COLUMNS, *schema.OPTIONAL_COLUMNS)}
    mapped = {keyword(theirs): own for theirs, own in dialect.headings.items() if own not in ("line", "start")}
    return (mapped | ours).get(keyword(name), name)


class RuleBook:
    """Reads the rules line by line, and gathers the columns and the words that they name."""

    def __init__(self, dialect: Dialect, faults: Faults) -> None:
        self.dialect, self.faults = dialect, faults
        self.columns: list[Column] = list(BUILT_IN)
        self.summed: list[Column] = []

    def built_in(self, table: dict[str, float], types: Sequence[CampaignType], place: str) -> Iterator[PairRule]:
        for key in table.keys() - set(RULE_KEYS):
            self.faults.at(place, unknown("key", key, RULE_KEYS))
        for column, keys in STEP_KEYS.items():
            if table.keys() & set(keys):
                yield Step(column, *(Allowance(key, table.get(key, math.inf)) for key in keys))
        if marked := tuple(at for at, kind in enumerate(types) if kind.wide_to_narrow):
            yield Rise(WIDTH, term="edge_marks", types=marked)
        yield Prices(SURFACE, default=1.0, term="surface_changes")

    def weld(self, section: schema.WeldSection, process: int, place: str) -> PairRule:
        has_step = section.max_up is not None or section.max_down is not None
        if has_step == (section.cost is not None):
            self.faults.at(place, "needs either `max_up` or `max_down`, or else `cost`; for both, write two rules")
        column = self._column(self.columns, section.column, not has_step, process, place)
        if has_step:
            return Step(column, *(self._allowance(key, getattr(section, key), place) for key in ("max_up", "max_down")))
        return self._prices(column, section.cost or {}, f"{place}.cost")

    def limit(self, section: schema.LimitSection, process: int, types: Sequence[CampaignType], place: str) -> Limit:
        least = -math.inf if section.min is None else section.min
        most = math.inf if section.max is None else section.max
        if section.min is None and section.max is None:
            self.faults.at(place, "needs `min` or `max`")
        if most < least:
            self.faults.at(place, "max is less than min")
        bound = self._types(section.types, types, place)
        return Limit(
            column=self._column(self.summed, section.column, False, process, place),
            minimum=tuple(least if kind in bound else -math.inf for kind in range(len(types))),
            maximum=tuple(most if kind in bound else math.inf for kind in range(len(types))),
            price=section.cost,
        )

    def place(self, section: schema.PlaceSection, process: int, types: Sequence[CampaignType], place: str) -> Place:
        since = seconds(section.from_minutes or 0)
        until = NEVER if section.to_minutes is None else seconds(section.to_minutes)
        if section.from_minutes is None and section.to_minutes is None:
            self.faults.at(place, "needs `from_minutes` or `to_minutes`")
        if until < since:
            self.faults.at(place, "to_minutes is less than from_minutes")
        column = self._column(self.columns, section.column, True, process, place)
        word = self._word(column, section.value, f"{place}.value")
        return Place(column, word, self._types(section.types, types, place), since, until, section.cost)

    def last_coil(self, section: schema.PreviousSection, place: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """A previous campaign's values and totals. All of the rules have been read by now."""
        own = section.model_dump(exclude={"end", "columns"}, exclude_none=True, exclude_defaults=True)
        more = {heading(name, self.dialect): value for name, value in section.columns.items()}
        values = {keyword(name): value for name, value in (more | own).items()}
        totals = {keyword(name): value for name, value in (own | more).items()}

        def figure(column: Column, cells: dict[str, Any], otherwise: float) -> float:
            if (cell := cells.get(keyword(column.name), "")) == "":
                return otherwise
            if column.is_text:
                return self._word(self.columns.index(column), cell, f"{place}.columns.{column.name}")
            try:
                return number(cell)
            except (ValueError, TypeError):
                self.faults.at(f"{place}.columns.{column.name}", f"{cell!r} is not a number, which {column.rule} needs")
                return otherwise

        return (
            tuple(figure(column, values, math.nan) for column in self.columns),
            tuple(figure(column, totals, 0.0) for column in self.summed),
        )

    def _column(self, known: list[Column], name: str, is_text: bool, process: int, rule: str) -> int:
        name = heading(name, self.dialect)
        found = [at for at, column in enumerate(known) if (column.name, column.is_text) == (name, is_text)]
        if not found:
            known.append(Column(name, is_text))
        at = found[0] if found else len(known) - 1
        known[at] = known[at]._replace(rule=known[at].rule or rule, processes=known[at].processes | {process})
        return at

    def _word(self, column: int, value: Any, place: str) -> int:
        """A whole number is the word that an order book spells it as."""
        word, words = (
            str(int(value) if isinstance(value, float) and value.is_integer() else value),
            self.columns[column].words,
        )
        if type(value) not in (str, int, float) or not word:
            self.faults.at(place, f"should be a value that a coil may have; found {value!r}")
        if word in words:
            return words.index(word)
        if len(words) == MOST_WORDS:
            self.faults.at(place, f"the rules name more than the limit of {MOST_WORDS:,} values of one column")
            self.faults.raise_any()
        self.columns[column] = self.columns[column]._replace(words=(*words, word))
        return len(words)

    def _allowance(self, key: str, value: Any, place: str) -> Allowance:
        if value is None:
            return Allowance(key)
        if isinstance(value, str) and (match := PERCENTAGE.fullmatch(value)):
            return Allowance(key, min(float(match[1]), schema.LARGEST) / 100, relative=True)
        if not schema.is_amount(value):
            self.faults.at(f"{place}.{key}", f'should be a number from 0 up, or a share such as "25%"; found {value!r}')
            return Allowance(key)
        return Allowance(key, float(value))

    def _prices(self, column: int, table: dict[str, Any], place: str) -> Prices:
        listed = []
        for earlier, row in table.items():
            if earlier == "default":
                continue
            if not isinstance(row, dict):
                self.faults.at(f"{place}.{earlier}", "should be a table of the values that follow, such as { B = 3 }")
                continue
            for later, price in row.items():
                words = [self._word(column, word, f"{place}.{earlier}") for word in (earlier, later)]
                listed.append((words[0], words[1], self._price(price, f"{place}.{earlier}.{later}")))
        return Prices(
            column, self._price(table.get("default", 0), f"{place}.default"), tuple(listed), term="weld_costs"
        )

    def _price(self, value: Any, place: str) -> float:
        if isinstance(value, str) and keyword(value) == "forbidden":
            return FORBIDDEN
        if schema.is_amount(value):
            return float(value)
        self.faults.at(place, f'should be a number from 0 to {schema.LARGEST:,.0f}, or "forbidden"; found {value!r}')
        return 0.0

    def _types(self, chosen: list[str] | None, types: Sequence[CampaignType], place: str) -> tuple[int, ...]:
        names = [kind.name for kind in types]
        for name in set(chosen or ()) - set(names):
            self.faults.at(f"{place}.types", unknown("type", name, names))
        return tuple(at for at, name in enumerate(names) if chosen is None or name in chosen)


def size_limit(types: Sequence[CampaignType]) -> Limit:
    """The types' own `min_minutes` and `max_minutes`."""
    minimum = tuple(float(kind.minimum) or -math.inf for kind in types)
    maximum = tuple(float(kind.maximum) if kind.maximum < NEVER else math.inf for kind in types)
    return Limit(TIME, minimum, maximum, 1 / HOUR, under_term="short", over_term="long")
