"""Exchanges pieces between two bars at a time, until no bar is overfull or too empty.

Exchanges that leave the misfit as it is pass it on to other bars, and so bring together a bar that is
too full and one that has room. Only a search that is stuck adds to the misfit.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled, inlined
from lotcut.solvers.data.arrays import Ints

#: The columns of the table of bars. A load includes one kerf for each piece; the least fill does not.
ROOM, LEAST_FILL, LOAD, COUNT = range(4)
#: An exchange looks at all subsets of so many pieces of each bar.
_SAMPLE = 5
#: A search that gains nothing mends this many bars at any price before it gives up.
_KICKS = 4


@inlined
def _draw(state: Ints, below: int) -> int:
    state[0] = state[0] * 48271 % 2147483647
    return int((state[0] * below) >> 31)


@inlined
def _misfit(bar: Ints, kerf: int, more_load: int, more_pieces: int) -> int:
    load = bar[LOAD] + more_load
    return int(max(0, load - bar[ROOM]) + max(0, bar[LEAST_FILL] + kerf * (bar[COUNT] + more_pieces) - load))


@inlined
def _misfit_of(bar: Ints, kerf: int) -> int:
    return _misfit(bar, kerf, 0, 0)


@inlined
def _subsets(pieces: Ints, count: int, weights: Ints, sums: Ints, sizes: Ints, state: Ints) -> int:
    """Bring a sample of the pieces to the front, and weigh its subsets. Returns how many those are."""
    sums[0] = sizes[0] = 0
    for place in range(min(count, _SAMPLE)):
        other = place + _draw(state, count - place)
        pieces[place], pieces[other] = pieces[other], pieces[place]
        for subset in range(1 << place):
            sums[subset + (1 << place)] = sums[subset] + weights[pieces[place]]
            sizes[subset + (1 << place)] = sizes[subset] + 1
    return 1 << min(count, _SAMPLE)


@inlined
def _best_exchange(
    first: Ints, second: Ints, sums: Ints, sizes: Ints, gives: int, takes: int,
    kerf: int, most: int, kick: bool, state: Ints,
) -> tuple[int, int]:  # fmt: skip
    """The subsets to give and to take. With `kick`, the first bar's misfit counts far more."""
    weight, free, other_free = 1000 if kick else 1, first[ROOM] - first[LOAD], second[ROOM] - second[LOAD]
    best = weight * _misfit_of(first, kerf) + _misfit_of(second, kerf)
    low, high = -free - best, other_free + best
    # Among equal misfits, room and overflow are best gathered in few bars.
    spread, given, taken = abs(free - other_free) if _draw(state, 8) else -1, 0, 0
    for give in range(gives):
        for take in range(takes):
            shift = sums[0, give] - sums[1, take]
            if shift < low or shift > high:
                continue
            moved = sizes[0, give] - sizes[1, take]
            if (shift == 0 and moved == 0) or first[COUNT] - moved > most or second[COUNT] + moved > most:
                continue
            after = weight * _misfit(first, kerf, -shift, -moved) + _misfit(second, kerf, shift, moved)
            apart = abs(free - other_free + 2 * shift)
            idle = give == gives - 1 and take == takes - 1 and first[ROOM] == second[ROOM]
            if after < best or (after == best and apart >= spread and not idle):
                best, spread, given, taken = after, apart, give, take
    return given, taken


@inlined
def _lift(pieces: Ints, bar: Ints, subset: int, hand: Ints) -> int:
    held = 0
    for place in range(_SAMPLE - 1, -1, -1):
        if subset >> place & 1:
            bar[COUNT] -= 1
            hand[held], pieces[place], held = pieces[place], pieces[bar[COUNT]], held + 1
    return held


@inlined
def _drop(pieces: Ints, bar: Ints, hand: Ints, held: int) -> None:
    for place in range(held):
        pieces[bar[COUNT]] = hand[place]
        bar[COUNT] += 1


