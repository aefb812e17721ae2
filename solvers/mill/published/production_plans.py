"""Prices one machine's production in one period: a knapsack with setups."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.engine.pricer import Pattern, Priced, Pricer, Query

#: The sizes of table to try in turn, in cells of 8 bytes.
_CELLS = (2**15, 2**18, 2**20, 2**23)


class _Scale(NamedTuple):
    """A machine's capacity and usages in whole steps, rounded down."""

    capacity: int
    rolls: Ints
    setups: Ints
    most: Ints


class ProductionPricer(Pricer):
    """With n runs, item k counts the rolls of run k and item n + k its setup.

    Rounding usages down only admits more plans, so any table gives a true bound. A finer one is
    filled only while neither a paying plan is found nor the bound shows that there is none.
    """

    def __init__(
        self,
        capacity: Decimal,
        roll_usages: Sequence[Decimal],
        setup_usages: Sequence[Decimal],
        most_rolls: Sequence[int],
    ) -> None:
        self._capacity = Fraction(capacity)
        self._usages = [Fraction(usage) for usage in (*roll_usages, *setup_usages)]
        self._scales = []
        for grid in dict.fromkeys(_grid(capacity, roll_usages, setup_usages, cells) for cells in _CELLS):
            steps = grid.steps(capacity)
            rolls, setups = np.split(ints(min(grid.steps(usage), steps + 1) for usage in self._usages), 2)
            fitting = np.where(rolls > 0, (steps - setups) // np.maximum(rolls, 1), ints(most_rolls))
            most = np.where(setups <= steps, np.minimum(ints(most_rolls), fitting), 0)
            self._scales.append(_Scale(steps, rolls, setups, most))

    def price(self, query: Query) -> Priced:
        profits, setup_profits = np.split(query.profits, 2)
        fees, work = np.maximum(-setup_profits, 0), 0.0
        for capacity, rolls, setups, most in self._scales:
            lots = np.where(profits * most > fees, most, 0)
            paying = np.flatnonzero(lots)
            work += 30
            if (rolls * lots + setups)[paying].sum() > capacity:
                work += len(paying) * capacity / 200
                usages = rolls[paying], setups[paying]
                lots[paying] = _best_lots(capacity, *usages, most[paying], profits[paying], fees[paying])
            # The master never pays for a setup; should noise make it seem to, the bound allows for that.
            bound = float((profits * lots - fees * (lots > 0) + np.maximum(setup_profits, 0)).sum())
            excess = self._load(lots) - self._capacity
            if excess > 0:
                self._shed(lots, profits, excess)
            counts = np.concatenate([lots, lots > 0])
            if query.profits @ counts > query.threshold:
                plan = Pattern(tuple((item, count) for item, count in enumerate(counts.tolist()) if count))
                return Priced([plan], bound, work)
            if excess <= 0 or bound <= query.threshold:
                break
        return Priced([], bound, work)

    def _load(self, lots: Ints) -> Fraction:
        counts = np.concatenate([lots, lots > 0]).tolist()
        return sum(
            (usage * count for usage, count in zip(self._usages, counts, strict=True) if count), Fraction()
        )

    def _shed(self, lots: Ints, profits: Floats, excess: Fraction) -> None:
        """Take the least profitable rolls off a plan until it fits."""
        for run in np.argsort(profits, kind="stable").tolist():
            usage, lot = self._usages[run], int(lots[run])
            if excess > 0 and lot:
                lots[run] = max(0, lot + -excess // usage) if usage else 0
                excess = self._load(lots) - self._capacity


def _grid(
    capacity: Decimal, roll_usages: Sequence[Decimal], setup_usages: Sequence[Decimal], cells: int
) -> Grid:
    finest = Fraction(capacity) / (cells // (len(roll_usages) + 3))
    exact = Grid.of([*roll_usages, *setup_usages])
    if exact.step >= finest:
        return exact
    # An error in a roll's usage repeats with every roll, so those stay exact if they can.
    roll_step = common_step(roll_usages)
    return Grid(roll_step / (roll_step // finest) if roll_step >= finest else finest)


@compiled("void(float64[::1], float64[::1], float64[::1], int64, float64)")
def _merge(out: Floats, kept: Floats, source: Floats, usage: int, profit: float) -> None:
    """out[c] is the better of kept[c] and source[c - usage] + profit."""
    usage = min(usage, len(out))
    for cell in range(usage):
        out[cell] = kept[cell]
    out, kept = out[usage:], kept[usage:]
    for cell in range(len(out)):
        taken = source[cell] + profit
        out[cell] = taken if taken > kept[cell] else kept[cell]  # Unlike max, this vectorises.


@compiled("int64[::1](int64, int64[::1], int64[::1], int64[::1], float64[::1], float64[::1])")
def _best_lots(capacity: int, rolls: Ints, setups: Ints, most: Ints, profits: Floats, fees: Floats) -> Ints:
    """The most profitable number of rolls for each run."""
    runs = len(most)
    best = np.empty((runs + 1, capacity + 1))
    best[0] = 0.0
    spare = np.empty((2, capacity + 1))
    for run in range(runs):
        # Bundles of 1, 2, 4... rolls make up every lot size.
        running, turn, left, bundle = best[run], 0, most[run], 1
        while left:
            bundle = min(bundle, left)
            _merge(spare[turn], running, running, bundle * rolls[run], bundle * profits[run])
            running, turn, left, bundle = spare[turn], 1 - turn, left - bundle, 2 * bundle
        _merge(best[run + 1], best[run], running, setups[run], -fees[run])
    lots = np.zeros(runs, np.int64)
    for run in range(runs - 1, -1, -1):
        top, room = best[run, capacity], capacity - setups[run]
        if room < 0:
            continue
        largest = min(most[run], room // rolls[run]) if rolls[run] else most[run]
        for lot in range(1 if rolls[run] else largest, largest + 1):
            value = best[run, room - lot * rolls[run]] + lot * profits[run] - fees[run]
            if value > top:
                top, lots[run] = value, lot
        if lots[run]:
            capacity = room - lots[run] * rolls[run]
    return lots
