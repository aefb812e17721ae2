"""First plans for one-dimensional orders. A pattern repeats while it can, so demand costs no time."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence

from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.knapsack.pricer import Knapsack

#: Minus the weight, and the item: sorted, the longest pieces come first.
_Waiting = list[tuple[int, int]]


def first_fits(knapsack: Knapsack, demands: Ints) -> Iterator[tuple[Pattern, int]]:
    """First fit decreasing: patterns and their counts for all the pieces that fit at all."""
    left, waiting = demands.tolist(), _waiting(knapsack.weights, demands)
    while (pattern := _fill(knapsack, left, waiting)).counts:
        times = min(left[item] // count for item, count in pattern.counts)
        _take(pattern, times, knapsack.weights, left, waiting)
        yield pattern, times


def _take(pattern: Pattern, times: int, weights: Ints, left: list[int], waiting: _Waiting) -> None:
    for item, count in pattern.counts:
        left[item] -= count * times
        if not left[item]:
            del waiting[bisect_left(waiting, (-int(weights[item]), item))]


def _waiting(weights: Ints, left: Ints) -> _Waiting:
    return sorted((-weight, item) for item, weight in enumerate(weights.tolist()) if left[item] > 0)


def _fill(knapsack: Knapsack, left: list[int], waiting: _Waiting) -> Pattern:
    room, pieces = knapsack.capacity, knapsack.max_pieces or knapsack.capacity
    counts, at = list[tuple[int, int]](), 0
    while (
        pieces
        and len(counts) < knapsack.max_distinct
        and (at := bisect_left(waiting, (-room, 0), at)) < len(waiting)
    ):
        weight, item = -waiting[at][0], waiting[at][1]
        count = min(left[item], room // weight, pieces)
        counts.append((item, count))
        room, pieces, at = room - count * weight, pieces - count, at + 1
    return Pattern(tuple(sorted(counts)))


def pack_greedily(
    knapsacks: Sequence[Knapsack], costs: Sequence[float], available: Sequence[int], demands: Ints
) -> Counter[Column] | None:
    """Cut the longest piece left from the stock that costs least for what it holds. None if that fails.

    The knapsacks share their weights.
    """
    patterns: Counter[Column] = Counter()
    if not knapsacks:
        return None if demands.any() else patterns
    weights, left, bars = knapsacks[0].weights, demands.tolist(), list(available)
    waiting = _waiting(weights, demands)
    while waiting:
        offers = [
            (costs[block] / (knapsack.capacity - knapsack.waste(pattern)), block, pattern)
            for block, knapsack in enumerate(knapsacks)
            if bars[block]
            and knapsack.capacity >= -waiting[0][0]
            and (pattern := _fill(knapsack, left, waiting)).counts
        ]
        if not offers:
            return None
        _, block, pattern = min(offers)
        times = min(bars[block], *(left[item] // count for item, count in pattern.counts))
        _take(pattern, times, weights, left, waiting)
        bars[block] -= times
        patterns[Column(block, pattern)] += times
    return patterns
