"""A compiled search for fewer patterns that cut the same pieces from stock of the same cost.

It frees a few patterns at a time and recuts their pieces, the most frequent new pattern first. Moves
that keep the number of patterns are taken too, since they open the way to those that lower it.
Loops stand in for array expressions, which take numba several times as long to compile.
"""

import math

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints

#: The columns of the table of stocks. Stocks with a price may be traded for others of equal cost.
ROOM, MAX_PIECES, PRICE = range(3)
#: The columns of a table of cuts. The pieces of each item follow.
STOCK, TIMES, PIECES = range(3)
_MOST_FREED = 9


@compiled("int64(int64[::1], int64)")
def _draw(state: Ints, below: int) -> int:
    """The minimal standard generator, so that plans do not depend on numba's own."""
    state[0] = state[0] * 48271 % 2147483647
    return int(state[0] % below)


@compiled()
def _open_level(left: Ints, sizes: Ints, room: int, times: int, divisor: int, most: Ints, reach: Ints) -> int:
    """Limit each item in a pattern cut `times` times, so that `divisor` divides what stays.

    A divisor of 0 lets nothing stay. Returns the steps taken, negated if some item rules this out.
    """
    steps = 1
    reach[len(left)] = 0
    for item in range(len(left) - 1, -1, -1):
        count = min(left[item] // times, room // sizes[item])
        lowest = max(0, count - min(divisor, 64))
        while count >= lowest and not _divides(divisor, left[item] - times * count):
            count -= 1
            steps += 1
        if count < lowest:
            return -steps
        most[item] = count
        reach[item] = min(room, reach[item + 1] + count * sizes[item])
        steps += 1
    return steps


@compiled()
def _divides(divisor: int, number: int) -> bool:
    return divisor == 1 or (number % divisor == 0 if divisor else number == 0)


@compiled()
def _next_pattern(
    cut: Ints, fresh: bool, left: Ints, sizes: Ints, stock: Ints, least: float, divisor: int,
    most: Ints, reach: Ints, work: Ints,
) -> bool:  # fmt: skip
    """Step to the next pattern, in falling order, that fills at least `least` of the stock."""
    counts, last = cut[PIECES:], len(left) - 1
    item = 0 if fresh else last
    filled = pieces = 0
    if fresh:
        counts[0] = min(most[0], stock[MAX_PIECES]) + 1
    for earlier in range(item):
        filled += counts[earlier] * sizes[earlier]
        pieces += counts[earlier]
    while work[0] > 0:
        work[0] -= 1
        counts[item] -= 1
        count = counts[item]
        if count < 0 or filled + count * sizes[item] + reach[item + 1] < least:
            if item == 0:
                return False
            item -= 1
            filled -= counts[item] * sizes[item]
            pieces -= counts[item]
        elif _divides(divisor, left[item] - cut[TIMES] * count):
            if item == last:
                return True
            filled += count * sizes[item]
            pieces += count
            item += 1
            fitting = (stock[ROOM] - filled) // sizes[item]
            counts[item] = min(most[item], min(fitting, stock[MAX_PIECES] - pieces)) + 1
    return False


@compiled()
def _next_lot(cut: Ints, bars: Ints, total: int, patterns_left: int, work: Ints) -> bool:
    """Step to the next stock and frequency. No later pattern is more frequent than this one."""
    while work[0] > 0:
        work[0] -= 1
        cut[STOCK] += 1
        if cut[STOCK] == len(bars):
            cut[STOCK] = 0
            cut[TIMES] -= 1
        if cut[TIMES] * patterns_left < total:
            return False
        if bars[cut[STOCK]] >= cut[TIMES]:
            return True
    return False


@compiled()
def _first_lot(cut: Ints, bars: Ints, left: Ints, times: int) -> None:
    most_bars = most_pieces = 0
    for count in bars:
        most_bars = max(most_bars, count)
    for count in left:
        most_pieces = max(most_pieces, count)
    cut[STOCK], cut[TIMES] = -1, min(times, min(most_bars, most_pieces))


@compiled()
def _recut(cuts: Ints, totals: Ints, sizes: Ints, stocks: Ints, bars: Ints, work: Ints) -> int:
    """Fill the table with patterns that cut exactly `totals` from `bars`; return how many, or 0."""
    depth, items = len(cuts), len(totals)
    left, most = np.empty((depth, items), np.int64), np.empty((depth, items), np.int64)
    reach, divisors = np.empty((depth, items + 1), np.int64), np.empty(depth, np.int64)
    slack: Floats = np.empty(depth)  # It only prunes, so floats do; whole numbers could overflow.
    slack[0] = uncut = 0
    for kind in range(len(bars)):
        slack[0] += 1.0 * stocks[kind, ROOM] * bars[kind]
        uncut += bars[kind]
    for item in range(items):
        slack[0] -= 1.0 * sizes[item] * totals[item]
        left[0, item] = totals[item]
    level, fresh = 0, True
    _first_lot(cuts[0], bars, totals, uncut)
    while True:
        cut = cuts[level]
        if fresh:
            if not _next_lot(cut, bars, uncut, depth - level, work):
                if level == 0 or work[0] <= 0:
                    return 0
                level, fresh = level - 1, False
                bars[cuts[level, STOCK]] += cuts[level, TIMES]
                uncut += cuts[level, TIMES]
                continue
            rest = uncut - cut[TIMES]
            divisors[level] = rest if rest == 0 or level == depth - 2 else 1
            room = stocks[cut[STOCK], ROOM]
            steps = _open_level(
                left[level], sizes, room, cut[TIMES], divisors[level], most[level], reach[level]
            )
            work[0] -= abs(steps)
            if steps < 0:
                continue
        stock = stocks[cut[STOCK]]
        least = max(1.0, stock[ROOM] - slack[level] / cut[TIMES] - 1e-6)
        fresh = not _next_pattern(
            cut, fresh, left[level], sizes, stock, least, divisors[level], most[level], reach[level], work
        )
        if fresh:
            continue
        if divisors[level] == 0:
            return level + 1
        waste = stock[ROOM]
        for item in range(items):
            left[level + 1, item] = left[level, item] - cut[TIMES] * cut[PIECES + item]
            waste -= sizes[item] * cut[PIECES + item]
        work[0] -= items
        slack[level + 1] = slack[level] - 1.0 * waste * cut[TIMES]
        bars[cut[STOCK]] -= cut[TIMES]
        uncut -= cut[TIMES]
        level, fresh = level + 1, True
        _first_lot(cuts[level], bars, left[level], cut[TIMES])


@compiled()
def _free_some(cuts: Ints, state: Ints) -> int:
    """Move a few cuts to the front, favouring rare ones and those that share items; return how many."""
    used = len(cuts)
    freed = 2 + min(_draw(state, min(used, _MOST_FREED) - 1), _draw(state, _MOST_FREED - 1))
    for place in range(freed):
        best, best_score = place, -math.inf
        for _ in range(1 + _draw(state, 4)):
            row = place + _draw(state, used - place)
            score = 1.0 / cuts[row, TIMES]
            if place:
                mate = _draw(state, place)
                for column in range(PIECES, cuts.shape[1]):
                    score += cuts[row, column] > 0 and cuts[mate, column] > 0
            if score > best_score:
                best, best_score = row, score
        for column in range(cuts.shape[1]):
            cuts[place, column], cuts[best, column] = cuts[best, column], cuts[place, column]
    return freed


@compiled()
def _trade(bars: Ints, stocks: Ints, spare: Ints, given: int, state: Ints) -> None:
    """Swap some bars of the stock `given` for bars of another that cost the same."""
    taken = _draw(state, len(bars))
    if taken == given or not (stocks[given, PRICE] and stocks[taken, PRICE]):
        return
    common = math.gcd(stocks[given, PRICE], stocks[taken, PRICE])
    give, take = stocks[taken, PRICE] // common, stocks[given, PRICE] // common
    lots = min(bars[given] // give, spare[taken] // take)
    if lots > 1 and _draw(state, 2):
        lots = 1 + _draw(state, lots)
    bars[given] -= lots * give
    bars[taken] += lots * take


@compiled()
def _pool(cuts: Ints, sizes: Ints, state: Ints) -> tuple[Ints, Ints, Ints]:
    """The items of some cuts, roughly the largest first, with their sizes and totals."""
    items, totals, keys = (
        np.empty(len(sizes), np.int64),
        np.empty(len(sizes), np.int64),
        np.empty(len(sizes), np.int64),
    )
    found, blur = 0, 1 + 400 * _draw(state, 3)
    for item in range(len(sizes)):
        total = 0
        for row in range(len(cuts)):
            total += cuts[row, TIMES] * cuts[row, PIECES + item]
        if total:
            key, place = sizes[item] * (100 + _draw(state, blur)), found
            while place and keys[place - 1] < key:
                items[place], totals[place], keys[place] = (
                    items[place - 1],
                    totals[place - 1],
                    keys[place - 1],
                )
                place -= 1
            items[place], totals[place], keys[place] = item, total, key
            found += 1
    for place in range(found):
        keys[place] = sizes[items[place]]
    return items[:found], keys[:found], totals[:found]


@compiled("void(int64[:, ::1], int64[::1], int64)")
def _count_bars(cuts: Ints, bars: Ints, sign: int) -> None:
    for row in range(len(cuts)):
        bars[cuts[row, STOCK]] += sign * cuts[row, TIMES]


@compiled()
def _write(cuts: Ints, new: Ints, items: Ints) -> None:
    for row in range(len(new)):
        cuts[row, STOCK], cuts[row, TIMES] = new[row, STOCK], new[row, TIMES]
        for column in range(PIECES, cuts.shape[1]):
            cuts[row, column] = 0
        for place in range(len(items)):
            cuts[row, PIECES + items[place]] = new[row, PIECES + place]


@compiled("int64(int64[:, ::1], int64[::1], int64[:, ::1], int64[::1], int64)")
def recombine(cuts: Ints, sizes: Ints, stocks: Ints, spare: Ints, budget: int) -> int:
    """Rewrite the table of cuts, none of them empty, and return how many of its last rows now hold them.

    `spare` keeps count of the unused bars of each stock. `budget` is in steps of a few nanoseconds.
    """
    state, work, bars = np.empty(1, np.int64), np.empty(1, np.int64), np.empty(len(stocks), np.int64)
    state[0] = 12345
    while budget > 0 and len(cuts) > 1:
        freed = _free_some(cuts, state)
        items, item_sizes, totals = _pool(cuts[:freed], sizes, state)
        for kind in range(len(bars)):
            bars[kind] = 0
        _count_bars(cuts[:freed], bars, 1)
        if _draw(state, 2):
            _trade(bars, stocks, spare, cuts[0, STOCK], state)
        new = np.empty((freed - _draw(state, 2), PIECES + len(items)), np.int64)
        allowed = work[0] = min(budget, 500 << min(_draw(state, 8), _draw(state, 8)))
        made = _recut(new, totals, item_sizes, stocks, bars, work)
        budget -= allowed - work[0] + 100 + freed * len(sizes) + len(items) * len(items) // 8
        if made:
            _count_bars(cuts[:freed], spare, 1)
            _count_bars(new[:made], spare, -1)
            cuts = cuts[freed - made :]
            _write(cuts, new[:made], items)
    return len(cuts)
