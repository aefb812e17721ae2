"""An order as a table of pieces or of weights, with stock from the options or another table."""

from dataclasses import dataclass, replace
from typing import Any

from lotcut.pipelines.readers.materials import key_of, stock_by_material
from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.overrides import (
    STOCK_FORMS,
    STOCK_LIST,
    problem_of_stock,
    typed_stock,
    with_rules,
    with_unique_names,
)
from lotcut.pipelines.readers.source import Source, located, shown_name
from lotcut.pipelines.readers.tables import packingsolver
from lotcut.pipelines.readers.tables.by_weight import Weights, as_groups, is_by_weight, stock_in_titles
from lotcut.pipelines.readers.tables.columns import size_roles
from lotcut.pipelines.readers.tables.files import (
    order_table,
    sheets_of,
    stock_sheet,
    stock_table,
    with_stock_apart,
)
from lotcut.pipelines.readers.tables.header import Table
from lotcut.pipelines.readers.tables.meanings import MATERIAL_ROLES
from lotcut.pipelines.readers.tables.records import Records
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
        self, order: Records, problem: str, source: Source, options: ReadOptions, exactly: bool
    ) -> tuple[Records, list[Data]]:
        def note(text: str) -> None:
            source.note(f"{self.file}: {text}" if self.file else text)

        with located(self.file):
            records = Records(self.table, problem, options, note, order.sides)
            known = {part for label in set(order.materials) if label for part in key_of(label)}
            records.read_materials(exactly=exactly, known=known)
            if not records.entries and not options.stock:
                raise InputError(f"{self.table.sheet.prefix}lists no stock")
            return records, records.stock()


def read_order(
    sheets: list[Sheet], settings: Data, source: Source, options: ReadOptions
) -> tuple[Data, str | None]:
    """The fields of the instance, and the unit of the sizes in them that name none."""
    if not sheets:
        raise InputError("has no sheet of items")
    sheets = with_stock_apart(sheets)
    table = order_table(sheets, options)
    listing = _stock_list(sheets, table, source, options)
    is_peer = packingsolver.is_its_order(table, source, options)
    problem = settings.get("problem") or _problem(table, listing, options, is_peer)
    order = Records(table, problem, options, source.note)
    exactly = bool(settings and listing and _has_own_materials(table) and _has_own_materials(listing.table))
    order.read_materials(exactly=exactly, by_names=not settings)
    weights = Weights(order, options) if problem == "coils" else None
    items = weights.strips() if weights else order.items()
    data = settings | {"problem": problem}
    if options.kerf is None and (kerf := order.kerf()):
        data["kerf"] = kerf
    unit = options.unit or order.unit()
    rack, stock = listing.read(order, problem, source, options, exactly) if listing else (None, [])
    if is_peer:
        data |= packingsolver.apply_its_rules(order, items, rack, stock, problem, source, options)
    stock += _typed_stock(order, problem, options, unit, required=rack is None)
    if weights:
        weights.weigh(stock, rack)
    for records in filter(None, [order, rack]):
        records.report()
    _note_unread(sheets, [table, *([listing.table] if listing else [])], source)
    stock = with_unique_names(stock if exactly else _matched(items, stock, source, options))
    if weights:
        source.note(f"all weights are in {weights.unit}" if weights.unit else "the weights name no unit")
    lists = as_groups(items, stock) if weights else {"items": items, STOCK_LIST[problem]: stock}
    return with_rules(data | lists, options), unit


def _has_own_materials(table: Table) -> bool:
    """Whether the column `material` of lotcut's workbooks is the only one of its kind."""
    columns = [column for column in table.columns if table.meaning(column).role in MATERIAL_ROLES]
    return [table.text(column) for column in columns] == ["material"] and "material" not in table.chosen


def _matched(items: list[Data], stock: list[Data], source: Source, options: ReadOptions) -> list[Data]:
    alike = len({item.get("material") for item in items}) == 1 and not any("material" in row for row in stock)
    # An offcut must keep its material for the next job. Otherwise a single material needs no name.
    if alike and options.keep_offcuts is None:
        for item in items:
            item.pop("material", None)
    return stock_by_material(items, stock, source.note)


def _typed_stock(
    order: Records, problem: str, options: ReadOptions, unit: str | None, *, required: bool
) -> list[Data]:
    texts = options.stock
    if required and not texts and problem == "coils" and (width := stock_in_titles(order.table)):
        order.note(f"the stock is {width} wide, as the lines above the header say")
        texts = [width]
    if required and not texts:
        forms = " or ".join(
            STOCK_FORMS[kind]
            for kind in dict.fromkeys([problem, "cutting" if problem == "plates" else problem])
        )
        raise InputError(
            f"the order lists no stock; give --stock {forms}, or a table of stock with "
            "--stock-file or on a sheet named stock"
        )
    stock = typed_stock(texts, problem)
    if stock and problem == "plates" and "length" in order.sides:
        # People write both 2440x1220 and 1220x2440, and mean the longer side by the length.
        for plate in stock:
            sides = plate["width"], plate["height"]
            plate["height"], plate["width"] = sorted(
                sides, key=lambda side: side.assuming(unit).value_in("mm")
            )
        order.note("the pieces' length runs along the longer side of each plate")
    return stock


def _problem(order: Table, listing: _StockList | None, options: ReadOptions, is_peer: bool) -> str:
    stock = listing.table if listing else None
    shape = options.problem or problem_of_stock(options)
    flat = min(len(size_roles(table)) for table in filter(None, [order, stock])) > 1
    may_weigh = options.stock_weight or not (is_peer or shape == "plates" or (stock and flat))
    if may_weigh and is_by_weight(order, stock, options):
        return "coils"
    return shape or ("plates" if flat else "cutting")


def _stock_list(sheets: list[Sheet], order: Table, source: Source, options: ReadOptions) -> _StockList | None:
    if options.stock_file:
        return _stock_file(source.other(options.stock_file), options)
    if options.stock:
        return None
    if sheet := stock_sheet(sheets, besides=order.sheet.name):
        return _StockList(stock_table(sheet))
    if bins := packingsolver.companion(source, "bins"):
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
