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
from lotcut.pipelines.readers.tables.quantities import Counting
from lotcut.pipelines.readers.tables.selection import BY_WHERE, SWITCHED_OFF, Selection
from lotcut.pipelines.readers.tables.sheet import Cell, Row, cell_text, computed, looks_numeric, whole_number
from lotcut.pipelines.readers.tables.totals import Totals, total_label
from lotcut.pipelines.readers.text import quoted
from lotcut.pipelines.readers.units import UNIT_WORDS, Measure, as_decimal
from lotcut.solvers import InputError
from lotcut.solvers.data import limits
from lotcut.solvers.data.fields import exact_number

Value = TypeVar("Value")
_COUNT_WORDS = "x|pcs?|pieces?|off|ea|stk|st|stück|un|und|uds?|pçs?|pzas?|szt|ks|db|pz|\u0448\u0442|本|枚|個"
_COUNT = re.compile(rf"(?:x ?)?(\d[\d.,]{{0,20}}) ?(?:{_COUNT_WORDS})?\.?")
_BLANK = ("", "-", "\N{EM DASH}", "n/a", "N/A")
_NO_LIMIT = ("-1", "unlimited", "inf", "∞", "ilimitado", "unbegrenzt")
_LISTED_ROWS = 8
_NAMED_ROWS = 30


@dataclass(frozen=True)
class Entry:
    """A row that holds pieces or stock."""

    row: Row
    name: str
    sizes: tuple[Measure, ...]
    #: None is stock without a limit.
    count: int | None
    #: The line of text that stands above its group of rows.
    heading: str = ""


