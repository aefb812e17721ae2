"""One grade on its own, with prices in place of the machines that it shares."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.cutting_planes import relax_and_cut
from lotcut.solvers.mill.blackboard import GradeLp
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.arrays import get
from lotcut.solvers.mill.formulation.model import Formulation, formulation_of
from lotcut.solvers.mill.formulation.scope import Prices
from lotcut.solvers.mill.heuristics.reoptimise import Attempt, by_program
from lotcut.solvers.mill.setup_tree import TOLERANCE, SetupTree


class Proposal(NamedTuple):
    """A grade's plan as the Dantzig-Wolfe master sees it."""

    grade: int
    cost: float
    #: How much it takes of each thing that has a price.
    use: Floats


class GradeResult(NamedTuple):
    bound: float
    lp: GradeLp
    proposal: Proposal | None = None
    tree: SetupTree | None = None
    #: Of a new best leaf.
    lots: Floats | None = None


@dataclass(frozen=True)
class GradeProgramTask:
    """Solves the grade as an integer program, starting from its part of a draft."""

    grade: int
    prices: Prices
    start: Draft
    work: float

    def run(self, space: Workspace) -> Attempt:
        whole = formulation_of(space.model).scope
        own = whole.base.with_grades(whole.mill, self.start, [self.grade])
        scope = replace(whole, base=own, grades=(self.grade,), prices=self.prices)
        return by_program(space, scope, space.random(self.grade), self.work)


@dataclass(frozen=True)
class GradeTask:
    """Solves the grade's LP, or with a `tree`, grows that for so much work."""

    grade: int
    prices: Prices
    known: GradeLp
    tree: SetupTree | None = None
    work: float = 0.0

    def run(self, space: Workspace) -> GradeResult:
        whole, began = formulation_of(space.model).scope, space.work
        formulation = Formulation(
            replace(whole, grades=(self.grade,), prices=self.prices), between=space.clock.check
        )
        space.charge(2500 * len(formulation.lines))
        with space.nested(formulation.model, TOLERANCE) as inner:
            inner.adopt(self.known.cuts)
            inner.master.add(formulation.columns(self.known.columns))
            if self.tree is None:
                inner.master.restrict(Node(), math.inf)
                root = relax_and_cut(inner, tolerance=TOLERANCE, slack=TOLERANCE)
                proposal = root.lp and self._proposal(formulation, root.lp.objective, root.lp.values)
                result = GradeResult(root.bound, self.known, proposal)
            else:
                tree = self.tree.grown(inner, self.work)
                fresh = tree.best if tree.best is not self.tree.best else None
                result = GradeResult(
                    tree.bound, self.known, None, tree, fresh and formulation.lots(fresh.values)
                )
            recent = list(map(formulation.slitting, inner.master.recent(len(inner.model.enough))))
        lp = GradeLp(recent, inner.model.cuts, space.work - began)
        return result._replace(lp=lp)

    def _proposal(self, formulation: Formulation, objective: float, values: Floats) -> Proposal:
        mill = formulation.mill
        use = np.zeros((2, *mill.capacity.shape))
        for line, own in formulation.lines.items():
            setup_usage = mill.setup_usage[line] + mill.least_change_usage[line]
            use[0, mill.machine[line]] = mill.roll_usage[line] * get(values, own.made) + setup_usage * get(
                values, own.setup
            )
            use[1, mill.machine[line]] = get(values, own.state[1:])
        return Proposal(self.grade, objective - float((use * self.prices).sum()), use)
