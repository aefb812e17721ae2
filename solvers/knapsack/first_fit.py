"""First plans for one-dimensional orders. A pattern repeats while it can, so demand costs no time."""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.knapsack.pricer import Knapsack

#: Minus the weight, and the item: sorted, the longest pieces come first.
_Waiting = list[tuple[int, int]]
#: How far past the time limit a first plan may be worked on.
GRACE_SECONDS = 0.5
#: Limits the stocks that are tried for each pattern, times the items.
_MOST_FILLS = 30_000


def first_fits(knapsack: Knapsack, demands: Ints) -> Iterator[tuple[Pattern, int]]:
    """First fit decreasing: patterns and their counts for all the pieces that fit at all."""
    left = dict(enumerate(demands.tolist()))
    waiting = _waiting(knapsack.weights, left)
    while (pattern := _fill(knapsack, left, waiting)[0]).counts:
        times = min(left[item] // count for item, count in pattern.counts)
        _take(pattern, times, knapsack.weights, left, waiting)
        yield pattern, times


def _take(pattern: Pattern, times: int, weights: Ints, left: dict[int, int], waiting: _Waiting) -> None:
    for item, count in pattern.counts:
        left[item] -= count * times
        if not left[item]:
            del waiting[bisect_left(waiting, (-int(weights[item]), item))]


def _waiting(weights: Ints, left: dict[int, int]) -> _Waiting:
    return sorted((-weights.item(item), item) for item, count in left.items() if count > 0)


def _fill(knapsack: Knapsack, left: dict[int, int], waiting: _Waiting) -> tuple[Pattern, int]:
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
    return Pattern(tuple(sorted(counts))), knapsack.capacity - room


def pack_greedily(
    knapsacks: Sequence[Knapsack],
    costs: Sequence[float],
    available: Sequence[int],
    demands: Ints | Mapping[int, int],
    check: Callable[[], None] = lambda: None,
) -> Counter[Column] | None:
    """Cut the longest piece left from the stock that costs least for what it holds. None if that fails.

    The knapsacks share their weights. `check` looks at the clock.
    """
    patterns: Counter[Column] = Counter()
    left = dict(demands if isinstance(demands, Mapping) else enumerate(demands.tolist()))
    if not knapsacks:
        return None if any(left.values()) else patterns
    weights, bars = knapsacks[0].weights, list(available)
    waiting, tried = _waiting(weights, left), max(1, _MOST_FILLS // max(1, len(weights)))
    # A stock is on offer, in the order of its cost for its room, once the longest piece left fits it.
    too_short = sorted(
        (at for at, n in enumerate(bars) if n and knapsacks[at].capacity),
        key=lambda at: knapsacks[at].capacity,
    )
    on_offer: list[tuple[float, int]] = []
    while waiting:
        while too_short and (room := knapsacks[too_short[-1]].capacity) >= -waiting[0][0]:
            insort(on_offer, (costs[too_short[-1]] / room, too_short.pop()))
        if not on_offer:
            return None
        check()
        offers = []
        for place, (_, block) in enumerate(on_offer[:tried]):
            pattern, filled = _fill(knapsacks[block], left, waiting)
            offers.append((costs[block] / filled, block, place, pattern))
        _, block, place, pattern = min(offers)
        times = min(bars[block], *(left[item] // count for item, count in pattern.counts))
        _take(pattern, times, weights, left, waiting)
        bars[block] -= times
        patterns[Column(block, pattern)] += times
        if not bars[block]:
            del on_offer[place]
    return patterns
