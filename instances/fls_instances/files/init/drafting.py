"""Drafts an instance's folder from a mill's export. The plant file is written as text, so that it can have comments."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from fls_instances.errors import InputError
from fls_instances.files.folder import COILS, ORDER_BOOKS, OTHER_BOOKS, PLANT, require_no_instance
from fls_instances.files.init.columns import guessed
from fls_instances.files.init.guess import Guess
from fls_instances.files.init.processes import lines_of, types_of
from fls_instances.files.init.settings import likely_start, settings_in_doubt, utc_offset
from fls_instances.files.init.unreadable import provide_for_unreadable_cells
from fls_instances.files.plant.schema import FORMAT
from fls_instances.files.saving import save
from fls_instances.files.tables.text import likely_code_pages, read_bytes
from fls_instances.model.dialect import Dialect, Source

Paragraph = list[str]  # lines of the plant file

OPENING = "# Drafted by `fls init`, which guessed what follows. Add your mill's sizes, setups and rules."
PROCESS_ADVICE = """\
# lead_minutes = 1440                     # the wait after a coil's operation upstream
# setup_minutes = { default = 30 }        # from one type to another
# rules = { max_widening_mm = 80, max_narrowing_mm = 160, max_thickness_step_mm = 0.3 }
# threaded = true                         # the strip stays in the line, so a changeover has a weld too
# dummy_minutes = 20                      # the time of a dummy coil, which bridges a forbidden weld
# yard = [{ max = 400, cost = 5, days = 30 }]             # coils that wait for it; add column = "tonnes" to weigh them
# daily = [{ min = 80, max = 140, cost = 5, days = 7 }]   # coils that it finishes in a day"""
TYPES_HEADING = "[process.types]  # each may have min_minutes, max_minutes, wide_to_narrow and chance"
LINE_ADVICE = (
    "# A process may have several lines. Each may have a `speed`, `downtimes`, `chances` and a `previous` campaign.\n"
    "# A downtime with `every_days` and no `times` repeats for ever. Pins go into a pins.csv beside this file."
)
CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f]+")  # which a comment of TOML can't have


class PlantDraft(NamedTuple):
    plant: str  # the text of plant.toml
    remarks: list[str]  # what was guessed
    doubts: list[str]  # the guesses that may well be wrong


def write_draft(export: Path, folder: Path) -> PlantDraft:
    """Saves a drafted plant file beside an unchanged copy of the export, so that the next export can take its place."""
    book = f"coils{export.suffix.lower()}"
    if book not in (*ORDER_BOOKS, *OTHER_BOOKS):
        book = COILS
    is_in_place = (folder / book).resolve() == export.resolve()
    if not is_in_place or (folder / PLANT).exists():
        require_no_instance(folder)
    draft = _drafted(export)
    files = {PLANT: draft.plant.encode()}
    if not is_in_place:
        files[book] = read_bytes(export)
    save(folder, files)
    return draft


def _drafted(export: Path) -> PlantDraft:
    """Guesses what an export means, and writes that down."""
    encoding = _likely_encoding(read_bytes(export))
    guess = guessed(export, encoding)
    if not guess.table.rows:
        raise InputError(f"{guess.table.source}: it has a header, but no rows to learn from")
    settings = settings_in_doubt(guess, encoding)
    guess.doubts += [f"The file is taken to have {_entry(key, value)}." for key, value in settings.items()]
    start = list(_start(guess, settings.get("date_order", "")))
    provide_for_unreadable_cells(guess, Dialect(**settings), has_dates=bool(start))  # type: ignore[arg-type]
    remarks = [*_summary(guess), *guess.remarks]
    paragraphs = [
        [OPENING],
        ["# " + CONTROL_CHARACTERS.sub(" ", remark) for remark in remarks],
        ["# Doubtful: " + CONTROL_CHARACTERS.sub(" ", doubt) for doubt in guess.doubts],
        [_entry("format", FORMAT), _entry("name", export.stem), *start],
        _files(settings | {"sheet": guess.table.sheet, "fill_down": guess.fill_down}),
        _columns(guess),
        *(_process(guess, process) for process in guess.processes),
        [LINE_ADVICE],
        *(_line(name, process) for name, process in lines_of(guess).items()),
    ]
    text = "\n\n".join("\n".join(lines) for lines in paragraphs if lines)
    return PlantDraft(text + "\n", remarks, guess.doubts)


