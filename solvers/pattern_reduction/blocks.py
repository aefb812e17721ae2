"""Pattern reduction for blocks of any geometry."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from lotcut.solvers.clock import Clock
from lotcut.solvers.engine.model import Block, Column, Model, Solution
from lotcut.solvers.engine.pricer import Counts, Pattern, Query
from lotcut.solvers.pattern_reduction.lots import STEPS_PER_PAIR, Bar, Lot, fewer_lots

_MOST_SUBSETS = 200
_MOST_PRICING_MICROSECONDS = 50_000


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
    for (block, pattern), times in solution.patterns.items():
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
            lots = fewer_lots([Lot(0, cuts[p], dict(p.counts)) for p in subset], sizes, bars, STEPS_PER_PAIR)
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
