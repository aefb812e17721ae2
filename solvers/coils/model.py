"""Coils for the engine: a block for each coil type, and a row for each strip's weight.

A strip's weight depends only on how many come from coils of each density. While the LP can hold them,
those counts are variables: they carry the tolerance, the cuts that round it, and most of the branching.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from lotcut.solvers.coils.order import Order
from lotcut.solvers.data.arrays import Floats, floats
from lotcut.solvers.engine.model import Column, ExactRow, Model, ModelBuilder, Solution
from lotcut.solvers.engine.pricer import Pricer

# Each count is a row and a variable of the master.
_MOST_COUNTS = 1000
# The lowest branching priority of a total.
_TOTALS = 4


def build_model(order: Order, step: float = 0.0) -> Model:
    builder = _Builder(order, counted=countable(order))
    builder.add_windows(builder.rounded)
    builder.add_rounding_cuts()
    builder.add_surplus()
    builder.add_blocks(order.pricers)
    builder.add_totals()
    return builder.model(step)


def published_model(order: Order, pricers: Sequence[Pricer] | None = None) -> Model:
    """The LP of the paper, in which nothing is rounded."""
    builder = _Builder(order, counted=False)
    builder.add_windows(order.tolerances)
    builder.add_surplus()
    builder.add_blocks(pricers or order.pricers)
    return builder.model()


def shortfall_model(order: Order) -> Model:
    """Strips may fall short of their windows, and only that costs."""
    builder = _Builder(order, counted=countable(order))
    builder.add_windows(builder.rounded)
    builder.add_shortfall()
    builder.add_blocks(order.pricers, cost_weight=0.0)
    return builder.model()


def countable(order: Order) -> bool:
    return len(order.windows) * len(order.units) <= _MOST_COUNTS


def guessed_duals(model: Model, order: Order) -> Floats:
    """Every strip pays for its share of a full compartment, on a coil of middling density."""
    slitter, duals = order.slitter, np.zeros(len(model.program.row_lower))
    widest = max(1, *(pricer.widest for pricer in order.pricers))
    prices = order.compartment_costs[slitter.groups] * slitter.widths / widest
    middling = order.units[len(order.units) // 2]
    for source, block in zip(order.sources, model.blocks, strict=True):
        own = slice(len(prices))
        duals[block.item_rows[own]] = prices * (source.unit / middling) / block.item_yields[own]
    return duals


class _Builder(ModelBuilder):
    """Each of the first variables is all that patterns put into the row of its index.

    Weights count strips from the densest coil.
    """

    def __init__(self, order: Order, *, counted: bool) -> None:
        super().__init__()
        self.order, self.counted, self.scale = order, counted, max(order.units, default=1)
        strips, groups = len(order.windows), len(order.group_names)
        self.yields = floats(unit / self.scale for unit in order.units) if counted else np.ones(1)
        self.kinds = {unit: kind if counted else 0 for kind, unit in enumerate(order.units)}
        self.rounded = floats(end / self.scale for window in order.windows for end in window).reshape(-1, 2)
        most = order.tolerances[:, 1]
        lightest = min(order.units, default=1) / self.scale
        compartments = np.bincount(order.slitter.groups, np.floor(most / lightest) + 1, groups)
        self.most_lots = float(compartments.sum())
        # Bounds that no plan touches keep these variables in the basis, and their rows' duals steady.
        for upper in (most[:, None] / self.yields).ravel().tolist():
            total = self.variable(0, -1, math.floor(upper) + 2, integer=counted, rows={self.row(0, 0): -1})
            self.label(total, priority=1)
        self.compartments = [
            self.label(self.variable(0, -1, upper + 1, rows={self.row(0, 0): -1}), priority=2)
            for upper in compartments.tolist()
        ]
        self.lots: list[int] = []
        self.totals = np.arange(strips * len(self.yields)).reshape(strips, len(self.yields))
        self.windows = np.zeros(0, dtype=np.int64)

    def add_windows(self, ends: Floats) -> None:
        self.windows = self.rows(ends[:, 0], ends[:, 1])
        self.entries(self.windows[:, None], self.totals, self.yields)

    def add_rounding_cuts(self) -> None:
        for totals, window in zip(
            self.totals.tolist(), self.order.windows if self.counted else (), strict=False
        ):
            self.exact_rows.append(ExactRow(totals, self.order.units, *window))
            for coefficients, least in window.rounding_cuts(self.order.units):
                self.entries(self.row(least), totals, coefficients)

    def add_surplus(self) -> None:
        """A variable for each strip's weight above its demand, where that costs."""
        order = self.order
        for strip, (demand, cost) in enumerate(zip(order.demands, order.surplus_costs, strict=True)):
            if cost:
                most = max(0.0, order.tolerances[strip, 1] - demand) + 1
                surplus = self.variable(cost, upper=most, integer=False)
                row = self.row(upper=demand, terms={surplus: -1})
                self.entries(row, self.totals[strip], self.yields)

    def add_shortfall(self) -> None:
        least = self.rounded[:, 0]
        short = self.variables(self.order.slitter.widths.astype(np.float64), upper=least, integer=False)
        self.entries(self.windows, short, 1)

    def add_blocks(self, pricers: Sequence[Pricer], cost_weight: float = 1.0) -> None:
        """A lot pays for all its width as waste, and each piece earns its own width back."""
        order, slitter = self.order, self.order.slitter
        group_rows = self.totals.size + np.arange(len(order.group_names))
        for source, pricer in zip(order.sources, pricers, strict=True):
            lots = self.variable(cost_weight * source.cost, upper=min(source.lots, self.most_lots))
            rows = np.append(self.totals[:, self.kinds[source.unit]], group_rows)
            yields = np.ones(len(rows))
            yields[: len(self.totals)] = 1.0 if self.counted else source.unit / self.scale
            fees = order.compartment_costs - source.waste_cost * slitter.trim
            costs = np.append(-source.waste_cost * slitter.widths, fees)
            self.block(pricer, self.label(lots, priority=3), rows, yields, cost_weight * costs)
            self.lots.append(lots)

    def add_totals(self) -> None:
        """In a yard, one coil stands in for another, so only branching on all of them lifts the bound."""
        for priority, parts in enumerate((self.lots, self.compartments), _TOTALS):
            total = self.variable(0, -1, len(parts) * (self.most_lots + 1))
            self.row(0, 0, dict.fromkeys(parts, 1) | {self.label(total, priority=priority): -1})


def solution_of(model: Model, cuts: Mapping[Column, int]) -> Solution:
    program, totals = model.program, dict[int, float]()
    for (index, pattern), lots in cuts.items():
        block = model.blocks[index]
        for item, count in pattern.counts:
            variable = int(block.item_rows[item])
            totals[variable] = totals.get(variable, 0.0) + count * lots * block.item_yields[item]
    values = model.solution(cuts, totals).values
    for total in np.flatnonzero(model.priority >= _TOTALS):
        values[total] = program.activity(values)[program.entry_row[program.entry_variable == total][0]]
    # A surplus is the one continuous variable with a cost. It takes up what its row would exceed.
    own = (~program.integer & (program.cost > 0))[program.entry_variable]
    excess = (program.activity(values) - program.row_upper)[program.entry_row[own]]
    values[program.entry_variable[own]] = np.maximum(0.0, excess)
    return model.priced(values, cuts)