def _likely_encoding(data: bytes) -> str:
    """Returns the likeliest code page, or nothing for a workbook or Unicode."""
    code_pages = [] if b"\0" in data else likely_code_pages(data)
    return code_pages[0] if code_pages else ""


def _quoted(text: str) -> str:
    """Returns a string of TOML. It is one of JSON too, but for one more character that needs an escape."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _entry(key: str, value: object) -> str:
    """Returns `key = value` in TOML."""
    return f"{key} = {_value(value)}"


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_entry(_quoted(key), item) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return _quoted(value) if isinstance(value, str) else str(value)


def _summary(guess: Guess) -> Iterator[str]:
    """Yields sentences on what the rows, the processes, the lines and the columns are taken to be."""
    row = "an operation" if guess.is_by_operation else "a coil"
    yield f"A row is {row}. The processes, upstream first, are {', '.join(guess.processes)}."
    yield f"The lines are {', '.join(lines_of(guess))}."
    for source in guess.sources:
        has_remark_of_its_own = source.value or source.per_hour
        if source.split:
            since = f", from the one under {source.next_step!r} on" if source.next_step else ""
            yield f"{source.heading!r} lists a coil's processes. They are planned{since}."
        elif source.heading != source.to and not has_remark_of_its_own:
            where = f" at {source.process}" if source.process else ""
            unit = f", with the unit {source.unit!r}" if source.unit else ""
            yield f"{source.heading!r} is {source.to}{where}{unit}."
    if unused := guess.unused_headings():
        yield f"Only carried through to the schedule: {', '.join(map(repr, unused))}."


def _start(guess: Guess, date_order: str) -> Iterator[str]:
    """Yields the entries `start` and `timezone` where they are needed, and adds a remark on each."""
    start = likely_start(guess, date_order)
    if start is None:
        guess.remarks.append("Releases and due dates are minutes from 0, so there is no start.")
        return
    guess.remarks.append(f"The plan starts at {start:%Y-%m-%d %H:%M}.")
    yield f"start = {start.isoformat()}  # `fls solve --start now` replaces it"
    yield "# day_begins = 06:00:00  # for `yard` and `daily`"
    if offset := utc_offset(guess):
        guess.remarks.append(f"Plant time is UTC{offset.replace('Z', '')}, as in the file's dates.")
        yield _entry("timezone", offset.replace("Z", "+00:00"))


def _files(settings: Mapping[str, object]) -> Paragraph:
    """Returns `[files]`, unless there is nothing to say in it."""
    entries = [_entry(key, value) for key, value in settings.items() if value]
    return ["[files]", *entries] if entries else []


def _columns(guess: Guess) -> Paragraph:
    """Returns `[columns]`, with an entry for each heading that gives one of our columns under another name or form."""
    lines = ["[columns]  # your headings, and what they are"]
    for heading in guess.table.columns:
        sources = [source for source in guess.sources if source.heading == heading]
        if sources and sources != [Source(heading, heading)]:
            lines.append(f"{_quoted(heading)} = {_mapping(sources)}")
    return lines


def _mapping(sources: list[Source]) -> str:
    """Returns the shortest way to write what one heading gives: a name, a table, or a list of tables."""
    if len(sources) > 1:
        return "[" + ", ".join(map(_inline_table, sources)) + "]"
    (source,) = sources
    is_only_renamed = source == Source(source.heading, source.to)
    return _quoted(source.to) if is_only_renamed else _inline_table(source)


def _inline_table(source: Source) -> str:
    fields = source._asdict() | {"values": dict(source.values)}
    entries = [_entry(key, value) for key, value in fields.items() if value and key != "heading"]
    return "{ " + ", ".join(entries) + " }"


def _process(guess: Guess, process: str) -> Paragraph:
    """Returns a `[[process]]` with its types, and with examples of rules as comments."""
    types = [f"{_quoted(name)} = {{}}" for name in types_of(guess, process)]
    return ["[[process]]", _entry("name", process), PROCESS_ADVICE, "", TYPES_HEADING, *types]


def _line(name: str, process: str) -> Paragraph:
    return ["[[line]]", _entry("name", name), _entry("process", process)]
