"""`auto` for the mill: a first plan, then one portfolio of bounds and heuristics on one formulation."""

from typing import cast

from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.search import search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.mill.blackboard import Blackboard
from lotcut.solvers.mill.bounds.dantzig_wolfe import DantzigWolfe
from lotcut.solvers.mill.bounds.grade_trees import GradeTrees
from lotcut.solvers.mill.bounds.whole_program import WholeProgram
from lotcut.solvers.mill.bounds.whole_tree import WholeTree
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.scope import Scope
from lotcut.solvers.mill.heuristics.annealing import Annealing
from lotcut.solvers.mill.heuristics.first_plan import first_draft
from lotcut.solvers.mill.heuristics.fix_and_optimise import FixAndOptimise, Way
from lotcut.solvers.mill.heuristics.lagrangian import Construction, Replanning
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
        strands=strands_for(Blackboard(formulation), start, run.clock.limit),
    )


def strands_for(board: Blackboard, start: Draft | None, seconds: float) -> list[Strand]:
    if not board.mill.runs:
        return [Tree()]
    pricing = DantzigWolfe(board)
    tree, program, model = WholeTree(board), WholeProgram(), board.formulation.model
    # The simplex method takes about as many steps as there are rows, each about as long, and that again
    # for each round of pricing. Grades of few items need few rounds.
    rounds = min(10.0, max(1.0, len(board.mill.items) / len(board.grades)))
    root, entries = 0.03 * rounds**2 * board.formulation.grade_rows**2, len(model.program.entry_value)
    for strand, work in ((tree, root), (program, 50.0 * entries)):
        # Behind busy strands a first task waits many times its length. A short one need not.
        strand.first_task = work * min(1.0, work / (0.3e6 * seconds))
    return [
        Construction(board, pricing, start),
        pricing,
        Annealing(board),
        GradeTrees(board),
        Replanning(board),
        *(FixAndOptimise(board, way) for way in (Way.DIVE, Way.ANNEALING, Way.PROGRAM)),
        tree,
        program,
    ]
