"""Diving: cut the columns that the LP likes best, price again for what is left, and back up a little."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.node import Node, Range
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branching import INTEGRALITY, fractional_variable, integer_solution


@dataclass(frozen=True)
class _Step:
    node: Node
    fixed: dict[Column, int] = field(default_factory=dict)
    #: Columns that an earlier sibling tried.
    tabu: frozenset[Column] = frozenset()
    #: How often the dive may still take other than its first choice.
    discrepancies: int = 0


@dataclass
class _Descent:
    #: The choices that are left at each depth.
    stack: list[list[_Step]]
    #: Work so far, and the most in all.
    spent: float = 0.0
    allowed: float = math.inf


@dataclass(frozen=True)
class DiveTask:
    number: int
    bound: float
    #: Round up a column in every part and period at once. That is coarser, and much faster.
    sweeps: bool = False
    variables: Mapping[int, Range] = field(default_factory=dict)

    def run(self, space: Workspace) -> bool:
        """Returns whether it found a better solution."""
        before = space.objective
        self.descend(space, self.start())
        return space.objective < before

    def start(self) -> "_Descent":
        return _Descent([[_Step(Node(self.bound, variables=self.variables), discrepancies=3)]])

    def descend(self, space: Workspace, descent: "_Descent", work: float = math.inf) -> bool:
        """Go on with a descent for about that much work. Returns whether it has ended."""
        random, stack = space.random(self.number), descent.stack
        started, pause_at = space.work - descent.spent, space.work + work
        while stack and space.work - started < descent.allowed:
            if space.work >= pause_at:
                descent.spent = space.work - started
                return False
            step = stack[-1].pop(0) if stack[-1] else None
            if step is None or space.prunes(step.node.bound):
                stack.pop()
                continue
            # The first dive must end in a plan even if that misses the cutoff's own limit on waste.
            space.master.restrict(step.node, space.cutoff if self.number else math.inf, step.fixed)
            relaxation = relax(space, step.node.bound, pause=lambda: space.work >= pause_at)
            if not relaxation.finished:
                stack[-1].insert(0, step)
                continue
            lp = relaxation.lp
            solution = lp and integer_solution(space.master, lp)
            if solution:
                space.submit(solution)
            if lp is None or solution:  # Backing up may take as long again as the first descent.
                descent.allowed = min(descent.allowed, 2 * (space.work - started) + 20_000)
                continue
            step = replace(step, node=replace(step.node, bound=relaxation.bound))
            stack.append(list(self._choices(space, step, lp, random)))
        return True

    def _choices(
        self, space: Workspace, step: _Step, lp: MasterSolution, random: np.random.Generator
    ) -> Iterator[_Step]:
        master = space.master
        parts = lp.amounts - np.floor(lp.amounts + INTEGRALITY)
        split = np.flatnonzero(parts > INTEGRALITY)
        if not len(split):
            variable = fractional_variable(master, lp, urgent=False)
            if variable is not None:
                value = lp.values[variable]
                yield replace(step, node=step.node.with_variable(variable, math.ceil(value), math.inf))
                yield replace(step, node=step.node.with_variable(variable, -math.inf, math.floor(value)))
            return
        # Later dives keep back one copy of each column, which leaves the end more freedom.
        kept_back = self.number % 2 if not step.fixed else 0
        whole = master.rounded_down(np.maximum(lp.amounts - kept_back, master.fixed))
        noise = random.uniform(0, 0.3 if self.number else 0.0, len(split))
        ranked = [
            (master.columns[at], math.ceil(lp.amounts[at]))
            for at in split[np.argsort(-parts[split] - noise, kind="stable")].tolist()
            if master.columns[at] not in step.tabu and master.columns[at].pattern.counts
        ]
        if self.sweeps and len(favourites := _one_from_each_period(space.model, ranked)) > 1:
            yield replace(step, fixed=whole | favourites)
        tabu = step.tabu
        for discrepancy, (column, count) in enumerate(ranked[: step.discrepancies + 1]):
            yield _Step(step.node, whole | {column: count}, tabu, step.discrepancies - discrepancy)
            tabu |= {column}


def _one_from_each_period(model: Model, ranked: list[tuple[Column, int]]) -> dict[Column, int]:
    places = {}
    for column, count in reversed(ranked):
        variable = model.blocks[column.block].count
        places[model.subproblem[variable], model.period[variable]] = column, count
    return dict(places.values())


@dataclass(frozen=True)
class DiveTurn:
    dive: DiveTask
    descent: _Descent
    work: float

    def run(self, space: Workspace) -> list[_Descent]:
        """Returns the descent if it has paused."""
        return [] if self.dive.descend(space, self.descent, self.work) else [self.descent]


class Diving(Strand):
    """Dives again and again, each time with other noise.

    With one worker, a dive pauses after the work `turn`, so that it cannot hold up the other strands.
    With more it never does, since the next worker would lack its columns.
    """

    def __init__(self, *, sweeps: bool = False, turn: float = math.inf) -> None:
        self._sweeps, self._turn = sweeps, turn
        self._started = 0
        self._paused: list[tuple[DiveTask, _Descent]] = []

    def next_task(self, state: SearchState) -> DiveTurn | None:
        if state.root is None:
            return None
        if not self._paused:
            dive = DiveTask(self._started, state.root.bound, sweeps=self._sweeps)
            self._paused, self._started = [(dive, dive.start())], self._started + 1
        return DiveTurn(*self._paused.pop(), self._turn if state.run.workers == 1 else math.inf)

    def finish(self, state: SearchState, task: DiveTurn, result: list[_Descent]) -> None:
        self._paused += [(task.dive, descent) for descent in result]
