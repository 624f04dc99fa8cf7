"""What has run since the old plan was made, and what that means for tonight's instance."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from fls_instances.clock import MINUTE, NEVER, number
from fls_instances.errors import Faults
from fls_instances.files.coils_file import rebuilt
from fls_instances.files.conventions import Names
from fls_instances.files.plain import plain_document, plain_time
from fls_instances.files.plant_schema import LARGEST, SCHEDULE_COLUMNS
from fls_instances.files.schedule_file import operations_of
from fls_instances.files.schedule_rows import Rows, read_rows, require_known
from fls_instances.files.sheets import TableSource, name_of
from fls_instances.files.table import Headings
from fls_instances.instance import NONE, UPSTREAM_END, Instance
from fls_instances.plant import BUILT_IN, Line, Plant
from fls_opt.planning.old_plan import OldPlan, facts_of, with_true_names

LAST_COIL = tuple(column.name for column in BUILT_IN)  # keys of a line's `previous`; others go in its `columns`
TOTAL_DIGITS = 6  # decimals of a run's total, which leave out the noise of adding up

log = logging.getLogger("fls_opt")
Key = tuple[str, int]  # a coil and a process


class Done(NamedTuple):
    """An operation that has run, or is running."""

    place: str
    line: int
    start: int
    end: int
    facts: dict[str, Any]  # its type, and what is known of the columns that rules look at
    is_actual: bool


class _Stretch(NamedTuple):
    """Part of a run: an operation, or a previous campaign."""

    type: int
    end: int
    length: int
    facts: dict[str, Any]


def history_of(instance: Instance, old: OldPlan | None, actuals: "TableSource | None") -> dict[Key, Done]:
    """Rows of the old plan that start before tonight's start and have left the order book. Actuals win over them."""
    history = dict(_planned(instance.plant, old)) if old else {}
    if actuals is not None:
        rows = _read_actuals(instance, actuals)
        planned = {key: at for at, key in enumerate(old.rows.keys)} if old else {}
        for at, key in enumerate(rows.keys):
            facts = _facts(instance.plant, old.rows, planned[key]) if old and key in planned else {}
            facts |= _facts(instance.plant, rows, at)
            start, end = int(rows.start[at]), int(rows.values["end"][at])
            history[key] = Done(rows.place[at], int(rows.line[at]), start, end, facts, True)
    return history


def _planned(plant: Plant, old: OldPlan) -> Iterator[tuple[Key, Done]]:
    rows, keys = old.rows, old.rows.keys
    gone = np.flatnonzero((old.operation == NONE) & (rows.start < 0) & (rows.line != NONE) & (rows.process != NONE))
    if (old.end[gone] == NEVER).any():
        log.warning(
            f"{old.source}: without an `end`, what has run is taken to have lasted until the line's next operation"
            " or the start, so lead times may be too long"
        )
    for at in gone.tolist():
        end = old.end[at]
        if end == NEVER:
            end = rows.start[(rows.line == rows.line[at]) & (rows.start > rows.start[at])].min(initial=0)
        facts = _facts(plant, rows, at)
        yield keys[at], Done(rows.place[at], int(rows.line[at]), int(rows.start[at]), int(end), facts, False)


def _facts(plant: Plant, rows: Rows, at: int) -> dict[str, Any]:
    """A column that is both a word and a number keeps its spelling."""
    facts: dict[str, Any] = {"type": rows.cells["type"][at]}
    for column in sorted((*plant.columns, *plant.summed), key=lambda column: column.is_text):
        name, is_built_in = column.name, column.name in LAST_COIL
        if not is_built_in and rows.process[at] not in column.processes:
            continue
        if column.is_text:
            facts[name] = rows.cells[name][at]
        elif name in rows.values and (0 if is_built_in else -LARGEST) < rows.values[name][at] <= LARGEST:
            facts[name] = float(rows.values[name][at])
    return {name: value for name, value in facts.items() if value != ""}


