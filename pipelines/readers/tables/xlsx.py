"""The sheets of an XLSX workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from lotcut.pipelines.readers import limits
from lotcut.pipelines.readers.tables.sheet import Cell, Row, Sheet, clean
from lotcut.pipelines.readers.tables.xlsx_markup import as_shown
from lotcut.solvers import InputError

_SAVE_AS = "save it as .xlsx or .csv"
_CELL_DATA = re.compile(rb"<(?:\w+:)?(?:sheetData|sst|calcChain)\b")
_CELL_DATA_END = re.compile(rb"</(?:\w+:)?(?:sheetData|sst|calcChain)>")
#: Programs that cannot compute store 0 as every result, and ask Excel to compute on opening.
_COMPUTE_ON_OPENING = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ESCAPED = re.compile(r"_x00([01][0-9A-Fa-f])_")


def read_xlsx(data: bytes) -> list[Sheet]:
    if not data.startswith(b"PK"):
        raise InputError(f"is an old .xls workbook, or has a password; {_SAVE_AS}, without a password")
    try:
        with warnings.catch_warnings(action="ignore"):
            return _sheets(data, _inspect(data))
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in openpyxl with errors of every kind.
        cause = str(error).partition("\n")[0][:100] or type(error).__name__
        raise InputError(f"is not a sound XLSX workbook ({cause}); {_SAVE_AS}") from None


def _inspect(data: bytes) -> dict[str, bytes]:
    """Refuse a workbook past a limit before it is parsed. Returns its XML parts by their names."""
    limits.require_within(data.count(b"PK\x01\x02"), limits.MAX_WORKBOOK_PARTS, "parts")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        # zipfile unpacks no more than the stated size, but only for these two methods.
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
            raise InputError(f"is packed in a way that XLSX does not use; {_SAVE_AS}")
        limits.require_within(sum(e.file_size for e in entries), limits.MAX_UNPACKED_BYTES, "unpacked bytes")
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(f"is an archive, but no XLSX workbook; {_SAVE_AS}")
        parts = {entry.filename: archive.open(entry).read(entry.file_size) for entry in entries}
    markup = {
        name: part
        for name, part in parts.items()
        if part[:100].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] in b"<"
    }
    _require_modest(list(markup.values()))
    return markup


def _require_modest(markup: list[bytes]) -> None:
    def count(*marks: bytes) -> int:
        return sum(part.count(mark) for part in markup for mark in marks)

    limits.require_within(count(b"<c ", b"<c>", b"<c/"), limits.MAX_CELLS, "cells")
    limits.require_within(count(b"<sheet "), limits.MAX_SHEETS, "sheets")
    limits.require_within(max(count(b"<") - count(b"</"), count(b"</")), limits.MAX_WORKBOOK_TAGS, "XML tags")
    limits.require_within(count(b"="), limits.MAX_WORKBOOK_ATTRIBUTES, "XML attributes")
    limits.require_within(sum(map(_tags_outside_cells, markup)), limits.MAX_STYLE_TAGS, "style tags")
    for part in markup:
        filled = sum(b"</v>" in row or b"</is>" in row for row in part.split(b"</row>")[:-1])
        limits.require_within(filled, limits.MAX_ROWS, "rows in one sheet")


def _tags_outside_cells(part: bytes) -> int:
    start, end = _CELL_DATA.search(part), _CELL_DATA_END.search(part)
    inside = part.count(b"<", start.start(), end.end()) if start and end else 0
    return part.count(b"<") - inside


def _sheets(data: bytes, markup: dict[str, bytes]) -> list[Sheet]:
    import openpyxl

    book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    stale = any(map(_COMPUTE_ON_OPENING.search, markup.values()))
    with closing(book):
        limits.require_within(len(book.worksheets), limits.MAX_SHEETS, "sheets")
        places, sheets = _Places(), []
        for sheet in book.worksheets:
            rows = as_shown(_rows(sheet, places), markup[sheet._worksheet_path], zeros_are_stale=stale)
            sheets.append(Sheet(sheet.title, rows, hidden=sheet.sheet_state != "visible"))
        return sheets


class _Places:
    """Counts the cells of a workbook with the gaps between them."""

    def __init__(self) -> None:
        self._count = 0

    def add(self, row: tuple[object, ...]) -> None:
        self._count += len(row) + 4
        limits.require_within(self._count, limits.MAX_PLACES, "cells, with the gaps between them,")


def _rows(sheet: Any, places: _Places) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would hide rows.
    filled = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        places.add(values)
        if (
            values
            and (row := Row(number, ["" if value is None else _cell(value) for value in values])).filled()
        ):
            filled += 1
            limits.require_within(filled, limits.MAX_ROWS, "rows in one sheet")
            yield row


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and abs(value) < 1e100:
        return Decimal(repr(value))
    if isinstance(value, date | time | timedelta):
        # Excel turns 1/2 into a date, which must not pass for a number.
        return f"date {value}".removesuffix(" 00:00:00")
    return clean(_ESCAPED.sub(lambda found: chr(int(found[1], 16)), str(value)))
