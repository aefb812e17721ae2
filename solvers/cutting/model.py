"""Cutting stock for the engine: one row for each length, and one block for each stock."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from lotcut.solvers.cutting.instance import CuttingInstance, Item
from lotcut.solvers.cutting.plan import Cut, CuttingPlan
from lotcut.solvers.data.arrays import ints
from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.engine.model import Column, Model, ModelBuilder, Solution, Volume
from lotcut.solvers.engine.pricer import Counts
from lotcut.solvers.knapsack.pricer import Knapsack


class CuttingModel:
    """Items of one length share a row. Rows may be overfilled; `decode` leaves the surplus uncut."""

    def __init__(self, instance: CuttingInstance, step: float = 0.0) -> None:
        self.instance = instance
        self.groups: dict[Fraction, list[Item]] = {}
        for item in sorted(instance.items, key=lambda item: -item.length):
            if item.demand:
                self.groups.setdefault(Fraction(item.length) + Fraction(instance.kerf), []).append(item)
        # One more kerf on the bar pays for the cut that the last piece does not need.
        grid = Grid(common_step(self.groups) or Fraction(1))
        spare = Fraction(instance.kerf) - Fraction(instance.edge_trim)
        self.weights = ints(grid.steps(length) for length in self.groups)
        self.demands = ints(sum(item.demand for item in items) for items in self.groups.values())
        rooms = {bar.name: grid.steps(Fraction(bar.length) + spare) for bar in instance.stock}
        shortest = self.weights.min(initial=np.iinfo(np.int64).max)
        self.stock = [bar for bar in instance.stock if bar.available != 0 and rooms[bar.name] >= shortest]
        self.knapsacks = [Knapsack(self.weights, rooms[bar.name], instance.max_pieces) for bar in self.stock]
        self.costs = [float(bar.price) for bar in self.stock]
        pieces = int(self.demands.sum())
        self.available = [
            pieces if bar.available is None else min(pieces, bar.available) for bar in self.stock
        ]
        self.step = step

    def build(self, costliest: float = np.inf) -> Model:
        """The model. No plan that costs more than `costliest` is of interest."""
        builder = ModelBuilder()
        rows = [builder.demand_row(demand, enough=demand) for demand in self.demands.tolist()]
        counts = []
        for knapsack, cost, available in zip(self.knapsacks, self.costs, self.available, strict=True):
            most = min(available, np.floor(costliest / cost + 1e-6)) if cost else available
            counts.append(builder.label(builder.variable(cost, upper=most), priority=1))
            builder.block(knapsack, counts[-1], rows)
        if len(counts) > 1:
            total = builder.label(builder.variable(upper=int(self.demands.sum())), priority=2)
            builder.row(0, 0, {total: -1} | dict.fromkeys(counts, 1))
        rates = [cost / knapsack.capacity for cost, knapsack in zip(self.costs, self.knapsacks, strict=True)]
        rate = min(rates, default=0.0)
        hint = np.zeros(len(rows) + len(counts) + (len(counts) > 1))
        hint[rows] = rate * self.weights
        ordered = sum(w * d for w, d in zip(self.weights.tolist(), self.demands.tolist(), strict=True))
        return builder.model(self.step, hint, Volume(ordered, rate) if rate and ordered < 2**50 else None)

    def solution(self, model: Model, cuts: Mapping[Column, int]) -> Solution:
        several = len(self.stock) > 1
        return model.solution(cuts, {len(self.stock): sum(cuts.values())} if several else None)

    def decode(self, solution: Solution) -> CuttingPlan:
        return self.plan(solution.patterns)

    def plan(self, cuts: Mapping[Column, int]) -> CuttingPlan:
        waiting = [deque((item.name, item.demand) for item in items) for items in self.groups.values()]
        merged: Counter[tuple[int, tuple[tuple[str, int], ...]]] = Counter()
        # The most used patterns go first, so that trimming splits only rare ones.
        for (block, pattern), count in sorted(cuts.items(), key=lambda entry: -entry[1]):
            for pieces, times in _name_pieces(pattern.counts, count, waiting):
                merged[block, pieces] += times
        return CuttingPlan(
            cuts=[
                Cut(stock=self.stock[block].name, count=count, pieces=dict(pieces))
                for (block, pieces), count in merged.most_common()
            ]
        )


def _name_pieces(
    counts: Counts, bars: int, waiting: list[deque[tuple[str, int]]]
) -> Iterator[tuple[tuple[tuple[str, int], ...], int]]:
    """Fill the places of a pattern with the items still waiting, in runs of equal bars."""
    while bars:
        taken: list[tuple[int, str, int]] = []
        times = bars
        for row, places in counts:
            for name, due in waiting[row]:
                if not places:
                    break
                pieces = min(places, due)
                taken.append((row, name, pieces))
                places -= pieces
                times = min(times, due // pieces)
        if not taken:
            return
        for row, name, pieces in reversed(taken):
            at = next(at for at, (waits, _) in enumerate(waiting[row]) if waits == name)
            if due := waiting[row][at][1] - pieces * times:
                waiting[row][at] = name, due
            else:
                del waiting[row][at]
        yield tuple((name, pieces) for _, name, pieces in taken), times
        bars -= times
