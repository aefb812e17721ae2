"""Coils for the engine: a block for each coil type, and whole-number counts of strips and compartments.

A strip's weight depends only on how many come from coils of each density. Those counts carry the
tolerance, the cuts that round it, and most of the branching.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from lotcut.solvers.coils.order import Order
from lotcut.solvers.data.arrays import floats
from lotcut.solvers.engine.model import Column, Model, ModelBuilder, Solution
from lotcut.solvers.engine.pricer import Pricer


def build_model(order: Order, step: float = 0.0) -> Model:
    builder = _Builder(order)
    for strip, window in enumerate(order.windows):
        units = builder.units_by_variable(strip)
        builder.window_row(units, window.least, window.most)
        for coefficients, least in window.rounding_cuts(list(units.values())):
            builder.row(least, terms=dict(zip(units, coefficients, strict=True)))
    builder.add_surplus()
    builder.add_blocks(order.pricers)
    return builder.model(step)


def published_model(order: Order, pricers: Sequence[Pricer] | None = None) -> Model:
    """The LP of the paper, in which nothing is rounded."""
    builder = _Builder(order, extra_strips=1)
    for strip, (window, (below, above)) in enumerate(zip(order.windows, order.margins, strict=True)):
        builder.window_row(builder.units_by_variable(strip), window.least - below, window.most + above)
    builder.add_surplus()
    builder.add_blocks(pricers or order.pricers)
    return builder.model()


def shortfall_model(order: Order) -> Model:
    """Strips may fall short of their windows, and only that costs."""
    builder = _Builder(order)
    for strip, window in enumerate(order.windows):
        densest = builder.units[-1]
        short = builder.variable(
            float(order.slitter.widths[strip]), upper=window.least / densest, integer=False
        )
        builder.window_row({**builder.units_by_variable(strip), short: densest}, window.least, window.most)
    builder.add_blocks(order.pricers, cost_weight=0.0)
    return builder.model()


class _Builder(ModelBuilder):
    """Starts with the counts: of strips by density, then of compartments. Each has the index of its row."""

    def __init__(self, order: Order, extra_strips: int = 0) -> None:
        super().__init__()
        self.order, self.units = order, sorted({source.unit for source in order.sources})
        self.possible = np.zeros((len(order.windows), len(self.units)), dtype=np.bool_)
        for source, pricer in zip(order.sources, order.pricers, strict=True):
            self.possible[:, self.units.index(source.unit)] |= pricer.most > 0
        fitting = floats(
            window.most // unit + extra_strips for window in order.windows for unit in self.units
        )
        strips = self.possible * fitting.reshape(self.possible.shape)
        compartments = np.bincount(order.slitter.groups, strips.sum(axis=1))
        self.most_lots = float(compartments.sum())
        for priority, uppers in ((1, strips.ravel()), (2, compartments)):
            for upper in uppers.tolist():
                self.label(self.variable(upper=upper, rows={self.row(0, 0): -1}), priority=priority)

    def units_by_variable(self, strip: int) -> dict[int, int]:
        kinds = np.flatnonzero(self.possible[strip]).tolist()
        return {strip * len(self.units) + kind: self.units[kind] for kind in kinds}

    def window_row(self, units: Mapping[int, int], least: float, most: float) -> None:
        scale = max(self.units, default=1)
        self.row(least / scale, most / scale, {variable: unit / scale for variable, unit in units.items()})

    def add_surplus(self) -> None:
        """A variable for each strip's weight above its demand, where that costs."""
        order, scale = self.order, max(self.units, default=1)
        for strip, (demand, cost) in enumerate(zip(order.demands, order.surplus_costs, strict=True)):
            if cost:
                most = max(0.0, float((order.windows[strip].most + 1 - demand) / scale))
                surplus = self.variable(float(cost * scale), upper=most, integer=False)
                terms = {variable: unit / scale for variable, unit in self.units_by_variable(strip).items()}
                self.row(upper=float(demand / scale), terms=terms | {surplus: -1})

    def add_blocks(self, pricers: Sequence[Pricer], cost_weight: float = 1.0) -> None:
        """A lot pays for all its width as waste, and each piece earns its own width back."""
        order, slitter = self.order, self.order.slitter
        first_rows = np.arange(len(order.windows)) * len(self.units)
        group_rows = self.possible.size + np.arange(len(order.group_names))
        for source, pricer in zip(order.sources, pricers, strict=True):
            lots = self.variable(cost_weight * source.cost, upper=min(source.lots, self.most_lots))
            rows = np.append(first_rows + self.units.index(source.unit), group_rows)
            fees = order.compartment_costs - source.waste_cost * slitter.trim
            costs = np.append(-source.waste_cost * slitter.widths, fees)
            self.block(pricer, self.label(lots, priority=3), rows, item_costs=cost_weight * costs)


def solution_of(model: Model, cuts: Mapping[Column, int]) -> Solution:
    counted: dict[int, float] = {}
    for (block, pattern), lots in cuts.items():
        for item, count in pattern.counts:
            variable = int(model.blocks[block].item_rows[item])
            counted[variable] = counted.get(variable, 0.0) + count * lots
    solution = model.solution(cuts, counted)
    # Only a surplus is continuous, and it takes up what its one row would otherwise exceed.
    program, values = model.program, solution.values
    own = ~program.integer[program.entry_variable]
    excess = (program.activity(values) - program.row_upper)[program.entry_row[own]]
    values[program.entry_variable[own]] = np.maximum(0.0, excess)
    return model.priced(values, cuts)
