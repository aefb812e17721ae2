"""Fewer distinct patterns, since each one is a knife change: at no more cost, or at a price for each.

All work is counted, so the same plan always gives the same result.
"""

import random
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lotcut.solvers.data.arrays import Ints, floats, ints
from lotcut.solvers.pattern_reduction.kernel import BEST_USED, recombine
from lotcut.solvers.pattern_reduction.recut import BARS, PIECES, STOCK, TIMES

#: Steps of the compiled search for one plan: about two hundredths of a second.
BUDGET = 4_000_000
STEPS_PER_PAIR = 20_000
#: In a plan with more entries for pieces than this, the budget would achieve nothing, and take long.
MOST_ENTRIES = 15_000
_SLICE = 10_000_000
_CHUNK = 100
_SPARE_ROWS = 20
_MOST_FILLERS = 20
_NO_LIMIT = 2**50
#: What a pattern weighs where it costs nothing. All of a chunk's together weigh less than a unit of cost.
_TIE_BREAK = 2.0**-8

Name = TypeVar("Name", bound=Hashable)


class Bar(NamedTuple):
    """A stock on which pieces fit if their sizes add up to at most `room`."""

    room: int
    max_pieces: int | None = None
    #: In whole units of cost. Without a price, just as many of these bars are cut as before.
    price: float | None = None
    available: int | None = None
    #: The least that a pattern's sizes add up to, each less the `kerf` that it includes.
    least_fill: int = 0
    kerf: int = 0
    max_distinct: int | None = None
    min_run: int = 1


class Lot(NamedTuple, Generic[Name]):
    stock: Name
    times: int
    pieces: Mapping[Name, int]


class Tolerance(NamedTuple):
    """How many pieces of an item a plan may cut, and what each earns in units of cost."""

    least: int
    most: int
    value: float


class Walk(NamedTuple):
    """How to search."""

    steps: int
    #: With a seed the walk is patient: it frees more runs at a time, and also goes uphill.
    seed: int | None = None
    #: How many of the costliest bars it pays to spend on mending a run that is too short or too empty.
    strictness: float = 0.0
    #: Is told the steps to come, and may end the walk.
    go_on: Callable[[int], bool] = lambda steps: True


