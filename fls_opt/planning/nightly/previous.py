"""Each line's previous campaign, given what has run. It is written as the plant file would have it."""

import logging
from typing import Any, NamedTuple

import numpy as np

from fls_instances.clock import MINUTE, NEVER, number
from fls_instances.files.plain import plain_document, plain_time
from fls_instances.files.plant.conventions import Names
from fls_instances.model.instance import NONE
from fls_instances.model.plant import Line, Plant
from fls_opt.planning.nightly.history import BUILT_IN_NAMES, Done, Facts, History
from fls_opt.planning.nightly.old_plan import OldPlan

TOTAL_DIGITS = 6  # decimals of a run's total, few enough to leave out the noise of adding up

log = logging.getLogger("fls_opt")

Section = dict[str, Any]  # a table of the plant file, such as a line or its `previous`


class _Work(NamedTuple):
    """Something that a line has worked on: an operation, or a whole previous campaign."""

    type: int
    start: int
    end: int
    facts: Facts


def lines_after(plant: Plant, old: OldPlan | None, history: History) -> list[Section]:
    """Returns the plant file's lines, each with its last run as `previous`. One with no history keeps what it had."""
    sections = []
    old_previous = _previous_in_old_plan(plant, old)
    for index, section in enumerate(plain_document(plant)["line"]):
        line = plant.lines[index]
        stated = [section.get("previous", {}), old_previous.get((section["name"], section["process"]), {})]
        previous = _latest(plant, line, stated)
        previous_end = _end_of(plant, previous)
        since = [done for done in _ran_on(line, index, history) if done.end > previous_end]
        if since:
            previous = _previous_after(plant, line, previous, since)
        sections.append(section | {"previous": previous} if previous else section)
    return sections


def _previous_in_old_plan(plant: Plant, old: OldPlan | None) -> dict[tuple[str, str], Section]:
    """Returns each `previous` of the old plan's instance, by the names of its line and its process."""
    if old is None or old.as_solved is None:
        return {}
    old_plant = old.as_solved.plant
    if (old_plant.clock.start is None) != (plant.clock.start is None):
        return {}  # one has dates and the other minutes, so their times can't be compared
    default_end = {"end": plain_time(old_plant, 0)}
    return {
        (section["name"], section["process"]): default_end | section["previous"]
        for section in plain_document(old_plant)["line"]
        if "previous" in section
    }


def _latest(plant: Plant, line: Line, stated: list[Section]) -> Section:
    """Returns the `previous` that ends last among those of a type that the line has, or else an empty one."""
    types = [kind.name for kind in line.types]
    usable = [previous for previous in stated if previous.get("type") in types]
    return max(usable, key=lambda previous: _end_of(plant, previous), default={})


def _end_of(plant: Plant, previous: Section) -> int:
    """Returns the end that a `previous` states. Without one, it lies before all history."""
    return plant.clock.read(previous["end"]) if "end" in previous else -NEVER


def _ran_on(line: Line, index: int, history: History) -> list[Done]:
    """Returns a line's history in order, less the old plan's rows at times when it was down or ran something else."""
    on_line = [done for done in history.values() if done.line == index]
    on_line.sort(key=lambda done: done.start)
    actual_times = [(done.start, done.end) for done in on_line if done.is_actual]
    taken_from, taken_until = np.array([*line.downtimes, *actual_times]).reshape(-1, 2).T

    def was_displaced(done: Done) -> bool:
        return bool(((taken_from < done.end) & (done.start < taken_until)).any())

    return [done for done in on_line if done.is_actual or not was_displaced(done)]


def _previous_after(plant: Plant, line: Line, before: Section, since: list[Done]) -> Section:
    """Returns the line's `previous` once it has run the operations `since` after the campaign `before`."""
    types = Names("type", line.types)
    worked = [_Work(_type_of(types, done.facts), done.start, done.end, done.facts) for done in since]
    if worked[-1].type == NONE:
        guess = max(0, _type_of(types, before))
        worked[-1] = worked[-1]._replace(type=guess)
        log.warning(
            f"{since[-1].place}: the last operation on {line.name} has no known `type`;"
            f" taken as {line.types[guess].name}"
        )
    if before:
        worked.insert(0, _as_work(plant, line, before, default_end=since[0].start))
    run = _last_run(line, worked)
    return {
        "type": line.types[run[-1].type].name,
        "end": plain_time(plant, max(done.end for done in since)),
        "minutes": sum(work.end - work.start for work in run) / MINUTE,
        **_properties(plant, line, run),
    }


def _type_of(types: Names, facts: Facts) -> int:
    """Returns the number of the type that the facts name, or NONE. Where there is only one type, they need not."""
    return types.find(facts.get("type", "")) if len(types.names) > 1 else 0


def _as_work(plant: Plant, line: Line, previous: Section, default_end: int) -> _Work:
    """Returns a previous campaign as one long operation. Without `minutes`, it is as long as its type's minimum."""
    kind = _type_of(Names("type", line.types), previous)
    minutes = previous.get("minutes", line.types[kind].minimum / MINUTE)
    end = _end_of(plant, previous) if "end" in previous else default_end
    facts = previous | previous.get("columns", {})
    return _Work(kind, end - round(minutes * MINUTE), end, facts)


def _last_run(line: Line, worked: list[_Work]) -> list[_Work]:
    """Returns the work since the line's last changeover."""
    first = len(worked) - 1
    while first > 0 and not _is_changeover(line, worked[first - 1], worked[first]):
        first -= 1
    return worked[first:]


def _is_changeover(line: Line, earlier: _Work, later: _Work) -> bool:
    """Says whether the type changed, the rolls were changed or the line was down between the two."""
    if earlier.type != later.type:
        return True
    # Real coils never follow each other to the second, so only a pause as long as a roll change counts as one.
    pause = later.start - earlier.end
    rolls_changed = 0 < line.setup[earlier.type, later.type] <= pause
    was_down = any(down.begin < later.start and earlier.end < down.end for down in line.downtimes)
    return bool(rolls_changed or was_down)


def _properties(plant: Plant, line: Line, run: list[_Work]) -> Section:
    """Returns the last coil's values and the run's totals. All but the built-in ones go under `columns`."""
    last_coil = run[-1].facts
    built_in = {name: last_coil[name] for name in BUILT_IN_NAMES if name in last_coil}
    columns = {name: value for name, value in last_coil.items() if name not in ("type", *BUILT_IN_NAMES)}
    for column in plant.summed:
        if line.process in column.processes:
            total = sum(_amount(work.facts.get(column.name)) for work in reversed(run))
            columns[column.name] = round(total, TOTAL_DIGITS)
    return built_in | {"columns": columns} if columns else built_in


def _amount(cell: Any) -> float:
    """Returns a cell as a number. One that is missing or is no number counts as 0."""
    try:
        return number(cell)
    except (ValueError, TypeError):
        return 0.0
