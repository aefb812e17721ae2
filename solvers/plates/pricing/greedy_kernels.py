"""Iterated greedy search for one valuable plate that keeps to the demand.

`shapes` has one row (item, width, height) for each way that an item may lie. A plate has a row for each
strip: its height, its number of pieces, and their rows of `shapes`, where ~row opens a stack.
"""

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints

_ITEM, _WIDTH, _HEIGHT = range(3)
HEIGHT, COUNT, PIECES = range(3)


@compiled("i8(i8[:, ::1], f8[::1], i8[::1], i8, i8, f8)")
def _pick(shapes: Ints, profits: Floats, left: Ints, width: int, height: int, rent: float) -> int:
    """The shape that fits and earns the most above the rent for its width; -1 if none fits."""
    best, chosen = -np.inf, -1
    for j in range(len(shapes)):
        if profits[j] <= best:  # The most profitable come first.
            break
        if shapes[j, _WIDTH] <= width and shapes[j, _HEIGHT] <= height and left[shapes[j, _ITEM]]:
            gain = profits[j] - rent * shapes[j, _WIDTH]
            if gain > best:
                best, chosen = gain, j
    return chosen


@compiled("f8(i8[:, ::1], f8[::1], i8[::1], i8[::1], i8)")
def _book(shapes: Ints, profits: Floats, left: Ints, strip: Ints, sign: int) -> float:
    """Take a strip's pieces from those left, or give them back. Returns the change in value."""
    value = 0.0
    for piece in strip[PIECES : PIECES + strip[COUNT]]:
        left[shapes[max(piece, ~piece), _ITEM]] -= sign
        value += sign * profits[max(piece, ~piece)]
    return value


@compiled("f8(i8[:, ::1], f8[::1], i8[::1], i8[::1], i8, i8, b1, f8)")
def _fill(
    shapes: Ints,
    profits: Floats,
    left: Ints,
    strip: Ints,
    width: int,
    height: int,
    stacked: bool,
    rate: float,
) -> float:
    """Fill a strip from a random first piece, whose height it mostly keeps. Returns its value."""
    j, value = -1, 0.0
    for _ in range(6):
        other = np.random.randint(len(shapes))
        if shapes[other, _HEIGHT] <= height and left[shapes[other, _ITEM]]:
            area = float(shapes[other, _WIDTH]) * shapes[other, _HEIGHT]
            if j < 0 or profits[other] / area > profits[j] / shapes[j, _WIDTH] / shapes[j, _HEIGHT]:
                j = other
    if j < 0 or np.random.random() < 0.2:
        j = _pick(shapes, profits, left, width, height, rate * height * np.random.random())
    elif np.random.random() < 0.7:
        height = shapes[j, _HEIGHT]
    strip[HEIGHT] = strip[COUNT] = 0
    while j >= 0 and PIECES + strip[COUNT] < len(strip):
        across, used = shapes[j, _WIDTH], 0
        while j >= 0 and PIECES + strip[COUNT] < len(strip):
            strip[PIECES + strip[COUNT]] = j if used else ~j
            strip[COUNT] += 1
            left[shapes[j, _ITEM]] -= 1
            value, used = value + profits[j], used + shapes[j, _HEIGHT]
            j = _pick(shapes, profits, left, across, height - used, 0.0) if stacked else -1
        strip[HEIGHT], width = max(strip[HEIGHT], used), width - across
        j = _pick(shapes, profits, left, width, height, rate * height * 1.2 * np.random.random())
    return value


@compiled("void(i8[::1], i8[::1])")
def _copy(source: Ints, target: Ints) -> None:
    for at in range(PIECES + source[COUNT]):
        target[at] = source[at]


@compiled("f8(i8[:, ::1], f8[::1], i8[::1], UniTuple(i8, 3), b1, f8, i8, i8, i8[:, ::1])")
def greedy_plate(
    shapes: Ints,
    profits: Floats,
    limits: Ints,
    frame: tuple[int, int, int],
    stacked: bool,
    rate: float,
    rounds: int,
    seed: int,
    plate: Ints,
) -> float:
    """Refill some strips of the empty `plate` in each round, and keep what is no worse. Returns its value.

    `rate` is what area usually earns.
    """
    np.random.seed(seed)
    width, height, tallest = frame
    left, trial, value, strips = limits.copy(), plate.copy(), 0.0, 0
    for _ in range(rounds):
        change, room, count, first = 0.0, height, 0, np.random.randint(max(1, strips))
        for at in range(strips):
            if at == first or np.random.random() * strips < 0.8:
                change += _book(shapes, profits, left, plate[at], -1)
            else:
                _copy(plate[at], trial[count])
                room, count = room - plate[at, HEIGHT], count + 1
        while count < len(plate):
            change += _fill(shapes, profits, left, trial[count], width, min(room, tallest), stacked, rate)
            if not trial[count, COUNT]:
                break
            room, count = room - trial[count, HEIGHT], count + 1
        for at in range(count):
            if change >= 0:
                _copy(trial[at], plate[at])
            else:
                _book(shapes, profits, left, trial[at], -1)
        if change >= 0:
            value, strips = value + change, count
        else:
            for at in range(strips):
                _book(shapes, profits, left, plate[at], 1)
    plate[strips:, COUNT] = 0
    return value
