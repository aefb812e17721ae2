"""One part of a model on its own, with duals in place of the rows that parts share."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Flags, Floats, Ints
from lotcut.solvers.engine.colgen.generation import dual_bound
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.reduced_cost_fixing import survivors
from lotcut.solvers.engine.model import Model, Solution
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.mill.heuristics.submodel import Submodel

# Explicit variables of this priority and up stay whole in a part's program.
WHOLE_IN_PARTS = 3


class RunningTotals:
    """A written-out model in which only each pattern's running total is whole, at the `ends` of stages.

    Whole counts in every stage are slow to prove and add little, since cuts can move between stages.
    """

    def __init__(self, extensive: ExtensiveForm, ends: Sequence[int], most_cut: float) -> None:
        self.extensive, model, program = extensive, extensive.model, extensive.program
        integer = np.zeros(len(program.cost), dtype=np.bool_)
        integer[: len(model.subproblem)] = model.program.integer & (model.priority >= WHOLE_IN_PARTS)
        builder = ProgramBuilder(replace(program, integer=integer))
        uses: dict[tuple[int, Pattern], list[tuple[int, int]]] = defaultdict(list)
        for (index, pattern), variable in zip(
            extensive.columns, extensive.column_variables.tolist(), strict=True
        ):
            block = model.blocks[index]
            uses[id(block.pricer), pattern].append((int(model.period[block.count]), variable))
        self._sums: list[list[int]] = []
        for columns in uses.values():
            previous, most = -1, 0.0
            before: list[int] = []
            for end in ends:
                if terms := [variable for stage, variable in columns if previous < stage <= end]:
                    most += float(program.upper[terms].sum())
                    total = builder.variable(upper=min(most, most_cut))
                    self._sums.append(terms + before)
                    builder.row(0, 0, dict.fromkeys(terms + before, 1.0) | {total: -1.0})
                    before = [total]
                previous = end
        self.program = builder.program()

    def values(self, solution: Solution | None) -> Floats | None:
        """A solution as a start, if all its columns are here."""
        if (known := self.extensive.values(solution)) is None:
            return None
        values = known.tolist()
        for terms in self._sums:
            values.append(sum(values[variable] for variable in terms))
        return np.array(values)


@dataclass(frozen=True)
class Subproblem:
    #: The shared rows' duals are in its costs.
    model: Model
    #: For its own rows, with the bound that they prove.
    duals: Floats
    lp: float
    #: Where its variables and blocks are in the whole model.
    variables: Ints
    blocks: Sequence[int]

    def within(self, space: Workspace, slack: float, ends: Sequence[int], most: int) -> RunningTotals | None:
        """A program with every solution that costs at most `slack` above the LP.

        None if that takes over `most` columns.
        """
        with space.nested(self.model) as inner:
            found = survivors(inner, self.duals, slack, most, networks=False)
        if found is None:
            return None
        extensive = ExtensiveForm(self.model, found.columns).within(self.duals, slack)
        return RunningTotals(extensive, ends, _most_cut(space, extensive, self.lp + slack))


def shared_rows(model: Model) -> Flags:
    program, rows = model.program, len(model.enough)
    lowest, highest = np.full(rows, len(model.subproblem)), np.full(rows, -1)
    np.minimum.at(lowest, program.entry_row, model.subproblem[program.entry_variable])
    np.maximum.at(highest, program.entry_row, model.subproblem[program.entry_variable])
    return lowest < highest


def subproblems(model: Model, duals: Floats) -> dict[int, Subproblem]:
    """By label. Whatever a part costs above its `lp`, the whole costs above the bound of these duals."""
    shared, nothing, parts = shared_rows(model), model.solution({}), {}
    cost = model.program.cost - model.program.charges(np.where(shared, duals, 0.0))
    for label in np.unique(model.subproblem).tolist():
        piece = Submodel(model, model.subproblem == label, nothing, shared)
        program, own = replace(piece.model.program, cost=cost[piece.free], offset=0.0), duals[piece.rows]
        alone = replace(piece.model, program=program, step=0.0)
        parts[label] = Subproblem(
            alone, own, dual_bound(program, own), np.flatnonzero(piece.free), piece.blocks
        )
    return parts


def _most_cut(space: Workspace, extensive: ExtensiveForm, cutoff: float) -> float:
    """How many patterns a solution within the cutoff can cut. HiGHS is slow on wide ranges."""
    program, counted = extensive.program, np.zeros(len(extensive.program.cost))
    counted[extensive.column_variables] = -1.0
    builder = ProgramBuilder(replace(program.relaxed(), cost=counted, offset=0.0))
    builder.entries(builder.row(upper=cutoff + 1e-6 * abs(cutoff)), np.arange(len(counted)), program.cost)
    bound = space.solve_mip(MipJob(builder.program(), lean=True)).bound
    return math.ceil(-bound) if math.isfinite(bound) else math.inf
