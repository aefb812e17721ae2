"""Fewer distinct patterns at the same cost, since each one is a knife change.

All work is counted, so the same plan always gives the same result, within hundredths of a second.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, islice
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lotcut.solvers.clock import Clock
from lotcut.solvers.data.arrays import ints
from lotcut.solvers.engine.model import Block, Column, Model, Solution
from lotcut.solvers.engine.pricer import Counts, Pattern, Query
from lotcut.solvers.pattern_reduction.kernel import PIECES, STOCK, TIMES, recombine

#: Steps of the compiled search for one plan: about two hundredths of a second.
BUDGET = 4_000_000
_STEPS_PER_PAIR = 20_000
_CHUNK = 80
_NO_LIMIT = 2**40
_MOST_SUBSETS = 200
_MOST_PRICING_MICROSECONDS = 50_000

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
        steps = min(budget * len(chunk) // len(filled), _STEPS_PER_PAIR * len(chunk) * (len(chunk) - 1))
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


class Outline(NamedTuple):
    """What every pattern of a block obeys: the sizes of its pieces, such as areas, fit in the room."""

    sizes: Sequence[int]
    room: int


def fewer_patterns(
    model: Model, solution: Solution, outline: Callable[[int], Outline], clock: Clock
) -> Solution:
    """The solution with the same variables and pieces in each block, for blocks of any geometry.

    Pairs and triples of patterns are recut within the block's outline; its pricer then lays them out.
    """
    by_block: dict[int, Counter[Pattern]] = defaultdict(Counter)
    for (block, pattern), times in solution.cuts.items():
        by_block[block][pattern] += times
    recutter = _Recutter(clock)
    for block, cuts in by_block.items():
        recutter.thin(model.blocks[block], outline(block), cuts)
    cuts_kept = {Column(block, pattern): n for block, cuts in by_block.items() for pattern, n in cuts.items()}
    return Solution(solution.objective, solution.values, cuts_kept)


class _Recutter:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._subsets_left = _MOST_SUBSETS
        self._work_left = float(_MOST_PRICING_MICROSECONDS)

    def thin(self, block: Block, outline: Outline, cuts: Counter[Pattern]) -> None:
        sizes, bars = dict(enumerate(outline.sizes)), {0: Bar(outline.room)}
        known = {pattern.counts: pattern for pattern in cuts}
        for subset in islice(_subsets(cuts), self._subsets_left):
            self._subsets_left -= 1
            if not all(pattern in cuts for pattern in subset):
                continue
            lots = fewer_lots([Lot(0, cuts[p], dict(p.counts)) for p in subset], sizes, bars, _STEPS_PER_PAIR)
            if len(lots) == len(subset):
                continue
            wanted = [tuple(sorted(lot.pieces.items())) for lot in lots]
            laid = [
                pattern for counts in wanted if (pattern := known.get(counts) or self._lay(block, counts))
            ]
            if len(laid) == len(lots):
                for pattern in subset:
                    del cuts[pattern]
                for pattern, lot in zip(laid, lots, strict=True):
                    cuts[known.setdefault(pattern.counts, pattern)] += lot.times

    def _lay(self, block: Block, counts: Counts) -> Pattern | None:
        """A pattern with exactly these pieces, if the pricer finds one."""
        if self._work_left <= 0 or self._clock.expired:
            return None
        limits = np.zeros(len(block.item_rows), dtype=np.int64)
        for item, count in counts:
            limits[item] = count
        priced = block.pricer.price(
            Query((limits > 0).astype(np.float64), limits.sum() - 0.5, limits, most=4)
        )
        self._work_left -= priced.work
        return next((pattern for pattern in priced.patterns if pattern.counts == counts), None)


def _subsets(cuts: Mapping[Pattern, int]) -> Iterator[tuple[Pattern, ...]]:
    """Pairs, then triples, the rarest patterns first."""
    for size in (2, 3):
        rare_first = sorted(cuts, key=cuts.__getitem__)
        yield from islice(combinations(rare_first, size), _MOST_SUBSETS // 2)
