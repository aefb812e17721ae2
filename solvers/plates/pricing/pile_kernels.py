"""Piles strips up a plate: a knapsack in which any strip may repeat. Its work does not grow with the grid."""

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints


@compiled("Tuple((f8[::1], i8[:, ::1], i8))(i8[::1], f8[::1], i8, i8)")
def pile_up(heights: Ints, values: Floats, room: int, most: int) -> tuple[Floats, Ints, int]:
    """Every pile that is worth more than all lower ones, from the lowest, up to `most` of them.

    Returns their values; rows of their height, top strip and the pile beneath; and the work done.
    Pile 0 is the empty one.
    """
    worth, piles = np.zeros(most), np.empty((most, 3), np.int64)
    piles[0] = 0
    # For each strip, the lowest pile on which it may still set a record.
    live, beneath = np.flatnonzero(values > 0), np.zeros(len(values), np.int64)
    count, alive, work = 1, len(live), 0
    while count < most:
        record, chosen, lowest, best, kept = worth[count - 1], -1, room + 1, 0.0, 0
        for strip in live[:alive]:
            if not beneath[strip] and values[strip] <= record:
                continue  # A pile that is no higher can always take its place.
            while beneath[strip] < count and worth[beneath[strip]] + values[strip] <= record:
                beneath[strip] += 1
            if beneath[strip] == count or piles[beneath[strip], 0] + heights[strip] > room:
                continue
            height, value = piles[beneath[strip], 0] + heights[strip], worth[beneath[strip]] + values[strip]
            if height < lowest or (height == lowest and value > best):
                chosen, lowest, best = strip, height, value
            live[kept] = strip
            kept += 1
        work, alive = work + alive, kept
        if chosen < 0:
            break
        worth[count], piles[count, 0], piles[count, 1], piles[count, 2] = (
            best,
            lowest,
            chosen,
            beneath[chosen],
        )
        beneath[chosen] += 1
        count += 1
    return worth[:count], piles[:count], work
