"""An order for cutting or plates: a table of pieces, with stock from the options or another table."""

from dataclasses import dataclass, replace
from typing import Any

from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.overrides import STOCK_FORMS, STOCK_LIST, problem_of_stock, with_overrides
from lotcut.pipelines.readers.source import Source, located, shown_name
from lotcut.pipelines.readers.tables.columns import size_roles
from lotcut.pipelines.readers.tables.files import order_table, sheets_of, stock_sheet, stock_table
from lotcut.pipelines.readers.tables.header import Table
from lotcut.pipelines.readers.tables.packingsolver import companion, read_parameters
from lotcut.pipelines.readers.tables.records import Records, material_column
from lotcut.pipelines.readers.tables.sheet import Sheet
from lotcut.pipelines.readers.text import quoted
from lotcut.solvers import InputError

Data = dict[str, Any]


@dataclass(frozen=True)
class _StockList:
    table: Table
    #: What its errors and notes start with where it is a file of its own.
    file: str | None = None

    def read(
        self, problem: str, sides: list[str], source: Source, options: ReadOptions, materials: bool
    ) -> list[Data]:
        def note(text: str) -> None:
            source.note(f"{self.file}: {text}" if self.file else text)

        with located(self.file):
            records = Records(self.table, problem, options, note, sides, materials=materials)
            stock = records.stock()
        records.report()
        return stock


def read_order(
    sheets: list[Sheet], settings: Data, source: Source, options: ReadOptions
) -> tuple[Data, str | None]:
    """The fields of the instance, and the unit of the sizes in them that name none."""
    if not sheets:
        raise InputError("has no sheet of items")
    order = order_table(sheets, options)
    stock = _stock_list(sheets, order, source, options)
    problem = (
        settings.get("problem") or options.problem or problem_of_stock(options) or _problem(order, stock)
    )
    materials = bool(settings and stock and None not in map(material_column, [order, stock.table]))
    records = Records(order, problem, options, source.note, materials=materials)
    data = settings | {"problem": problem, "items": records.items()}
    if options.kerf is None and (kerf := records.kerf()):
        data["kerf"] = kerf
    unit = options.unit or records.unit()
    records.report()
    if stock:
        data[STOCK_LIST[problem]] = stock.read(problem, records.sides, source, options, materials)
    elif not options.stock:
        raise InputError(
            f"the order lists no stock; give --stock {STOCK_FORMS[problem]}, or a table of stock with "
            "--stock-file or on a sheet named stock"
        )
    data |= read_parameters(source, problem, options)
    _note_unread(sheets, [order, *([stock.table] if stock else [])], source)
    data = with_overrides(data, options)
    if problem == "plates" and options.stock and "length" in records.sides:
        _lay_lengthwise(data["plates"], unit)
        source.note("the pieces' length runs along the longer side of each plate")
    return data, unit


def _lay_lengthwise(plates: list[Data], unit: str | None) -> None:
    """People write both 2440x1220 and 1220x2440, and mean the longer side by the length."""
    for plate in plates:
        sides = plate["width"], plate["height"]
        plate["height"], plate["width"] = sorted(sides, key=lambda side: side.assuming(unit).value_in("mm"))


def _problem(order: Table, stock: _StockList | None) -> str:
    sides = min(len(size_roles(table)) for table in [order, *([stock.table] if stock else [])])
    return "plates" if sides > 1 else "cutting"


def _stock_list(sheets: list[Sheet], order: Table, source: Source, options: ReadOptions) -> _StockList | None:
    if options.stock and options.stock_file:
        raise InputError("--stock-file: give it or --stock, not both")
    if options.stock:
        return None
    if options.stock_file:
        return _stock_file(source.other(options.stock_file), options)
    if sheet := stock_sheet(sheets, besides=order.sheet.name):
        return _StockList(stock_table(sheet))
    if bins := companion(source, "bins"):
        return _stock_file(bins, options)
    if options.format == "packingsolver":
        raise InputError("a packingsolver order is a file NAMEitems.csv with NAMEbins.csv beside it")
    return None


def _stock_file(file: Source, options: ReadOptions) -> _StockList:
    name = shown_name(file.name)
    with located(name):
        noted = replace(file, note=lambda text: file.note(f"{name}: {text}"))
        sheets = sheets_of(noted, options.model_copy(update={"delimiter": None}))
        sheet = sheets[0] if len(sheets) == 1 else stock_sheet(sheets)
        if sheet is None:
            raise InputError("has several sheets, and none is named stock")
        return _StockList(stock_table(sheet), file.path.name)


def _note_unread(sheets: list[Sheet], tables: list[Table], source: Source) -> None:
    read = {table.sheet.name for table in tables}
    if unread := [quoted(sheet.name) for sheet in sheets if sheet.name not in read]:
        source.note(f"sheets not read: {', '.join(unread)}")
