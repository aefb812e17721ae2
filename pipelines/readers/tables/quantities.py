"""Decides which columns count the pieces: one, a product of two, or the total beside them."""

from dataclasses import dataclass
from itertools import combinations

from lotcut.pipelines.readers.tables.header import NO_COLUMN, Table
from lotcut.pipelines.readers.tables.meanings import POSSIBLE
from lotcut.pipelines.readers.tables.sheet import whole_number
from lotcut.solvers import InputError

_MOST_COMPARED = 6


@dataclass(frozen=True)
class Counting:
    quantity: int | None = None
    multiplier: int | None = None
    #: Columns whose product the quantity is, which therefore need no remark.
    factors: tuple[int, ...] = ()


def counting_of(table: Table) -> Counting:
    if not table.is_order:
        return Counting(_only(table))
    if "quantity" in table.chosen or "multiplier" in table.chosen:
        quantity = table.column("quantity")
        # A multiplier that is only guessed must not multiply a total.
        is_total = quantity is None or table.meaning(quantity).role == "total"
        guess = "multiplier" in table.chosen or not (is_total or _product(table))
        return Counting(quantity, table.column("multiplier") if guess else None)
    if product := _product(table):
        return product
    each, times = table.candidates("quantity"), table.candidates("multiplier")
    totals = [column for column in table.candidates("total") if table.meaning(column).sureness > POSSIBLE]
    if len(totals) == 1 and not times and all(_divides(table, column, totals[0]) for column in each):
        return Counting(totals[0], factors=tuple(each))
    if totals:
        raise table.ambiguous("quantity", [*totals, *each])
    if len(each) > 1 and not all(table.same(each[0], other) for other in each):
        raise InputError(
            f"{table.sheet.prefix}row {table.header.number}: ambiguous: the quantity could be column "
            f"{' or '.join(map(table.label, each))}, or their product; name it with --column "
            f"quantity=COLUMN, "
            "and what multiplies it with --column multiplier=COLUMN"
        )
    if each:
        return Counting(each[0], table.column("multiplier"))
    return Counting(table.column("multiplier") if times else _only(table))


def _only(table: Table) -> int | None:
    """Without a quantity each row is one piece, which is wrong if a header was merely not understood."""
    if (column := table.column("quantity")) is not None:
        return column
    unknown = [*table.candidates("total"), *table.unexplained()]
    if not unknown:
        return None
    label = " or ".join(map(table.label, unknown[:_MOST_COMPARED]))
    option = table.option("quantity", *unknown) if len(unknown) == 1 else "--column quantity=COLUMN"
    advice = (
        f"if it is, give {option}; for one piece a row, --column quantity={NO_COLUMN}"
        if table.is_order
        else "head it Quantity, or remove it"
    )
    raise InputError(f"{table.sheet.prefix}ambiguous: column {label} could be the quantity; {advice}")


def _product(table: Table) -> Counting | None:
    """A column that is the product of two others in every row, as in a bar schedule."""
    roles = ("total", "quantity", "multiplier", "number")
    known = [column for column in table.columns if table.meaning(column).role in roles][:_MOST_COMPARED]
    if len(known) < 2:
        return None
    columns = list(dict.fromkeys([*known, *table.unexplained()]))[:_MOST_COMPARED]
    for total in sorted(columns, key=lambda column: table.meaning(column).role != "total"):
        for pair in combinations([column for column in columns if column != total], 2):
            rows = _whole_rows(table, total, *pair)
            if rows and all(product == first * second for product, first, second in rows):
                return Counting(total, factors=pair)
    return None


def _divides(table: Table, column: int, total: int) -> bool:
    return all(each and not whole % each for each, whole in _whole_rows(table, column, total) if whole)


def _whole_rows(table: Table, *columns: int) -> list[list[int]]:
    sized = [column for role in ("length", "width") for column in table.candidates(role)]
    rows = (row for row in table.body if any(row[column] != "" for column in sized))
    counts = (
        [count for column in columns if (count := whole_number(row[column])) is not None] for row in rows
    )
    return [row for row in counts if len(row) == len(columns)]
