"""Drafts an instance's folder from a mill's export."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from fls_instances.clock import date_time
from fls_instances.dialect import Source, folded
from fls_instances.errors import InputError
from fls_instances.files.cells import Number
from fls_instances.files.dates import FIRST_FAR_YEAR, LAST_EARLY_YEAR, iso_date, order_shown
from fls_instances.files.folder import ORDER_BOOKS, OTHER_BOOKS, PLANT, require_no_instance
from fls_instances.files.guessing import Guess, distinct, guessed
from fls_instances.files.numbers import Meaning, clock_shown, readings_of
from fls_instances.files.saving import save
from fls_instances.files.text import likely_encodings, read_bytes
from fls_instances.units import QUANTITIES

NEAR = timedelta(days=60)  # an export whose dates are this near is planned from today
BEFORE_FIRST_DUE = timedelta(days=7)  # or else from so long before its first due date, if it has no releases
SAMPLED = 2000  # different dates
PROCESS_ADVICE = """\
# lead_minutes = 1440                     # the wait after a coil's operation upstream
# setup_minutes = { default = 30 }        # from one type to another
# rules = { max_widening_mm = 80, max_narrowing_mm = 160, max_thickness_step_mm = 0.3 }"""
LINE_ADVICE = (
    "# A process may have several lines. Each may have a `speed`, `downtimes`, `chances` and a `previous` campaign."
)


class Draft(NamedTuple):
    plant: str
    remarks: list[str]  # what was guessed


def write_draft(export: Path, folder: Path) -> Draft:
    """The export is copied as it is, so that the next one can take its place."""
    name = own if (own := f"coils{export.suffix.lower()}") in (*ORDER_BOOKS, *OTHER_BOOKS) else ORDER_BOOKS[0]
    is_in_place = (folder / name).resolve() == export.resolve()
    if not is_in_place or (folder / PLANT).exists():
        require_no_instance(folder)
    draft = drafted(export)
    save(folder, {PLANT: draft.plant.encode()} | ({} if is_in_place else {name: read_bytes(export)}))
    return draft


def drafted(export: Path) -> Draft:
    data = read_bytes(export)
    encodings = [] if b"\0" in data else likely_encodings(data)
    guess = guessed(export, "".join(encodings[:1]))
    if not guess.table.rows:
        raise InputError(f"{guess.table.source}: it has a header, but no rows to learn from")
    files = dict(_settings(guess, "".join(encodings[:1])))
    guess.remarks += [f"The file is taken to have {key} = {_text(value)}." for key, value in files.items()]
    files |= {"sheet": guess.table.sheet} if guess.table.sheet else {}
    head = ["format = 1", f"name = {_text(export.stem)}", *_start(guess, files.get("date_order", ""))]
    remarks = [*_summary(guess), *guess.remarks]
    parts = [
        ["# Drafted by `fls init`, which guessed what follows. Add your mill's sizes, setups and rules."],
        ["# " + re.sub(r"[\x00-\x1f\x7f]+", " ", remark) for remark in remarks],
        head,
        ["[files]", *(f"{key} = {_text(value)}" for key, value in files.items())] if files else [],
        ["[columns]  # your headings, and what they are", *_columns(guess)],
        *(_process(guess, process) for process in guess.processes),
        [LINE_ADVICE],
        *(
            ["[[line]]", f"name = {_text(line)}", f"process = {_text(process)}"]
            for line, process in _lines(guess).items()
        ),
    ]
    return Draft("\n\n".join("\n".join(part) for part in parts if part) + "\n", remarks)


