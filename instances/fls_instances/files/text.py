"""The one place where bytes become text."""

import re
from collections.abc import Callable
from pathlib import Path

from fls_instances.dialect import setting
from fls_instances.errors import InputError
from fls_instances.files.code_pages import (
    WESTERN,
    decoded_or_none,
    familiar_code_page,
    likely_code_pages,
    marked_encoding,
)

Warn = Callable[[str], object]

MEGABYTE = 2**20
LARGEST_FILE = 500 * MEGABYTE
GARBLED = re.compile("\ufffd|[\u00c2\u00c3][\u00a1-\u00bf]")  # a lost letter, or UTF-8 that was read as Western
BYTE_ORDER_MARK = "\ufeff"
END_OF_FILE_MARK = "\x1a"  # of DOS
MOST_SUGGESTED = 3  # encodings, in one message
SHOWN_LETTERS = 20  # on each side of a doubtful letter, in a message


def keep_quiet(warning: str) -> None:
    """Stands in for `warn` where nobody wants the warnings."""


def read_bytes(path: Path) -> bytes:
    """Reads a whole file, unless it is too large. A pipe has no size, so the limit is also kept while reading."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1) if path.stat().st_size <= LARGEST_FILE else None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: can't be read: {getattr(error, 'strerror', error)}") from None
    if data is None or len(data) > LARGEST_FILE:
        raise InputError(f"{path}: larger than the limit of {LARGEST_FILE // MEGABYTE} MB")
    return data


def read_text(path: Path, warn: Warn = keep_quiet) -> str:
    """Reads a file whose encoding no setting can name."""
    return decode(read_bytes(path), str(path), encoding=None, warn=warn)


def decode(data: bytes, source: str, encoding: str | None, warn: Warn) -> str:
    """Returns the text of a file.

    `encoding` applies only to bytes that are not Unicode, so that our own files stay readable beside a mill's.
    If it is empty, a guess is made and warned of. None means the same, but that no setting could settle the matter.
    """
    marked = marked_encoding(data)
    text = decoded_or_none(data, marked or "utf-8")
    known = marked or encoding
    if text is None and known:
        text = _decode_as(data, source, known)
    if text is None and b"\0" not in data:
        text = _decode_by_guessing(data, source, warn, has_setting=encoding is not None)
    if text is None or "\0" in text:
        raise InputError(f"{source}: not a text file; save it as CSV or xlsx")
    _warn_if_garbled(text, source, warn)
    return text.lstrip(BYTE_ORDER_MARK).rstrip(END_OF_FILE_MARK)


def _decode_as(data: bytes, source: str, encoding: str) -> str:
    """Decodes the bytes, or names the first line that does not fit the encoding."""
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{source}, line {line}: not valid {encoding} text") from None


def _decode_by_guessing(data: bytes, source: str, warn: Warn, has_setting: bool) -> str:
    """Decodes Western or Japanese text with a warning that shows a word of it, and refuses any other."""
    first_foreign = re.search(rb"[\x80-\xff]", data)
    assert first_foreign
    advice = "save it as UTF-8"
    if has_setting:
        likely = likely_code_pages(data)[:MOST_SUGGESTED] or [WESTERN]
        advice += f", or {setting('encoding', *likely)}"
    guess = familiar_code_page(data)
    if not guess:
        line = data.count(b"\n", 0, first_foreign.start()) + 1
        raise InputError(f"{source}, line {line}: not UTF-8, and its encoding is unclear; {advice}")
    text = data.decode(guess)
    place, word = _place_and_word(source, text, first_foreign.start())
    warn(f"{place}: its encoding is taken to be {guess}, which gives {word!r}; to be sure, {advice}")
    return text


def _warn_if_garbled(text: str, source: str, warn: Warn) -> None:
    """Warns of letters that some other program has already spoilt."""
    garbled = None if text.isascii() else GARBLED.search(text)
    if garbled:
        place, word = _place_and_word(source, text, garbled.start())
        warn(f"{place}: {word!r} looks garbled by a wrong encoding before it was saved; export it again as UTF-8")


def _place_and_word(source: str, text: str, position: int) -> tuple[str, str]:
    """Returns the file and line of a position in the text, and the word that stands there."""
    before = text[max(0, position - SHOWN_LETTERS) : position]
    after = text[position : position + SHOWN_LETTERS]
    beginning = re.split(r'[\s,;|"]', before)[-1]
    ending = re.split(r'[\t\r\n,;|"]', after)[0]
    line = text.count("\n", 0, position) + 1
    return f"{source}, line {line}", beginning + ending
