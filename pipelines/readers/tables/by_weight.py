"""An order of widths by weight, which is slit from coils or reels in one stage."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Any

from lotcut.pipelines.readers.numbers import share_of, typed_notation
from lotcut.pipelines.readers.options import ReadOptions
from lotcut.pipelines.readers.overrides import with_unique_names
from lotcut.pipelines.readers.source import located
from lotcut.pipelines.readers.tables.header import NO_COLUMN, Table
from lotcut.pipelines.readers.tables.meanings import meaning_of
from lotcut.pipelines.readers.tables.records import Records
from lotcut.pipelines.readers.tables.sheet import cell_text, looks_numeric
from lotcut.pipelines.readers.tables.words import WORDS, words_of
from lotcut.pipelines.readers.text import quoted
from lotcut.pipelines.readers.units import KILOGRAMS, WEIGHT_WORDS, as_decimal
from lotcut.solvers import InputError

Data = dict[str, Any]
Weight = tuple[Fraction, str | None]
_SIDES = ("under_tolerance", "over_tolerance")
_DECIMALS = 9


def is_by_weight(order: Table, stock: Table | None, options: ReadOptions) -> bool:
    """An order with weights and no count of pieces is, and then needs the weight of its stock."""
    weights = order.candidates("weight")
    if options.stock_weight or options.problem == "coils":
        if not weights:
            raise InputError(
                f"{order.sheet.prefix}an order by weight needs a column of weights, but none of "
                f"{order.listing()} "
                "is headed so; name it with --column weight=COLUMN"
            )
        return True
    counted = any(order.candidates(role) for role in ("quantity", "total", "multiplier"))
    if (
        not weights
        or options.problem
        or ((counted or "quantity" in order.chosen) and "weight" not in order.chosen)
    ):
        return False
    if stock and stock.candidates("weight"):
        return True
    pieces = f"; if each row is one piece, give --column weight={NO_COLUMN}" * (not order.candidates("width"))
    raise InputError(
        f"{order.sheet.prefix}column {order.label(weights[0])} orders by weight, and no column counts "
        f"pieces; "
        f"give the weight of one coil or reel, as in --stock-weight 5t{pieces}"
    )


def stock_in_titles(order: Table) -> str | None:
    """The width that a line above the table gives, as in "Master reel width, 2540"."""
    for row, below in pairwise([*order.titles, order.header]):
        texts = [cell_text(row[column]) for column in row.filled()]
        label = " ".join(text for text in texts if not looks_numeric(text))
        if meaning_of(label).role == "width" and not WORDS["header.stock"].isdisjoint(words_of(label)):
            numbers = [text for text in texts if looks_numeric(text)] or [
                cell_text(below[c]) for c in below.filled()
            ]
            if len(numbers) == 1 and looks_numeric(numbers[0]):
                return numbers[0] + (meaning_of(label).unit or "")
    return None


class Weights:
    """Reads the weights of an order and of its stock, in the order's unit."""

    def __init__(self, order: Records, options: ReadOptions) -> None:
        self._order, self._options = order, options
        self._ordered = _weights(order)
        self.unit = next((unit for _, unit in self._ordered if unit), None)

    def strips(self) -> list[Data]:
        """Rows that differ in nothing but their weight add up."""
        strips: dict[object, Data] = {}
        for record, tolerances, weight in zip(
            self._order.records(), self._tolerances(), self._ordered, strict=True
        ):
            strip = record | tolerances
            strips.setdefault(tuple(strip.items()), strip | {"demand": 0})["demand"] += self._value(weight)
        return with_unique_names(strips.values())

    def weigh(self, coils: list[Data], table: Records | None) -> None:
        """`coils` start with the rows of `table`. --stock-weight serves for those that have no weight."""
        listed = _weights(table, optional=True) if table and table.column("weight") is not None else []
        for coil, weight in zip(coils, listed, strict=False):
            coil |= {"weight": self._value(weight)} if weight[0] else {}
        for coil in (coil for coil in coils if "weight" not in coil):
            if (text := self._options.stock_weight) is None:
                raise InputError(f"the stock {quoted(coil['name'])} has no weight; give --stock-weight")
            with located("--stock-weight"):
                coil["weight"] = self._value(typed_notation(text).weight(text))
                if coil["weight"] <= 0:
                    raise InputError("must be above 0")

    def _value(self, weight: Weight) -> Decimal:
        value, unit = weight
        if unit and not self.unit:
            raise InputError(
                f"the stock's weight is in {unit}, but the order's weights name no unit; give it as a plain "
                "number in their unit, or head their column with it, as in Weight (kg)"
            )
        factor = KILOGRAMS[unit] / KILOGRAMS[self.unit] if unit and self.unit else 1
        return as_decimal(round(value * factor, _DECIMALS))

    def _tolerances(self) -> list[Data]:
        order = self._order
        found: list[Data] = [{} for _ in order.entries]
        for role, fields in [("tolerance", _SIDES), *((side, (side,)) for side in _SIDES)]:
            if (column := order.column(role)) is not None:
                for strip, share in zip(found, _shares(order, column), strict=True):
                    strip |= {} if share is None else dict.fromkeys(fields, share)
        if self._options.tolerance is None and not all(found):
            order.note(
                "rows with no tolerance get their weight and up to 5 % more; --tolerance sets it both ways"
            )
        return found


