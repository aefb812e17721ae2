"""Plans a scope anew: the setups first and the patterns second, or both in one integer program."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.mip import MipJob
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.reduced_cost_fixing import survivors
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.cutting_planes import relax_and_cut
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.running_totals import RunningTotals
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.heuristics.pattern_dive import PatternDive
from lotcut.solvers.mill.setup_tree import TOLERANCE, SetupTree

_GAIN = 1e-6
_MOST_COLUMNS = 600


class Attempt(NamedTuple):
    #: None if it found nothing better.
    draft: Draft | None
    #: Whether the search came to its end, which says that a larger scope is affordable.
    exhausted: bool


def _formulate(space: Workspace, scope: Scope) -> Formulation:
    formulation = Formulation(scope, between=space.clock.check)
    space.charge(2500 * len(formulation.lines) + 3 * len(scope.base.slittings) + 0.1 * scope.mill.demand.size)
    return formulation


def _spread(formulation: Formulation, slittings: Iterable[Slitting], most: int) -> list[Column]:
    """The patterns where they are cut, and then in the nearest other periods."""
    known, window = list(slittings), formulation.scope.window
    columns = dict.fromkeys(formulation.columns(known))
    known = [key for key in known if key.line in formulation.lines and key.period in window]
    for distance in range(1, len(window)):
        if len(columns) >= most:
            break
        moved = (
            Slitting(line, period + side, counts)
            for line, period, counts in known
            for side in (-distance, distance)
        )
        columns.update(dict.fromkeys(formulation.columns(moved)))
    return list(columns)


def by_diving(
    space: Workspace, scope: Scope, random: np.random.Generator, work: float, *, improves: bool = True,
    hints: Iterable[Slitting] = (), cuts: Cuts | None = None,
) -> Attempt:  # fmt: skip
    """`work` is for the setups. Unless it `improves` the base, that may be empty."""
    free = _formulate(space, scope)
    start = free.solution(scope.base) if improves else None
    cutoff = start.objective if start else math.inf
    with space.nested(free.model, TOLERANCE) as inner:
        inner.adopt(cuts or Cuts())
        inner.objective = cutoff
        inner.master.add([*free.columns(hints), *_spread(free, scope.base.slittings, len(free.model.enough))])
        tree = SetupTree().grown(inner, work, to_a_leaf=True)
        known = [free.slitting(column) for column in inner.master.columns]
    if tree.best is None:
        return Attempt(None, not tree.open)
    rough = free.draft(tree.best.values, tree.best.amounts)
    kept = _formulate(
        space, replace(scope, base=replace(rough, setups=np.ceil(rough.setups)), keeps_setups=True)
    )
    with space.nested(kept.model, _GAIN) as inner:
        inner.objective = cutoff
        inner.master.add(kept.columns(known))
        careful = 10 ** random.uniform(-5, -4) if improves else 2e-4
        solution = PatternDive(inner, random, careful, 3 if improves else 2).run()
    better = solution is not None and solution.objective < cutoff
    return Attempt(
        kept.draft(solution.values, solution.patterns) if solution and better else None, not tree.open
    )


def by_program(space: Workspace, scope: Scope, random: np.random.Generator, work: float) -> Attempt:
    """Over the base's patterns, the LP's, and all others of a low reduced cost, if those are few."""
    formulation = _formulate(space, scope)
    if (start := formulation.solution(scope.base)) is None:
        return Attempt(None, False)
    with space.nested(formulation.model, _GAIN) as inner:
        inner.objective = start.objective
        inner.master.add(_spread(formulation, scope.base.slittings, len(formulation.model.enough)))
        inner.master.restrict(Node(), math.inf)
        root = relax_and_cut(inner, tolerance=TOLERANCE, exact=True)
        if root.lp is None or root.duals is None:
            return Attempt(None, True)
        used = [*scope.base.slittings, *map(formulation.slitting, inner.master.amounts(root.lp))]
        columns, slack = _spread(formulation, used, _MOST_COLUMNS), start.objective - root.dual_bound
        for share in (1.0, 0.2, 0.04):
            if found := survivors(inner, root.duals, share * slack, _MOST_COLUMNS, networks=False):
                columns += found.columns
                break
        program = RunningTotals(ExtensiveForm(inner.model, columns).within(root.duals, slack), formulation)
    job = MipJob(
        program.program,
        seed=int(random.integers(2**30)),
        start=program.values(start),
        absolute_gap=TOLERANCE * abs(start.objective),
        work=work,
        lean=True,
    )
    result = space.solve_mip(job)
    solution: Solution | None = None if result.values is None else program.solution(result.values)
    better = solution is not None and solution.objective < start.objective - _GAIN * abs(start.objective)
    return Attempt(
        formulation.draft(solution.values, solution.patterns) if solution and better else None,
        result.complete,
    )