@inlined
def _sort_out(bars: Ints, kerf: int, faulty: Ints, roomy: Ints) -> tuple[int, int]:
    faults = rooms = 0
    for bar in range(len(bars)):
        if _misfit_of(bars[bar], kerf):
            faulty[faults], faults = bar, faults + 1
        if bars[bar, LOAD] < bars[bar, ROOM]:
            roomy[rooms], rooms = bar, rooms + 1
    return faults, rooms


@compiled("UniTuple(i8, 2)(i8[:, ::1], i8[:, ::1], i8[::1], i8[::1], i8, i8, i8, i8)")
def exchange(
    pieces: Ints, bars: Ints, loose: Ints, weights: Ints, kerf: int, patience: int, budget: int, seed: int
) -> tuple[int, int]:
    """Add the `loose` pieces to the bars' rows of `pieces`, whose length limits their number, and mend them.

    It gives up after `patience` steps without a gain. Returns the misfit left, and the steps taken.
    """
    state, most, steps = np.full(1, seed, np.int64), pieces.shape[1], len(loose) * len(bars)
    for piece in loose:
        emptiest, widest = -1, -(2**62)
        for bar in range(len(bars)):
            if bars[bar, COUNT] < most and bars[bar, ROOM] - bars[bar, LOAD] > widest:
                emptiest, widest = bar, bars[bar, ROOM] - bars[bar, LOAD]
        if emptiest < 0:
            return 1, steps
        pieces[emptiest, bars[emptiest, COUNT]] = piece
        bars[emptiest, COUNT] += 1
        bars[emptiest, LOAD] += weights[piece]
    sums, sizes = np.empty((2, 1 << _SAMPLE), np.int64), np.empty((2, 1 << _SAMPLE), np.int64)
    hands, faulty, roomy = (
        np.empty((2, _SAMPLE), np.int64),
        np.empty(len(bars), np.int64),
        np.empty(len(bars), np.int64),
    )
    misfit = faults = rooms = stale = 0
    for bar in range(len(bars)):
        misfit += _misfit_of(bars[bar], kerf)
    mark, marked, kicked = misfit, steps, steps
    while misfit and len(bars) > 1 and steps < min(budget, marked + patience):
        if stale <= 0:
            faults, rooms = _sort_out(bars, kerf, faulty, roomy)
            stale, steps = 1 + (faults + rooms) // 8, steps + len(bars)
        one = roomy[_draw(state, rooms)] if rooms and _draw(state, 3) == 0 else faulty[_draw(state, faults)]
        other = roomy[_draw(state, rooms)] if rooms and _draw(state, 3) == 0 else _draw(state, len(bars))
        steps += 50
        if one == other:
            continue
        first, second = bars[one], bars[other]
        gives = _subsets(pieces[one], first[COUNT], weights, sums[0], sizes[0], state)
        takes = _subsets(pieces[other], second[COUNT], weights, sums[1], sizes[1], state)
        before = _misfit_of(first, kerf) + _misfit_of(second, kerf)
        kick = steps > kicked + patience // _KICKS and faults <= _KICKS and _misfit_of(first, kerf) > 0
        kicked = steps if kick else kicked
        given, taken = _best_exchange(first, second, sums, sizes, gives, takes, kerf, most, kick, state)
        steps += gives * takes
        if given or taken:
            held, other_held = (
                _lift(pieces[one], first, given, hands[0]),
                _lift(pieces[other], second, taken, hands[1]),
            )
            _drop(pieces[one], first, hands[1], other_held)
            _drop(pieces[other], second, hands[0], held)
            shift = sums[0, given] - sums[1, taken]
            first[LOAD], second[LOAD] = first[LOAD] - shift, second[LOAD] + shift
            change = _misfit_of(first, kerf) + _misfit_of(second, kerf) - before
            misfit, stale = misfit + change, stale - 1
            kicked = steps if change < 0 else kicked
            if misfit < 0.97 * mark:
                mark, marked = misfit, steps
    return misfit, steps
