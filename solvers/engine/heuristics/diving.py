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


@dataclass(frozen=True)
class DiveTask:
    number: int
    bound: float
    #: Round up a column in every part and period at once. That is coarser, and much faster.
    sweeps: bool = False
    variables: Mapping[int, Range] = field(default_factory=dict)

    def run(self, space: Workspace) -> bool:
        """Returns whether it found a better solution."""
        random, before = space.random(self.number), space.objective
        started, until = space.work, math.inf
        stack = [iter([_Step(Node(self.bound, variables=self.variables), discrepancies=3)])]
        while stack and space.work < until:
            step = next(stack[-1], None)
            if step is None or space.prunes(step.node.bound):
                stack.pop()
                continue
            # The first dive must end in a plan even if that misses the cutoff's own limit on waste.
            space.master.restrict(step.node, space.cutoff if self.number else math.inf, step.fixed)
            relaxation = relax(space, step.node.bound)
            lp = relaxation.lp
            solution = lp and integer_solution(space.master, lp)
            if solution:
                space.submit(solution)
            if lp is None or solution:  # Backing up may take as long again as the first descent.
                until = min(until, 2 * space.work - started + 20_000)
                continue
            step = replace(step, node=replace(step.node, bound=relaxation.bound))
            stack.append(iter(list(self._choices(space, step, lp, random))))
        return space.objective < before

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


class Diving(Strand):
    """Dives again and again, each time with other noise."""

    def __init__(self, *, sweeps: bool = False) -> None:
        self._sweeps = sweeps
        self._started = 0

    def next_task(self, state: SearchState) -> DiveTask | None:
        if state.root is None:
            return None
        self._started += 1
        return DiveTask(self._started - 1, state.root.bound, sweeps=self._sweeps)
