"""One grade's cuts as a small integer program, near an LP solution and beside the other grades' rolls.

Its variables are running totals: how often a pattern has been cut so far. Rounding them up always
meets demand, and branching on one is not undone by moving a cut to the next period. Production stays
continuous here; lot annealing makes it whole.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.mill.heuristics.tables import Tables

# Borrowed capacity costs this much over its price, and capacity given up earns this much less.
_SPREAD = 0.1
_MOST_ENTRIES = 9000


class GradeProgram:
    def __init__(self, model: Model, tables: Tables, grade: int, values: Floats, reach: int) -> None:
        """`values` are the LP's, by explicit variable. A running total may exceed the LP's by `reach`."""
        self._reach = reach
        self._model, self._tables, self._values = model, tables, values
        self._builder = builder = ProgramBuilder()
        self._lines = np.flatnonzero(tables.rolls.grade == grade).tolist()
        self.items = np.flatnonzero(tables.items.grade == grade)
        program, stocks = model.program, tables.items
        self._item_holding = stocks.held_to_the_end(model)[self.items]
        due = np.cumsum(tables.demand[self.items], axis=1) - stocks.opening[self.items, None]
        most = np.full(due.shape, np.inf)
        most[:, -1] = due[:, -1] + program.upper[stocks.stock[self.items, -1]]
        self._item_rows = builder.rows(due.ravel().astype(float), most.ravel()).reshape(due.shape)
        bought = stocks.bought[self.items]
        guess = self.bought_at_first = np.ceil(values[bought] - 1e-6)
        self.bought = builder.variables(
            program.cost[bought] + self._item_holding[:, 0],
            np.maximum(0, guess - self._reach),
            np.minimum(program.upper[bought], guess + self._reach),
        )
        builder.entries(self._item_rows, self.bought[:, None], 1.0)
        self._start = dict(zip(self.bought.tolist(), guess.tolist(), strict=True))
        #: The variables for rolls bought and made, by line.
        self.supplied = self._roll_rows = ints([])
        self._totals: list[tuple[list[Column], Ints]] = []

    def add_production(
        self, open_setups: Floats, reserve: Floats, duals: Floats, loan: float, penalty: float
    ) -> None:
        """Rolls for all lines. Up to `loan` rolls' worth of capacity can be traded at about its price."""
        tables, builder = self._tables, self._builder
        roll_cost, _, most, *_ = tables.lots(self._model)
        slit = self._values[tables.slit]
        slit[self._lines] = 0.0
        slit[:, 0] -= tables.rolls.opening
        self._roll_rows = rows = builder.rows(slit.ravel(), slit.ravel()).reshape(slit.shape)
        upper = most * np.column_stack([np.ones(len(most)), open_setups > 0])
        made = self.supplied = builder.variables(roll_cost.ravel(), 0.0, upper.ravel(), False).reshape(
            upper.shape
        )
        stock = builder.variables(np.zeros(rows.size), integer=False).reshape(rows.shape)
        builder.entries(np.column_stack([rows[:, 0], rows]), made, 1.0)
        builder.entries(rows, stock, -1.0)
        builder.entries(rows[:, 1:], stock[:, :-1], 1.0)
        step = np.maximum(tables.usage_step, 1e-9)[:, None]
        room = (step * np.floor(np.maximum(0.0, tables.capacity - reserve) / step + 1e-9)).ravel()
        limits = builder.rows(np.full(room.size, -np.inf), room)
        builder.entries(
            limits.reshape(reserve.shape)[tables.machine], made[:, 1:], tables.roll_usage[:, None]
        )
        worth, credit = tables.time_prices(self._model, duals).ravel(), loan * tables.roll_usage.mean()
        builder.entries(
            limits, builder.variables((1 + _SPREAD) * worth, 0.0, credit * (worth > 0), False), -1.0
        )
        builder.entries(limits, builder.variables((_SPREAD - 1) * worth, 0.0, credit, False), 1.0)
        builder.entries(limits, builder.variables(np.full(room.size, penalty), integer=False), -1.0)
        # Rolls that no setup can make in time keep the program feasible, at a price.
        costly = np.full(len(self._lines), penalty * max(tables.roll_usage.max(), 1.0) + roll_cost.max())
        builder.entries(rows[self._lines, 0], builder.variables(costly, integer=False), 1.0)

    def add_cuts(
        self,
        amounts: Mapping[Column, float],
        start: Mapping[Column, int],
        offered: Sequence[Column],
        earliness_cost: float,
    ) -> None:
        """The LP's columns, whole ones to start from, and others. `earliness_cost` is for each period."""
        model, tables = self._model, self._tables
        place = {
            block: (line, t) for line in self._lines for t, block in enumerate(tables.blocks[line].tolist())
        }
        periods: dict[tuple[int, Pattern], set[int]] = defaultdict(set)
        for block, pattern in [*amounts, *start, *offered]:
            if block in place:
                periods[place[block][0], pattern].add(place[block][1])
        roll_holding = tables.rolls.held_to_the_end(model)
        for (line, pattern), chosen in periods.items():
            when = ints(sorted(chosen))
            columns = [Column(block, pattern) for block in tables.blocks[line, when].tolist()]
            item, pieces = np.array(pattern.counts, dtype=np.int64).reshape(-1, 2).T
            cost = floats(model.blocks[column.block].cost(pattern) for column in columns)
            cost += model.program.cost[tables.slit[line, when]] - roll_holding[line, when]
            cost += pieces @ self._item_holding[item][:, when] + earliness_cost * (tables.periods - 1 - when)
            so_far = np.cumsum(
                [(amounts.get(column, 0.0), start.get(column, 0)) for column in columns], axis=0
            )
            totals = self._add_totals(
                cost, np.maximum(np.ceil(so_far[:, 0] - 1e-6), so_far[:, 1]), so_far[:, 1]
            )
            later = np.arange(when[0], tables.periods)
            latest = totals[np.searchsorted(when, later, "right") - 1]
            self._builder.entries(self._item_rows[item][:, later], latest, pieces[:, None])
            self._builder.entries(self._roll_rows[line, when], totals, -1.0)
            self._builder.entries(self._roll_rows[line, when[1:]], totals[:-1], 1.0)
            self._totals.append((columns, totals))

    def _add_totals(self, cost: Floats, guess: Floats, start: Floats) -> Ints:
        builder = self._builder
        lower = np.zeros(len(guess))
        lower[-1] = max(0.0, guess[-1] - 2 * self._reach)
        totals = builder.variables(cost - np.append(cost[1:], 0.0), lower, guess + self._reach)
        rising = builder.rows(np.zeros(len(totals) - 1), np.inf)
        builder.entries(rising, totals[1:], 1.0)
        builder.entries(rising, totals[:-1], -1.0)
        self._start |= zip(totals.tolist(), start.tolist(), strict=True)
        return totals

    def job(self, nodes: int, seed: int, gap: float) -> MipJob:
        """A program too large to search keeps the cuts of the start, and only plans their rolls."""
        program = self._builder.program()
        start = np.full(len(program.cost), np.nan)
        start[list(self._start)] = list(self._start.values())
        if len(program.entry_value) > _MOST_ENTRIES:
            known = ~np.isnan(start)
            lower, upper = np.where(known, start, program.lower), np.where(known, start, program.upper)
            return MipJob(replace(program.relaxed(), lower=lower, upper=upper))
        return MipJob(program, seed=seed, start=start, absolute_gap=gap, nodes=nodes, lean=True)

    def cuts(self, values: Floats) -> dict[Column, int]:
        counts = (
            (columns, np.diff(values[totals], prepend=0.0).tolist()) for columns, totals in self._totals
        )
        return {
            column: round(n)
            for columns, steps in counts
            for column, n in zip(columns, steps, strict=True)
            if n
        }
