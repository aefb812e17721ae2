"""Cutting stock for the engine: a row for each length, and a block for each stock and class of runs."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lotcut.solvers.cutting.instance import CuttingInstance, Item, Stock
from lotcut.solvers.cutting.plan import Cut, CuttingPlan
from lotcut.solvers.cutting.run_lengths import RunLengths, run_lengths
from lotcut.solvers.data.arrays import Ints, floats, ints
from lotcut.solvers.data.grid import Grid, common_step
from lotcut.solvers.engine.model import Column, Model, ModelBuilder, Solution, Volume
from lotcut.solvers.engine.pricer import Counts, Pattern
from lotcut.solvers.knapsack.pricer import Knapsack

#: Classes of runs multiply the time that pricing takes. These limit them, for a stock and by the size in all.
_MOST_CLASSES = 24
_FLOWS_FOR_CLASSES = 3000
#: The most pairs of a block and a row for which the LP is solved.
MOST_FLOWS = 2_000_000


class _Source(NamedTuple):
    """What a block cuts."""

    stock: int
    runs: RunLengths


class CuttingModel:
    """Items that no rule tells apart share a row.

    Where a pattern may lose pieces at no cost, rows may be overfilled, and `decode` leaves the surplus uncut.
    """

    def __init__(self, instance: CuttingInstance, step: float = 0.0) -> None:
        self.instance, self.step = instance, step
        self.counts_runs = instance.min_run > 1 or instance.pattern_cost > 0
        limits_waste = any(bar.max_waste is not None for bar in instance.stock)
        self.exact = self.counts_runs or limits_waste
        self.groups = self._grouped_items()
        # One more kerf on the bar pays for the cut that the last piece does not need.
        kerf = Fraction(instance.kerf)
        sizes = [Fraction(items[0].length) + kerf for items in self.groups]
        self.grid = Grid(common_step([*sizes, kerf if limits_waste else 0]) or Fraction(1))
        self.weights = ints(self.grid.steps(size) for size in sizes)
        self.demands = ints(sum(item.demand for item in items) for items in self.groups)
        self.most = ints(sum(self._most(item) for item in items) for items in self.groups)
        self.values = floats(float(items[0].extra_value) if items[0].extra else 0.0 for items in self.groups)
        shortest = self.weights.min(initial=np.iinfo(np.int64).max)
        self.stock = [
            bar
            for bar in instance.stock
            if (bar.available is None or bar.available >= instance.min_run)
            and self._room(bar) >= max(shortest, self._least_fill(bar))
        ]
        self.knapsacks = [self._knapsack(bar, self.weights) for bar in self.stock]
        self.costs = [float(bar.price) for bar in self.stock]
        pieces = int(self.most.sum())
        self.available = [
            pieces if bar.available is None else min(pieces, bar.available) for bar in self.stock
        ]
        self._sources = self._block_sources()
        self._bars: list[int] = []
        self._total: int | None = None
        self._extras: dict[int, int] = {}

    def _most(self, item: Item) -> int:
        return item.demand + (item.extra if self.exact or item.extra_value else 0)

    def _grouped_items(self) -> list[list[Item]]:
        """The longest first; but where runs count, those that allow the longest runs."""
        apart, groups = self.counts_runs or self.instance.max_distinct is not None, dict[object, list[Item]]()
        for item in sorted(self.instance.items, key=lambda item: -item.length):
            if most := self._most(item):
                groups.setdefault(item.name if apart or most > item.demand else item.length, []).append(item)
        return sorted(groups.values(), key=lambda items: -self._most(items[0]) * self.counts_runs)

    def _room(self, bar: Stock) -> int:
        instance = self.instance
        return self.grid.steps(Fraction(bar.length) + Fraction(instance.kerf) - Fraction(instance.edge_trim))

    def _least_fill(self, bar: Stock) -> int:
        if bar.max_waste is None:
            return 0
        return max(0, math.ceil((Fraction(bar.length) - Fraction(bar.max_waste)) / self.grid.step))

    def _knapsack(self, bar: Stock, weights: Ints) -> Knapsack:
        instance, room, fill = self.instance, self._room(bar), self._least_fill(bar)
        kerf = self.grid.steps(instance.kerf) if fill else 0
        return Knapsack(weights, room, instance.max_pieces, room - fill, instance.max_distinct, kerf)

    def _block_sources(self) -> list[_Source]:
        if not self.counts_runs:
            return [_Source(stock, RunLengths(1, 1)) for stock in range(len(self.stock))]
        instance, longest = self.instance, int(self.most.max(initial=0))
        several = sum(bars > instance.min_run for bars in self.available)
        classes = min(max(1, _FLOWS_FOR_CLASSES // max(1, several * len(self.groups))), _MOST_CLASSES)
        sources = [
            _Source(stock, runs)
            for stock, bars in enumerate(self.available)
            for runs in run_lengths(instance.min_run, min(longest, bars), instance.pattern_cost > 0, classes)
        ]
        return sorted(sources, key=lambda source: source.runs)

    @property
    def too_large_for_lp(self) -> bool:
        """Whether the master would take gigabytes, and seconds between two looks at the clock."""
        return len(self._sources) * len(self.groups) > MOST_FLOWS

    def _rates(self) -> tuple[float, float]:
        """The cost of a unit of room: the lowest, and that of the last bar which the order needs."""
        rooms = floats(knapsack.capacity for knapsack in self.knapsacks)
        if not len(rooms):
            return 0.0, 0.0
        rates = self.costs / rooms
        order = np.argsort(rates, kind="stable")
        last = np.searchsorted(
            np.cumsum((rooms * self.available)[order]), (1.0 * self.weights) @ self.demands
        )
        return float(rates.min()), float(rates[order[min(int(last), len(order) - 1)]])

    def least_pattern_cost(self) -> float:
        """Every item ordered needs a place in some pattern."""
        if not (self.instance.pattern_cost and self.stock):
            return 0.0
        sizes = self.weights[self.demands > 0].tolist()
        room = max(knapsack.capacity for knapsack in self.knapsacks)
        places = max(knapsack.max_distinct for knapsack in self.knapsacks)
        return float(self.instance.pattern_cost) * max(-(-sum(sizes) // room), -(-len(sizes) // places))

    def material_bound(self) -> float:
        """What the pieces cost with no waste, less what cheaper stock saves and extra pieces could earn."""
        rate, rooms = self._rates()[1], floats(knapsack.capacity for knapsack in self.knapsacks)
        ordered = math.fsum(rate * self.weights * self.demands) + self.least_pattern_cost()
        savings = math.fsum(np.maximum(0.0, rate * rooms - self.costs) * self.available)
        earnings = math.fsum(np.maximum(0.0, self.values - rate * self.weights) * (self.most - self.demands))
        noise = 1e-14 * (ordered + savings + math.fsum(self.values * (self.most - self.demands)))
        return max(ordered - savings - earnings - noise, -math.inf if self.values.any() else 0.0)

    def build(self, costliest: float = np.inf) -> Model:
        """The model. No plan that costs more than `costliest` is of interest."""
        builder = ModelBuilder()
        rows = ints(
            builder.demand_row(demand, (demand if value else most) if self.exact else math.inf, enough=most)
            for demand, most, value in zip(
                self.demands.tolist(), self.most.tolist(), self.values.tolist(), strict=True
            )
        )
        self._bars = []
        for cost, available in zip(self.costs, self.available, strict=True):
            most = min(available, np.floor(costliest / cost + 1e-6)) if cost else available
            self._bars.append(
                builder.label(builder.variable(cost * (not self.counts_runs), upper=most), priority=1)
            )
        if self.counts_runs:
            self._add_runs(builder, rows)
        else:
            for knapsack, bars in zip(self.knapsacks, self._bars, strict=True):
                builder.block(knapsack, bars, rows)
        if len(self._bars) > 1:
            self._total = builder.label(builder.variable(upper=int(self.most.sum())), priority=2)
            builder.row(0, 0, {self._total: -1} | dict.fromkeys(self._bars, 1))
        for row in np.flatnonzero(self.values).tolist():
            extras = builder.variable(
                -self.values[row], upper=self.most[row] - self.demands[row], rows={row: -1}
            )
            self._extras[row] = builder.label(extras, priority=-1)
        least_rate, rate = self._rates()
        ordered = sum(w * d for w, d in zip(self.weights.tolist(), self.demands.tolist(), strict=True))
        volume = Volume(ordered, least_rate) if least_rate and ordered < 2**50 and not self._extras else None
        model = builder.model(self.step, None, volume)
        return replace(model, dual_hint=np.pad(rate * self.weights, (0, len(model.enough) - len(rows))))

    def _add_runs(self, builder: ModelBuilder, rows: Ints) -> None:
        """A block holds only the items of which its runs may cut a piece on each bar."""
        pattern_cost = float(self.instance.pattern_cost)
        tallies = [builder.row(0, 0, {bars: -1}) for bars in self._bars]
        weights: dict[int, Ints] = {}
        for stock, runs in self._sources:
            items = int(np.count_nonzero(self.most >= runs.least))
            knapsack = self._knapsack(self.stock[stock], weights.setdefault(items, self.weights[:items]))
            whole = runs.least == runs.most
            cost, most = (
                runs.bars * self.costs[stock] + whole * pattern_cost,
                self.available[stock] // runs.bars,
            )
            count = builder.variable(cost, upper=most, rows={tallies[stock]: runs.bars})
            patterns = None
            if pattern_cost and not whole:
                patterns = builder.variable(pattern_cost, upper=most // runs.least)
                builder.row(upper=0, terms={count: 1, patterns: -runs.most})
            builder.block(
                knapsack, count, rows[:items], runs.bars, min_run=runs.least // runs.bars, runs=patterns
            )

    def full_enough(self, cuts: Mapping[Column, int]) -> bool:
        return not self.exact or all(self.knapsacks[stock].full_enough(pattern) for stock, pattern in cuts)

    def solution(self, model: Model, cuts: Mapping[Column, int]) -> Solution:
        """The solution that cuts these bars. Here a column names its stock, and not a block."""
        bars: Counter[int] = Counter()
        made: Counter[int] = Counter()
        for (stock, pattern), times in cuts.items():
            bars[self._bars[stock]] += times
            for row, count in pattern.counts if self._extras else ():
                made[row] += times * count
        values: dict[int, float] = dict(bars)
        values |= {at: min(made[row], self.most[row]) - self.demands[row] for row, at in self._extras.items()}
        if self._total is not None:
            values[self._total] = bars.total()
        return model.solution(self._in_blocks(cuts) if self.counts_runs else cuts, values)

    def _in_blocks(self, cuts: Mapping[Column, int]) -> Counter[Column]:
        blocks: list[list[tuple[int, RunLengths]]] = [[] for _ in self.stock]
        for block, (stock, runs) in enumerate(self._sources):
            blocks[stock].append((block, runs))
        columns: Counter[Column] = Counter()
        for (stock, pattern), times in cuts.items():
            (first, shortest), (_, longest) = blocks[stock][0], blocks[stock][-1]
            if times > longest.most:
                columns[Column(first, pattern)] += times // shortest.least - 1
                times = shortest.least + times % shortest.least
            block, runs = next(entry for entry in blocks[stock] if times <= entry[1].most)
            columns[Column(block, pattern)] += times // runs.bars
        return columns

    def cuts_of(self, plan: CuttingPlan) -> Counter[Column]:
        """A plan in the terms that `solution` takes."""
        rows = {item.name: row for row, items in enumerate(self.groups) for item in items}
        stocks = {bar.name: stock for stock, bar in enumerate(self.stock)}
        cuts: Counter[Column] = Counter()
        for cut in plan.cuts:
            counts: Counter[int] = Counter()
            for name, count in cut.pieces.items():
                counts[rows[name]] += count
            cuts[Column(stocks[cut.stock], Pattern(tuple(sorted(counts.items()))))] += cut.count
        return cuts

    def decode(self, solution: Solution) -> CuttingPlan:
        cuts: Counter[Column] = Counter()
        for (block, pattern), count in solution.patterns.items():
            stock, runs = self._sources[block]
            cuts[Column(stock, pattern)] += count * runs.bars
        return self.plan(cuts)

    def plan(self, cuts: Mapping[Column, int]) -> CuttingPlan:
        waiting = [deque((item.name, self._most(item)) for item in items) for items in self.groups]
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
        dues = [waiting[row].popleft()[1] - pieces * times for row, _, pieces in taken]
        for (row, name, _), due in zip(reversed(taken), reversed(dues), strict=True):
            if due:
                waiting[row].appendleft((name, due))
        yield tuple((name, pieces) for _, name, pieces in taken), times
        bars -= times
