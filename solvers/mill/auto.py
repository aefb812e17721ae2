"""`auto` for the mill: a first plan, then one portfolio of bounds and heuristics on one formulation."""

from typing import cast

from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.mill.blackboard import Blackboard
from lotcut.solvers.mill.bounds.dantzig_wolfe import DantzigWolfe
from lotcut.solvers.mill.bounds.grade_trees import GradeTrees
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.heuristics.annealing import Annealing
from lotcut.solvers.mill.heuristics.first_plan import first_draft
from lotcut.solvers.mill.heuristics.fix_and_optimise import FixAndOptimise
from lotcut.solvers.mill.heuristics.lagrangian import LagrangianHeuristic
from lotcut.solvers.mill.instance import MillInstance
from lotcut.solvers.mill.plan import MillPlan
from lotcut.solvers.mill.tables import Tables
from lotcut.solvers.run import Run


def solve_auto(instance: MillInstance, run: Run) -> None:
    run.raise_bound(0.0)
    mill = Tables(instance)
    start = Draft.of(mill, cast(MillPlan, run.best)) if run.best else first_draft(mill, run.clock.check)
    if start is not None:
        run.try_offer(start.plan(mill))
    formulation = Formulation(Scope.whole(mill), run.step, run.clock.check)
    search(
        formulation.model,
        run,
        lambda solution: formulation.draft(solution.values, solution.patterns).plan(mill),
        strands=strands_for(Blackboard(formulation), start),
    )


def strands_for(board: Blackboard, start: Draft | None) -> list[Strand]:
    tree = Tree()
    # The simplex method takes about as many steps as there are rows, and each step about as long.
    tree.first_task = 3.0 * len(board.formulation.model.enough) ** 2
    if not board.mill.runs:
        return [tree]
    return [
        DantzigWolfe(board),
        LagrangianHeuristic(board),
        GradeTrees(board),
        Annealing(board, start),
        FixAndOptimise(board, dives=True),
        FixAndOptimise(board, dives=False),
        tree,
        ReducedCostFixing(),
    ]
