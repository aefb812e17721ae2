"""Tells the rows that hold pieces from titles, totals and remarks, and reads their cells."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

from lotcut.pipelines.readers.limits import MAX_TYPED_DECIMALS, MAX_TYPED_SIZE
from lotcut.pipelines.readers.numbers import Notation, tidy
from lotcut.pipelines.readers.summary import counted
from lotcut.pipelines.readers.tables.header import Table
from lotcut.pipelines.readers.tables.sheet import Cell, Row, cell_text, looks_numeric
from lotcut.pipelines.readers.tables.totals import Totals, total_label
from lotcut.pipelines.readers.units import UNIT_WORDS, Measure, as_decimal
from lotcut.solvers import InputError
from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import exact_number

Value = TypeVar("Value")
_COUNT_WORDS = "x|pcs?|pieces?|off|ea|stk|st|stück|un|und|uds?|pçs?|pzas?"
_COUNT = re.compile(rf"(?:x ?)?(\d[\d.,]{{0,20}}) ?(?:{_COUNT_WORDS})?\.?")
_BLANK = ("", "-")
_NO_LIMIT = ("unlimited", "inf", "∞", "ilimitado", "unbegrenzt")
_LISTED_ROWS = 8


@dataclass(frozen=True)
class Entry:
    """A row that holds pieces or stock."""

    row: Row
    name: str
    sizes: tuple[Measure, ...]
    #: None is stock without a limit.
    count: int | None


class RowReader:
    def __init__(self, table: Table, sizes: Sequence[int], notation: Notation) -> None:
        self.table, self.notation = table, notation
        self._sizes = sizes
        self.quantity, self.name = table.column("quantity"), table.column("name")
        self._units = {column: table.meaning(column).unit for column in sizes}
        self._unit_columns = table.candidates("unit")
        #: The numbers of the rows that were passed over, by the reason.
        self.skipped: dict[str, list[int]] = defaultdict(list)
        if table.sheet.dropped:
            self.skipped["by --skip-row"] = list(table.sheet.dropped)
        self.totals = Totals()

    def entries(self, rows: Sequence[Row]) -> Iterator[Entry]:
        self._pass_titles()
        sized = (row.number for row in reversed(rows) if looks_numeric(row[self._sizes[0]]))
        last = next(sized, 0)
        for row in rows:
            self._require_aligned(row)
            if reason := self._remark(row):
                self.skipped[reason].append(row.number)
            elif self._is_total(row, last=row.number >= last):
                self.skipped["total"].append(row.number)
            elif entry := self._entry(row):
                self.totals.add(entry.sizes[0].value, entry.count or 0, named=bool(entry.name))
                yield entry
            else:
                self.skipped["no size"].append(row.number)

    def read(self, row: Row, column: int, convert: Callable[[Cell], Value]) -> Value:
        """Convert a cell, with its place in front of any error."""
        try:
            return convert(row[column])
        except ValueError as error:
            raise InputError(f"{self.table.place(row, column)}: {error}") from None

    def skipped_text(self) -> str:
        numbers = [*(row.number for row in self.table.sheet.rows), *self.table.sheet.dropped]
        blank = max(numbers) - len(numbers)
        parts = [f"{reason} ({_listed(rows)})" for reason, rows in self.skipped.items()]
        parts += [f"{blank:,} blank"] if blank else []
        total = counted(blank + sum(map(len, self.skipped.values())), "row")
        return f"{total} skipped" + (f": {', '.join(parts)}" if parts else "")

    def _pass_titles(self) -> None:
        needed = [column for column in (*self._sizes, self.quantity) if column is not None]
        for row in self.table.titles:
            if len(needed) > 1 and all(self._plain_number(row[column]) for column in needed):
                raise InputError(
                    f"{self.table.sheet.prefix}row {row.number}: looks like pieces, but stands above "
                    f"the header in row {self.table.header.number}; move it down{self._or_skip(row)}"
                )
            self.skipped["title"].append(row.number)

    def _require_aligned(self, row: Row) -> None:
        width = len(self.table.header.cells)
        if self.table.sheet.delimiter != "," or not 0 < width < len(row.cells):
            return
        # Commas at the end of a row are harmless, unless a number has moved past the last column read.
        after = max(*self._sizes, self.quantity or 0) + 1
        if (any(row.cells[width:]) or looks_numeric(row[after])) and any(map(looks_numeric, row.cells)):
            raise InputError(
                f"row {row.number}: has more cells than the header, so a comma in a number or a name "
                f"may have split it; put that cell in quotes{self._or_skip(row)}"
            )

    def _remark(self, row: Row) -> str | None:
        sizes = [row[column] for column in self._sizes]
        if any(map(looks_numeric, sizes)):
            return None
        texts = [cell_text(size) for size in sizes]
        if any(texts) and texts == [cell_text(self.table.header[column]) for column in self._sizes]:
            return "repeated header"
        units = [UNIT_WORDS.get(tidy(text).strip("()[].")) for text in texts]
        if all(units) and not any(map(looks_numeric, row.cells)):
            self._units = dict(zip(self._sizes, units, strict=True))
            return "units"
        if any(text.startswith(("=", "#")) and not text.startswith("# ") for text in texts):
            return None  # A formula or its error stands where a size should.
        uncounted = self.quantity is not None and row[self.quantity] in _BLANK
        commented = cell_text(row[0]).startswith(("# ", "//"))
        return "text" if any(texts) and (uncounted or commented or len(row.filled()) == 1) else None

    def _is_total(self, row: Row, *, last: bool) -> bool:
        unnamed = self.name is not None and row[self.name] == ""
        naming = (row.filled()[0], self.name, *self._sizes)
        label = total_label(row, row.cells if unnamed else [row[c] for c in naming if c is not None])
        odd = unnamed and self.totals.all_named
        if not (label or last or odd):
            return False
        size = self._plain_number(row[self._sizes[0]])
        count = None if self.quantity is None else self._plain_number(row[self.quantity])
        return self.totals.is_total(row, label, size, count, odd=odd)

    def _plain_number(self, cell: Cell) -> Fraction | None:
        with suppress(InputError):
            return self.notation.measure(cell).value
        return None

    def _entry(self, row: Row) -> Entry | None:
        """None where the row has neither a size nor a quantity."""
        sizes = {column: self._size(row, column) for column in self._sizes if row[column] not in _BLANK}
        missing = [column for column in self._sizes if column not in sizes or not sizes[column].value]
        if not missing:
            name = "" if self.name is None else " ".join(cell_text(row[self.name]).split())
            return Entry(row, name, tuple(sizes.values()), self._count(row))
        ordered = self.quantity is not None and row[self.quantity] not in _BLANK and self._count(row)
        if ordered or len(missing) < len(self._sizes):
            cause = "must be above 0" if missing[0] in sizes else "is blank"
            raise InputError(f"{self.table.place(row, missing[0])}: {cause}; fill it in{self._or_skip(row)}")
        return None

    def _size(self, row: Row, column: int) -> Measure:
        size = self.read(row, column, self._measure)
        stated = (UNIT_WORDS.get(tidy(cell_text(row[other]))) for other in self._unit_columns)
        return size.assuming(next(filter(None, stated), self._units[column]))

    def _measure(self, cell: Cell) -> Measure:
        size = self.notation.measure(cell)
        if size.value.denominator > 1 or not 0 <= size.value.numerator <= MAX_TYPED_SIZE:
            exact_number(as_decimal(size.value), most=MAX_TYPED_SIZE, decimals=MAX_TYPED_DECIMALS)
        return size

    def _count(self, row: Row) -> int | None:
        if self.quantity is None:
            return 1 if self.table.is_order else None
        cell = row[self.quantity]
        if not self.table.is_order and cell_text(cell).lower() in ("", *_NO_LIMIT):
            return None
        if cell == "":
            place = self.table.place(row, self.quantity)
            raise InputError(f"{place}: is blank; fill it in{self._or_skip(row)}")
        return self.read(row, self.quantity, self._whole)

    def _whole(self, cell: Cell) -> int:
        if isinstance(cell, str) and not cell.isdecimal() and (worded := _COUNT.fullmatch(tidy(cell))):
            cell = worded[1]
        return int(exact_number(as_decimal(self.notation.number(cell)), most=limits.MAX_COUNT, decimals=0))

    def _or_skip(self, row: Row) -> str:
        return f", or give --skip-row {row.number}" if self.table.is_order else ""


def _listed(numbers: list[int]) -> str:
    more = ", ..." if len(numbers) > _LISTED_ROWS else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_LISTED_ROWS]))}{more}"
