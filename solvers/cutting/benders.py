"""Chooses how many bars of each stock to use, by Benders' decomposition.

With several stocks the gap lies mostly in that choice, a small knapsack that the tree would search at
the price of an LP for each node. Any duals of the items give it a row: the bars chosen, each with its
most valuable pattern, must be worth as much as the order.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.heuristics.diving import DiveTask
from lotcut.solvers.engine.mip.improving import improving_job
from lotcut.solvers.engine.model import Model
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace


class Trial(NamedTuple):
    #: New rows: what one bar of each stock covers, as a share of the order.
    rows: list[Floats]
    #: The cost of a choice that the LP accepted and the dive could not pack.
    unpacked: float | None = None
    exhausted: bool = False


def _cover(model: Model, duals: Floats) -> list[Floats]:
    items = np.isfinite(model.enough)
    order = float(duals[: len(items)][items] @ model.enough[items])
    return [np.minimum(1.0, -duals[[block.link for block in model.blocks]] / order)] if order > 0 else []


@dataclass(frozen=True)
class StockTask:
    number: int
    rows: tuple[Floats, ...]
    #: Choices must cost more than this. While it is 0, the cheapest choice is a true bound.
    above: float

    def run(self, space: Workspace) -> Trial:
        model = space.model
        counts = ints(block.count for block in model.blocks)
        chosen = self._cheapest(space, counts)
        if chosen is None:
            return Trial([], exhausted=True)
        node = Node(variables={at: (n, n) for at, n in zip(counts.tolist(), chosen.tolist(), strict=True)})
        cost = float(model.program.cost[counts] @ chosen)
        space.master.restrict(node, math.inf)
        relaxation = relax(space, cost)
        if relaxation.lp is None:
            rows = [] if relaxation.duals is None else _cover(model, relaxation.duals)
            if rows and rows[0] @ chosen < 1 - 1e-7:
                return Trial(rows)
        elif DiveTask(self.number, cost, variables=node.variables).run(space):
            return Trial([])
        return Trial([], cost)

    def _cheapest(self, space: Workspace, counts: Ints) -> Floats | None:
        program, step = space.model.program, space.model.step
        builder, cost = ProgramBuilder(), program.cost[counts]
        variables = builder.variables(cost, 0.0, program.upper[counts])
        for row in self.rows:
            # Scaled up so that the solver's tolerance is far below one unit of length, and only loosens.
            builder.entries(builder.row(1e4 * (1 - 1e-9)), variables, 1e4 * np.maximum(row, 1e-12))
        if self.above:
            builder.entries(builder.row(self.above + max(0.5 * step, 1e-6 * self.above)), variables, cost)
        job = improving_job(space, builder.program(), nodes=3000, lean=True)
        result = space.solve_mip(job)
        if not self.above:
            space.prove_within_cutoff(result.bound)
        return None if result.values is None or cost @ result.values > job.cutoff else result.values


class StockBenders(Strand):
    first_task = 100_000.0

    def __init__(self) -> None:
        self._rows: list[Floats] = []
        self._above = 0.0
        self._started = self._failures = 0
        self._busy = False

    def next_task(self, state: SearchState) -> StockTask | None:
        if state.root is None or self._busy:
            return None
        self._rows = self._rows or _cover(state.model, state.root.duals)
        self._busy, self._started = True, self._started + 1
        return StockTask(self._started, tuple(self._rows), self._above)

    def finish(self, state: SearchState, task: StockTask, result: Trial) -> None:
        self._busy = False
        self._rows += result.rows
        if result.unpacked is not None:
            # Each failure skips further towards the incumbent, where packing is easier.
            self._failures += 1
            room = min(state.objective, 1.1 * result.unpacked) - result.unpacked
            self._above = result.unpacked + room * min(0.5, 0.02 * (self._failures - 1))
        elif result.exhausted:
            self._above, self._failures = 0.0, 0

    def lose(self, task: StockTask) -> None:
        self._busy = False
