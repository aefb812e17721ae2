"""Turns one table into the items or the stock of an instance."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from lotcut.pipelines.readers.limits import MAX_TYPED_SIZE
from lotcut.pipelines.readers.materials import listed
from lotcut.pipelines.readers.numbers import tidy
from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.overrides import PLATE_TRIMS, SIZE_FIELDS, size_name, with_unique_names
from lotcut.pipelines.readers.source import Note
from lotcut.pipelines.readers.summary import counted
from lotcut.pipelines.readers.tables.assemblies import Assemblies
from lotcut.pipelines.readers.tables.columns import size_columns, unclear_sides
from lotcut.pipelines.readers.tables.cut_from import CutFrom
from lotcut.pipelines.readers.tables.files import notation_of
from lotcut.pipelines.readers.tables.header import NO_COLUMN, Table
from lotcut.pipelines.readers.tables.quantities import Counting, counting_of
from lotcut.pipelines.readers.tables.rows import RowReader
from lotcut.pipelines.readers.tables.selection import Selection
from lotcut.pipelines.readers.tables.sheet import Cell, cell_text, switch
from lotcut.pipelines.readers.tables.turning import Turning
from lotcut.pipelines.readers.tables.unread import Unread
from lotcut.pipelines.readers.units import Measure, as_decimal
from lotcut.solvers import InputError

Data = dict[str, Any]
_CURRENCIES = r"r\$|us\$|[$€£¥₽₹]|eur|usd|brl|gbp|chf|pln|zł|kč|kr"
_CURRENCY = re.compile(f"^({_CURRENCIES}) ?| ?({_CURRENCIES})$")
#: A size without a unit that is this many times off its neighbours is probably in another unit.
_SUSPECT_RATIO = 20
_NUMERIC_ROLES = ("quantity", "cost", "weight", "tolerance", "thickness", "extra_value")


class Records:
    def __init__(
        self, table: Table, problem: str, options: ReadOptions, note: Note, like: Sequence[str] = ()
    ) -> None:
        """`like` are the `sides` of the order, for a table of its stock."""
        self.table, self._problem, self._options = table, problem, options
        self.note: Note = lambda text: note(f"{table.sheet.prefix}{text}")
        columns = size_columns(table, problem, like)
        self.sides, self._sizes = list(columns), list(columns.values())
        counting = Counting() if problem == "coils" and table.is_order else counting_of(table)
        numeric = [*self._sizes, *(column for role in _NUMERIC_ROLES for column in table.candidates(role))]
        cells = (row[column] for row in table.body for column in numeric)
        self.reader = RowReader(
            table, self._sizes, counting, notation_of(cells, options, table.sheet.delimiter)
        )
        selection = Selection(table, problem, options.where)
        self.entries = list(self.reader.entries(selection))
        self._thickness = self._thickness_apart() if len(columns) == 3 else []
        #: The columns that are read, by their role.
        self._used = {
            field: [column] for field, column in zip(SIZE_FIELDS[problem], self._sizes, strict=False)
        }
        self._used |= {"thickness": self._sizes[2:], **selection.columns}
        for role, column in {"quantity": counting.quantity, "multiplier": counting.multiplier}.items():
            self._used[role] = [] if column is None else [column]
        self.column("name")
        self._explained = set(counting.factors)
        self._warnings = selection.warnings()
        self._cut_from = CutFrom(self.reader, self.entries, problem, self._sizes)
        self.materials: list[str | None] = [None] * len(self.entries)

    def read_materials(self, *, exactly: bool, by_names: bool = True, known: Collection[str] = ()) -> None:
        """`exactly` takes the column `material` as it is, as lotcut's own workbooks need.

        `by_names` looks for sections and materials in the names too.
        """
        choice = next(
            (value for role, value in self._options.columns.items() if role.lower() == "material"), None
        )
        if exactly:
            [column] = self._used["material"] = self.table.candidates("material")
            self.materials = [
                self.reader.read(entry.row, column, cell_text) or None for entry in self.entries
            ]
            self._cut_from.values[column] = [material or "" for material in self.materials]
        elif self.table.is_order or (choice or "").lower() != NO_COLUMN:
            self.materials = self._cut_from.labels(
                choice if self.table.is_order else None, self._thickness, known, by_names=by_names
            )
            self._used["material"] = list(self._cut_from.values)

    def items(self) -> list[Data]:
        """Rows with the same name, sizes and material add up to one item."""
        records = self.records()
        if self._problem == "plates":
            self._lay(records)
        else:
            self._add(records, "extra", "extra", self.reader.whole)
            self._add(records, "extra_value", "extra_value", self._cost)
            if self._used.get("extra") and not self._used.get("extra_value"):
                self._warnings.append(
                    f"column {self.table.label(self._used['extra'][0])} is read as pieces that may be cut "
                    f"beyond the "
                    "quantity; if they must be cut, add them to it"
                )
        assemblies = Assemblies(self.reader, self.entries)
        self._warnings += assemblies.warnings
        self._explained |= set(self.table.candidates("parent"))
        items: dict[object, Data] = {}
        for record, count in zip(records, assemblies.counts, strict=True):
            extra = record.pop("extra", 0)
            item = items.setdefault(tuple(record.items()), record | {"demand": 0})
            item["demand"] += count
            item |= {"extra": item.get("extra", 0) + extra} if extra else {}
        return with_unique_names(items.values())

    def stock(self) -> list[Data]:
        records = [
            record | {"available": entry.count}
            for record, entry in zip(self.records(), self.entries, strict=True)
        ]
        if self._problem != "coils":
            self._add(records, "cost", "cost", self._cost)
        if self._problem == "cutting":
            self._add(records, "max_waste", "max_waste", self.reader.notation.measure)
        if self._problem == "plates":
            self._add(records, "leftover", "is_leftover", switch)
            for trim in PLATE_TRIMS:
                self._add(records, trim, trim, self.reader.notation.measure)
        return records

    def records(self) -> list[Data]:
        """The name, the sizes and the material of each entry."""
        if (
            not self.entries
            and self.table.is_order
            and (self.reader.not_cut or self.reader.skipped.keys() & {"text", "by --where"})
        ):
            raise InputError(f"{self.table.sheet.prefix}no row holds a piece; {self.reader.skipped_text()}")
        fields = SIZE_FIELDS[self._problem]
        return [
            {"name": entry.name or size_name(Measure(size.value) for size in entry.sizes)}
            | dict(zip(fields, entry.sizes, strict=True))
            | ({"material": material} if material else {})
            for entry, material in zip(self.entries, self.materials, strict=True)
        ]

    def kerf(self) -> Measure | None:
        """packingsolver gives it as a negative overlap of neighbouring pieces."""
        column = self.column("nesting")
        if column is None:
            return None
        number = self.reader.notation.number
        overlaps = {
            self.reader.read(entry.row, column, lambda cell: number(cell or "0")) for entry in self.entries
        }
        if len(overlaps) > 1 or any(overlap > 0 for overlap in overlaps):
            raise InputError(
                f"column {self.table.label(column)}: lotcut has one kerf for all pieces, so every row needs "
                "the same value, and none above 0; give --kerf to do without this column"
            )
        return Measure(-overlaps.pop()) if overlaps else None

    def unit(self) -> str | None:
        """The unit of the sizes that name none, as far as the others show it."""
        units = {size.unit for entry in self.entries for size in entry.sizes}
        for index, column in enumerate(self._sizes[:2] if None in units and len(units) > 1 else ()):
            named = [entry.sizes[index].value for entry in self.entries if entry.sizes[index].unit]
            low, high = (
                (min(named) / _SUSPECT_RATIO, max(named) * _SUSPECT_RATIO) if named else (0, MAX_TYPED_SIZE)
            )
            for entry in self.entries:
                size = entry.sizes[index]
                if not size.unit and (len(units) > 2 or not low <= size.value <= high):
                    raise InputError(
                        f"{self.table.place(entry.row, column)}: ambiguous: {size} names no unit, but other "
                        "sizes do; give its unit with --unit"
                    )
        return next((unit for unit in ("mm", "cm", "m", "in", "ft") if unit in units), None)

    def column(self, role: str) -> int | None:
        """The column of a role, which then counts as read."""
        column = self.table.column(role)
        if column is not None:
            self._used[role] = [column]
        return column

    def pass_over(self, columns: Collection[int]) -> None:
        """These need no warning, though they are not read."""
        self._explained.update(columns)

    def report(self) -> None:
        """Say what was read, what was not, and what deserves a second look."""
        table, reader = self.table, self.reader
        if table.sheet.reshaped:
            self.note(table.sheet.reshaped)
        roles = (f"{role} = {' + '.join(map(table.label, at))}" for role, at in self._used.items() if at)
        self.note(f"columns: {', '.join(roles)}")
        used = {column for columns in self._used.values() for column in columns}
        if unread := [column for column in table.header.filled() if column not in used]:
            self.note(f"columns not read: {', '.join(table.label(column) for column in unread[:30])}")
        self.note(f"read {counted(len(self.entries), 'row')} {self._content()}; {reader.skipped_text()}")
        if table.is_order and len(materials := dict.fromkeys(self.materials)) > 1:
            self.note(
                f"{len(materials):,} materials, each cut from its own stock: {listed(materials)}; "
                f"--column material={NO_COLUMN} pools them"
            )
        if reader.notation.rounded:
            noisy, meant = (float(value) for value in reader.notation.rounded)
            self.note(f"rounded a spreadsheet's noise, such as {noisy!r} to {meant:.12g}")
        if reader.notation.approximate:
            self.note(f"sizes marked as rounded, such as {reader.notation.approximate!r}, are cut as written")
        for text in reader.not_cut_texts():
            self.note(text)
        unsettled = Unread(table, self.entries, self._problem, self._cut_from).warnings(
            used | self._explained, reader.name
        )
        for warning in [*reader.totals.warnings, *self._warnings, *self._cut_from.warnings, *unsettled]:
            self.note(f"warning: {warning}")

    def _content(self) -> str:
        if not self.table.is_order:
            return "of stock"
        if self._problem == "coils":
            return "ordered by weight"
        pieces = counted(sum(entry.count or 0 for entry in self.entries), "piece")
        return f"with {pieces}" + (", one a row" if self.reader.quantity is None else "")

    def _thickness_apart(self) -> list[Measure]:
        """Of three sizes the least is the thickness. Design programs may put it in any column."""
        ranks = [
            sorted(range(3), key=lambda at: (entry.sizes[at].value_in("mm"), -at)) for entry in self.entries
        ]
        flat = sum(
            2 * entry.sizes[least].value_in("mm") <= entry.sizes[middle].value_in("mm")
            for entry, (least, middle, _) in zip(self.entries, ranks, strict=True)
        )
        if 2 * flat < len(ranks):
            raise unclear_sides(self.table)
        thickness = [entry.sizes[rank[0]] for entry, rank in zip(self.entries, ranks, strict=True)]
        if len(places := {rank[0] for rank in ranks}) > 1:
            self.note("the least of each row's three sizes is its thickness, and the greatest its length")
            sides = [(rank[2], rank[1]) for rank in ranks]
        else:
            first, second, third = sorted(range(3), key=lambda at: at in places)
            sides = [(first, second)] * len(ranks)
            self.sides, self._sizes = (
                [self.sides[first], self.sides[second]],
                [self._sizes[at] for at in (first, second, third)],
            )
        self.entries = [
            replace(e, sizes=(e.sizes[a], e.sizes[b])) for e, (a, b) in zip(self.entries, sides, strict=True)
        ]
        return thickness

    def _lay(self, records: list[Data]) -> None:
        turning = Turning(self.reader, self._options.rotate, has_length="length" in self.sides)
        for record, entry in zip(records, self.entries, strict=True):
            if (may_turn := turning.may_turn(entry.row)) is not None:
                record["rotate"] = may_turn
            if turning.lies_across(entry.row):
                record["width"], record["height"] = record["height"], record["width"]
        for role, column in {"rotate": turning.rotate, "grain": turning.grain}.items():
            self._used[role] = [] if column is None else [column]
        self._warnings += turning.warnings

    def _add(self, records: list[Data], role: str, field: str, convert: Callable[[Cell], object]) -> None:
        if (column := self.column(role)) is None:
            return
        unit = self.table.meaning(column).unit
        for record, entry in zip(records, self.entries, strict=True):
            if entry.row[column] != "":
                value = self.reader.read(entry.row, column, convert)
                record[field] = value.assuming(unit) if isinstance(value, Measure) else value

    def _cost(self, cell: Cell) -> Decimal:
        bare = cell if isinstance(cell, Decimal) else _CURRENCY.sub("", tidy(cell))
        return as_decimal(self.reader.notation.number(bare))