class Recutter(Generic[Name]):
    """Recuts plans in one dimension. Items that have no tolerance are cut just as often as before."""

    def __init__(
        self,
        sizes: Mapping[Name, int],
        bars: Mapping[Name, Bar],
        tolerances: Mapping[Name, Tolerance] | None = None,
        pattern_cost: float = 0.0,
    ) -> None:
        self._sizes, self._bars, self._tolerances = sizes, bars, tolerances or {}
        self._pattern_cost = pattern_cost or _TIE_BREAK
        self._stock_names = list(bars)
        self._stock_places = {name: place for place, name in enumerate(bars)}
        self._prices = floats(-1.0 if bar.price is None else bar.price for bar in bars.values())
        self._stocks = np.array([_stock_row(bar) for bar in bars.values()], np.int64)

    def allows(self, lot: Lot[Name]) -> bool:
        """Whether the run is long enough and its pattern full enough. A walk may mend it if not."""
        bar = self._bars[lot.stock]
        fill = sum((self._sizes[name] - bar.kerf) * count for name, count in lot.pieces.items())
        return lot.times >= bar.min_run and fill >= bar.least_fill

    def recut(self, lots: Iterable[Lot[Name]], walk: Walk) -> list[Lot[Name]]:
        """The last of the best plans that the walk comes by."""
        rng = None if walk.seed is None else random.Random(walk.seed)
        merged = _merged(lots)
        filled, result = [lot for lot in merged if lot.pieces], [lot for lot in merged if not lot.pieces]
        stocks, made = self._stocks.copy(), Counter[Name]()
        self._book(merged, stocks, made, 1)

        def largest_piece(lot: Lot[Name]) -> float:
            return max(self._sizes[name] for name in lot.pieces) * (rng.uniform(1, 1.5) if rng else 1)

        # Patterns with the same largest piece have the most in common, so they share a chunk.
        filled.sort(key=largest_piece, reverse=True)
        chunks = -(-len(filled) // _CHUNK)
        for number in range(chunks):
            chunk = filled[number * len(filled) // chunks : (number + 1) * len(filled) // chunks]
            pairs = len(chunk) * (len(chunk) - 1)
            steps = min(walk.steps // chunks, STEPS_PER_PAIR * (25 * (pairs + 1) if rng else pairs))
            new = (
                self._walk(chunk, stocks.copy(), made, walk._replace(steps=steps), rng)
                if steps and walk.go_on(0)
                else chunk
            )
            self._book(chunk, stocks, made, -1)
            self._book(new, stocks, made, 1)
            result += new
        return sorted(_merged(result), key=lambda lot: -lot.times)

    def _book(self, lots: Iterable[Lot[Name]], stocks: Ints, made: Counter[Name], sign: int) -> None:
        for stock, times, pieces in lots:
            stocks[self._stock_places[stock], BARS] -= sign * times
            for name in pieces if self._tolerances else ():
                made[name] += sign * times * pieces[name]

    def _walk(
        self,
        chunk: Sequence[Lot[Name]],
        stocks: Ints,
        made: Counter[Name],
        walk: Walk,
        rng: random.Random | None,
    ) -> list[Lot[Name]]:
        fillers = rng.sample(list(self._tolerances), min(_MOST_FILLERS, len(self._tolerances))) if rng else []
        names = list(dict.fromkeys([*(name for lot in chunk for name in lot.pieces), *fillers]))
        columns = {name: PIECES + place for place, name in enumerate(names)}
        table = np.zeros((len(chunk) + _SPARE_ROWS, PIECES + len(names)), dtype=np.int64)
        for row, lot in zip(table, chunk, strict=False):
            row[STOCK], row[TIMES] = self._stock_places[lot.stock], lot.times
            row[[columns[name] for name in lot.pieces]] = list(lot.pieces.values())
        ranges = [self._tolerances.get(name) or Tolerance(made[name], made[name], 0.0) for name in names]
        items = np.array(
            [
                [self._sizes[name] for name in names],
                [made[name] - own.least for name, own in zip(names, ranges, strict=True)],
                [own.most - made[name] for name, own in zip(names, ranges, strict=True)],
            ],
            dtype=np.int64,
        )
        state = ints([rng.randrange(1, 2**31 - 1) if rng else 12345, len(chunk), len(chunk)])
        best, values, excess = table.copy(), floats(own.value for own in ranges), 0.0
        penalty = 2 * self._pattern_cost + walk.strictness * self._prices.max()
        for done in range(0, walk.steps, _SLICE):
            if not walk.go_on(steps := min(_SLICE, walk.steps - done)):
                break
            excess = recombine(
                table, best, items, values, stocks, self._prices, state,
                self._pattern_cost, penalty, excess, steps, rng is not None,
            )  # fmt: skip
        return [
            Lot(
                self._stock_names[row[STOCK]],
                int(row[TIMES]),
                {names[item]: int(row[PIECES + item]) for item in np.flatnonzero(row[PIECES:])},
            )
            for row in best[: state[BEST_USED]]
        ]


def fewer_lots(
    lots: Iterable[Lot[Name]], sizes: Mapping[Name, int], bars: Mapping[Name, Bar], budget: int = BUDGET
) -> list[Lot[Name]]:
    """Cut the same pieces, in one dimension, from the same bars or from bars that cost no more."""
    return Recutter(sizes, bars).recut(lots, Walk(budget))


def _stock_row(bar: Bar) -> tuple[int, ...]:
    most_pieces, most_items = bar.max_pieces or _NO_LIMIT, bar.max_distinct or _NO_LIMIT
    bars = _NO_LIMIT if bar.available is None else bar.available
    return bar.room, bar.kerf, bar.least_fill, most_pieces, most_items, bar.min_run, bars


def _merged(lots: Iterable[Lot[Name]]) -> list[Lot[Name]]:
    merged: dict[Hashable, Lot[Name]] = {}
    for stock, times, pieces in lots:
        held = {name: count for name, count in pieces.items() if count}
        key = stock, frozenset(held.items())
        merged[key] = Lot(stock, times + (merged[key].times if key in merged else 0), held)
    return [lot for lot in merged.values() if lot.times]
