"""Brings the sizes of an instance into one unit, exactly."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

from lotcut.pipelines.readers.limits import MAX_TYPED_DECIMALS
from lotcut.solvers import InputError

_MILLIMETRES = {"mm": Fraction(1), "cm": Fraction(10), "m": Fraction(1000), "in": Fraction(127, 5)}
_MILLIMETRES["ft"] = 12 * _MILLIMETRES["in"]
_SPELLINGS = {
    "mm": "mm \u043c\u043c 毫米 millimeter millimeters millimetre millimetres milimetro milimetros",
    "cm": "cm \u0441\u043c centimeter centimeters centimetre centimetres centimetro centimetros zentimeter",
    "m": "m \u043c meter meters metre metres metro metros metern mts",
    "in": 'in " inch inches pouces pol polegada polegadas pulg pulgada pulgadas zoll',
    "ft": "ft ' foot feet pes pies",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
KILOGRAMS = {"kg": Fraction(1), "t": Fraction(1000), "lb": Fraction("0.45359237")}
_WEIGHT_SPELLINGS = {
    "kg": "kg kgs kilo kilos kilogram kilograms \u043a\u0433",
    "t": "t tonne tonnes tonnen ton tons tonelada toneladas",
    "lb": "lb lbs pound pounds",
}
WEIGHT_WORDS = {word: unit for unit, words in _WEIGHT_SPELLINGS.items() for word in words.split()}


@dataclass(frozen=True)
class Measure:
    """A size as it was written. Without a unit it has that of the order."""

    value: Fraction
    unit: str | None = None

    def assuming(self, unit: str | None) -> "Measure":
        return self if self.unit or not unit else Measure(self.value, unit)

    def value_in(self, unit: str | None) -> Fraction:
        if self.unit is None or unit is None or unit == self.unit:
            return self.value
        return self.value * _MILLIMETRES[self.unit] / _MILLIMETRES[unit]

    def __str__(self) -> str:
        return f"{float(self.value):.12g}" + (f" {self.unit}" if self.unit else "")


def as_decimal(value: Fraction) -> Decimal:
    if value.denominator == 1:
        return Decimal(value.numerator)
    with localcontext(prec=60):
        return Decimal(value.numerator) / value.denominator


def into_one_unit(data: dict[str, Any], assumed: str | None) -> str | None:
    """Replace every Measure in `data` by a decimal, and return their unit.

    That is `assumed`, the unit of the sizes that name none, unless some size has no exact value in it.
    """
    places = [(owner, field, owner[field].assuming(assumed)) for owner, field in _measured(data)]
    sizes = {size for _, _, size in places}
    named = [size for size in sizes if size.unit]
    if named and assumed is None:
        example = min(named, key=str)
        raise InputError(f"{example} names a unit, but the order's sizes name none; give theirs with --unit")
    unit = next((unit for unit in (assumed, "in", "mm") if _exact_in(unit, named)), assumed)
    for owner, field, size in places:
        owner[field] = as_decimal(size.value_in(unit))
    return unit


def _exact_in(unit: str | None, sizes: list[Measure]) -> bool:
    return all(10**MAX_TYPED_DECIMALS % size.value_in(unit).denominator == 0 for size in sizes)


def _measured(data: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    for field, value in data.items():
        if isinstance(value, Measure):
            yield data, field
        for member in value if isinstance(value, list) else [value]:
            if isinstance(member, dict):
                yield from _measured(member)
