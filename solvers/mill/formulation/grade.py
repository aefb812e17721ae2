"""One grade's part of the model: its items, its lines, the running total of its rolls, and its cuts."""

from collections.abc import Callable, Mapping

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.model import ModelBuilder
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.arrays import NONE, get, put
from lotcut.solvers.mill.formulation.cover_kernel import FLOW, violated_covers
from lotcut.solvers.mill.formulation.items import ItemRows
from lotcut.solvers.mill.formulation.rolls import LineVariables
from lotcut.solvers.mill.formulation.scope import SETUPS, TOTALS, Scope

#: A cut is worth a row if the LP misses it by this share of one demand.
_LEAST_VIOLATION = 0.01


class GradeRows:
    def __init__(self, builder: ModelBuilder, scope: Scope, grade: int, between: Callable[[], None]) -> None:
        mill, self._scope, self.grade = scope.mill, scope, grade
        lines = mill.grade_lines[grade]
        wanted = np.maximum(0.0, scope.items_short[mill.grade_items[grade]].max(axis=1)).sum() + 1
        spare = np.abs(scope.rolls_short[lines]).max(axis=1) + 2 * mill.periods * mill.min_rolls[lines]
        self._most_rolls = float(np.ceil((wanted + spare.sum()) * mill.min_run[lines].max(initial=1)))
        self.items = items = ItemRows(builder, scope, grade, self._most_rolls)
        self.lines: list[LineVariables] = []
        for line in range(lines.start, lines.stop):
            between()
            self.lines.append(LineVariables(builder, scope, line, items))
        self._slit = np.array([line.slit for line in self.lines], dtype=np.int64).reshape(
            -1, len(scope.window)
        )
        self._add_totals(builder)
        self._setups = np.array([line.setup for line in self.lines], dtype=np.int64).reshape(self._slit.shape)
        self._add_setup_totals(builder)
        cells = [(line.flows, line.setup, line.state[:-1], line.contents, line.runs) for line in self.lines]
        self._cells = np.array(cells, dtype=np.int64).reshape(-1, 5, len(scope.window)).transpose(0, 2, 1)
        before = np.roll(items.stock, 1)
        before[items.starts[:-1]] = items.bought
        self._rows = np.column_stack(
            [items.item, items.period - scope.window.start, items.stock, items.owed, before]
        )

    def _add_totals(self, builder: ModelBuilder) -> None:
        """The width due so far takes a whole number of rolls, and a bought item saves at most one.

        The totals of rolls are also what to branch on: unlike a period's rolls, they cannot move elsewhere.
        """
        scope, mill, items = self._scope, self._scope.mill, self.items
        knapsacks = mill.knapsacks[mill.grade_lines[self.grade]]
        widest = max(knapsacks, key=lambda knapsack: knapsack.capacity, default=None)
        least = np.zeros(len(scope.window))
        if widest and widest.capacity:
            firm = np.where(mill.may_be_late[items.items, None], 0.0, items.need[:, scope.periods])
            width = np.minimum(widest.weights / widest.capacity, 1.0) @ firm
            least = np.ceil(width * (1 - 1e-12) - 1e-7)
        self._ends = np.flatnonzero(np.append(np.diff(least, prepend=0.0)[:-1] > 0, True))
        most = self._most_rolls + items.wanted.sum()
        self._totals = builder.variables(np.zeros(len(self._ends)), least[self._ends], most)
        builder.label(
            self._totals, priority=TOTALS, subproblem=self.grade, period=scope.window.start + self._ends
        )
        rows = builder.rows(np.zeros(len(self._ends)), 0.0)
        builder.entries(rows, self._totals, -1)
        builder.entries(rows[1:], self._totals[:-1], 1)
        builder.entries(rows[0], items.bought[items.bought != NONE], 1)
        line, period = np.nonzero(self._slit != NONE)
        builder.entries(rows[np.searchsorted(self._ends, period)], self._slit[line, period], 1)
        self._line_totals = builder.variables(
            np.zeros(len(self.lines) if len(self.lines) > 1 else 0), upper=most
        )
        builder.label(self._line_totals, priority=TOTALS, subproblem=self.grade, period=scope.window[-1])
        for total, slit in zip(self._line_totals.tolist(), self._slit, strict=False):
            builder.entries(builder.row(0, 0, {total: -1}), slit[slit != NONE], 1)

    def _add_setup_totals(self, builder: ModelBuilder) -> None:
        """Likewise the setups so far, on all lines and on each. A single one just moves by a period."""
        scope, periods = self._scope, len(self._scope.window)
        free = bool(self.lines) and not scope.keeps_setups
        self._setup_ends = self._ends[: periods * free]
        ends, lines = self._setup_ends, len(self._line_totals) * free
        self.setup_totals: Ints = builder.variables(np.zeros(len(ends) + lines), upper=self._setups.size)
        if not free:
            return
        when = np.append(ends, np.full(lines, periods - 1))
        builder.label(
            self.setup_totals, priority=SETUPS, subproblem=self.grade, period=scope.window.start + when
        )
        rows = builder.rows(np.zeros(len(when)), 0.0)
        builder.entries(rows, self.setup_totals, -1)
        builder.entries(rows[1 : len(ends)], self.setup_totals[: len(ends) - 1], 1)
        line, period = np.nonzero(self._setups != NONE)
        builder.entries(rows[np.searchsorted(ends, period)], self._setups[line, period], 1)
        if lines:
            builder.entries(rows[len(ends) + line], self._setups[line, period], 1)

    def put_roll_values(self, values: Floats) -> None:
        mill, grade, items = self._scope.mill, self.grade, self.items
        lines = mill.grade_lines[grade]
        put(values, items.bought, mill.item_price[items.items])
        if self.lines and len(items.wanted):
            width = mill.roll_width[lines].mean()
            held = width * (mill.holding[items.items].mean(axis=1) / mill.width[items.items]).mean()
            values[self._totals] = held
            # A roll more is partly waste, and partly surplus.
            whole = held + mill.roll_cost[lines].mean() + 0.2 * width * mill.waste_cost[grade].mean()
            values[self._totals[-1]], values[self._line_totals] = whole, 0.5 * whole

    def violated(self, point: Floats, variables: int) -> Cuts:
        """`point` holds the explicit variables, then the flows."""
        cells = self._cells.copy(order="C")
        cells[:, :, FLOW] += variables * (cells[:, :, FLOW] != NONE)
        lower, cut, index, value = violated_covers(point, cells, self._rows, self.items.due, _LEAST_VIOLATION)
        return Cuts(lower, cut, np.where(index < variables, index, ~(index - variables)), value)

    def fill(self, values: Floats, draft: Draft, pieces: Mapping[int, Floats]) -> None:
        """Set the variables; `values` has the rolls slit already. `pieces` are by line, period and item."""
        periods, bought = self._scope.periods, draft.bought_items[self.items.items]
        cut, slit = np.zeros(self.items.need.shape), get(values, self._slit)
        for own in self.lines:
            line = own.line
            rolls = draft.bought_rolls[line] * (own.bought != NONE)
            own.fill(values, draft.made[line, periods], draft.setups[line, periods], rolls, pieces[line])
            cut[:, periods] += pieces[line].T
        self.items.fill(values, cut, bought)
        values[self._totals] = bought.sum() + np.cumsum(slit.sum(axis=0))[self._ends]
        if len(self.setup_totals):
            setups = get(values, self._setups)
            by_line = setups.sum(axis=1)[: len(self._line_totals)]
            values[self.setup_totals] = np.append(np.cumsum(setups.sum(axis=0))[self._setup_ends], by_line)
        values[self._line_totals] = slit.sum(axis=1)[: len(self._line_totals)]
