"""Text with commas, semicolons or tabs between its cells."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress

from lotcut.pipelines.readers import limits
from lotcut.pipelines.readers.tables.sheet import Cell, Row, Sheet, clean
from lotcut.pipelines.readers.text import split_lines
from lotcut.solvers import InputError

#: In order of preference: a comma may also be a decimal mark, and a space part of a name.
_DELIMITERS = "\t;|,"
_DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_SAMPLE_LINES = 200
_SAMPLE_WIDTH = 2000
#: How some programs keep Excel from reading a cell as a number or a date.
_FORCED_TEXT = re.compile(r'="([^"]*)"')
_SIZE_LIKE = re.compile(r"""(?:~ ?)?[-+']?\d[\d .,/'"-]*\w{0,3}""")


def read_delimited(text: str, delimiter: str | None) -> Sheet:
    lines = split_lines(text)
    if declared := _DECLARATION.fullmatch(lines[0]):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _detect([line[:_SAMPLE_WIDTH] for line in lines if line.strip()][:_SAMPLE_LINES])
    if delimiter != " ":
        limits.require_within(text.count(delimiter), limits.MAX_CELLS, "cells")
    rows = []
    for row in _rows(lines, delimiter):
        rows.append(row)
        limits.require_within(len(rows), limits.MAX_ROWS, "rows")
    return Sheet(None, rows, delimiter)


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    spaced = delimiter == " "
    ended = (f"{line.strip() if spaced else line}\n" for line in lines)
    # Strict, since a stray quote would otherwise swallow the rows after it in silence.
    reader = csv.reader(_unpadded(ended, delimiter), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = cells = 0
    try:
        for number, texts in enumerate(reader, 1):
            cells += len(texts)
            limits.require_within(cells, limits.MAX_CELLS + limits.MAX_LINES, "cells")
            row = Row(number, [_cell(text) for text in texts])
            if any(row.cells):
                yield row
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"row {number + 1}: a quote is not closed, or text follows it; write a quote inside quotes twice"
        ) from None


def _unpadded(lines: Iterator[str], delimiter: str) -> Iterator[str]:
    """Spaces between a closing quote and the delimiter are layout, not text."""
    padding = re.compile(f'" +(?=[{re.escape(delimiter)}\n])')
    return (padding.sub('"', line) if '" ' in line and delimiter != " " else line for line in lines)


def _cell(text: str) -> Cell:
    forced = text.startswith('="') and _FORCED_TEXT.fullmatch(text)
    return clean(forced[1] if forced else text)


def _detect(sample: list[str]) -> str:
    best = max(_DELIMITERS, key=lambda delimiter: _fit(sample, delimiter))
    if _lined_up(sample):
        return " "
    if any(_fit(sample, best)):
        return best
    # One column, or columns lined up with spaces.
    words = [line.split() for line in sample]
    aligned = len({len(line) for line in words}) == 1 and not any("/" in line for line in sample)
    return " " if aligned and any(sum(map(_is_number, line)) > 1 for line in words) else ";"


def _lined_up(sample: list[str]) -> bool:
    """Whether spaces part most lines into three numbers or more, so that a comma is a decimal mark."""
    if any(re.search(r"[\t;|]|,(?!\d)|(?<!\d),|,\d+,|\d/\d", line) for line in sample):
        return False
    numbers = (sum(_is_number(word.replace(",", ".")) for word in line.split()) for line in sample)
    return sum(count > 2 for count in numbers) >= max(1, len(sample) // 8)


def _fit(sample: list[str], delimiter: str) -> tuple[int, int]:
    """How many lines it splits so that a number stands alone, and how many it splits at all."""
    split = []
    with suppress(csv.Error):
        split = [cells for cells in csv.reader(sample, delimiter=delimiter) if len(cells) > 1]
    if delimiter == "," and _only_decimal_commas(sample, split):
        return 0, 0
    numbered = sum(any(_SIZE_LIKE.fullmatch(cell.strip()) for cell in cells) for cells in split)
    # A title with a comma in it must not outvote the real delimiter of a table that it splits too.
    return numbered, 0 if numbered else len(split)


def _only_decimal_commas(sample: list[str], split: list[list[str]]) -> bool:
    """A single column under a header, where commas occur in nothing but numbers."""
    headed = bool(sample) and not _is_number(sample[0][:1])
    return headed and all(len(cells) == 2 and _is_number(cells[0].replace(".", "")) for cells in split)


def _is_number(text: str) -> bool:
    return text.replace(".", "", 1).isdecimal()
