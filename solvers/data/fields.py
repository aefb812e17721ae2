"""The kinds of value in an instance or a plan. Numbers are exact decimals."""

from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from numbers import Integral
from typing import Annotated, Any, Protocol

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, Strict, WithJsonSchema

from lotcut.solvers.data import limits


def plain_number(value: Decimal) -> int | float:
    """The JSON number for a decimal. It reads back the same up to 15 significant digits."""
    return int(value) if value == value.to_integral_value() else float(value)


def number_text(value: Decimal | float) -> str:
    """A number as people write it: no exponent and no trailing zeros."""
    text = format(Decimal(str(value)), "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def exact_number(
    value: object, *, most: int = limits.MAX_AMOUNT, decimals: int = limits.MAX_AMOUNT_DECIMALS
) -> Decimal:
    """A finite number from 0 to `most`. A float stands for the decimal that it prints as."""
    if type(value) is int and 0 <= value <= most:
        return Decimal(value)
    if isinstance(value, Decimal):
        number = value
    elif isinstance(value, bool) or not isinstance(value, Integral | float):
        raise ValueError(f"must be a number, not {_shown(value)}")
    else:
        number = Decimal(int(value)) if isinstance(value, Integral) else Decimal(str(value))
    if not number.is_finite():
        raise ValueError(f"must be a finite number, not {value}")
    if number < 0:
        raise ValueError(f"must not be negative, but is {number:.15g}")
    if number > most:
        raise ValueError(f"{number:.15g} is above the limit of {most:,}")
    if number == number.to_integral_value():
        return Decimal(int(number))
    _, digits, exponent = number.as_tuple()
    padding = len(digits) - len(bytes(digits).rstrip(b"\0"))
    if -int(exponent) - padding > decimals:
        cause = f"has more than {decimals} decimals; round it" if decimals else "is not a whole number"
        raise ValueError(f"{number:.17g} {cause}")
    return number.normalize()


def _shown(value: object) -> str:
    if isinstance(value, str):
        return f"the text {value[:40]!r}"
    if isinstance(value, bool):
        return str(value).lower()
    return {type(None): "null", list: "a list", dict: "an object"}.get(type(value), type(value).__name__)


def _gap_size(value: object) -> Decimal:
    return exact_number(value, most=limits.MAX_SIZE, decimals=limits.MAX_SIZE_DECIMALS)


def _size(value: object) -> Decimal:
    if not (size := _gap_size(value)):
        raise ValueError("must be above 0")
    return size


def _whole(least: int, most: int) -> Callable[[object], int]:
    def convert(value: object) -> int:
        count = (
            value if type(value) is int and 0 <= value <= most else exact_number(value, most=most, decimals=0)
        )
        if count < least:
            raise ValueError(f"must be at least {least}, but is {count}")
        return int(count)

    return convert


def _name(text: str) -> str:
    try:
        text.encode()
    except UnicodeEncodeError:
        raise ValueError("is not valid Unicode text") from None
    return text


def _schema(kind: str, **bounds: int) -> WithJsonSchema:
    return WithJsonSchema({"type": kind, **bounds})


_AS_NUMBER = PlainSerializer(plain_number)

Name = Annotated[str, Strict(), Field(min_length=1, max_length=limits.MAX_NAME_LENGTH), AfterValidator(_name)]
Flag = Annotated[bool, Strict()]
#: A length, width or height.
Size = Annotated[Decimal, PlainValidator(_size), _AS_NUMBER, _schema("number", exclusiveMinimum=0)]
#: A size that may be 0, such as a kerf or a trim.
Margin = Annotated[Decimal, PlainValidator(_gap_size), _AS_NUMBER, _schema("number", minimum=0)]
#: A cost, weight, share or capacity.
Amount = Annotated[
    Decimal, PlainValidator(lambda value: exact_number(value)), _AS_NUMBER, _schema("number", minimum=0)
]
Count = Annotated[int, PlainValidator(_whole(0, limits.MAX_COUNT)), _schema("integer", minimum=0)]
PositiveCount = Annotated[int, PlainValidator(_whole(1, limits.MAX_COUNT)), _schema("integer", minimum=1)]
#: A count in a plan, which may add up many demands.
Tally = Annotated[int, PlainValidator(_whole(0, limits.MAX_TALLY)), _schema("integer", minimum=0)]


def listed(most: int) -> Any:
    """Annotates a list: refuse it when too long, and stop at its first bad entry."""
    return Field(max_length=most, fail_fast=True)


def unwritten(default: Any) -> Any:
    """A default that is left out of the data, so that a field added later changes no stored job's id."""
    return Field(default, exclude_if=lambda value: value == default)


class Named(Protocol):
    @property
    def name(self) -> str: ...


def require_unique(rows: Iterable[Named], place: str) -> None:
    for name, times in Counter(row.name for row in rows).items():
        if times > 1:
            raise ValueError(f"{place}: the name {name!r} is used {times} times")