class RowReader:
    def __init__(self, table: Table, sizes: Sequence[int], counting: Counting, notation: Notation) -> None:
        self.table, self.notation = table, notation
        self._sizes, self._multiplier = sizes, counting.multiplier
        self.quantity, self.name = counting.quantity, table.column("name")
        self._units = {column: table.meaning(column).unit for column in sizes}
        self._unit_columns = table.candidates("unit")
        self._measures: dict[Cell, Measure] = {}
        #: The numbers of the rows that were passed over, by the reason.
        self.skipped: dict[str, list[int]] = defaultdict(list)
        if table.sheet.dropped:
            self.skipped["by --skip-row"] = list(table.sheet.dropped)
        #: Those of them that order something, by the reason.
        self.not_cut: dict[str, list[Row]] = defaultdict(list)
        self.totals = Totals()

    def entries(self, selection: Selection) -> Iterator[Entry]:
        self._pass_titles()
        rows, titles = self.table.body, self.table.titles
        last = next((row.number for row in reversed(rows) if looks_numeric(row[self._sizes[0]])), 0)
        heading = _lone_text(titles[-1]) if titles else ""
        for row in rows:
            self._require_aligned(row)
            heading = _lone_text(row) or heading
            if reason := self._remark(row):
                self.skipped[reason].append(row.number)
            elif reason := selection.reason(row):
                self._leave_out(row, reason, orders=reason != BY_WHERE)
            elif self._is_total(row, last=row.number >= last):
                self.skipped["total"].append(row.number)
            elif entry := self._entry(row, heading):
                self.totals.add(entry.sizes[0].value, self._stated(row, entry), named=bool(entry.name))
                yield entry
            else:
                self._leave_out(row, "no size", orders=self._orders(row))

    def not_cut_texts(self) -> Iterator[str]:
        for reason, rows in self.not_cut.items():
            names = [
                f"row {row.number}"
                + (
                    f" {quoted(cell_text(row[self.name]))}"
                    if self.name is not None and row[self.name] != ""
                    else ""
                )
                for row in rows[:_NAMED_ROWS]
            ]
            more = f" and {len(rows) - len(names):,} more" if len(rows) > len(names) else ""
            meant = reason == SWITCHED_OFF or reason.startswith("hardware")
            yield f"{'' if meant else 'warning: '}not cut ({reason}): {', '.join(names)}{more}"

    def read(self, row: Row, column: int, convert: Callable[[Cell], Value]) -> Value:
        """Convert a cell, with its place in front of any error."""
        try:
            return convert(computed(row[column]))
        except ValueError as error:
            raise InputError(f"{self.table.place(row, column)}: {error}") from None

    def skipped_text(self) -> str:
        numbers = {*(row.number for row in self.table.sheet.rows), *self.table.sheet.dropped}
        blank = 0 if self.table.sheet.reshaped else max(numbers) - len(numbers)
        parts = [f"{reason} ({_listed(rows)})" for reason, rows in self.skipped.items()]
        parts += [f"{blank:,} blank"] if blank else []
        total = counted(blank + sum(map(len, self.skipped.values())), "row")
        return f"{total} skipped" + (f": {', '.join(parts)}" if parts else "")

    def _leave_out(self, row: Row, reason: str, *, orders: bool) -> None:
        self.skipped[reason.partition(",")[0]].append(row.number)
        if orders and self.table.is_order:
            self.not_cut[reason].append(row)
            self.totals.set_aside(0 if self.quantity is None else whole_number(row[self.quantity]) or 0)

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
        if row.merged and self._only_repeats(row):
            return "merged with the row above"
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

    def _only_repeats(self, row: Row) -> bool:
        own = (column for column in row.filled() if column not in row.merged)
        return row.merged.issuperset(self._sizes) and all(self.table.meaning(c).role == "other" for c in own)

    def _is_total(self, row: Row, *, last: bool) -> bool:
        unnamed = self.name is not None and row[self.name] == ""
        naming = (row.filled()[0], self.name, *self._sizes)
        label = total_label(row.cells if unnamed else [row[c] for c in naming if c is not None])
        odd = unnamed and self.totals.all_named
        if not (label or last or odd):
            return False
        size = self._plain_number(row[self._sizes[0]])
        count = None if self.quantity is None else self._plain_number(row[self.quantity])
        named = any(
            isinstance(cell, str) and cell not in _BLANK and not looks_numeric(cell) for cell in row.cells
        )
        return self.totals.is_total(row, label, size, count, named=named, odd=odd)

    def _plain_number(self, cell: Cell) -> Fraction | None:
        with suppress(InputError):
            return self.notation.measure(cell).value
        return None

    def _entry(self, row: Row, heading: str) -> Entry | None:
        """None where the row has no size."""
        sizes = {column: self._size(row, column) for column in self._sizes if row[column] not in _BLANK}
        missing = [column for column in self._sizes if column not in sizes or not sizes[column].value]
        if not missing:
            name = "" if self.name is None else " ".join(self.read(row, self.name, cell_text).split())
            return Entry(row, name, tuple(sizes.values()), self._count(row), heading)
        if len(missing) < len(self._sizes) or ((sizes or not self.table.is_order) and self._orders(row)):
            cause = "must be above 0" if missing[0] in sizes else "is blank"
            raise InputError(f"{self.table.place(row, missing[0])}: {cause}; fill it in{self._or_skip(row)}")
        return None

    def _orders(self, row: Row) -> bool:
        if self.quantity is None:
            return any(looks_numeric(row[column]) for column in self.table.candidates("weight"))
        cell = self.read(row, self.quantity, cell_text)
        return looks_numeric(cell) and self._plain_number(cell) != 0

    def _stated(self, row: Row, entry: Entry) -> int:
        """What the row adds to a total of the quantity's column."""
        if self._multiplier is None or self.quantity is None:
            return entry.count or 0
        return self.whole(row[self.quantity])

    def _size(self, row: Row, column: int) -> Measure:
        size = self.read(row, column, self._measure)
        stated = (UNIT_WORDS.get(tidy(cell_text(row[other]))) for other in self._unit_columns)
        return size.assuming(next(filter(None, stated), self._units[column]))

    def _measure(self, cell: Cell) -> Measure:
        if cell in self._measures:
            return self._measures[cell]
        size = self.notation.measure(cell)
        if size.value.denominator > 1 or not 0 <= size.value.numerator <= MAX_TYPED_SIZE:
            exact_number(as_decimal(size.value), most=MAX_TYPED_SIZE, decimals=MAX_TYPED_DECIMALS)
        return self._measures.setdefault(cell, size)

    def _count(self, row: Row) -> int | None:
        if not self.table.is_order and (
            self.quantity is None or cell_text(row[self.quantity]).lower() in ("", *_NO_LIMIT)
        ):
            return None
        count = 1
        for column in (self.quantity, self._multiplier):
            if column is not None and row[column] == "":
                raise InputError(f"{self.table.place(row, column)}: is blank; fill it in{self._or_skip(row)}")
            count *= 1 if column is None else self.read(row, column, self.whole)
        return count

    def whole(self, cell: Cell) -> int:
        if isinstance(cell, str) and cell.isdecimal() and len(cell) < 10:
            return int(cell)
        if isinstance(cell, str) and not cell.isdecimal() and (worded := _COUNT.fullmatch(tidy(cell))):
            cell = worded[1]
        return int(exact_number(as_decimal(self.notation.number(cell)), most=limits.MAX_COUNT, decimals=0))

    def _or_skip(self, row: Row) -> str:
        return f", or give --skip-row {row.number}" if self.table.is_order else ""


def _lone_text(row: Row) -> str:
    if len(row.cells) - row.cells.count("") != 1:
        return ""
    cell = row[row.filled()[0]]
    return cell if isinstance(cell, str) and any(map(str.isalpha, cell)) and not total_label([cell]) else ""


def _listed(numbers: list[int]) -> str:
    more = ", ..." if len(numbers) > _LISTED_ROWS else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:_LISTED_ROWS]))}{more}"
