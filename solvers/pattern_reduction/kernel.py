"""A compiled large neighbourhood search over the runs of a plan, for fewer patterns or a lower cost.

It frees a few runs, perhaps changes their bars, and recuts their pieces. Moves at equal cost are taken
too, since they open the way to those that lower it. A patient search also goes a little uphill, as in
Dueck's record-to-record travel.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.pattern_reduction.recut import (
    BARS,
    KERF,
    LEAST_FILL,
    MIN_RUN,
    PIECES,
    ROOM,
    STOCK,
    TIMES,
    recut,
)

#: The rows of the table of items: by how many pieces the plan may fall, and rise.
SIZE, FEWER, MORE = range(3)
#: The state of a walk: its random generator, and the rows in use of its present and its best table.
RANDOM, USED, BEST_USED = range(3)
#: A plan may grow by this many patterns in one move.
_GROWTH = 2
_FILLERS = 3
#: One move in so many may go uphill, to at most this many patterns' cost above the best plan.
_UPHILL_EVERY, _HIGHEST = 25, 3


@inlined
def _draw(state: Ints, below: int) -> int:
    """The minimal standard generator, so that plans do not depend on numba's own."""
    state[RANDOM] = state[RANDOM] * 48271 % 2147483647
    return int(state[RANDOM] % below)


@inlined
def _copy(source: Ints, target: Ints) -> None:
    for column in range(len(source)):
        target[column] = source[column]


@inlined
def _keep(cuts: Ints, best: Ints, state: Ints) -> None:
    state[BEST_USED] = state[USED]
    for row in range(state[USED]):
        _copy(cuts[row], best[row])


@inlined
def _free_some(cuts: Ints, freed: int, totals: Ints, state: Ints) -> None:
    """Move some cuts to the front, favouring short runs and those that share items, and add them up."""
    used, rivals = state[USED], 1 + _draw(state, 10)
    for item in range(len(totals)):
        totals[item] = 0
    for place in range(freed):
        best, best_score = place, -1.0
        for _ in range(rivals if place else 1):
            row, shared = place + _draw(state, used - place), 0
            for item in range(len(totals)):
                shared += (cuts[row, PIECES + item] > 0) & (totals[item] > 0)
            if shared + 1.0 / cuts[row, TIMES] > best_score:
                best, best_score = row, shared + 1.0 / cuts[row, TIMES]
        for column in range(cuts.shape[1]):
            cuts[place, column], cuts[best, column] = cuts[best, column], cuts[place, column]
        for item in range(len(totals)):
            totals[item] += cuts[place, TIMES] * cuts[place, PIECES + item]


@inlined
def _pool(totals: Ints, items: Ints, chosen: Ints, keys: Ints, state: Ints) -> int:
    """Choose the freed items and a few that have extras to give, roughly the largest first."""
    found, blur = 0, 1 + 400 * _draw(state, 3)
    for item in range(len(totals)):
        if totals[item] or (items[MORE, item] and _draw(state, len(totals)) < _FILLERS):
            key, place = items[SIZE, item] * (100 + _draw(state, blur)), found
            while place and keys[place - 1] < key:
                chosen[place], keys[place] = chosen[place - 1], keys[place - 1]
                place -= 1
            chosen[place], keys[place] = item, key
            found += 1
    return found


@inlined
def _kind(kinds: Ints, bars: Ints, found: int, stock: int) -> int:
    """The stock's place in the list; `found` if it is new."""
    place = 0
    while place < found and kinds[place] != stock:
        place += 1
    if place == found:
        kinds[place], bars[place] = stock, 0
    return place


@inlined
def _trade(
    kinds: Ints, held: int, stocks: Ints, prices: Floats, slack: float, funds: float, state: Ints
) -> tuple[int, int, int]:
    """A stock, the bars of the first kind to give for it, and those to take: enough, yet affordable."""
    given = kinds[0]
    taken = kinds[_draw(state, len(kinds))] if _draw(state, 3) == 0 else _draw(state, len(stocks))
    give = held if _draw(state, 2) else min(held, 1 + _draw(state, 1 << _draw(state, 8)))
    least = max(0.0, np.ceil((1.0 * give * stocks[given, ROOM] - slack) / stocks[taken, ROOM] - 1e-9))
    most = min(1.0 * stocks[taken, BARS] + give * (taken == given), 4 * least + 4)
    if prices[taken] > 0:
        most = min(most, np.floor((funds + give * prices[given]) / prices[taken] + 1e-9))
    if least > most or prices[given] < 0 or prices[taken] < 0:
        return given, 0, 0
    more = _draw(state, 1 + min(int(most - least), (1 << _draw(state, 12)) - 1))
    return taken, give, int(most) - more if _draw(state, 2) else int(least) + more


