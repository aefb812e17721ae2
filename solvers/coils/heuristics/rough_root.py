"""A stand-in for the root LP, which takes seconds in a large yard. The annealing starts from it."""

import numpy as np

from lotcut.solvers.coils.model import guessed_duals
from lotcut.solvers.coils.order import Order
from lotcut.solvers.data.arrays import floats
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.portfolio.state import Root
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Query


def rough_root(space: Workspace, order: Order) -> Root:
    """Slits the densest coils first, into the strips that lack the most. Its `bound` is only its cost."""
    model, widths = space.model, order.slitter.widths
    lacking = floats(window.least / order.units[-1] for window in order.windows)
    amounts: dict[Column, float] = {}
    values, cost = np.zeros(len(model.program.cost)), 0.0
    for index in sorted(range(len(order.sources)), key=lambda at: -order.sources[at].unit):
        block, source = model.blocks[index], order.sources[index]
        spare, each = float(source.lots), source.unit / order.units[-1]
        while spare > 0 and (wanted := lacking * source.allowed > 1e-9).any():
            space.clock.check()
            need = np.where(wanted, lacking * widths, 0.0)
            profits = np.pad(widths * (need / need.max()) ** 0.1, (0, len(order.group_names)))
            priced = block.pricer.price(Query(profits, 0.0, (profits > 0).astype(np.int64)))
            space.charge(priced.work)
            if not priced.patterns:
                break
            pattern = priced.patterns[0]
            strips, counts = np.array([entry for entry in pattern.counts if entry[0] < len(widths)]).T
            lots = min(spare, float((lacking[strips] / counts).min() / each))
            amounts[Column(index, pattern)] = lots
            lacking[strips] -= lots * each * counts
            values[block.item_rows[strips]] += lots * counts * block.item_yields[strips]
            values[block.count] += lots
            spare, cost = spare - lots, cost + lots * (source.cost + block.cost(pattern))
    return Root(guessed_duals(model, order), cost, values, amounts)