def _text(value: str) -> str:
    """As TOML quotes it."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _summary(guess: Guess) -> Iterator[str]:
    row = "an operation" if guess.heading("process") else "a coil"
    yield f"A row is {row}. The processes, upstream first, are {', '.join(guess.processes)}."
    yield f"The lines are {', '.join(_lines(guess))}."
    for source in (
        source for source in guess.sources if source.heading != source.to and not (source.value or source.per_hour)
    ):
        details = f" at {source.process}" * bool(source.process) + f", with the unit {source.unit!r}" * bool(
            source.unit
        )
        yield f"{source.heading!r} is {source.to}{details}."
    if others := [heading for heading in guess.table.columns if heading not in (own.heading for own in guess.sources)]:
        yield f"Only carried through to the schedule: {', '.join(map(repr, others))}."


def _cells(guess: Guess, *names: str) -> set[str]:
    return {
        cell
        for source in guess.sources
        if source.to in names and not source.value
        for cell in guess.filled(source.heading)
    }


def _settings(guess: Guess, encoding: str) -> Iterator[tuple[str, str]]:
    """Those that the file leaves in doubt."""
    if encoding:
        yield "encoding", encoding
    readings = [readings_of(cell) for cell in _cells(guess, *QUANTITIES) if type(cell) is not Number]
    shown = {sign for found in readings if len(found) == 1 for sign in found}
    if len(shown) != 1 and any(len(set(found.values())) > 1 for found in readings):
        yield "decimal", "," if guess.table.delimiter == ";" else "."
    if not clock_shown(list(_cells(guess, "minutes")), Meaning("minutes")):
        yield "durations", "m:ss"
    cells = _cells(guess, "release", "due")
    if len(_dates(guess, "")) < min(len(_dates(guess, "dmy")), len(_dates(guess, "mdy"))) or any(
        map(order_shown, cells)
    ):
        spans = {
            order: (-len(dates), max(dates) - min(dates)) for order in ("dmy", "mdy") if (dates := _dates(guess, order))
        }
        yield "date_order", min(spans, key=spans.__getitem__, default="dmy")


def _dates(guess: Guess, order: str, names: tuple[str, ...] = ("release", "due")) -> list[datetime]:
    found = []
    for cell in sorted(_cells(guess, *names))[:SAMPLED]:
        with suppress(ValueError):
            found.append(date_time(iso_date(cell, order)).replace(tzinfo=None))
    return [moment for moment in found if LAST_EARLY_YEAR < moment.year < FIRST_FAR_YEAR]


def _start(guess: Guess, order: str) -> Iterator[str]:
    start, dates = datetime.combine(date.today(), time()), _dates(guess, order)
    if not dates and any(readings_of(cell) for cell in _cells(guess, "release", "due")):
        guess.remarks.append("Releases and due dates are minutes from 0, so there is no start.")
        return
    if dates and not min(dates) - NEAR < start < max(dates):
        first = min(_dates(guess, order, ("release",)) or [min(dates) - BEFORE_FIRST_DUE])
        start = datetime.combine(min(first, *dates), time())
    guess.remarks.append(f"The plan starts at {start:%Y-%m-%d %H:%M}.")
    yield f"start = {start.isoformat()}  # `fls solve --start now` replaces it"
    if offset := next(
        filter(
            None, (re.search(r":\d\d ?(Z|[+-]\d\d:\d\d)$", cell) for cell in sorted(_cells(guess, "release", "due")))
        ),
        None,
    ):
        guess.remarks.append(f"Plant time is UTC{offset[1].replace('Z', '')}, as in the file's dates.")
        yield f"timezone = {_text(offset[1].replace('Z', '+00:00'))}"


def _columns(guess: Guess) -> Iterator[str]:
    for heading in guess.table.columns:
        sources = [source for source in guess.sources if source.heading == heading]
        if sources == [Source(heading, heading)] or not sources:
            continue
        if sources == [Source(heading, sources[0].to)]:
            yield f"{_text(heading)} = {_text(sources[0].to)}"
            continue
        tables = ", ".join(map(_inline, sources))
        yield f"{_text(heading)} = {tables if len(sources) == 1 else f'[{tables}]'}"


def _inline(source: Source) -> str:
    pairs = [(key, value) for key, value in source._asdict().items() if value and key != "heading"]
    return (
        "{ " + ", ".join(f"{key} = {_text(value) if isinstance(value, str) else value}" for key, value in pairs) + " }"
    )


def _at(guess: Guess, name: str, process: str) -> list[str]:
    """The different cells of one of our columns, in the rows that pass a process."""
    heading, processes = guess.heading(name, process), guess.heading("process")
    filled = set(guess.filled(heading))
    rows = zip(guess.table.cells(heading), guess.table.cells(processes), strict=True)
    return distinct(
        [cell for cell, own in rows if cell in filled and (not processes or folded(own) == folded(process))]
    )


def _process(guess: Guess, process: str) -> list[str]:
    fixed = [source.value for source in guess.sources if source.value and source.process in (process, "")]
    types = [f"{_text(name)} = {{}}" for name in fixed or sorted(_at(guess, "type", process))]
    advice = "[process.types]  # each may have min_minutes, max_minutes, wide_to_narrow and chance"
    return ["[[process]]", f"name = {_text(process)}", PROCESS_ADVICE, "", advice, *types]


def _lines(guess: Guess) -> dict[str, str]:
    """The process of each: those that the export names, or else one."""
    lines: dict[str, str] = {}
    for process in guess.processes:
        names = distinct([name.strip() for cell in _at(guess, "lines", process) for name in cell.split("|")])
        lines |= dict.fromkeys(sorted(names) or [f"{process}1"], process)
    return lines
