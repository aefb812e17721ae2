"""For an order of very few pieces: the lowest layout of every set of them. Some best plan uses no other."""

import math
from bisect import bisect_left
from itertools import product

import numpy as np

from lotcut.solvers.plates.order import Stacks, Strips
from lotcut.solvers.plates.pricing.strips import StripSpace

_MOST_SETS = 256
_MOST_PIECES = 12
_STEPS = 10**6


class _Undecided(Exception):
    """A strip search ran out of steps."""


def lowest_layouts(space: StripSpace, height: int) -> list[Strips] | None:
    """None if the sets of pieces are too many."""
    demands = space.order.demands
    if sum(demands) > _MOST_PIECES or math.prod(due + 1 for due in demands) > _MOST_SETS:
        return None
    if not space.levels.exact:
        return None
    empty, *sets = product(*(range(due + 1) for due in demands))
    try:
        strips = [(pieces, stacks) for pieces in sets if (stacks := _lowest_strip(space, pieces))]
    except _Undecided:
        return None
    lowest: dict[tuple[int, ...], tuple[int, Strips]] = {empty: (0, ())}
    for pieces, stacks in strips:
        size = space.order.strip_height(stacks)
        for total in sets:  # Smaller sets come first, so a strip may repeat.
            below = lowest.get(tuple(map(int.__sub__, total, pieces)))
            if below and below[0] + size < lowest.get(total, (height + 1, ()))[0]:
                lowest[total] = below[0] + size, (*below[1], stacks)
    return [layout for _, layout in lowest.values() if layout]


def _lowest_strip(space: StripSpace, pieces: tuple[int, ...]) -> Stacks:
    """The lowest strip with exactly these pieces; empty if there is none."""
    limits, heights = np.array(pieces, dtype=np.int64), space.levels.tops.tolist()

    def holding_all(height: int) -> Stacks:
        found = space.best_strip(np.ones(len(pieces)), limits, height, _STEPS)
        if found.value < sum(pieces) <= found.bound:
            raise _Undecided
        return found.stacks if found.value == sum(pieces) else ()

    level = bisect_left(heights, True, key=lambda height: bool(holding_all(height)))
    return holding_all(heights[level]) if level < len(heights) else ()
