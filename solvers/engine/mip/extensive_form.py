"""The model as one integer program, with each block written out as columns or as a network."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.colgen.column_table import Tabulator
from lotcut.solvers.engine.model import Column, Model, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.pricer import Network


class ExtensiveForm:
    """Variables: the explicit ones, then columns, then arcs. Pattern constraints are left out."""

    def __init__(
        self,
        model: Model,
        columns: Sequence[Column] = (),
        networks: Mapping[int, Network] | None = None,
        node: Node | None = None,
    ) -> None:
        self.model = model
        self.columns = list({(column.block, column.pattern.counts): column for column in columns}.values())
        lower, upper = model.program.lower.copy(), model.program.upper.copy()
        for variable, (least, most) in (node or Node()).variables.items():
            lower[variable], upper[variable] = max(lower[variable], least), min(upper[variable], most)
        # What is whole once the rest is need not burden the integer solver.
        integer = model.program.integer & (model.priority >= 0)
        builder = ProgramBuilder(replace(model.program, lower=lower, upper=upper, integer=integer))
        self.table = table = Tabulator(model)(self.columns)
        most_cut = upper[[block.count for block in model.blocks]]
        self.column_variables = builder.variables(table.cost, upper=most_cut[table.block])
        builder.entries(table.row, self.column_variables[table.owner], table.value)
        self._counted, self._in_use = self._add_runs(builder, most_cut)
        self._arcs = {
            block: (network, self._add_network(builder, block, network, most_cut[block]))
            for block, network in (networks or {}).items()
        }
        self.program = builder.program()

    def _add_runs(self, builder: ProgramBuilder, most_cut: Floats) -> tuple[Ints, Ints]:
        """The columns whose use at all matters, and a binary for each that says whether it is used."""
        blocks, table = self.model.blocks, self.table
        counted = np.flatnonzero(np.array([block.counts_runs for block in blocks], np.bool_)[table.block])
        in_use, columns = builder.variables(np.zeros(len(counted)), upper=1), self.column_variables[counted]
        if not len(counted):
            return counted, in_use
        fitting = np.floor(self.model.enough[table.row] / np.maximum(table.value, 1e-30) + 1e-6)
        most = np.minimum(np.minimum.reduceat(fitting, table.starts), most_cut[table.block])[counted]
        least = ints(blocks[index].min_run for index in table.block[counted])
        for limit, sign in ((most, -1), (least, 1)):
            rows = builder.rows(np.zeros(len(counted)), np.inf)
            builder.entries(rows, columns, sign)
            builder.entries(rows, in_use, -sign * limit)
        for index in np.unique(table.block[counted]).tolist():
            if (runs := blocks[index].runs) is not None:
                builder.entries(builder.row(0, terms={runs: 1}), in_use[table.block[counted] == index], -1)
        return counted, in_use

    def _add_network(self, builder: ProgramBuilder, index: int, network: Network, most_cut: float) -> Ints:
        block = self.model.blocks[index]
        item, arc, pieces = network.yields
        costs = np.bincount(arc, pieces * block.item_costs[item], network.arcs).astype(np.float64)
        arcs = builder.variables(costs, upper=np.inf if most_cut else 0.0)
        builder.entries(block.item_rows[item], arcs[arc], pieces * block.item_yields[item])
        rows = np.concatenate([[block.link], builder.rows(np.zeros(network.nodes - 1), 0.0)])
        node, arc, coefficient = network.balance
        builder.entries(rows[node], arcs[arc], coefficient)
        return arcs

    def within(self, duals: Floats, slack: float) -> Self:
        """Narrow the ranges to the solutions that cost at most `slack` above the bound of these duals.

        Beyond what that rules out, it matters for speed: HiGHS spends time in proportion to the ranges.
        """
        if slack == np.inf:
            return self
        program, priced = self.program, len(self.model.subproblem) + len(self.columns)
        reduced = np.zeros(len(program.cost))
        reduced[:priced] = (program.cost - program.charges(np.pad(duals, (0, len(program.row_lower)))))[
            :priced
        ]
        noise = 1e-9 * self.model.cost_unit
        reach = max(slack, noise) * (1 + 1e-6) / np.maximum(np.abs(reduced), noise)
        reach = np.where(program.integer & (np.abs(reduced) > noise), np.floor(reach + 1e-3), np.inf)
        reduced[self.column_variables] = np.maximum(reduced[self.column_variables], 0.0)
        lower = np.maximum(program.lower, np.where(reduced < 0, program.upper, -np.inf) - reach)
        upper = np.minimum(program.upper, np.where(reduced > 0, program.lower, np.inf) + reach)
        self.program = replace(program, lower=lower, upper=upper)
        return self

    def solution(self, values: Floats) -> Solution:
        counts = np.round(values).astype(np.int64)
        amounts = counts[self.column_variables]
        patterns = Counter({self.columns[at]: int(amounts[at]) for at in np.flatnonzero(amounts > 0)})
        for block, (network, arcs) in self._arcs.items():
            for pattern, count in network.decode(counts[arcs]):
                patterns[Column(block, pattern)] += count
        explicit = len(self.model.subproblem)
        return self.model.priced(
            np.where(self.model.program.integer, counts[:explicit], values[:explicit]), patterns
        )

    def values(self, solution: Solution | None) -> Floats | None:
        """A solution as a start, if all its columns are here."""
        if solution is None:
            return None
        position = {(column.block, column.pattern.counts): at for at, column in enumerate(self.columns)}
        values = np.zeros(len(self.program.cost))
        values[: len(solution.values)] = solution.values
        for (block, pattern), count in solution.patterns.items():
            if (block, pattern.counts) not in position:
                return None
            values[self.column_variables[position[block, pattern.counts]]] += count
        values[self._in_use] = values[self.column_variables[self._counted]] > 0
        return values
