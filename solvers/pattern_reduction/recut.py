"""A depth-first search for a few patterns that cut given pieces from given bars, the longest run first.

Loops stand in for array expressions, which take numba several times as long to compile.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Floats, Ints

#: The columns of a table of stocks. `BARS` counts those to cut, or those to spare.
ROOM, KERF, LEAST_FILL, MAX_PIECES, MAX_DISTINCT, MIN_RUN, BARS = range(7)
#: The columns of a table of cuts. The pieces of each item follow.
STOCK, TIMES, PIECES = range(3)
#: For each item that a level's pattern may hold: which, how often at most, how often now, and how much
#: it and those after it could fill.
_ITEM, _MOST, _COUNT, _REACH = range(4)
#: For each level: its bars still uncut, its number of items, the run that must divide what it leaves, and
#: how many runs may still be faulty.
_UNCUT, _WIDTH, _DIVISOR, _FAULTS = range(4)


@inlined
def _divides(divisor: int, left: int, optional: int) -> bool:
    """Whether a last run of `divisor` bars can cut all but the optional pieces. 0 is no run, 1 is any."""
    return divisor == 1 or (left % divisor if divisor else left) <= optional


@inlined
def _next_run(cut: Ints, stocks: Ints, left: Ints, uncut: int, patterns: int) -> bool:
    """Step to the next stock and run length. No later run is longer than this one."""
    cut[STOCK] += 1
    if cut[STOCK] == len(stocks):
        times = cut[TIMES]
        shorter = times - 1 - times // 64
        if times >= 64:  # Long runs go in strides, but stop wherever one could finish an item or a stock.
            for pieces in left:
                shorter = max(shorter, pieces // (pieces // times + 1))
            for kind in range(len(stocks)):
                shorter = max(shorter, stocks[kind, BARS] if stocks[kind, BARS] < times else 0)
        cut[STOCK], cut[TIMES] = 0, shorter
    return bool(cut[TIMES] * patterns >= uncut)


@inlined
def _open_level(
    left: Ints, optional: Ints, sizes: Ints, room: int, times: int, level: Ints, slots: Ints
) -> float:
    """List the items for a run. Returns the least room that all patterns from here on need in sum."""
    width, needed, possible = 0, 0.0, True
    for item in range(len(left)):
        if not left[item]:
            continue
        count = left[item] // times
        due = max(0, left[item] - optional[item])
        needed += (
            1.0
            * sizes[item]
            * ((due + times - 1) // times if optional[item] else count + (count * times < due))
        )
        if count > 1 or sizes[item] > room:
            count = min(count, room // sizes[item])
        lowest = max(0, count - 64) if level[_DIVISOR] else count
        while count >= lowest and not _divides(level[_DIVISOR], left[item] - times * count, optional[item]):
            count -= 1
        possible &= count >= lowest
        if count > 0:
            slots[width, _ITEM], slots[width, _MOST] = item, count
            width += 1
    level[_WIDTH], slots[width, _REACH] = width if possible else 0, 0
    for at in range(level[_WIDTH] - 1, -1, -1):
        slots[at, _REACH] = min(room, slots[at + 1, _REACH] + slots[at, _MOST] * sizes[slots[at, _ITEM]])
    return needed


@inlined
def _next_pattern(
    fresh: bool, left: Ints, optional: Ints, sizes: Ints, stock: Ints, least: int, net: int,
    times: int, level: Ints, slots: Ints, steps: int,
) -> tuple[int, int]:  # fmt: skip
    """Step down to the next pattern that fills `least`, and `net` without its kerfs.

    Returns its fill or 0, and the steps left.
    """
    last = level[_WIDTH] - 1
    at = 0 if fresh else last
    filled = pieces = distinct = 0
    if fresh:
        slots[0, _COUNT] = min(slots[0, _MOST], stock[MAX_PIECES]) + 1
    for earlier in range(at):
        count = slots[earlier, _COUNT]
        filled, pieces, distinct = (
            filled + count * sizes[slots[earlier, _ITEM]],
            pieces + count,
            distinct + (count > 0),
        )
    while steps > 0:
        steps -= 1
        slots[at, _COUNT] -= 1
        item, count = slots[at, _ITEM], slots[at, _COUNT]
        fill = filled + count * sizes[item]
        if count < 0 or fill + slots[at + 1, _REACH] < least:
            if at == 0:
                break
            at -= 1
            count = slots[at, _COUNT]
            filled, pieces, distinct = (
                filled - count * sizes[slots[at, _ITEM]],
                pieces - count,
                distinct - (count > 0),
            )
        elif not _divides(level[_DIVISOR], left[item] - times * count, optional[item]):
            continue
        elif at < last:
            filled, pieces, distinct, at = fill, pieces + count, distinct + (count > 0), at + 1
            size, room = sizes[slots[at, _ITEM]], stock[ROOM] - filled
            fits = size <= room and distinct < stock[MAX_DISTINCT]
            slots[at, _COUNT] = 1 + (
                min(slots[at, _MOST], room // size, stock[MAX_PIECES] - pieces) if fits else 0
            )
        elif fill - stock[KERF] * (pieces + count) >= net:
            return fill, steps
    return 0, steps


@inlined
def _write(cut: Ints, level: Ints, slots: Ints) -> None:
    for column in range(PIECES, len(cut)):
        cut[column] = 0
    for at in range(level[_WIDTH]):
        cut[PIECES + slots[at, _ITEM]] = slots[at, _COUNT]


@inlined
def _same(cut: Ints, other: Ints) -> bool:
    column = 0
    while column < len(cut) and cut[column] == other[column]:
        column += 1
    return column == len(cut)


@inlined
def _first_run(cut: Ints, stocks: Ints, left: Ints, longest: int) -> None:
    most_bars = most_pieces = 0
    for kind in range(len(stocks)):
        most_bars = max(most_bars, stocks[kind, BARS])
    for pieces in left:
        most_pieces = max(most_pieces, pieces)
    cut[STOCK], cut[TIMES] = -1, min(longest, most_bars, most_pieces)


@compiled()
def recut(
    cuts: Ints,
    totals: Ints,
    optional: Ints,
    sizes: Ints,
    stocks: Ints,
    waste: float,
    faults: int,
    tabu: Ints,
    steps: int,
) -> tuple[int, int]:
    """Fill the table with runs that cut `totals`, less any `optional` pieces, from all the stocks' bars.

    They leave at most `waste` unused, and none is `tabu`. Up to `faults` runs may be too short, or if
    last, too empty. Returns how many, or 0, and the steps left.
    """
    depth, items = len(cuts), len(totals)
    left, levels = np.empty((depth, items), np.int64), np.empty((depth, 4), np.int64)
    slots = np.empty((depth, items + 1, 4), np.int64)
    slack: Floats = np.empty(depth)  # It only prunes, so floats do; whole numbers could overflow.
    slack[0], levels[0, _UNCUT], levels[0, _FAULTS], widest = waste, 0, faults, 0
    for kind in range(len(stocks)):
        levels[0, _UNCUT] += stocks[kind, BARS]
        widest = max(widest, stocks[kind, ROOM])
    for item in range(items):
        left[0, item] = totals[item]
    at, fresh = 0, True
    _first_run(cuts[0], stocks, totals, levels[0, _UNCUT])
    while steps > 0:
        cut, level, patterns = cuts[at], levels[at], depth - at
        steps -= 1
        if fresh:
            alive = _next_run(cut, stocks, left[at], level[_UNCUT], patterns)
            stock, rest = stocks[cut[STOCK]], level[_UNCUT] - cut[TIMES]
            if cut[TIMES] < stock[MIN_RUN]:
                patterns = min(patterns, level[_FAULTS])
                alive &= cut[TIMES] * patterns >= level[_UNCUT]
            if alive and cut[TIMES] > stock[BARS]:
                continue
            if alive:
                level[_DIVISOR], steps = rest if rest == 0 or patterns == 2 else 1, steps - items
                needed = _open_level(left[at], optional, sizes, stock[ROOM], cut[TIMES], level, slots[at])
                alive = needed <= 1.0 * patterns * widest
            if not alive:
                if at == 0:
                    break
                at, fresh = at - 1, False
                stocks[cuts[at, STOCK], BARS] += cuts[at, TIMES]
                continue
            if not level[_WIDTH]:
                continue
        stock, times = stocks[cut[STOCK]], cut[TIMES]
        net = 0 if level[_FAULTS] and level[_UNCUT] == times else stock[LEAST_FILL]
        least = max(net + stock[KERF], 1, stock[ROOM] - int(min(slack[at] / times + 1e-6, 1e15)))
        fill, steps = _next_pattern(
            fresh, left[at], optional, sizes, stock, least, net, times, level, slots[at], steps
        )
        fresh = not fill
        if fresh:
            continue
        _write(cut, level, slots[at])
        if _same(cut, tabu):
            continue
        if level[_UNCUT] == times:
            return at + 1, steps
        for item in range(items):
            left[at + 1, item] = left[at, item] - times * cut[PIECES + item]
        slack[at + 1] = slack[at] - 1.0 * times * (stock[ROOM] - fill)
        levels[at + 1, _UNCUT] = level[_UNCUT] - times
        levels[at + 1, _FAULTS] = level[_FAULTS] - (times < stock[MIN_RUN])
        stock[BARS] -= times
        at, fresh, steps = at + 1, True, steps - items
        _first_run(cuts[at], stocks, left[at], times)
    return 0, steps
