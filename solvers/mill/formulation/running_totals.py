"""An extensive form in which the integers are how often each pattern has been cut so far.

Branching on a period's own count is undone by moving a roll to the next period, which costs next to nothing.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Floats, ints
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.model import Solution
from lotcut.solvers.mill.formulation.model import Formulation


class RunningTotals:
    def __init__(self, extensive: ExtensiveForm, formulation: Formulation) -> None:
        self._extensive, program = extensive, extensive.program
        uses = defaultdict(list)
        for column, variable in zip(extensive.columns, extensive.column_variables.tolist(), strict=True):
            if program.upper[variable] > 0:
                line, period, counts = formulation.slitting(column)
                uses[line, counts].append((period, variable))
        chains = [sorted(chain) for chain in uses.values() if len(chain) > 1]
        self._counts = ints(variable for chain in chains for _, variable in chain)
        self._first = np.repeat(np.cumsum([0, *map(len, chains)])[:-1], list(map(len, chains))).astype(
            np.int64
        )
        integer = program.integer.copy()
        integer[self._counts] = False
        builder = ProgramBuilder(replace(program, integer=integer))
        totals = builder.variables(np.zeros(len(self._counts)), upper=self._totals(program.upper))
        rows, later = (
            builder.rows(np.zeros(len(totals)), 0.0),
            np.flatnonzero(self._first < np.arange(len(totals))),
        )
        builder.entries(rows, self._counts, 1)
        builder.entries(rows, totals, -1)
        builder.entries(rows[later], totals[later - 1], 1)
        self.program = builder.program()

    def _totals(self, values: Floats) -> Floats:
        so_far = np.cumsum(values[self._counts])
        totals: Floats = so_far - (so_far - values[self._counts])[self._first]
        return totals

    def values(self, solution: Solution) -> Floats | None:
        values = self._extensive.values(solution)
        return None if values is None else np.append(values, self._totals(values))

    def solution(self, values: Floats) -> Solution:
        return self._extensive.solution(values)
