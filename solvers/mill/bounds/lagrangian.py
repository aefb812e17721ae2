"""A bound from whole-number parts: price the few rows that parts share, and solve each part alone.

That is a Lagrangian bound above the LP's, and its programs are independent, so they fan out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.generation import dual_bound, relax
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.bounds.subproblem import Subproblem, shared_rows, subproblems

_MOST_COLUMNS = 1500
_MOST_ROUNDS = 7


@dataclass(frozen=True)
class PricesTask:
    """Solves the LP of a relaxation. Returns its duals, or none if it has no solution."""

    model: Model
    columns: Sequence[Column]

    def run(self, space: Workspace) -> Floats:
        with space.nested(self.model) as inner:
            inner.master.add(self.columns)
            inner.master.restrict(Node(), math.inf)
            relaxation = relax(inner, exact=True, on_bound=space.prove)
        return np.zeros(0) if relaxation.lp is None or relaxation.duals is None else relaxation.duals


@dataclass(frozen=True)
class RepricingTask(PricesTask):
    """Returns duals for the hub's model, with the shared rows at their duals in a tighter relaxation.

    That relaxation must start with the rows of the hub's model.
    """

    def run(self, space: Workspace) -> Floats:
        if not len(tight := super().run(space)):
            return tight
        program, shared = space.model.program, shared_rows(space.model)
        held = np.where(shared, tight[: len(shared)], 0.0)
        sides = np.where(held > 0, program.row_lower, np.where(held < 0, program.row_upper, 0.0))
        apart = replace(
            program,
            cost=program.cost - program.charges(held),
            offset=program.offset + float(held @ sides),
            row_lower=np.where(shared, -math.inf, program.row_lower),
            row_upper=np.where(shared, math.inf, program.row_upper),
        )
        own = PricesTask(replace(space.model, program=apart, step=0.0), self.columns).run(space)
        return own + held if len(own) else own


class SubproblemResult(NamedTuple):
    #: How far the part's bound lies above its LP, and how far its best solution does.
    gain: float
    reached: float


@dataclass(frozen=True)
class SubproblemTask:
    label: int
    part: Subproblem
    #: The stages at whose end every pattern's running total is whole.
    ends: Sequence[int]
    #: How far above its LP the part's optimum is expected, at most.
    slack: float
    tolerance: float
    nodes: int

    def run(self, space: Workspace) -> SubproblemResult:
        lp, slack = self.part.lp, self.slack
        while (near := self.part.within(space, slack, self.ends, _MOST_COLUMNS + self.nodes)) is None:
            if (slack := slack / 2) <= self.tolerance:
                return SubproblemResult(0.0, 0.0)
        program = near.program
        # A solution with a pattern that was left out costs more than the cutoff.
        job = MipJob(program, cutoff=lp + slack, absolute_gap=self.tolerance, nodes=self.nodes, lean=True)
        result = space.solve_mip(job)
        reached = math.inf if result.values is None else program.objective(result.values) - lp
        return SubproblemResult(max(0.0, result.bound - lp - 1e-9 * abs(lp)), reached)


class LagrangianBound(Strand):
    """`relaxation` builds a model with the blocks of the hub's, in which no solution costs more."""

    def __init__(self, relaxation: Callable[[], Model]) -> None:
        self._relaxation = relaxation
        self._asked = False
        self._lp = -math.inf
        self._parts: dict[int, Subproblem] = {}
        self._results: dict[int, SubproblemResult] = {}
        self._drops: list[int] = []
        #: Rounds and labels, in the order that they are due.
        self._due: list[tuple[int, int]] = []
        self._rounds: dict[int, int] = {}

    def next_task(self, state: SearchState) -> PricesTask | SubproblemTask | None:
        if state.root is not None and not self._asked:
            self._asked = True
            return PricesTask(self._relaxation(), list(state.columns))
        if not self._due:
            return None
        self._due.sort()
        number, label = self._due.pop(0)
        self._rounds[label] = number
        known = self._results[label]
        fair_share = min(state.objective - state.bound, 0.02 * abs(state.bound)) / len(self._parts)
        slack = min(2 * fair_share + 3 * known.gain, max(1.5 * known.reached, 2 * fair_share))
        ends = sorted(self._drops[: 2**number])
        return SubproblemTask(label, self._parts[label], ends, slack, 0.02 * fair_share, 15 * 4**number)

    def lose(self, task: PricesTask | SubproblemTask) -> None:
        if isinstance(task, PricesTask):
            self._asked = False
        else:
            self._due.append((self._rounds[task.label], task.label))

    def finish(
        self, state: SearchState, task: PricesTask | SubproblemTask, result: Floats | SubproblemResult
    ) -> None:
        if isinstance(task, PricesTask):
            if len(result) and len(np.unique(task.model.subproblem)) > 1:
                self._split(task.model, np.asarray(result))
            return
        assert isinstance(result, SubproblemResult)
        self._results[task.label] = result._replace(gain=max(result.gain, self._results[task.label].gain))
        # At the LP's own duals the parts' LPs add up to its value, so each gain counts at once.
        state.raise_bound(self._lp + sum(known.gain for known in self._results.values()))
        exact = len(task.ends) == len(self._drops) and result.reached - result.gain <= task.tolerance
        if result.gain > 0.99 * task.slack > 0 and not state.proved:
            self._due.append((self._rounds[task.label], task.label))  # Only the slack held it back.
        elif not exact and self._rounds[task.label] < _MOST_ROUNDS:
            self._due.append((self._rounds[task.label] + 1, task.label))

    def _split(self, model: Model, duals: Floats) -> None:
        self._lp = dual_bound(model.program, duals)
        charges = model.program.charges(np.where(shared_rows(model), duals, 0.0))
        level = np.bincount(model.period, np.abs(charges))
        # A cut can move to a neighbouring stage for nothing, unless the duals change there.
        self._drops = np.argsort(-np.abs(np.diff(level, append=np.inf)), kind="stable").tolist()
        self._parts = subproblems(model, duals)
        for label in self._parts:
            self._results[label] = SubproblemResult(0.0, math.inf)
            self._due.append((1, label))
