"""The balances of one grade's items.

A piece pays its holding to the end of the horizon when it is cut, and each demand is credited likewise.
An item then needs a row only where something falls due, which keeps an order book's LP small.
"""

import numpy as np

from lotcut.solvers.data.arrays import Flags, Floats, Ints
from lotcut.solvers.engine.model import ModelBuilder
from lotcut.solvers.mill.formulation.arrays import NONE, put
from lotcut.solvers.mill.formulation.scope import IMPLIED, TOTALS, Scope, to_the_end


class ItemRows:
    """Row by row, an item's earlier rows first: last stock + pieces - stock = what falls due."""

    def __init__(self, builder: ModelBuilder, scope: Scope, grade: int, most_rolls: float) -> None:
        mill, items = scope.mill, scope.mill.grade_items[grade]
        self.items, short, late = items, scope.items_short[items], mill.may_be_late[items]
        held = to_the_end(mill.holding[items])
        #: By period of the window and item.
        self.piece_costs = (held - mill.width[items, None] * mill.waste_cost[grade])[:, scope.periods].T
        builder.offset -= float((mill.holding[items] * short).sum())
        #: By item and period: the pieces needed so far, if none may be late.
        self.need, has_row = _needs(scope, short, late)
        self.item, self.period = np.nonzero(has_row)
        self.starts = np.searchsorted(self.item, np.arange(len(short) + 1))
        first, last, so_far = self.starts[:-1], self.starts[1:] - 1, self.need[has_row]
        self.due = np.diff(so_far, prepend=0.0)
        self.due[first] = so_far[first]
        self.rows = builder.rows(self.due, self.due)
        #: By item and period: the row, counted from this grade's first, that a piece cut then goes to.
        self.row_at = np.minimum((np.cumsum(has_row) - has_row.ravel()).reshape(short.shape), last[:, None])

        #: By item: the most pieces that may be cut and bought.
        self.allowed = short[:, -1] + mill.closing_max[items]
        self.wanted: Floats = np.ceil(np.maximum(0.0, short.max(axis=1)))
        pieces = np.array([line.capacity // line.weights for line in mill.knapsacks[mill.grade_lines[grade]]])
        most = np.minimum(self.allowed, self.wanted + most_rolls * pieces.max(axis=0, initial=0))
        self.stock: Ints = builder.variables(
            np.zeros(len(so_far)), upper=np.maximum(0, most[self.item] - so_far), integer=False
        )
        builder.entries(self.rows, self.stock, -1)
        inner = np.flatnonzero(np.diff(self.item) == 0)
        builder.entries(self.rows[inner + 1], self.stock[inner], 1)
        # Stock that has to be lower than the base leaves it makes the model infeasible.
        if (self.allowed < np.where(late, 0, so_far[last]) - 1e-6).any():
            builder.row(1)
        served = np.where(late[self.item], 0.0, so_far - self.due)
        builder.limit(self.rows, np.maximum(0.0, self.allowed[self.item] - served))

        self.owed: Ints = np.full(len(so_far), NONE)
        if late.any():
            self._add_backlog(builder, scope, has_row)
        self.bought: Ints = np.full(len(short), NONE)
        if len(sold := np.flatnonzero(np.isfinite(mill.item_price[items]))):
            before = np.where(late[:, None], 0, short[:, : scope.window.start]).max(axis=1, initial=0)
            price = mill.item_price[items] + held[:, 0]
            self.bought[sold] = builder.variables(price[sold], before[sold], self.wanted[sold])
            builder.label(self.bought[sold], priority=TOTALS, subproblem=grade)
            builder.entries(self.rows[first[sold]], self.bought[sold], 1)
        builder.label(self.stock, priority=IMPLIED, subproblem=grade, period=self.period)

    def _add_backlog(self, builder: ModelBuilder, scope: Scope, has_row: Flags) -> None:
        """What is owed stays the same until the next row. It also takes back the credit for holding."""
        mill, items = scope.mill, self.items
        rates = (mill.late_cost[items] + mill.holding[items]) * (self.need > 0)
        ending = mill.short_cost[items]
        rates[:, -1] += np.where(np.isfinite(ending), ending, 0.0)
        since = np.maximum(np.cumsum(has_row) - 1, 0)
        costs = np.bincount(since, (rates * mill.may_be_late[items, None]).ravel(), len(self.rows))
        most = np.maximum(0.0, self.need[self.item, self.period])
        most[self.starts[1:] - 1] *= np.isfinite(ending)
        rows = np.flatnonzero(mill.may_be_late[items][self.item] & (most > 0))
        self.owed[rows] = builder.variables(costs[rows].astype(np.float64), upper=most[rows], integer=False)
        builder.entries(self.rows[rows], self.owed[rows], 1)
        inner = rows[~np.isin(rows + 1, self.starts)]
        builder.entries(self.rows[inner + 1], self.owed[inner], -1)

    def fill(self, values: Floats, pieces: Floats, bought: Floats) -> None:
        """Set the variables, for these pieces by item and period."""
        level = (bought[:, None] + np.cumsum(pieces, axis=1) - self.need)[self.item, self.period]
        values[self.stock] = np.maximum(level, 0.0)
        put(values, self.owed, np.maximum(-level, 0.0))
        put(values, self.bought, bought)


def _needs(scope: Scope, short: Floats, late: Flags) -> tuple[Floats, Flags]:
    first, last = scope.window[0], scope.window[-1]
    need = np.maximum.accumulate(np.maximum(short, 0.0), axis=1)
    need[:, :first], need[:, last:] = 0.0, need[:, -1:]
    has_row = np.diff(need, axis=1, prepend=0.0) > 0
    has_row[:, last] = True
    if late.any():
        moves = np.diff(short, axis=1, prepend=0.0) != 0
        moves[:, scope.periods] = True
        owing = moves & (short > 0)
        owing[:, -1] = True
        need, has_row = np.where(late[:, None], short, need), np.where(late[:, None], owing, has_row)
    return need, has_row
