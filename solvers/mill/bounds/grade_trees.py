"""Lifts the Lagrangian bound by branching within each grade, on its setups and its totals of rolls."""

import math

from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.mill.blackboard import Blackboard
from lotcut.solvers.mill.bounds.subproblem import GradeResult, GradeTask
from lotcut.solvers.mill.setup_tree import SetupTree

_LEAST_WORK = 150_000.0


class GradeTrees(Strand):
    """At fixed prices each grade's gain counts at once. Much better prices restart the trees."""

    first_task = _LEAST_WORK

    def __init__(self, board: Blackboard) -> None:
        self._board, self._prices, self._base = board, board.prices, -math.inf
        self._lps: list[float] = []
        self._gains: list[float] = []
        self._trees: dict[int, SetupTree] = {}
        #: What each grade's last task gained for its work.
        self._rates: list[float] = []

    def next_task(self, state: SearchState) -> GradeTask | None:
        board = self._board
        if not math.isfinite(board.priced_bound):
            return None
        idle = [grade for grade, tree in self._trees.items() if tree.open]
        if (
            board.priced_bound - self._base
            > (0.3 * sum(self._gains) if idle else 0.02 * (state.objective - state.bound))
            or self._base == -math.inf
        ):
            self._prices, self._base, self._lps = board.prices, board.priced_bound, board.grade_bounds
            known = self._trees
            self._trees = {
                grade: SetupTree(gains=known[grade].gains if grade in known else {}) for grade in board.grades
            }
            self._gains, self._rates, idle = (
                [0.0] * len(board.grades),
                [math.inf] * len(board.grades),
                list(board.grades),
            )
        if not idle:
            return None
        grade = max(idle, key=self._rates.__getitem__)
        known_lp = board.lps[grade]
        return GradeTask(
            grade, self._prices, known_lp, self._trees.pop(grade), max(_LEAST_WORK, min(known_lp.work, 1e6))
        )

    def lose(self, task: GradeTask) -> None:
        if task.prices is self._prices and task.tree:
            self._trees[task.grade] = task.tree

    def finish(self, state: SearchState, task: GradeTask, result: GradeResult) -> float:
        grade, tree = task.grade, result.tree
        if task.prices is not self._prices or tree is None:
            return 0.0
        gain = max(0.0, result.bound - self._lps[grade] - self._gains[grade])
        self._board.lps[grade] = result.lp
        self._trees[grade] = tree
        self._gains[grade] += gain
        earlier = self._rates[grade]
        hope = 0.05 * (tree.best.objective - tree.bound if tree.best else self._gains[grade]) + gain
        self._rates[grade] = (
            hope / result.lp.work
            if earlier == math.inf
            else 0.3 * earlier + 0.7 * min(earlier, hope / result.lp.work)
        )
        bound, before = self._base + math.fsum(self._gains), state.bound
        state.raise_bound(bound)
        # New trees have to catch up before the search's bound shows what they do.
        return min(1.0, gain / (state.objective - before)) if bound <= before < state.objective else 0.0
