"""What openpyxl's fast reader leaves out: merged cells, hidden rows and formulas with no result."""

import html
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lotcut.pipelines.readers import limits
from lotcut.pipelines.readers.tables.sheet import Cell, Formula, Row

_PLACE = rb"([A-Z]{1,3})(\d{1,7})"
_FORMULA_CELL = re.compile(
    rb"<(?:\w{1,9}:)?c ([^<>]{0,200})>\s{0,99}<(?:\w{1,9}:)?f\b[^<>]{0,200}?(?:/>|>([^<]*+)</[\w:]{1,11}>)"
    rb"\s{0,99}(?:<(?:\w{1,9}:)?v>([^<]*+))?"
)
_REFERENCE = re.compile(rb"""\br=["']""" + _PLACE)
_MERGED = re.compile(rb"""mergeCell ref=["']""" + _PLACE + b":" + _PLACE)
_HIDDEN_ROW = re.compile(rb"""row r=["'](\d{1,7})["'][^<>]{0,200}? hidden=["'](?:1|true)""")


def as_shown(rows: Iterable[Row], markup: bytes, *, zeros_are_stale: bool) -> list[Row]:
    found = {row.number: row for row in rows}
    grid = _Grid(found)
    for number, column, formula in _uncomputed(markup, zeros_are_stale):
        grid.put(number, column, formula)
    limits.require_within(len(found), limits.MAX_ROWS, "rows in one sheet")
    numbers, merged = sorted(found), defaultdict(set)
    for letters, first, _, last in _MERGED.findall(markup):
        column = _column(letters)
        # Only downwards: a title that spans the table must not turn into sizes.
        if int(first) in found and (cell := found[int(first)][column]) != "":
            for number in numbers[bisect_right(numbers, int(first)) : bisect_right(numbers, int(last))]:
                grid.put(number, column, cell)
                merged[number].add(column)
    hidden = set(map(int, _HIDDEN_ROW.findall(markup)))
    for number in (hidden | merged.keys()) & found.keys():
        found[number] = replace(found[number], merged=frozenset(merged[number]), hidden=number in hidden)
    return [found[number] for number in numbers]


class _Grid:
    def __init__(self, rows: dict[int, Row]) -> None:
        self._rows, self._added = rows, 0

    def put(self, number: int, column: int, cell: Cell) -> None:
        cells = self._rows.setdefault(number, Row(number, [])).cells
        gap = max(0, column + 1 - len(cells))
        self._added += max(1, gap)
        limits.require_within(self._added, limits.MAX_CELLS, "merged cells and formulas with no result")
        cells += [""] * gap
        cells[column] = cell


def _uncomputed(markup: bytes, zeros_are_stale: bool) -> Iterator[tuple[int, int, Formula]]:
    for attributes, text, result in _FORMULA_CELL.findall(markup):
        # A result that is empty text has the type "str".
        missing = (result == b"0" and zeros_are_stale) or (not result and b'"str"' not in attributes)
        if missing and (place := _REFERENCE.search(attributes)):
            formula = Formula("=" + html.unescape(text[:200].decode(errors="replace")))
            formula.reference = (place[1] + place[2]).decode()
            yield int(place[2]), _column(place[1]), formula


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(reversed(letters))) - 1