def _read_actuals(instance: Instance, source: TableSource) -> Rows:
    headings = Headings((*SCHEDULE_COLUMNS, "end"), facts_of(instance.plant))
    rows = read_rows(instance.plant, source, headings, log.warning)
    require_known(instance.plant, rows)
    faults = Faults("")
    for place in rows.place[rows.values["end"] < rows.start]:
        faults.add(f"{place}: `end` is before `start`")
    faults.raise_any()
    rows = with_true_names(instance, rows.take(np.argsort(rows.start, kind="stable")), name_of(source))
    if len(again := np.flatnonzero(operations_of(instance, rows) != NONE)):
        more = f" (and {len(again) - 1:,} more)" * (len(again) > 1)
        log.warning(
            f"{rows.place[again[0]]}{more}: {rows.coil[again[0]]} has run at {rows.cells['process'][again[0]]},"
            " but is still in the order book, so it is planned again"
        )
    return rows


def rolled(instance: Instance, old: OldPlan | None, history: dict[Key, Done], with_lines: bool) -> Instance:
    """Coils are released when their lead time is over. `with_lines`, each line's `previous` is what it ran last."""
    cells = _released(instance, old, history)
    if not with_lines and not cells:
        return instance
    document = instance.plant.document
    if with_lines:
        sections = zip(plain_document(instance.plant)["line"], range(len(instance.plant.lines)), strict=True)
        document = document | {"line": [_line_section(instance.plant, *own, old, history) for own in sections]}
    return rebuilt(instance, document, cells)


def _released(instance: Instance, old: OldPlan | None, history: dict[Key, Done]) -> dict[str, Any]:
    """The columns that change."""
    ops, clock = instance.operations, instance.plant.clock
    carried, ran = _upstream_ends(instance, old) if old else {}, defaultdict(list)
    for (coil, process), done in history.items():
        ran[coil].append((process, done.end))
    release = instance.cells.get("release", np.full(len(ops), "", dtype=object)).copy()
    upstream_end = np.full(len(ops), "", dtype=object)
    for op in np.flatnonzero(ops.before == NONE).tolist():
        ends = [end for process, end in ran.get(ops.coil[op], ()) if process < ops.process[op]]
        if (end := max(ends, default=carried.get((ops.coil[op], ops.process[op])))) is not None:
            upstream_end[op] = clock.write(end)
            if end + ops.lead[op] > ops.release[op]:
                release[op] = clock.write(end + ops.lead[op])
    return {"release": release, UPSTREAM_END: upstream_end} if upstream_end.any() else {}


def _upstream_ends(instance: Instance, old: OldPlan) -> dict[Key, int]:
    """History from before the old plan. Its instance has that also for operations which it left out."""
    times = old.rows.values[UPSTREAM_END].tolist()
    ends = {key: time for key, time in zip(old.rows.keys, times, strict=True) if time < NEVER}
    if (earlier := old.as_solved) and UPSTREAM_END in earlier.cells:
        processes, cells = Names("process", instance.plant.processes), earlier.cells
        for coil, process, cell in zip(cells["coil"], cells["process"], cells[UPSTREAM_END], strict=True):
            with suppress(ValueError):
                ends |= {(coil, processes.find(process)): instance.plant.clock.read(cell)} if cell else {}
    return ends


def _line_section(
    plant: Plant, section: dict[str, Any], index: int, old: OldPlan | None, history: dict[Key, Done]
) -> dict[str, Any]:
    line = plant.lines[index]
    previous, end = _previous_before(plant, section, old)
    since = [done for done in _ran_on(line, index, history) if done.end > end]
    if since:
        previous = _last_run(plant, line, since, previous, end) or previous
    return section | {"previous": previous} if previous else section


