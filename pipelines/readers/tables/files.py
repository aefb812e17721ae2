"""Opens a file as sheets, and finds the order and the stock among them."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from lotcut.pipelines.readers.numbers import Notation, decimal_mark
from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.source import Source
from lotcut.pipelines.readers.tables.delimited import read_delimited
from lotcut.pipelines.readers.tables.header import Table, find_table
from lotcut.pipelines.readers.tables.reshape import reshaped
from lotcut.pipelines.readers.tables.sheet import Cell, Row, Sheet, cell_text
from lotcut.pipelines.readers.tables.words import WORDS, words_of
from lotcut.pipelines.readers.tables.xlsx import read_xlsx
from lotcut.pipelines.readers.text import decode, quoted
from lotcut.solvers import InputError

STOCK_SHEETS, ORDER_SHEETS, MATERIAL_SHEETS = (
    WORDS[f"sheets.{kind}"] for kind in ("stock", "order", "material")
)
_MOST_HEADINGS = 200


def sheets_of(source: Source, options: ReadOptions) -> list[Sheet]:
    """Those that are not empty."""
    if source.is_packed:
        sheets = read_xlsx(source.data)
    else:
        sheets = [read_delimited(decode(source, options.encoding), options.delimiter)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty")
    return [sheet for sheet in sheets if sheet.rows]


def with_stock_apart(sheets: list[Sheet]) -> list[Sheet]:
    """A single sheet may hold the order and, under a heading such as Stock, a table of stock."""
    sheet, *others = sheets
    alone = (index for index, row in enumerate(sheet.rows) if len(row.cells) - row.cells.count("") == 1)
    texts = {
        index: cell_text(sheet.rows[index][sheet.rows[index].filled()[0]])
        for index in islice(alone, _MOST_HEADINGS)
    }
    start = next((index for index, text in texts.items() if _says(text, STOCK_SHEETS)), None)
    if others or start is None:
        return sheets
    end = next(
        (index for index, text in texts.items() if index > start and _says(text, ORDER_SHEETS)),
        len(sheet.rows),
    )
    order = replace(sheet, rows=sheet.rows[:start] + sheet.rows[end:])
    stock = replace(
        sheet, name=f"stock, from row {sheet.rows[start].number}", rows=sheet.rows[start + 1 : end]
    )
    return [order, stock] if find_table(order, {}) and find_table(stock, {}) else sheets


def notation_of(cells: Iterable[Cell], options: ReadOptions, delimiter: str | None = None) -> Notation:
    if options.decimal:
        return Notation(options.decimal, strict=True)
    texts = (cell for cell in cells if isinstance(cell, str))
    return Notation(decimal_mark(texts, points_likely=delimiter == ","))


def order_table(sheets: list[Sheet], options: ReadOptions) -> Table:
    if options.sheet and sheets[0].name is not None:
        choices = [sheet for sheet in sheets if (sheet.name or "").casefold() == options.sheet.casefold()]
        if not choices:
            raise InputError(
                f"--sheet: no sheet {quoted(options.sheet)} holds anything; try {_names(sheets)}"
            )
    else:
        visible = [sheet for sheet in sheets if not sheet.hidden] or sheets
        choices = [sheet for sheet in visible if not _named(sheet, STOCK_SHEETS)] or visible
    choices = [reshaped(sheet, is_order=True).without(options.skip_rows) for sheet in choices]
    tables = [table for sheet in choices if (table := find_table(sheet, options.columns))]
    if not tables:
        raise _no_header(
            choices[0],
            "name the columns by header or number, with --column length=COLUMN --column quantity=COLUMN",
        )
    tables = [table for table in tables if _named(table.sheet, ORDER_SHEETS)] or tables
    tables = [table for table in tables if not _named(table.sheet, MATERIAL_SHEETS)] or tables
    if len(tables) > 1:
        names = _names(table.sheet for table in tables)
        raise InputError(
            f"ambiguous: the order could be on any of the sheets {names}; choose one with --sheet"
        )
    return tables[0]


def stock_sheet(sheets: list[Sheet], besides: str | None = None) -> Sheet | None:
    others = [sheet for sheet in sheets if sheet.name != besides and not sheet.hidden]
    found = [sheet for sheet in others if _named(sheet, STOCK_SHEETS)]
    found = found or [sheet for sheet in others if _named(sheet, MATERIAL_SHEETS)]
    if len(found) > 1:
        raise InputError(f"ambiguous: the stock could be on any of the sheets {_names(found)}; keep one")
    return found[0] if found else None


def stock_table(sheet: Sheet) -> Table:
    table = find_table(reshaped(sheet, is_order=False), {}, is_order=False)
    if table is None:
        raise _no_header(sheet, "head the stock's columns Length, Quantity and Cost")
    return table


def _named(sheet: Sheet, names: frozenset[str]) -> bool:
    return _says(sheet.name or "", names)


def _says(title: str, names: frozenset[str]) -> bool:
    # The first known word decides, as in "Stock items".
    words = words_of(title)
    known = [word for word in words if word in STOCK_SHEETS or word in ORDER_SHEETS]
    return known[0] in names if known else not names.isdisjoint(words)


def _names(sheets: Iterable[Sheet]) -> str:
    return ", ".join(quoted(sheet.name) for sheet in sheets)


def _no_header(sheet: Sheet, advice: str) -> InputError:
    row = max(sheet.rows[:10], key=lambda row: len(row.filled()), default=Row(1, []))
    cells = ", ".join(quoted(cell_text(row[column])) for column in row.filled()[:12])
    return InputError(
        f"{sheet.prefix}no header names a length or a width (row {row.number} has {cells}); {advice}"
    )
