"""The one place where bytes become text."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from fls_instances.dialect import setting
from fls_instances.errors import InputError

Warn = Callable[[str], object]

LARGEST_FILE = 500 * 2**20
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN, JAPANESE = "windows-1252", "cp932"  # cp932 is Shift-JIS as Windows writes it
CODE_PAGES = (WESTERN, JAPANESE, "gbk", "cp949", "cp950", "cp1250", "cp1251", "cp1253", "cp1254")  # of Excel's CSV
SAMPLE_BYTES, MOST_SUGGESTED = 20_000, 3
# What those two look like. On a few short names, charset-normalizer can't tell them from the others.
_SIGNS = "\u00a0§°±²³µ·¼½¾×÷£€\u2013\u2014\u2018\u2019“”„…«»®©ºª"  # noqa: RUF001
WESTERN_WORD = re.compile(f"[À-ÿŠšŽžŒœ{_SIGNS}]{{1,3}}")
WESTERN_LEADS = "„ŠŒŽšœž\u2018\u2019“”\u2013\u2014".encode(WESTERN)  # which an ASCII letter often follows
HALF_WIDTH_KANA = re.compile("[\uff66-\uff9f]{3,}")
NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
GARBLED = re.compile("\ufffd|[\u00c2\u00c3][\u00a1-\u00bf]")  # a lost letter, or UTF-8 that was read as Western
SHOWN_LETTERS = 20


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > LARGEST_FILE or len(data := file.read(LARGEST_FILE + 1)) > LARGEST_FILE
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: can't be read: {getattr(error, 'strerror', error)}") from None
    if too_large:
        raise InputError(f"{path}: larger than the limit of {LARGEST_FILE >> 20} MB")
    return data


def read_text(path: Path, warn: Warn = str) -> str:
    """Of a file that no setting describes."""
    return decode(read_bytes(path), str(path), None, warn)


def decode(data: bytes, source: str, encoding: str | None, warn: Warn) -> str:
    """`encoding` applies where the bytes are not Unicode, so that our own files stay readable beside them.

    Where it is empty, a guess is made and warned of. None says that there is no setting for it.
    """
    marked = _marked(data)
    text = _attempt(data, marked or "utf-8")
    if text is None and (known := marked or encoding):
        try:
            text = data.decode(known)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{source}, line {line}: not valid {known} text") from None
    if text is None and b"\0" not in data:
        text = _by_guessing(data, source, encoding is not None, warn)
    if text is None or "\0" in text:
        raise InputError(f"{source}: not a text file; save it as CSV or xlsx")
    if not text.isascii() and (match := GARBLED.search(text)):
        place, word = _place_and_word(source, text, match.start())
        warn(f"{place}: {word!r} looks garbled by a wrong encoding before it was saved; export it again as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a")


def likely_encodings(data: bytes) -> list[str]:
    """The likeliest first. There are none for Unicode."""
    if _marked(data) or _attempt(data, "utf-8") is not None:
        return []
    from charset_normalizer import from_bytes

    sample = b" ".join(dict.fromkeys(re.findall(rb"\w*[\x80-\xff][\w\x80-\xff ]*", data[: 100 * SAMPLE_BYTES])))
    ranked = [match.encoding for match in from_bytes(sample[:SAMPLE_BYTES], cp_isolation=list(CODE_PAGES))]
    names = {codecs.lookup(name).name: name for name in CODE_PAGES}
    found = [_familiar(data), *(names.get(codecs.lookup(name).name, "") for name in ranked), *CODE_PAGES]
    return [name for name in dict.fromkeys(found) if name and _attempt(data, name) is not None]


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _marked(data: bytes) -> str:
    """The encoding that a byte-order mark shows, or the zeros of UTF-16."""
    if found := [name for mark, name in MARKS if data.startswith(mark)]:
        return found[0]
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    return "" if max(even, odd) * 4 <= len(data[:400]) else "utf-16-le" if odd > even else "utf-16-be"


def _by_guessing(data: bytes, source: str, has_setting: bool, warn: Warn) -> str:
    first = re.search(rb"[\x80-\xff]", data)
    assert first
    likely = likely_encodings(data)[:MOST_SUGGESTED] or [WESTERN]
    advice = "save it as UTF-8" + f", or {setting('encoding', *likely)}" * has_setting
    if not (guess := _familiar(data)):
        line = data.count(b"\n", 0, first.start()) + 1
        raise InputError(f"{source}, line {line}: not UTF-8, and its encoding is unclear; {advice}")
    text = data.decode(guess)
    place, word = _place_and_word(source, text, first.start())
    warn(f"{place}: its encoding is taken to be {guess}, which gives {word!r}; to be sure, {advice}")
    return text


def _place_and_word(source: str, text: str, at: int) -> tuple[str, str]:
    before = re.split(r'[\s,;|"]', text[max(0, at - SHOWN_LETTERS) : at])[-1]
    after = re.split(r'[\t\r\n,;|"]', text[at : at + SHOWN_LETTERS])[0]
    line = text.count("\n", 0, at) + 1
    return f"{source}, line {line}", before + after


def _familiar(data: bytes) -> str:
    """The Western or the Japanese code page, if the text looks like that."""
    western, japanese = _attempt(data, WESTERN), _attempt(data, JAPANESE)
    if japanese is not None and any(map(_is_japanese, set(NOT_ASCII.findall(japanese)))):
        return JAPANESE
    if japanese is not None and HALF_WIDTH_KANA.search(japanese):  # as Chinese and Korean look, too
        return "" if _attempt(data, "gb2312") or _attempt(data, "euc_kr") else JAPANESE
    return WESTERN if western is not None and all(map(WESTERN_WORD.fullmatch, set(NOT_ASCII.findall(western)))) else ""


def _is_japanese(word: str) -> bool:
    """Kana and common kanji have lead bytes that Western text hardly uses, but for its quotes and dashes."""
    codes = [letter.encode(JAPANESE, "replace") for letter in word]
    common = [code for code in codes if len(code) == 2 and code[0] <= 0x9F]
    sign_and_letter = len(codes) == 1 and codes[0][0] in WESTERN_LEADS and codes[0][-1] < 0x80
    return bool(common and not sign_and_letter)