@inlined
def _fault(cut: Ints, items: Ints, stock: Ints) -> float:
    """1 for a run that is too short; for one that is too empty, more by what it lacks."""
    fill = 0
    for item in range(items.shape[1] if stock[LEAST_FILL] else 0):
        fill += cut[PIECES + item] * (items[SIZE, item] - stock[KERF])
    lacking = 1.0 * cut[TIMES] * max(0, stock[LEAST_FILL] - fill) / stock[ROOM]
    return float(1 + 8 * lacking if lacking else cut[TIMES] < stock[MIN_RUN])


@inlined
def _count(
    cuts: Ints, items: Ints, values: Floats, stocks: Ints, prices: Floats, penalty: float, sign: int
) -> float:
    """Book cuts into the plan or out of it. Returns their cost, but for that of the patterns."""
    cost = 0.0
    for row in range(len(cuts)):
        stocks[cuts[row, STOCK], BARS] -= sign * cuts[row, TIMES]
        cost += cuts[row, TIMES] * max(0.0, prices[cuts[row, STOCK]])
        cost += penalty * _fault(cuts[row], items, stocks[cuts[row, STOCK]])
        for item in range(len(values)):
            pieces = cuts[row, TIMES] * cuts[row, PIECES + item]
            items[FEWER, item] += sign * pieces
            items[MORE, item] -= sign * pieces
            cost -= pieces * values[item]
    return cost


@compiled()
def _propose(
    cuts: Ints, new: Ints, totals: Ints, items: Ints, values: Floats, stocks: Ints, prices: Floats,
    pattern_cost: float, penalty: float, rise: float, steps: int, state: Ints,
) -> tuple[int, int]:  # fmt: skip
    """Write runs into `new` that could replace `cuts`, if the cost may `rise`. Returns as `recut` does."""
    freed, chosen, keys = len(cuts), np.empty(len(totals), np.int64), np.empty(len(totals), np.int64)
    width = _pool(totals, items, chosen, keys, state)
    kinds, bars, found = np.empty(freed + 1, np.int64), np.empty(freed + 1, np.int64), 0
    # `funds` is what the new runs may cost beyond the old bars, before any optional piece earns its value.
    slack, funds, faults = 0.0, rise + freed * pattern_cost, 0
    for row in range(freed):
        place = _kind(kinds, bars, found, cuts[row, STOCK])
        found, bars[place] = max(found, place + 1), bars[place] + cuts[row, TIMES]
        slack += 1.0 * cuts[row, TIMES] * stocks[cuts[row, STOCK], ROOM]
        faults += _fault(cuts[row], items, stocks[cuts[row, STOCK]]) > 0
    sizes, most, optional = np.empty(width, np.int64), np.empty(width, np.int64), np.empty(width, np.int64)
    earnings = rate = 0.0
    for at in range(width):
        item, dropped = chosen[at], min(totals[chosen[at]], items[FEWER, chosen[at]])
        sizes[at], most[at] = items[SIZE, item], totals[item] + items[MORE, item]
        optional[at] = dropped + items[MORE, item]
        slack -= 1.0 * sizes[at] * (totals[item] - dropped)
        funds -= dropped * values[item]
        earnings += optional[at] * values[item]
        rate = max(rate, values[item] / sizes[at] if optional[at] else 0.0)
    depth = freed + 1 if rise > 0 else freed - (_draw(state, 3) == 0)
    if faults and _draw(state, 2):
        faults, funds = faults - 1, funds + penalty
    elif faults:  # A run that stays too empty may still gain.
        funds += 0.5 * penalty * _draw(state, 2)
    if _draw(state, 2):
        spendable = funds + earnings - depth * pattern_cost
        taken, give, take = _trade(kinds[:found], bars[0], stocks, prices, slack, spendable, state)
        place = _kind(kinds, bars, found, taken)
        found, bars[0] = max(found, place + 1), bars[0] - give
        bars[place] += take
        slack += 1.0 * take * stocks[taken, ROOM] - 1.0 * give * stocks[kinds[0], ROOM]
        funds += give * prices[kinds[0]] - take * prices[taken]
    if funds + min(earnings, rate * slack) >= (freed + _GROWTH) * pattern_cost and _draw(state, 2):
        depth = freed + _GROWTH
    if rate and depth * pattern_cost > funds:
        slack -= (depth * pattern_cost - funds) / rate
    own, tabu = np.empty((found, stocks.shape[1]), np.int64), np.empty(PIECES + width, np.int64)
    uncut = 0
    for place in range(found):
        _copy(stocks[kinds[place]], own[place])
        own[place, BARS], uncut = bars[place], uncut + bars[place]
    if slack < -1e-6 or not uncut or not depth:
        return 0, steps
    # One old run must go, or the search would mostly find the old runs again.
    tabu[STOCK], tabu[TIMES] = 0, cuts[0, TIMES]
    for at in range(width):
        tabu[PIECES + at] = cuts[0, PIECES + chosen[at]]
    runs = np.empty((depth, PIECES + width), np.int64)
    made, steps = recut(runs, most, optional, sizes, own, slack, faults, tabu, steps)
    for row in range(made):
        new[row, STOCK], new[row, TIMES] = kinds[runs[row, STOCK]], runs[row, TIMES]
        for column in range(PIECES, new.shape[1]):
            new[row, column] = 0
        for at in range(width):
            new[row, PIECES + chosen[at]] = runs[row, PIECES + at]
    return made, steps


