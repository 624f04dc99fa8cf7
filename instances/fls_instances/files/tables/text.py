"""The one place where bytes become text. The encoding is told from the bytes, unless it is given."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from fls_instances.errors import InputError
from fls_instances.model.dialect import setting

Warn = Callable[[str], object]

MEGABYTE = 2**20
LARGEST_FILE = 500 * MEGABYTE
GARBLED = re.compile("\ufffd|[\u00c2\u00c3][\u00a1-\u00bf]")  # a lost letter, or UTF-8 that was read as Western
BYTE_ORDER_MARK = "\ufeff"
END_OF_FILE_MARK = "\x1a"  # of DOS
MOST_SUGGESTED = 3  # encodings, in one message
SHOWN_LETTERS = 20  # on each side of a doubtful letter, in a message

BYTE_ORDER_MARKS = (  # the longer ones first, since one of UTF-32 begins like one of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
HEAD_BYTES = 400  # in which the zeros of UTF-16 are counted
ZEROS_OF_UTF_16 = 0.25  # the share of zero bytes above which a file is UTF-16; plain Latin text has 0.5

WESTERN = "windows-1252"
JAPANESE = "cp932"  # Shift-JIS as Windows writes it
CODE_PAGES = (WESTERN, JAPANESE, "gbk", "cp949", "cp950", "cp1250", "cp1251", "cp1253", "cp1254")  # of Excel's CSV
SEARCHED_BYTES = 2_000_000  # for words that are not ASCII
SAMPLE_BYTES = 20_000  # of such words, from which the code pages are ranked
FOREIGN_WORD = re.compile(rb"\w*[\x80-\xff][\w\x80-\xff ]*")

# What Western and Japanese text look like. On a few short names, charset-normalizer can't tell them from the others.
NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
WESTERN_SIGNS = "\u00a0§°±²³µ·¼½¾×÷£€\u2013\u2014\u2018\u2019“”„…«»®©ºª"  # noqa: RUF001
WESTERN_LETTERS = re.compile(f"[À-ÿŠšŽžŒœ{WESTERN_SIGNS}]{{1,3}}")
WESTERN_LEADS = "„ŠŒŽšœž\u2018\u2019“”\u2013\u2014".encode(WESTERN)  # an ASCII letter often follows these
HALF_WIDTH_KANA = re.compile("[\uff66-\uff9f]{3,}")
LAST_COMMON_LEAD = 0x9F  # kana and the common kanji begin with a byte up to this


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


def decoded_or_none(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def marked_encoding(data: bytes) -> str:
    """Returns the encoding that a byte-order mark or the zeros of UTF-16 show, or else nothing."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:HEAD_BYTES]
    even_zeros = head[0::2].count(0)
    odd_zeros = head[1::2].count(0)
    if max(even_zeros, odd_zeros) <= ZEROS_OF_UTF_16 * len(head):
        return ""
    return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"


def likely_code_pages(data: bytes) -> list[str]:
    """Returns the code pages that can decode the bytes, the likeliest first. There are none for Unicode."""
    if marked_encoding(data) or decoded_or_none(data, "utf-8") is not None:
        return []
    candidates = dict.fromkeys([familiar_code_page(data), *_ranked_code_pages(data), *CODE_PAGES])
    return [name for name in candidates if name and decoded_or_none(data, name) is not None]


def _ranked_code_pages(data: bytes) -> list[str]:
    """Asks charset-normalizer about the words that are not ASCII, since the figures around them would drown them."""
    from charset_normalizer import from_bytes  # slow to import, and rarely needed

    words = dict.fromkeys(FOREIGN_WORD.findall(data[:SEARCHED_BYTES]))
    sample = b" ".join(words)[:SAMPLE_BYTES]
    our_names = {codecs.lookup(name).name: name for name in CODE_PAGES}
    matches = from_bytes(sample, cp_isolation=list(CODE_PAGES))
    return [our_names.get(codecs.lookup(match.encoding).name, "") for match in matches]


def familiar_code_page(data: bytes) -> str:
    """Returns the Japanese or the Western code page if the text looks like that, or else nothing."""
    japanese = decoded_or_none(data, JAPANESE) or ""
    if any(map(_is_japanese, set(NOT_ASCII.findall(japanese)))):
        return JAPANESE
    if HALF_WIDTH_KANA.search(japanese):
        may_be_chinese_or_korean = decoded_or_none(data, "gb2312") or decoded_or_none(data, "euc_kr")
        return "" if may_be_chinese_or_korean else JAPANESE
    western = decoded_or_none(data, WESTERN)
    if western is not None and all(map(WESTERN_LETTERS.fullmatch, set(NOT_ASCII.findall(western)))):
        return WESTERN
    return ""


def _is_japanese(word: str) -> bool:
    """Says whether a word has kana or common kanji, whose first bytes Western text hardly uses."""
    codes = [letter.encode(JAPANESE, "replace") for letter in word]
    if len(codes) == 1 and codes[0][0] in WESTERN_LEADS and codes[0][-1:].isascii():
        return False  # it is a Western quote or dash, and the letter after it
    return any(len(code) == 2 and code[0] <= LAST_COMMON_LEAD for code in codes)
