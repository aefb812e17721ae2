"""Tables, and how their values are written."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from lotcut.solvers.data.fields import number_text

TIMES = "\N{MULTIPLICATION SIGN}"
# Controls, line breaks, surrogates and unassigned code points: none is safe in a terminal or in XML.
_UNSAFE_CATEGORIES = frozenset({"Cc", "Zl", "Zp", "Cs", "Cn"})
#: What makes a repeated name unique.
_SERIAL = re.compile(r" \(\d+\)$")


class Percent(float):
    """A number that is written with a percent sign."""


class Meter(Percent):
    """A percentage that a page also draws as a bar."""


#: Decimals and integers are written exactly; floats are rounded.
Cell = str | int | Decimal | float | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    #: How many leading columns name a row. If given, a wide table is printed in slices that repeat them.
    keys: int = 0
    #: Too long for a terminal.
    long: bool = False

    def numeric(self) -> list[bool]:
        return [
            not any(isinstance(row[column], str) for row in self.rows) for column in range(len(self.columns))
        ]

    def slices(self, width: int = 15) -> Iterator["Table"]:
        if not self.keys:
            yield self
            return
        for start in range(self.keys, len(self.columns), width):
            columns = [*self.columns[: self.keys], *self.columns[start : start + width]]
            rows = [[*row[: self.keys], *row[start : start + width]] for row in self.rows]
            yield replace(self, columns=columns, rows=rows)


def share(part: Decimal | float, whole: Decimal | float) -> float:
    return 100 * float(part) / float(whole) if whole else 0.0


def cell_text(value: Cell) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return visible(value)
    if isinstance(value, Percent):
        return f"{_rounded(value, digits=2)} %"
    return _rounded(value, digits=4) if isinstance(value, float) else number_text(value)


def _rounded(value: float, digits: int) -> str:
    """Two decimals, or more where a small number would otherwise lose its leading digits."""
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    return number_text(round(value, max(2, digits - 1 - math.floor(math.log10(abs(value))))))


def counted(count: int | Decimal, noun: str) -> str:
    return f"{number_text(count)} {noun}{'' if count == 1 else 's'}"


def is_own_size(name: str, size: str) -> bool:
    """Whether a name only repeats the size, as it does where an order gives no names."""
    return sorted(_SERIAL.sub("", name).replace(" x ", f" {TIMES} ").split()) == sorted(size.split())


def visible(text: str) -> str:
    """Spell out the characters that would steer a terminal or break a file."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in _UNSAFE_CATEGORIES else letter
        for letter in text
    )


def text_width(text: str) -> int:
    """The columns that a text takes in a terminal."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.combining(letter) > 0 for letter in text)