@compiled("f8(i8[:, ::1], i8[:, ::1], i8[:, ::1], f8[::1], i8[:, ::1], f8[::1], i8[::1], f8, f8, f8, i8, b1)")
def recombine(
    cuts: Ints, best: Ints, items: Ints, values: Floats, stocks: Ints, prices: Floats, state: Ints,
    pattern_cost: float, penalty: float, excess: float, budget: int, patient: bool,
) -> float:  # fmt: skip
    """Walk on from `cuts`, which cost `excess` more than `best`, and return the excess at the end.

    Both tables have rows to spare. The bars of a stock with a negative price stay as many as they are.
    Each run that is too short or too empty costs the `penalty`, and no move adds one.
    `budget` is in steps of a few nanoseconds.
    """
    most_freed = 16 if patient else 10
    totals, new = np.empty(len(values), np.int64), np.empty((most_freed + _GROWTH, cuts.shape[1]), np.int64)
    while budget > 0:
        used = state[USED]
        freed = min(used, 2 + _draw(state, most_freed - 1)) if _draw(state, 30) else 1
        if used < most_freed and _draw(state, 2):
            freed = 1 + _draw(state, used)
        _free_some(cuts, freed, totals, state)
        uphill = patient and excess < (_HIGHEST - 0.5) * pattern_cost and not _draw(state, _UPHILL_EVERY)
        rise, steps = pattern_cost * uphill, min(budget, 500 << min(_draw(state, 8), _draw(state, 8)))
        made, left = _propose(
            cuts[:freed],
            new,
            totals,
            items,
            values,
            stocks,
            prices,
            pattern_cost,
            penalty,
            rise,
            steps,
            state,
        )
        budget -= steps - left + 200 + freed * len(values)
        if not made or used - freed + made > len(cuts):
            continue
        change = _count(new[:made], items, values, stocks, prices, penalty, 1) + (made - freed) * pattern_cost
        change -= _count(cuts[:freed], items, values, stocks, prices, penalty, -1)
        if change > rise + 1e-6 * pattern_cost:
            _count(new[:made], items, values, stocks, prices, penalty, -1)
            _count(cuts[:freed], items, values, stocks, prices, penalty, 1)
            continue
        if excess <= 0 and change > 1e-6 * pattern_cost:
            _keep(cuts, best, state)
        for row in range(made):
            _copy(new[row], cuts[row if row < freed else used + row - freed])
        for gone in range(freed - made):
            _copy(cuts[used - 1 - gone], cuts[freed - 1 - gone])
        state[USED], excess = used - freed + made, excess + change
        excess = excess if excess > 1e-6 * pattern_cost else 0.0
    if excess <= 0:
        _keep(cuts, best, state)
    return excess
