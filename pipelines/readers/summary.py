"""Tells the user what an instance holds, and what in it looks like a slip."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from lotcut.pipelines.readers.overrides import SIZE_FIELDS, STOCK_LIST
from lotcut.solvers import Instance
from lotcut.solvers.data.fields import number_text

#: Stock this many times the longest piece is more likely a size in another unit.
_SUSPECT_RATIO = 200
_SIZE_TO_PRICE = 5
_NOUNS = {"stock": "stock size", "plates": "plate size", "coils": "coil size"}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def summary(instance: Instance) -> str:
    fields = dict(instance)
    parts = [instance.problem]
    parts += [counted(fields["periods"], "period")] if "periods" in fields else []
    for field, value in fields.items():
        if isinstance(value, list):
            parts.append(counted(len(value), _NOUNS.get(field, field.removesuffix("s"))))
    if "items" in fields:
        materials = len({item.material for item in fields["items"]})
        parts += [counted(materials, "material")] if materials > 1 else []
        parts.append(counted(sum(item.demand for item in fields["items"]), "piece"))
    if "kerf" in fields:
        parts.append(f"kerf {number_text(fields['kerf'])}")
    return ", ".join(parts)


def doubts(instance: Instance) -> Iterator[str]:
    if instance.problem not in STOCK_LIST:
        return
    fields = dict(instance)
    pieces, stock = (
        _sizes(fields[name], instance.problem) for name in ("items", STOCK_LIST[instance.problem])
    )
    if not pieces:
        yield "the order holds no pieces"
    if not pieces or not stock:
        return
    rows = fields[STOCK_LIST[instance.problem]]
    # Costs may also be given in the unit of the sizes, to go with those that are not given.
    in_money = any(
        row.cost and _SIZE_TO_PRICE * row.cost < math.prod(_sizes([row], instance.problem)) for row in rows
    )
    if in_money and (unpriced := [row.name for row in rows if row.cost is None]):
        size = "area" if instance.problem == "plates" else "length"
        yield (
            f"stock {unpriced[0]!r} has no cost where other stock has one, so it costs its {size}; give 0 "
            f"if it is free"
        )
    advice = "if they are in different units, name these, as in --stock 6m --kerf 3mm --unit cm"
    longest, bar, kerf = (number_text(size) for size in (max(pieces), max(stock), fields["kerf"]))
    if min(pieces) > max(stock) or max(stock) >= _SUSPECT_RATIO * max(pieces):
        yield f"the longest piece is {longest} and the longest stock {bar}; {advice}"
    elif 2 * fields["kerf"] >= max(pieces):
        yield f"the longest piece is {longest} and the kerf {kerf}; {advice}"


def _sizes(records: list[Any], problem: str) -> list[Decimal]:
    return [getattr(record, field) for record in records for field in SIZE_FIELDS[problem]]
