"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path

from fls_instances.dialect import setting
from fls_instances.errors import InputError

LARGEST_FILE = 500 * 2**20
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
WESTERN, JAPANESE = "windows-1252", "cp932"  # cp932 is Shift-JIS as Windows writes it
# What each code page's text looks like. The other's, misread, almost never does.
_SIGNS = "\u00a0§°±²³µ·¼½¾×÷£€\u2013\u2014\u2018\u2019“”„…«»®©ºª"  # noqa: RUF001
WESTERN_WORD = re.compile(f"[À-ÿŠšŽžŒœ{_SIGNS}]{{1,3}}")
WESTERN_LEADS = "„ŠŒŽšœž\u2018\u2019“”\u2013\u2014".encode(WESTERN)  # which an ASCII letter often follows
HALF_WIDTH_KANA = re.compile("[\uff66-\uff9f]{3,}")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > LARGEST_FILE or len(data := file.read(LARGEST_FILE + 1)) > LARGEST_FILE
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: can't be read: {getattr(error, 'strerror', error)}") from None
    if too_large:
        raise InputError(f"{path}: larger than the limit of {LARGEST_FILE >> 20} MB")
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def decode(data: bytes, source: str, encoding: str = "") -> str:
    """`encoding` applies where the bytes are not Unicode, so that our own files stay readable beside them."""
    marked = next((name for mark, name in MARKS if data.startswith(mark)), "") or _unmarked_utf16(data)
    text = _attempt(data, marked or "utf-8")
    if text is None and (marked or encoding):
        try:
            text = data.decode(marked or encoding)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"{source}, line {line}: not valid {marked or encoding} text") from None
    if text is None:
        text = _in_a_code_page(data, source)
    if "\0" in text:
        raise InputError(f"{source}: not a text file; save it as CSV or xlsx")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _unmarked_utf16(data: bytes) -> str:
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    return "" if max(even, odd) * 4 <= len(data[:400]) else "utf-16-le" if odd > even else "utf-16-be"


def _in_a_code_page(data: bytes, source: str) -> str:
    western, japanese = _attempt(data, WESTERN), _attempt(data, JAPANESE)
    if japanese is not None and any(map(_is_japanese, _words(japanese))):
        return japanese
    if western is not None and all(map(WESTERN_WORD.fullmatch, _words(western))):
        return western
    line = data.count(b"\n", 0, next(at for at, byte in enumerate(data) if byte > 127)) + 1
    raise InputError(
        f"{source}, line {line}: not UTF-8, and its encoding is unclear;"
        f" save it as UTF-8, or {setting('encoding', WESTERN, 'shift_jis')}"
    )


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\x00-\x7f]+", text))


def _is_japanese(word: str) -> bool:
    """Kana and common kanji have lead bytes that Western text hardly uses, but for its quotes and dashes."""
    codes = [letter.encode(JAPANESE, "replace") for letter in word]
    common = [code for code in codes if len(code) == 2 and code[0] <= 0x9F]
    sign_and_letter = len(codes) == 1 and codes[0][0] in WESTERN_LEADS and codes[0][-1] < 0x80
    return bool(common and not sign_and_letter) or bool(HALF_WIDTH_KANA.search(word))
