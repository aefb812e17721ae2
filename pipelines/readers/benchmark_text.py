"""The text formats of the public benchmark sets: lines of numbers."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any

from lotcut.pipelines.readers.text import quoted, split_lines
from lotcut.solvers import InputError
from lotcut.solvers.data import limits

Data = dict[str, Any]
_NUMBER = re.compile(r"[-+]?\d{1,30}(\.\d{0,30})?([eE][-+]?\d{1,3})?", re.ASCII)
_MACEDO_BANNER = "***"


class Lines:
    """The lines that are not blank, taken in turn."""

    def __init__(self, text: str) -> None:
        numbered = list(enumerate(split_lines(text), 1))
        self._left = [(number, line) for number, line in reversed(numbered) if line.strip()]
        self.number = 0

    def peek(self) -> list[str]:
        return self._left[-1][1].split() if self._left else []

    def take(self, names: str) -> list[Decimal]:
        """The next line, which holds one number for each of the names."""
        if not self._left:
            raise InputError(f"ends after line {self.number}, where a line `{names}` should follow")
        self.number, line = self._left.pop()
        words = line.split()
        if len(words) != len(names.split()) or not all(map(_NUMBER.fullmatch, words)):
            raise InputError(f"line {self.number}: expected `{names}`, found {quoted(line.strip())}")
        return [Decimal(word) for word in words]

    def count(self, value: Decimal, what: str, most: int) -> int:
        if not 0 <= value <= most or value != int(value):
            raise InputError(f"line {self.number}: the number of {what} must be whole, from 0 to {most:,}")
        return int(value)

    def rows(self, count: int, names: str) -> Iterator[list[Decimal]]:
        return (self.take(names) for _ in range(count))

    def records(self, count: int, kind: str, fields: str) -> list[Data]:
        """Rows as objects named kind1, kind2 and so on. A field `0` is padding."""
        return [
            {"name": f"{kind}{index}"}
            | {field: value for field, value in zip(fields.split(), row, strict=True) if field != "0"}
            for index, row in enumerate(self.rows(count, fields), 1)
        ]

    def items(self, fields: str) -> list[Data]:
        """A line with the number of item types, then one line for each."""
        count = self.count(self.take("item-types")[0], "item types", limits.MAX_ITEMS)
        return self.records(count, "item", fields)

    def skip_text(self) -> None:
        while self._left and not _NUMBER.fullmatch(self.peek()[0]):
            self._left.pop()

    def finish(self) -> None:
        if self._left:
            raise InputError(f"line {self._left[-1][0]}: the file goes on after the items that it announced")


def _bpplib(lines: Lines) -> Data:
    """Either form: item types with demands (CSP), or one piece a line (BPP)."""
    count = lines.count(lines.take("items")[0], "items", limits.MAX_COUNT)
    [length] = lines.take("stock-length")
    if len(lines.peek()) == 1:
        demands = Counter(size for [size] in lines.rows(count, "length"))
        items = [
            {"name": f"item{index}", "length": size, "demand": demand}
            for index, (size, demand) in enumerate(demands.items(), 1)
        ]
    elif count > limits.MAX_ITEMS:
        raise InputError(f"items: {count:,} is above the limit of {limits.MAX_ITEMS:,}")
    else:
        items = lines.records(count, "item", "length demand")
    # At a cost of 1 the objective is the number of rolls, as in the published optima.
    return {"problem": "cutting", "stock": [{"name": "roll", "length": length, "cost": 1}], "items": items}


def _vsbpp(lines: Lines) -> Data:
    count = lines.count(lines.take("stock-types")[0], "stock types", limits.MAX_STOCKS)
    stock = lines.records(count, "stock", "length available cost")
    return {"problem": "cutting", "stock": stock, "items": lines.items("length demand")}


def _plates_and_items(lines: Lines, counts: list[Decimal], plate: str, item: str) -> Data:
    plates = lines.count(counts[0], "plate types", limits.MAX_STOCKS)
    items = lines.count(counts[1], "item types", limits.MAX_ITEMS)
    return {
        "problem": "plates",
        "plates": lines.records(plates, "plate", plate),
        "items": lines.records(items, "item", item),
    }


def _andrade(lines: Lines) -> Data:
    counts = lines.take("plate-types item-types")
    return _plates_and_items(lines, counts, "width height available", "width height demand")


def _macedo(lines: Lines) -> Data:
    lines.skip_text()
    if lines.take("instances") != [1]:
        raise InputError(f"line {lines.number}: a file must hold exactly one instance")
    plates = lines.records(1, "plate", "width height")
    return {"problem": "plates", "plates": plates, "items": lines.items("width height demand")}


def _cintra(lines: Lines) -> Data:
    counts = lines.take("2 plate-types item-types 0 0 0")[1:]
    data = _plates_and_items(lines, counts, "width height cost", "width height demand 0")
    for plate in data["plates"]:
        if plate.pop("cost") != plate["width"] * plate["height"]:
            raise InputError(f"{plate['name']}: its cost must be its area, which is what lotcut minimises")
    lines.skip_text()
    return data


_READERS: dict[str, Callable[[Lines], Data]] = {
    "bpplib": _bpplib,
    "vsbpp": _vsbpp,
    "andrade": _andrade,
    "macedo": _macedo,
    "cintra": _cintra,
}
#: How many numbers the first two lines hold.
_OPENINGS = {(1, 1): "bpplib", (1, 3): "vsbpp", (2, 3): "andrade", (6, 3): "cintra"}


def detect_benchmark(text: str) -> str | None:
    opening = [line.split() for line in text[:2000].split("\n") if line.strip()][:2]
    if opening and opening[0][0].startswith(_MACEDO_BANNER) and "LargeObject" in text[:2000]:
        return "macedo"
    if len(opening) < 2 or not all(_NUMBER.fullmatch(word) for line in opening for word in line):
        return None
    return _OPENINGS.get((len(opening[0]), len(opening[1])))


def read_benchmark(text: str, kind: str) -> Data:
    lines = Lines(text)
    try:
        data = _READERS[kind](lines)
        lines.finish()
    except InputError as error:
        raise InputError(f"{error} (read as {kind})") from None
    return data


def andrade_rules(data: Data) -> Data:
    """The rules behind the published optima, for the sizes as they lie after any turn of the plates."""
    heights = [item["height"] for item in data["items"]]
    heights += [item["width"] for item in data["items"] if item.get("rotate")]
    rules: Data = {"leftovers": {"min_height": min(heights, default=0), "value": "tie_break"}}
    if data.get("stages") == 3 and heights:
        rules["max_strip_height"] = max(heights)
    return rules
