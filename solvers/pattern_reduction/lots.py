"""Fewer distinct patterns at the same cost, since each one is a knife change.

All work is counted, so the same plan always gives the same result, within hundredths of a second.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lotcut.solvers.data.arrays import ints
from lotcut.solvers.pattern_reduction.kernel import PIECES, STOCK, TIMES, recombine

#: Steps of the compiled search for one plan: about two hundredths of a second.
BUDGET = 4_000_000
STEPS_PER_PAIR = 20_000
_CHUNK = 80
_NO_LIMIT = 2**40

Name = TypeVar("Name", bound=Hashable)


class Bar(NamedTuple):
    """A stock on which pieces fit if their sizes add up to at most `room`."""

    room: int
    max_pieces: int | None = None
    #: Bars with a price may be traded for others of equal total price, within what is available.
    price: int = 0
    available: int | None = None


class Lot(NamedTuple, Generic[Name]):
    stock: Name
    times: int
    pieces: Mapping[Name, int]


def fewer_lots(
    lots: Iterable[Lot[Name]], sizes: Mapping[Name, int], bars: Mapping[Name, Bar], budget: int = BUDGET
) -> list[Lot[Name]]:
    """Cut the same pieces, in one dimension, from the same bars or bars of equal price."""
    merged = _merged(lots)
    used: Counter[Name] = Counter()
    for lot in merged:
        used[lot.stock] += lot.times
    spare = ints(
        _NO_LIMIT if bar.available is None else bar.available - used[name] for name, bar in bars.items()
    )
    stocks = np.array([(bar.room, bar.max_pieces or _NO_LIMIT, bar.price) for bar in bars.values()], np.int64)
    stock_names, result = list(bars), [lot for lot in merged if not lot.pieces]
    stock_places = {name: place for place, name in enumerate(bars)}
    # Patterns with the same largest piece have the most in common, so they share a chunk.
    filled = sorted((lot for lot in merged if lot.pieces), key=lambda lot: -max(sizes[n] for n in lot.pieces))
    for first in range(0, len(filled), _CHUNK):
        chunk = filled[first : first + _CHUNK]
        names = sorted(dict.fromkeys(name for lot in chunk for name in lot.pieces), key=lambda n: -sizes[n])
        columns = {name: PIECES + place for place, name in enumerate(names)}
        table = np.zeros((len(chunk), PIECES + len(names)), dtype=np.int64)
        for row, lot in zip(table, chunk, strict=True):
            row[STOCK], row[TIMES] = stock_places[lot.stock], lot.times
            row[[columns[name] for name in lot.pieces]] = list(lot.pieces.values())
        steps = min(budget * len(chunk) // len(filled), STEPS_PER_PAIR * len(chunk) * (len(chunk) - 1))
        kept = recombine(table, ints(sizes[name] for name in names), stocks, spare, steps)
        for row in table[-kept:]:
            pieces = {names[item]: int(row[PIECES + item]) for item in np.flatnonzero(row[PIECES:])}
            result.append(Lot(stock_names[row[STOCK]], int(row[TIMES]), pieces))
    return sorted(_merged(result), key=lambda lot: -lot.times)


def _merged(lots: Iterable[Lot[Name]]) -> list[Lot[Name]]:
    merged: dict[Hashable, Lot[Name]] = {}
    for stock, times, pieces in lots:
        held = {name: count for name, count in pieces.items() if count}
        key = stock, frozenset(held.items())
        merged[key] = Lot(stock, times + (merged[key].times if key in merged else 0), held)
    return [lot for lot in merged.values() if lot.times]
