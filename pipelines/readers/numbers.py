"""Numbers and sizes as people type them: 1.200,5 or 21 1/2" or 2.4 m."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from lotcut.pipelines.readers.text import quoted
from lotcut.pipelines.readers.units import UNIT_WORDS, WEIGHT_WORDS, Measure
from lotcut.solvers import InputError

_LONGEST = 64
_WRITTEN = {
    "point": re.compile(r"((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)(e[-+]?\d{1,2})?"),
    "comma": re.compile(r"((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?|,\d+)(e[-+]?\d{1,2})?"),
}
_PLAIN = {"point": str.maketrans("", "", ","), "comma": str.maketrans(",", ".", ".")}
_DIGITS = re.compile(r"[.,]?\d[\d.,]*(?:e[-+]?\d+)?")
_SPACED_THOUSANDS = re.compile(r"(?<![\d.,/])\d{1,3}(?:[ ']\d{3})+(?![\d/])")
_FRACTION = re.compile(r"(?:(\d+)(?: ?- ?| ))?(\d+) ?/ ?([1-9]\d*)")
_WITH_UNIT = re.compile(r"(.*\d\.?) ?([^\W\d]+|\"|')\.?")
_FEET_AND_INCHES = re.compile(r"(\d+) ?(?:'|ft\.?|feet) ?-? ?(\d[\d .,/-]*?) ?(?:\"|in\.?|inch|inches)?")
_SIGNS = {"\u2212": "-", "\u2013": "-", "\u2044": "/", "\u2032": "'", "\u2019": "'", "\u00d7": "x"}
_SIGNS |= dict.fromkeys("\u2033\u201c\u201d", '"')
_SIGNS |= {sign: " " + unicodedata.normalize("NFKC", sign).replace("\u2044", "/") for sign in "½¼¾⅛⅜⅝⅞"}
# Full-width digits and letters, as Japanese keyboards type them.
_SIGNS |= {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
_PLAIN_SIGNS = str.maketrans(_SIGNS)
_NOISE = Fraction(1, 10**10)
_KEPT_DECIMALS = 6


def tidy(text: str) -> str:
    """One spelling for spaces, signs and letter case."""
    text = " ".join(text[: 2 * _LONGEST].translate(_PLAIN_SIGNS).lower().replace("''", '"').split())
    return _SPACED_THOUSANDS.sub(lambda found: re.sub("[ ']", "", found[0]), text.removeprefix("'"))


def _readings(digits: str) -> dict[str, Fraction]:
    """The value under each decimal mark that allows this spelling."""
    return {
        mark: Fraction(Decimal(digits.translate(_PLAIN[mark])))
        for mark, form in _WRITTEN.items()
        if len(digits) <= _LONGEST and form.fullmatch(digits)
    }


def decimal_mark(texts: Iterable[str], *, points_likely: bool) -> str | None:
    """The one mark that the numbers allow, or None where they leave it open or disagree."""
    marked = {text for text in texts if "." in text or "," in text}
    readings = {digits: _readings(digits) for text in marked for digits in _DIGITS.findall(tidy(text))}
    proved = {next(iter(marks)) for marks in readings.values() if len(marks) == 1}
    if proved:
        return proved.pop() if len(proved) == 1 else None
    # 21.125 between commas is a decimal. With a last 0, as in 1.200, it may well be thousands.
    unclear = [digits for digits, marks in readings.items() if len(set(marks.values())) > 1]
    if points_likely and unclear and all("." in digits and digits[-1] != "0" for digits in unclear):
        return "point"
    return None


class Notation:
    """Reads the numbers of one file."""

    def __init__(self, mark: str | None, *, strict: bool = False, advice: str = "") -> None:
        """`mark` settles 1,200. If `strict`, the other mark is an error even where it is clear."""
        self._mark, self._strict = mark, strict
        self._advice = advice or "give --decimal point or --decimal comma"
        #: The first value that was rounded, and what it became.
        self.rounded: tuple[Fraction, Fraction] | None = None
        #: The first size that its program had marked as rounded.
        self.approximate: str | None = None

    def number(self, cell: str | Decimal) -> Fraction:
        if isinstance(cell, Decimal):
            return self._without_noise(Fraction(cell))
        if cell.isdecimal() and len(cell) <= _LONGEST:
            return Fraction(int(cell))
        return self._signed(tidy(cell), cell)

    def measure(self, cell: str | Decimal) -> Measure:
        if isinstance(cell, Decimal) or cell.isdecimal():
            return Measure(self.number(cell))
        text = tidy(cell)
        if text.startswith(("~", "≈")):
            text, self.approximate = text[1:].lstrip(), self.approximate or cell
        if both := _FEET_AND_INCHES.fullmatch(text):
            return Measure(12 * int(both[1]) + self._signed(both[2], cell), "in")
        if (marked := _WITH_UNIT.fullmatch(text)) and marked[2] in UNIT_WORDS:
            return Measure(self._signed(marked[1], cell), UNIT_WORDS[marked[2]])
        return Measure(self._signed(text, cell))

    def weight(self, cell: str | Decimal) -> tuple[Fraction, str | None]:
        """The number, and its unit if it names one."""
        if (
            isinstance(cell, str)
            and (marked := _WITH_UNIT.fullmatch(tidy(cell)))
            and marked[2] in WEIGHT_WORDS
        ):
            return self._signed(marked[1], cell), WEIGHT_WORDS[marked[2]]
        return self.number(cell), None

    def _signed(self, text: str, cell: str) -> Fraction:
        sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text.removeprefix("+"))
        if len(cell) > 2 * _LONGEST:
            raise InputError(f"{quoted(cell)} is too long for a number")
        if parts := _FRACTION.fullmatch(digits):
            return sign * (int(parts[1] or 0) + Fraction(int(parts[2]), int(parts[3])))
        return sign * self._without_noise(self._decimal(digits, cell))

    def _decimal(self, digits: str, cell: str) -> Fraction:
        if digits.isdecimal():
            return Fraction(int(digits))
        if self._mark == "point" and digits.replace(".", "", 1).isdecimal():
            return Fraction(Decimal(digits))
        readings = _readings(digits)
        if self._mark in readings:
            return readings[self._mark]
        if not readings:
            formula = "; open the workbook and save it, so that it holds the result" * cell.startswith("=")
            raise InputError(f"{quoted(cell)} is not a number{formula}")
        if self._strict:
            raise InputError(f"{quoted(cell)} is not a number under --decimal {self._mark}")
        low, high = min(readings.values()), max(readings.values())
        if low != high:
            both = f"{float(high):.12g} or {float(low):.12g}"
            raise InputError(f"{quoted(cell)} is ambiguous: it could be {both}; {self._advice}")
        return low

    def _without_noise(self, value: Fraction) -> Fraction:
        """A spreadsheet's 1199.9999999998 is 1200, which decides whether five fit in 6000."""
        if 10**_KEPT_DECIMALS % value.denominator == 0:
            return value
        near = round(value, _KEPT_DECIMALS)
        if abs(near - value) > _NOISE * max(Fraction(10), value, -value):
            return value
        self.rounded = self.rounded or (value, near)
        return near


def typed_notation(text: str) -> Notation:
    """On the command line 3.175 is a decimal, whatever the file's numbers look like."""
    return Notation(None if "," in text else "point", advice="write a decimal point and no thousands")


def share_of(cell: str | Decimal, notation: Notation) -> tuple[Fraction, bool]:
    """The number in a tolerance such as +/-5 %, and whether it has a percent sign."""
    if isinstance(cell, Decimal):
        return abs(notation.number(cell)), False
    text = tidy(cell).lstrip("±+-/ ")
    return notation.number(text.removesuffix("%").strip() or cell), text.endswith("%")
