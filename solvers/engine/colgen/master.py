"""The restricted master: one LP in HiGHS that stays warm from node to node."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from highspy import HighsModelStatus

from lotcut.solvers.backends import highs as backend
from lotcut.solvers.backends.scaling import row_factors, scaled_rows
from lotcut.solvers.backends.threads import release_threads
from lotcut.solvers.clock import Clock
from lotcut.solvers.data.arrays import Flags, Floats, floats, ints
from lotcut.solvers.engine.colgen.column_table import ColumnTable, Tabulator
from lotcut.solvers.engine.cuts import Cuts, joined
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.node import Node, PatternConstraint, constraint_values
from lotcut.solvers.engine.pricer import Counts, Pattern

# The model.cost_unit unit cost is scaled to about this, where HiGHS's absolute tolerances suit it.
_SCALED_COST = 4096.0
# A solve pauses this often, so that a signal gets its turn.
_ITERATION_SLICE = 5000
# One artificial variable eases all cuts at once, so a unit of it may do only little.
_CUT_RELIEF = 2.0**-7
_FREE = (-math.inf, math.inf)


class MasterSolution(NamedTuple):
    objective: float
    values: Floats
    #: How often each column is cut.
    amounts: Floats
    #: For the model's rows, then for the master's constraints.
    duals: Floats
    #: How much the artificial variables supply; a true solution has none.
    shortfall: float


class NumericalTrouble(Exception):
    """HiGHS reached no answer, even from a cold start."""


class Master:
    """Variables: explicit, artificial, then columns. Rows: the model's, then pattern constraints."""

    def __init__(self, model: Model) -> None:
        self.model, program = model, model.program
        self.tabulate = Tabulator(model)
        self.columns: list[Column] = []
        self.table = self.tabulate([])
        self.constraints: list[PatternConstraint] = []
        self.lower, self.upper = program.lower, program.upper
        self.row_lower, self.row_upper = program.row_lower, program.row_upper
        #: Columns that a dive has settled on, and what they leave for each row and for waste.
        self.fixed = np.zeros(0)
        self.residual = model.enough
        self.max_waste: int | None = None
        self.work = 0.0
        self._index: dict[tuple[int, Counts], int] = {}
        self._waste, self._ceiling, self._last_used = np.zeros(0), np.zeros(0), np.zeros(0)
        self._solves = 0
        self._diving = False
        self._min_run = ints(block.min_run for block in model.blocks)
        self._counts = ints(block.count for block in model.blocks)
        #: The blocks in which the node and a dive leave room for more patterns.
        self.open_blocks = np.ones(len(model.blocks), dtype=np.bool_)
        self._keeps_limits = np.array([block.pricer.keeps_limits for block in model.blocks], dtype=np.bool_)
        self._last_duals = np.zeros(0)
        self._scale = 2.0 ** round(math.log2(_SCALED_COST / model.cost_unit))
        #: Reduced costs above minus this count as not negative.
        self.tolerance = 3e-7 / self._scale
        self.penalty = 20 * model.cost_unit
        #: Rows that patterns fill keep their unit.
        self._row_factors = row_factors(program)
        self._row_factors[self.tabulate.rows] = self._row_factors[model.first_cut :] = 1.0
        self._highs = backend.load(
            replace(
                scaled_rows(program, self._row_factors).relaxed(), cost=program.cost * self._scale, offset=0.0
            ),
            presolve="off",
            simplex_strategy=0,
            simplex_iteration_limit=_ITERATION_SLICE,
        )
        self._explicit, self._rows = len(program.cost), len(program.row_lower)
        self._first_column = self._explicit + self._add_artificials()
        self.add(
            Column(block, Pattern(())) for block, each in enumerate(model.blocks) if each.pricer.allows_empty
        )

    def _add_artificials(self) -> int:
        """Every row that patterns fill can be met without them. One last variable serves all later rows."""
        program, flows = self.model.program, self.model.flows
        filled = np.unique(flows.rows)
        self.filled_rows = len(filled) + 1
        rows = np.concatenate([filled[program.row_lower[filled] > -math.inf], flows.links]).astype(np.int32)
        size = len(rows) + 1
        costs, starts = np.full(size, self.penalty * self._scale), np.arange(size, dtype=np.int32)
        units = np.ones(len(program.row_lower))
        np.maximum.at(units, flows.rows, flows.yields)
        rows = np.append(rows, np.arange(self.model.first_cut, self._rows)).astype(np.int32)
        units[self.model.first_cut :] = _CUT_RELIEF
        self._highs.addCols(
            size, costs, np.zeros(size), np.full(size, math.inf), len(rows), starts, rows, units[rows]
        )
        return size

    def set_penalty(self, penalty: float) -> None:
        self.penalty = penalty
        artificial = np.arange(self._explicit, self._first_column, dtype=np.int32)
        self._highs.changeColsCost(
            len(artificial), artificial, np.full(len(artificial), penalty * self._scale)
        )

    def position(self, column: Column) -> int:
        return self._index[column.block, column.pattern.counts]

    def add(self, columns: Iterable[Column], duals: Floats | None = None) -> int:
        """Add the new columns; with `duals`, only those of negative reduced cost. Returns how many."""
        by_key = {(column.block, column.pattern.counts): column for column in columns}
        fresh = [column for key, column in by_key.items() if key not in self._index]
        if not fresh:
            return 0
        table = self.tabulate(fresh)
        on_constraints = constraint_values(self.constraints, table.entries())
        if duals is not None:
            wanted = table.reduced_costs(duals) - duals[self._rows :] @ on_constraints < -self.tolerance
            wanted &= self.open_blocks[table.block]
            fresh = [column for column, keep in zip(fresh, wanted.tolist(), strict=True) if keep]
            table, on_constraints = table.select(wanted), on_constraints[:, wanted]
        if fresh:
            self._append(fresh, table, on_constraints)
        return len(fresh)

    def _append(self, fresh: list[Column], table: ColumnTable, on_constraints: Floats) -> None:
        size, blocks = len(fresh), self.model.blocks
        for column in fresh:
            self._index[column.block, column.pattern.counts] = len(self.columns)
            self.columns.append(column)
        counted = self.model.volume is not None
        waste = floats(blocks[block].pricer.waste(pattern) if counted else 0 for block, pattern in fresh)
        ceiling = np.where(self._usable(table, waste), math.inf, 0.0)
        constraints, constrained = np.nonzero(on_constraints)
        owner = np.concatenate([table.owner, constrained])
        order = np.argsort(owner, kind="stable")
        rows = np.concatenate([table.row, self._rows + constraints])[order].astype(np.int32)
        values = np.concatenate([table.value, on_constraints[constraints, constrained]])[order]
        starts = np.searchsorted(owner[order], np.arange(size)).astype(np.int32)
        self._highs.addCols(
            size, table.cost * self._scale, np.zeros(size), ceiling, len(rows), starts, rows, values
        )
        self.table = self.table.joined(table)
        self.fixed = np.concatenate([self.fixed, np.zeros(size)])
        self._waste = np.concatenate([self._waste, waste])
        self._ceiling = np.concatenate([self._ceiling, ceiling])
        self._last_used = np.concatenate([self._last_used, np.full(size, self._solves)])
        self.work += 150 + 8 * size

    def _usable(self, table: ColumnTable, waste: Floats, running: Flags | bool = False) -> Flags:
        """Bounds rest on the columns that pricing may make, so the others are switched off."""
        run = np.repeat(np.where(running, 1, self._min_run[table.block]), table.length)
        excess = table.sum_by_column(np.maximum(0.0, run * table.value - self.residual[table.row] - 1e-6))
        if not self._diving:
            excess *= self._keeps_limits[table.block]
        lean: Flags = waste <= (math.inf if self.max_waste is None else self.max_waste)
        return lean & ~(excess > 0) & self.open_blocks[table.block]

    def restrict(self, node: Node, cutoff: float, fixed: Mapping[Column, int] | None = None) -> None:
        """Move to a node, with at least the `fixed` columns cut."""
        self._bound_variables(node)
        self._bound_constraints(node)
        self.add(fixed or ())
        self._diving = bool(fixed)
        floor = np.zeros(len(self.columns))
        floor[[self.position(column) for column in fixed or ()]] = list((fixed or {}).values())
        table, volume = self.table, self.model.volume
        self.residual = self._left_by(floor)
        self.max_waste = None
        if volume is not None and cutoff < math.inf:
            usable = math.floor(cutoff / volume.least_rate * (1 + 1e-13))
            self.max_waste = usable - volume.ordered - int(floor @ self._waste)
        settled = np.bincount(table.block, floor, len(self._counts))
        self.open_blocks = settled < self.upper[self._counts]
        ceiling = np.where(self._usable(table, self._waste, floor > 0), math.inf, floor)
        changed = np.flatnonzero((floor != self.fixed) | (ceiling != self._ceiling))
        positions = (changed + self._first_column).astype(np.int32)
        self._highs.changeColsBounds(len(changed), positions, floor[changed], ceiling[changed])
        self.fixed, self._ceiling = floor, ceiling
        self.work += 150 + 0.03 * len(table.row)

    def _left_by(self, floor: Floats) -> Floats:
        enough, pool, table = self.model.enough, self.model.row_pool, self.table
        filled = np.bincount(table.row, table.value * floor[table.owner], self._rows)
        left = enough - filled
        if pool is not None and self._diving:
            rows, total = len(pool), np.zeros(len(pool))
            np.maximum.at(total, pool, enough[:rows])
            left[:rows] = np.minimum(left[:rows], (total - np.bincount(pool, filled[:rows], rows))[pool])
        return np.maximum(left, 0.0)

    def change_cuts(self, kept: Flags, fresh: Cuts) -> None:
        """The cuts that go must be slack, which keeps the basis valid."""
        assert not self.constraints
        first = self.model.first_cut
        gone = (first + np.flatnonzero(~kept)).astype(np.int32)
        self._highs.deleteRows(len(gone), gone)
        self.model = self.model.with_cuts(joined([self.model.cuts.select(kept), fresh]))
        self.tabulate.take_cuts(self.model)
        self.table = table = self.tabulate.renewed(self.table, first)
        self._rows, program = len(self.model.enough), self.model.program
        self.row_lower, self.row_upper = program.row_lower, program.row_upper
        self._row_factors = np.append(self._row_factors[:first], np.ones(self._rows - first))
        self.residual = np.append(self.residual[:first], self.model.enough[first:])
        explicit, new = fresh.term >= 0, table.row >= self._rows - fresh.size
        rows = np.concatenate(
            [fresh.cut[explicit], np.arange(fresh.size), table.row[new] - self._rows + fresh.size]
        )
        artificial = np.full(fresh.size, self._first_column - 1)
        variables = np.concatenate([fresh.term[explicit], artificial, self._first_column + table.owner[new]])
        values = np.concatenate([fresh.value[explicit], np.full(fresh.size, _CUT_RELIEF), table.value[new]])
        order = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[order], np.arange(fresh.size)).astype(np.int32)
        endless = np.full(fresh.size, math.inf)
        self._highs.addRows(
            fresh.size,
            fresh.lower,
            endless,
            len(rows),
            starts,
            variables[order].astype(np.int32),
            values[order],
        )
        self.work += 600 + 0.15 * (len(table.row) + len(program.entry_row))

    def slack_cuts(self) -> Flags:
        """The cuts whose slack is in the last basis."""
        _, basis = self._highs.getBasicVariables()
        slack = np.zeros(len(self.row_lower), dtype=np.bool_)
        slack[-1 - basis[basis < 0]] = True
        return slack[self.model.first_cut : self._rows]

    def flows(self, lp: MasterSolution) -> Floats:
        table = self.table
        pieces = table.pieces * lp.amounts[table.owner]
        return np.bincount(table.flow + 1, pieces, len(self.model.flows.rows) + 1)[1:].astype(np.float64)

    def _bound_variables(self, node: Node) -> None:
        lower, upper = self.model.program.lower.copy(), self.model.program.upper.copy()
        for variable, (least, most) in node.variables.items():
            lower[variable], upper[variable] = max(lower[variable], least), min(upper[variable], most)
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper)).astype(np.int32)
        self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
        self.lower, self.upper = lower, upper

    def _bound_constraints(self, node: Node) -> None:
        if not node.constraints and not self.constraints:
            return
        # A constraint's row is first set free. It leaves once it is slack, which keeps the basis valid.
        idle = [
            row
            for row, constraint in enumerate(self.constraints, self._rows)
            if constraint not in node.constraints
            and (self.row_lower[row], self.row_upper[row]) == _FREE
            and row < len(self._last_duals)
        ]
        if len(idle) > 5:
            self._highs.deleteRows(len(idle), np.array(idle, dtype=np.int32))
            self.constraints = [
                constraint for row, constraint in enumerate(self.constraints, self._rows) if row not in idle
            ]
            self.row_lower, self.row_upper = np.delete(self.row_lower, idle), np.delete(self.row_upper, idle)
        self._last_duals = np.zeros(0)
        known = set(self.constraints)
        self._add_constraints([constraint for constraint in node.constraints if constraint not in known])
        for row, constraint in enumerate(self.constraints, self._rows):
            limits = node.constraints.get(constraint, _FREE)
            if limits != (self.row_lower[row], self.row_upper[row]):
                self._highs.changeRowBounds(row, *limits)
                self.row_lower[row], self.row_upper[row] = limits

    def _add_constraints(self, constraints: list[PatternConstraint]) -> None:
        if not constraints:
            return
        on_columns = constraint_values(constraints, self.table.entries())
        artificial = floats(not constraint.pairs for constraint in constraints)[:, None]
        matrix = np.hstack([artificial, on_columns])
        rows, places = np.nonzero(matrix)
        free = np.full(len(constraints), math.inf)
        starts = np.searchsorted(rows, np.arange(len(constraints))).astype(np.int32)
        variables = (places + self._first_column - 1).astype(np.int32)
        self._highs.addRows(len(constraints), -free, free, len(rows), starts, variables, matrix[rows, places])
        self.constraints += constraints
        self.row_lower, self.row_upper = np.append(self.row_lower, -free), np.append(self.row_upper, free)
        self.work += 300 + 0.01 * matrix.size

    def solve(self, clock: Clock) -> MasterSolution | None:
        """None if no columns could make the LP feasible."""
        if (self.lower > self.upper).any() or (self.row_lower > self.row_upper).any():
            return None
        status = self._run(clock)
        if status != HighsModelStatus.kOptimal:
            # A warm start may have misled it, and infeasibility prunes: ask again from nothing.
            if status not in backend.INFEASIBLE or not self.fixed.any():
                self._highs.clearSolver()
                status = self._run(clock)
            if status in backend.INFEASIBLE:
                return None
            if status != HighsModelStatus.kOptimal:
                raise NumericalTrouble(status.name)
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual) / self._scale
        duals[: self._rows] *= self._row_factors
        amounts = values[self._first_column :]
        self._solves += 1
        self._last_used[amounts > 1e-9] = self._solves
        self._last_duals = duals
        objective = self._highs.getObjectiveValue() / self._scale + self.model.program.offset
        shortfall = float(values[self._explicit : self._first_column].max())
        return MasterSolution(objective, values[: self._explicit], amounts, duals, shortfall)

    def _run(self, clock: Clock) -> HighsModelStatus:
        highs, rows, entries = self._highs, len(self.row_lower), len(self.table.row) + 2 * self._first_column
        while True:
            clock.check()
            # HiGHS counts all runs of one object against its limit.
            highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining + 0.01)
            highs.run()
            status: HighsModelStatus = highs.getModelStatus()
            if status == HighsModelStatus.kNotset:
                # The program around us started HiGHS's threads with another count.
                release_threads()
                highs.run()
                status = highs.getModelStatus()
            iterations = max(0, highs.getInfoValue("simplex_iteration_count")[1])
            self.work += 200 + 0.1 * entries + iterations * (5 + 0.03 * rows + 0.002 * entries)
            if status not in (HighsModelStatus.kIterationLimit, HighsModelStatus.kTimeLimit):
                return status

    def drop_stale(self, keep: int) -> None:
        """Keep the LP small: past `keep` columns, drop those unused the longest. Pricing can remake them."""
        if len(self.columns) <= keep + keep // 2:
            return
        _, basis = self._highs.getBasicVariables()
        recency = np.where((self.table.length == 1) | (self.fixed > 0), math.inf, self._last_used)
        recency[basis[basis >= self._first_column] - self._first_column] = math.inf
        kept = recency == math.inf
        kept[np.argsort(-recency, kind="stable")[:keep]] = True
        gone = (np.flatnonzero(~kept) + self._first_column).astype(np.int32)
        self._highs.deleteCols(len(gone), gone)
        self.columns = [column for column, stays in zip(self.columns, kept.tolist(), strict=True) if stays]
        self._index = {(column.block, column.pattern.counts): at for at, column in enumerate(self.columns)}
        self.table, self.fixed = self.table.select(kept), self.fixed[kept]
        self._waste, self._ceiling, self._last_used = (
            self._waste[kept],
            self._ceiling[kept],
            self._last_used[kept],
        )

    def recent(self, most: int) -> list[Column]:
        """The columns that were last used or made."""
        return [self.columns[at] for at in np.argsort(-self._last_used, kind="stable")[:most].tolist()]

    def rounded_down(self, amounts: Floats) -> dict[Column, int]:
        """The whole parts of these amounts."""
        whole = np.floor(amounts + 1e-6)
        return {self.columns[at]: int(whole[at]) for at in np.flatnonzero(whole > 0)}

    def amounts(self, lp: MasterSolution) -> dict[Column, float]:
        """The columns that the LP uses."""
        return {self.columns[at]: float(lp.amounts[at]) for at in np.flatnonzero(lp.amounts > 1e-9)}
