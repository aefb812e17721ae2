"""Turns one table into the items or the stock of an instance."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from lotcut.pipelines.readers.limits import MAX_TYPED_SIZE
from lotcut.pipelines.readers.numbers import tidy
from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.overrides import PLATE_TRIMS, SIZE_FIELDS, size_name, with_unique_names
from lotcut.pipelines.readers.source import Note
from lotcut.pipelines.readers.summary import counted
from lotcut.pipelines.readers.tables.columns import require_quantity_is_clear, size_columns
from lotcut.pipelines.readers.tables.files import notation_of
from lotcut.pipelines.readers.tables.header import Table, find_column
from lotcut.pipelines.readers.tables.rows import Entry, RowReader
from lotcut.pipelines.readers.tables.sheet import Cell, Row, answer, cell_text, switch
from lotcut.pipelines.readers.text import quoted
from lotcut.pipelines.readers.units import Measure, as_decimal
from lotcut.solvers import InputError

Data = dict[str, Any]
_CURRENCY = re.compile(r"^(r\$|us\$|[$€£]|eur|usd|brl) ?| ?([$€£]|eur|usd|brl)$")
#: A size without a unit that is this many times off its neighbours is probably in another unit.
_SUSPECT_RATIO = 20


class Records:
    def __init__(
        self,
        table: Table,
        problem: str,
        options: ReadOptions,
        note: Note,
        like: Sequence[str] = (),
        *,
        materials: bool = False,
    ) -> None:
        """`like` are the `sides` of the order, for a table of its stock. `materials` reads that column."""
        self._table, self._problem, self._options = table, problem, options
        self._note: Note = lambda text: note(f"{table.sheet.prefix}{text}")
        columns = size_columns(table, problem, like)
        self.sides, self._sizes = list(columns), list(columns.values())
        require_quantity_is_clear(table)
        numeric = [*self._sizes, *table.candidates("quantity"), *table.candidates("cost")]
        cells = (row[column] for row in table.body for column in numeric)
        self._reader = RowReader(table, self._sizes, notation_of(cells, options, table.sheet.delimiter))
        self._used = dict(zip(SIZE_FIELDS[problem], self._sizes, strict=True))
        self._entries = list(self._reader.entries(self._wanted_rows()))
        self._column("quantity")
        self._column("name")
        if materials and (column := material_column(table)) is not None:
            self._used["material"] = column

    def items(self) -> list[Data]:
        """Rows with the same name and sizes add up to one item."""
        may_turn = self._rotation()
        items: dict[object, Data] = {}
        for entry in self._entries:
            item = self._record(entry) | may_turn(entry.row)
            items.setdefault(tuple(item.values()), item | {"demand": 0})["demand"] += entry.count
        if not items and self._reader.skipped.keys() & {"text", "by --where"}:
            raise InputError(f"{self._table.sheet.prefix}no row holds a piece; {self._reader.skipped_text()}")
        return with_unique_names(items.values())

    def stock(self) -> list[Data]:
        records = [self._record(entry) | {"available": entry.count} for entry in self._entries]
        if not records:
            raise InputError(f"{self._table.sheet.prefix}lists no stock")
        self._add(records, "cost", "cost", self._cost)
        if self._problem == "plates":
            self._add(records, "leftover", "is_leftover", switch)
            for trim in PLATE_TRIMS:
                self._add(records, trim, trim, self._reader.notation.measure)
        return with_unique_names(records)

    def kerf(self) -> Measure | None:
        """packingsolver gives it as a negative overlap of neighbouring pieces."""
        column = self._column("nesting")
        if column is None:
            return None
        number = self._reader.notation.number
        overlaps = {
            self._reader.read(entry.row, column, lambda cell: number(cell or "0")) for entry in self._entries
        }
        if len(overlaps) > 1 or any(overlap > 0 for overlap in overlaps):
            raise InputError(
                f"column {self._table.label(column)}: lotcut has one kerf for all pieces, so every row needs "
                "the same value, and none above 0; give --kerf to do without this column"
            )
        return Measure(-overlaps.pop()) if overlaps else None

    def unit(self) -> str | None:
        """The unit of the sizes that name none, as far as the others show it."""
        units = {size.unit for entry in self._entries for size in entry.sizes} - {None}
        for index, column in enumerate(self._sizes if units else ()):
            named = [entry.sizes[index].value for entry in self._entries if entry.sizes[index].unit]
            low, high = (
                (min(named) / _SUSPECT_RATIO, max(named) * _SUSPECT_RATIO) if named else (0, MAX_TYPED_SIZE)
            )
            for entry in self._entries:
                size = entry.sizes[index]
                if not size.unit and (len(units) > 1 or not low <= size.value <= high):
                    raise InputError(
                        f"{self._table.place(entry.row, column)}: ambiguous: {size} names no unit, but other "
                        "sizes do; give its unit with --unit"
                    )
        return next((unit for unit in ("mm", "cm", "m", "in", "ft") if unit in units), None)

    def report(self) -> None:
        """Say what was read, what was not, and what deserves a second look."""
        table, reader = self._table, self._reader
        self._note(
            "columns: " + ", ".join(f"{role} = {table.label(column)}" for role, column in self._used.items())
        )
        unread = [column for column in table.header.filled() if column not in self._used.values()]
        if unread:
            self._note(f"columns not read: {', '.join(table.label(column) for column in unread[:20])}")
        pieces = sum(entry.count or 0 for entry in self._entries)
        content = f"with {counted(pieces, 'piece')}" if table.is_order else "of stock"
        each = ", one a row" if table.is_order and reader.quantity is None else ""
        self._note(f"read {counted(len(self._entries), 'row')} {content}{each}; {reader.skipped_text()}")
        if reader.notation.rounded:
            noisy, meant = (float(value) for value in reader.notation.rounded)
            self._note(f"rounded a spreadsheet's noise, such as {noisy!r} to {meant:.12g}")
        for warning in [*reader.totals.warnings, *self._mixed_materials(unread)]:
            self._note(f"warning: {warning}")

    def _wanted_rows(self) -> list[Row]:
        table, options = self._table, self._options
        if not table.is_order:
            return table.body
        filters = {find_column(table.header, name, "--where"): value for name, value in options.where.items()}
        rows = []
        for row in table.body:
            if any(_differs(row, column, value) for column, value in filters.items()):
                self._reader.skipped["by --where"].append(row.number)
            else:
                rows.append(row)
        return rows

    def _column(self, role: str) -> int | None:
        column = self._table.column(role)
        if column is not None:
            self._used[role] = column
        return column

    def _record(self, entry: Entry) -> Data:
        sizes = dict(zip(SIZE_FIELDS[self._problem], entry.sizes, strict=True))
        record = {"name": entry.name or size_name(Measure(size.value) for size in entry.sizes), **sizes}
        material = cell_text(entry.row[self._used["material"]]) if "material" in self._used else ""
        return record | ({"material": material} if material else {})

    def _add(self, records: list[Data], role: str, field: str, convert: Callable[[Cell], object]) -> None:
        if (column := self._column(role)) is None:
            return
        unit = self._table.meaning(column).unit
        for record, entry in zip(records, self._entries, strict=True):
            if entry.row[column] != "":
                value = self._reader.read(entry.row, column, convert)
                record[field] = value.assuming(unit) if isinstance(value, Measure) else value
        if field == "cost" and (blank := sum(field not in record for record in records)):
            size = "area" if self._problem == "plates" else "length"
            self._note(f"{counted(blank, 'row')} without a cost, so the {size} is the cost there")

    def _cost(self, cell: Cell) -> Decimal:
        bare = cell if isinstance(cell, Decimal) else _CURRENCY.sub("", tidy(cell))
        return as_decimal(self._reader.notation.number(bare))

    def _rotation(self) -> Callable[[Row], Data]:
        if self._problem != "plates" or self._options.rotate is not None:
            return lambda _: {}
        if (rotate := self._column("rotate")) is not None:
            return lambda row: {"rotate": self._reader.read(row, rotate, switch)}
        if (grain := self._column("grain")) is not None:
            return lambda row: {"rotate": answer(row[grain]) is False}
        return lambda _: {}

    def _mixed_materials(self, unread: list[int]) -> list[str]:
        warnings = []
        for column in unread[:200] if self._table.is_order else ():
            if self._table.meaning(column).role in ("material", "length", "width", "height"):
                values = list(dict.fromkeys(cell_text(entry.row[column]) for entry in self._entries))
                if len(values) > 1:
                    choice = quoted(f"{cell_text(self._table.header[column])}={values[0]}")
                    warnings.append(
                        f"column {self._table.label(column)} holds {len(values)} different values, yet "
                        f"all rows are cut from the same stock; to plan one alone, give --where {choice}"
                    )
        return warnings


def material_column(table: Table) -> int | None:
    return next((at for at in table.header.filled() if cell_text(table.header[at]) == "material"), None)


def _differs(row: Row, column: int | None, value: str) -> bool:
    return column is not None and cell_text(row[column]).casefold() != value.strip().casefold()
