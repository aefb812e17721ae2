"""Rounds an LP's patterns, period after period, and prices again for what is left.

Each step is tried in the LP first. While steps cost nothing they take ever more columns at once; one
that costs more is weighed against a few others.
"""

import math

import numpy as np

from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branching import INTEGRALITY, fractionality, integer_solution
from lotcut.solvers.mill.formulation.scope import TOTALS

Fixed = dict[Column, int]
Step = tuple[Node, Fixed]


class PatternDive:
    def __init__(self, space: Workspace, random: np.random.Generator, harmless: float, tries: int) -> None:
        """A step is `harmless` if it raises the LP by no more than this share."""
        self._space, self._random, self._harmless, self._tries = space, random, harmless, tries
        self._periods = space.model.period[[block.count for block in space.model.blocks]]
        self._min_runs = ints(block.min_run for block in space.model.blocks)
        self._node, self._batch = Node(), 1
        self._fixed: Fixed = {}

    def run(self) -> Solution | None:
        lp = self._solve((self._node, self._fixed), -math.inf)
        while lp is not None:
            solution = integer_solution(self._space.master, lp)
            if solution and self._space.model.admits(solution):
                return solution
            lp = self._advance(lp)
        return None

    def _solve(self, step: Step, good_enough: float) -> MasterSolution | None:
        space = self._space
        space.master.restrict(step[0], math.inf, step[1])
        return relax(space, min(good_enough, space.cutoff)).lp

    def _advance(self, lp: MasterSolution) -> MasterSolution | None:
        master, model = self._space.master, self._space.model
        period, least = self._periods[master.table.block], self._min_runs[master.table.block]
        short = (lp.amounts > INTEGRALITY) & (lp.amounts < least - INTEGRALITY)
        split = np.flatnonzero((fractionality(lp.amounts) > INTEGRALITY) | short)
        variables = np.flatnonzero(model.program.integer & (fractionality(lp.values) > INTEGRALITY))
        now = period[split].min(initial=model.period.max())
        totals = variables[(model.priority[variables] >= TOTALS) & (model.period[variables] <= now)]
        if len(totals) or not len(split):
            return self._round_variable(lp, totals if len(totals) else variables)
        # One copy of each pattern stays open, which leaves the end of a period more freedom.
        settled = np.where(period < now, lp.amounts, np.where(period == now, lp.amounts - 1, 0.0))
        fixed = master.rounded_down(
            np.maximum(np.where(settled >= least - INTEGRALITY, settled, 0.0), master.fixed)
        )
        target = np.maximum(np.ceil(lp.amounts[split] - INTEGRALITY), least[split])
        distance = target - lp.amounts[split] + self._random.uniform(0, 0.15, len(split))
        ranked = [
            (master.columns[split[at]], int(target[at])) for at in np.lexsort((distance, period[split]))
        ]
        while (size := min(self._batch, len(ranked) // 3)) > 1:
            if after := self._take(lp, [(self._node, fixed | dict(ranked[:size]))], only_harmless=True):
                self._batch = 2 * size
                return after
            self._batch = size // 4
        self._batch = 1
        down = master.rounded_down(np.where((period <= now) & (lp.amounts >= least), lp.amounts, 0.0))
        steps = [(self._node, fixed | {column: count}) for column, count in ranked[: 3 * self._tries]]
        if any(count > self._fixed.get(column, 0) for column, count in down.items()):
            steps.insert(min(1, len(steps)), (self._node, fixed | down))
        return self._take(lp, steps)

    def _round_variable(self, lp: MasterSolution, variables: Ints) -> MasterSolution | None:
        if not len(variables):
            return None
        model = self._space.model
        variable = int(variables[np.lexsort((-model.priority[variables], model.period[variables]))[0]])
        value = lp.values[variable]
        sides = (math.ceil(value), math.inf), (-math.inf, math.floor(value))
        steps = [(self._node.with_variable(variable, *side), self._fixed) for side in sides]
        return self._take(lp, steps, tries=2)

    def _take(
        self, lp: MasterSolution, steps: list[Step], *, only_harmless: bool = False, tries: int = 0
    ) -> MasterSolution | None:
        """The first harmless step, or the best of the first few that are possible."""
        enough = lp.objective + self._harmless * abs(lp.objective)
        best, least, left, last = None, math.inf, tries or self._tries, None
        for step in steps:
            if (last := self._solve(step, enough)) is not None:
                if last.objective < least:
                    best, least = step, last.objective
                if least <= enough or not (left := left - 1):
                    break
        if best is None or (only_harmless and least > enough):
            return None
        self._node, self._fixed = best
        self._batch += least <= enough
        return last if best is step else self._solve(best, max(enough, least))
