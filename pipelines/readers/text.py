"""Turns bytes into text, in whichever encoding they were saved."""

import codecs
import re
from contextlib import suppress

from lotcut.pipelines.readers.code_pages import code_page
from lotcut.pipelines.readers.limits import MAX_LINE_LENGTH, MAX_LINES, require_within
from lotcut.pipelines.readers.source import Source
from lotcut.solvers import InputError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_USUAL = "[áàâãäçéèêíñóôõöúüßÄÇÉÖÜÑØø°º²×½¼¾€£“”\N{NO-BREAK SPACE}\N{EN DASH}]"  # noqa: RUF001
_SAMPLE_BYTES = 100_000
_END_OF_FILE = "\x1a"


def decode(source: Source, encoding: str | None = None, *, quiet: bool = False) -> str:
    """The file's text, with a line feed for every kind of line end."""
    data = source.data
    known = encoding or _marked(data) or _wide(data)
    text, guess = (_decode_as(data, known), None) if known else _guess(data)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"is neither text nor an XLSX workbook: line {line} holds a zero byte")
    if guess and not quiet:
        source.note(f"{guess}; if names look wrong, give --encoding")
    return text.lstrip("\ufeff").rstrip(_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")


def split_lines(text: str) -> list[str]:
    require_within(text.count("\n"), MAX_LINES, "lines")
    lines = text.split("\n")
    require_within(max(map(len, lines)), MAX_LINE_LENGTH, "characters in one line")
    return lines


def quoted(text: object) -> str:
    """A user's text as a message shows it: short, and with no raw control characters."""
    whole = str(text)
    return repr(whole if len(whole) <= 60 else whole[:57] + "...")


def _marked(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside every Latin character."""
    head = data[:1000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        place = f"byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else "the text"
        raise InputError(f"{place} is not valid {encoding}; name the encoding with --encoding") from None


def _guess(data: bytes) -> tuple[str, str | None]:
    """The text, and what had to be assumed."""
    with suppress(UnicodeDecodeError):
        return data.decode(), None
    sample = data[:_SAMPLE_BYTES].decode(errors="replace")
    strays = sample.count("\ufffd")
    # Other encodings form valid UTF-8 by chance, but not mostly.
    if (
        len(re.findall(_USUAL, sample)) >= max(strays, 1)
        or len(re.findall("[^\0-\x7f\ufffd]", sample)) > 4 * strays
    ):
        return data.decode(errors="replace"), "UTF-8 with stray bytes, which were replaced"
    page = code_page(data[:_SAMPLE_BYTES])
    return data.decode(page, errors="replace"), f"not UTF-8, so read as {page}"