def _weights(records: Records, *, optional: bool = False) -> list[Weight]:
    table, reader, column = records.table, records.reader, records.column("weight")
    assert column is not None
    found = []
    for entry in records.entries:
        if entry.row[column] == "" and not optional:
            raise InputError(
                f"{table.place(entry.row, column)}: is blank; fill it in, or give --skip-row "
                f"{entry.row.number}"
            )
        value, unit = reader.read(entry.row, column, lambda cell: reader.notation.weight(cell or "0"))
        if value < 0:
            raise InputError(f"{table.place(entry.row, column)}: must not be negative")
        stated = (
            WEIGHT_WORDS.get(cell_text(entry.row[other]).casefold()) for other in table.candidates("unit")
        )
        found.append((value, unit or next(filter(None, stated), table.meaning(column).unit)))
    units = {unit for _, unit in found}
    if None in units and len(units) > 2:
        raise InputError(
            f"{table.sheet.prefix}column {table.label(column)}: some weights name no unit, and others "
            f"differ in theirs"
        )
    return found


def _shares(order: Records, column: int) -> list[Decimal | None]:
    """A column holds percentages if it says so or if a value is 1 or more, and else fractions."""
    reader, rows = order.reader, [entry.row for entry in order.entries]
    read = [
        reader.read(row, column, lambda cell: share_of(cell, reader.notation)) if row[column] != "" else None
        for row in rows
    ]
    bare = [value for value, marked in filter(None, read) if not marked]
    # A workbook stores the 10 % that it shows as 0.1.
    stored = any(isinstance(row[column], Decimal) for row in rows)
    percent = max(bare, default=0) >= 1 or ("%" in order.table.text(column) and not stored)
    if bare:
        example = float(max(bare))
        order.note(f"a tolerance of {example:g} is read as {example * (1 if percent else 100):g} %")
    return [
        None if share is None else as_decimal(share[0] / (100 if share[1] or percent else 1))
        for share in read
    ]


def as_groups(strips: list[Data], coils: list[Data]) -> Data:
    """Each material is a group, which is slit from its own coils."""
    groups: dict[str | None, list[Data]] = defaultdict(list)
    names: dict[str | None, list[str]] = defaultdict(list)
    for strip in strips:
        groups[strip.pop("material", None)].append(strip)
    for coil in coils:
        names[coil.pop("material", None)].append(coil["name"])
    own = {material: {"coils": listed} if len(names) > 1 else {} for material, listed in names.items()}
    records = (
        {"name": material or "order", "strips": rows} | own[material] for material, rows in groups.items()
    )
    return {"coils": coils, "groups": with_unique_names(records)}
