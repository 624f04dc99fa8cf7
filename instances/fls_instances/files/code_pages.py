"""Tells the encoding of a file from its bytes."""

import codecs
import re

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