def _previous_before(plant: Plant, section: dict[str, Any], old: OldPlan | None) -> tuple[dict[str, Any], int]:
    """The old plan's or the plant file's, whichever ends later, and that end. It is -NEVER if none is stated."""
    found = [section.get("previous", {})]
    if old and old.as_solved and (old.as_solved.plant.clock.start is None) == (plant.clock.start is None):
        earlier = old.as_solved.plant
        for own in plain_document(earlier)["line"]:
            if (own["name"], own["process"]) == (section["name"], section["process"]) and "previous" in own:
                found.append({"end": plain_time(earlier, 0)} | own["previous"])
    types = [kind.name for kind in plant.lines[Names("line", plant.lines).find(section["name"])].types]
    known = [own for own in found if own.get("type") in types]
    ends = [plant.clock.read(own["end"]) if "end" in own else -NEVER for own in known]
    return max(zip(known, ends, strict=True), key=lambda pair: pair[1], default=({}, -NEVER))


def _ran_on(line: Line, index: int, history: dict[Key, Done]) -> list[Done]:
    """In order. A row of the old plan didn't run as planned if the line was down then, or ran something else."""
    own = sorted((done for done in history.values() if done.line == index), key=lambda done: done.start)
    taken = np.array([*line.downtimes, *((done.start, done.end) for done in own if done.is_actual)]).reshape(-1, 2)
    return [done for done in own if done.is_actual or not ((taken[:, 0] < done.end) & (done.start < taken[:, 1])).any()]


def _last_run(plant: Plant, line: Line, since: list[Done], before: dict[str, Any], before_end: int) -> dict[str, Any]:
    """As `previous`: the operations since the last changeover, and the last one's properties."""
    types, last = Names("type", line.types), since[-1]

    def type_of(facts: dict[str, Any]) -> int:
        return types.find(facts.get("type", "")) if len(line.types) > 1 else 0

    if (kind := type_of(last.facts)) == NONE:
        kind = max(0, type_of(before))
        log.warning(
            f"{last.place}: the last operation on {line.name} has no known `type`; taken as {line.types[kind].name}"
        )
    earlier = [_Stretch(type_of(done.facts), done.end, done.end - done.start, done.facts) for done in since[:-1]]
    if before:
        length = round(before.get("minutes", line.types[type_of(before)].minimum / MINUTE) * MINUTE)
        end = since[0].start if before_end == -NEVER else before_end
        earlier.insert(0, _Stretch(type_of(before), end, length, before | before.get("columns", {})))
    run = [_Stretch(kind, last.end, last.end - last.start, last.facts)]
    for stretch in reversed(earlier):
        if stretch.type != kind or _is_changeover(line, kind, stretch.end, run[-1].end - run[-1].length):
            break
        run.append(stretch)
    return {
        "type": line.types[kind].name,
        "end": plain_time(plant, max(done.end for done in since)),
        "minutes": sum(stretch.length for stretch in run) / MINUTE,
    } | _properties(plant, line, run)


def _properties(plant: Plant, line: Line, run: list[_Stretch]) -> dict[str, Any]:
    """The last coil's values, and the run's totals. The run is listed from its end."""
    facts = {name: value for name, value in run[0].facts.items() if name != "type"}
    columns = {name: value for name, value in facts.items() if name not in LAST_COIL}
    for name in (column.name for column in plant.summed if line.process in column.processes):
        columns[name] = round(sum(_amount(stretch.facts.get(name)) for stretch in run), TOTAL_DIGITS)
    return {name: facts[name] for name in LAST_COIL if name in facts} | ({"columns": columns} if columns else {})


def _amount(cell: Any) -> float:
    with suppress(ValueError, TypeError):
        return number(cell)
    return 0.0


def _is_changeover(line: Line, kind: int, end: int, start: int) -> bool:
    """Between two operations of one type. Real coils never follow each other to the second."""
    rolls_changed = 0 < line.setup[kind, kind] <= start - end
    return bool(rolls_changed or any(down.begin < start and end < down.end for down in line.downtimes))
