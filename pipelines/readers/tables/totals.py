"""Recognises totals and subtotals, by their label and by their arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal

from lotcut.pipelines.readers.limits import MAX_TYPED_DECIMALS
from lotcut.pipelines.readers.tables.sheet import Cell, Row, looks_numeric
from lotcut.pipelines.readers.tables.words import WORDS, only_a_total, words_of
from lotcut.solvers import InputError

_STEPS = 10**MAX_TYPED_DECIMALS
#: "plain" is a label that says nothing but total; "hint" has the word among others.
Label = Literal["plain", "hint"] | None


def total_label(labels: list[Cell]) -> Label:
    """`labels` are the cells that may name the row."""
    found = {_label(cell) for cell in labels if isinstance(cell, str) and cell and not looks_numeric(cell)}
    return "plain" if "plain" in found else "hint" if "hint" in found else None


@lru_cache(maxsize=4096)
def _label(text: str) -> Label:
    if WORDS["header.total"].isdisjoint(words_of(text)):
        return None
    return "plain" if only_a_total(text) else "hint"


@dataclass
class _Sums:
    rows: int = 0
    count: int = 0
    #: The pieces that are listed but not cut, which a total may include.
    aside: int = 0
    #: In steps, since sums of fractions are slow.
    sizes: int = 0
    pieces: int = 0

    def match(self, size: Fraction | None, count: Fraction | None) -> bool:
        if not self.rows or (size is None and count is None):
            return False
        sized = size is None or size * _STEPS in (self.sizes, self.pieces)
        return sized and count in (
            None,
            self.count,
            self.count + self.aside,
        )


class Totals:
    """Follows the rows of pieces, to know what their total would be."""

    def __init__(self) -> None:
        self._all, self._section = _Sums(), _Sums()
        self.all_named = True
        self.warnings: list[str] = []

    def add(self, size: Fraction, count: int, *, named: bool) -> None:
        self.all_named &= named
        value = size.numerator * _STEPS // size.denominator
        for sums in (self._all, self._section):
            sums.rows += 1
            sums.count += count
            sums.sizes += value
            sums.pieces += value * count

    def set_aside(self, count: int) -> None:
        self._all.aside += count
        self._section.aside += count

    def is_total(
        self, row: Row, label: Label, size: Fraction | None, count: Fraction | None, *, named: bool, odd: bool
    ) -> bool:
        """`odd` says that the row lacks the name that all rows above it have."""
        if label == "plain":
            if not self._agrees(row, size, count):
                return False
        elif (
            not self._match(size, count)
            or (not label and self._all.rows < 2)
            or (not label and size is None and named)
        ):
            return False
        elif not (label or odd or size is None):
            self.warnings.append(
                f"row {row.number} is the sum of the rows above, but was read as pieces; "
                f"if it is their total, give --skip-row {row.number}"
            )
            return False
        self._section = _Sums()
        return True

    def _match(self, size: Fraction | None, count: Fraction | None) -> bool:
        return self._all.match(size, count) or self._section.match(size, count)

    def _agrees(self, row: Row, size: Fraction | None, count: Fraction | None) -> bool:
        if count is None:
            if size and not self._match(size, None):
                self.warnings.append(
                    f"row {row.number} is called a total and is not cut, but does not add up"
                )
            return True
        if self._match(None, count):
            return True
        if size and not self._match(size, None):
            raise InputError(
                f"row {row.number}: ambiguous: it is called a total, but is not the sum of the rows above; "
                f"rename it if it holds pieces, or give --skip-row {row.number}"
            )
        above = f"the rows above hold {self._all.count}"
        self.warnings.append(f"row {row.number} gives a total of {count}, but {above}")
        return bool(size)
