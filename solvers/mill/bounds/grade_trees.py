"""Lifts the Lagrangian bound by solving each grade in integers.

A tree branches on the grade's setups and its totals of rolls. Once that is done, an integer program
takes the patterns too. What either finds is proposed as a plan for the grade.
"""

import math
from dataclasses import dataclass

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.mill.blackboard import Blackboard
from lotcut.solvers.mill.bounds.subproblem import GradeProgramTask, GradeResult, GradeTask
from lotcut.solvers.mill.heuristics.reoptimise import Attempt
from lotcut.solvers.mill.setup_tree import SetupTree

_WORK = 700_000.0


@dataclass
class _Grade:
    tree: SetupTree
    bound: float
    #: What its next task may gain for its work. 0 once there is nothing left to do.
    rate: float = math.inf
    work: float = 0.0
    programs: int = 0
    busy: bool = False


class GradeTrees(Strand):
    """At fixed prices each grade's gain counts at once. Much better prices restart the trees."""

    first_task = _WORK / 4

    def __init__(self, board: Blackboard) -> None:
        self._board, self._prices, self._base = board, board.prices, -math.inf
        self._grades = [_Grade(SetupTree(), 0.0) for _ in board.grades]
        self._gain = 0.0

    def next_task(self, state: SearchState) -> GradeTask | GradeProgramTask | None:
        board = self._board
        if not board.constructed or not math.isfinite(board.priced_bound):
            return None
        done = not any(each.rate for each in self._grades)
        worth_it = min(0.02 * (state.objective - state.bound), self._gain) if done else 0.3 * self._gain
        if board.priced_bound - self._base > worth_it:
            self._prices, self._base, self._gain = board.prices, board.priced_bound, 0.0
            known = zip(self._grades, board.grade_bounds, strict=True)
            self._grades = [_Grade(SetupTree(gains=old.tree.gains), bound) for old, bound in known]
        draft = None if board.overloaded or board.mill.changeovers else board.draft(state)
        ready = [
            at
            for at, own in enumerate(self._grades)
            if own.rate and not own.busy and (own.tree.growing or draft)
        ]
        if not ready:
            return None
        grade = max(ready, key=lambda grade: self._grades[grade].rate)
        own = self._grades[grade]
        own.busy = True
        if draft and not own.tree.growing:
            return GradeProgramTask(grade, self._prices, draft, _WORK / 2 * 3**own.programs)
        return GradeTask(grade, self._prices, board.lps[grade], own.tree, _WORK)

    def lose(self, task: GradeTask | GradeProgramTask) -> None:
        if task.prices is self._prices:
            self._grades[task.grade].busy = False

    def finish(
        self, state: SearchState, task: GradeTask | GradeProgramTask, result: GradeResult | Attempt
    ) -> float:
        if task.prices is not self._prices:
            return 0.0
        own, gap = self._grades[task.grade], state.objective - state.bound
        gain, own.busy = max(0.0, result.bound - own.bound), False
        own.bound, self._gain = own.bound + gain, self._gain + gain
        share = min(gap, 0.02 * abs(state.bound)) / len(self._grades)
        if isinstance(result, Attempt):
            hope = self._take_program(task.grade, result, gain, share)
        else:
            if result.lots is not None and self._same_setups(state, task.grade, result.lots):
                result = result._replace(lots=None)
            hope = self._take_tree(task.grade, result, gain, share)
        bound, before = self._base + self._gain, state.bound
        state.raise_bound(bound)
        # The search's bound shows a gain only once new trees have caught up, and its plan only later.
        return min(1.0, (gain * (bound <= before) + 0.2 * hope) / gap) if 0 < gap < math.inf else 0.0

    def _same_setups(self, state: SearchState, grade: int, lots: Floats) -> bool:
        """As the draft, but for setups that are free."""
        mill, draft = self._board.mill, self._board.draft(state)
        lines = mill.grade_lines[grade]
        matter = mill.setup_cost[lines] + (mill.setup_usage + mill.min_rolls + mill.carries)[lines, None] > 0
        return draft is not None and not (((lots > 1e-6) != (draft.made[lines] > 0)) & matter).any()

    def _take_tree(self, grade: int, result: GradeResult, gain: float, share: float) -> float:
        board, own, tree = self._board, self._grades[grade], result.tree
        assert tree is not None
        board.lps[grade], own.tree, own.work = result.lp, tree, own.work + result.lp.work
        left = tree.best.objective - own.bound if tree.best and tree.growing else share
        own.rate = (max(left, 0.01 * share) + 3 * gain * tree.growing) / (own.work + 2 * _WORK)
        if result.lots is not None:
            others = [each for each in board.proposed_lots if each[0] != grade]
            # A dive may lose a roll, so each gets two.
            board.proposed_lots = [(grade, result.lots), *others, (grade, result.lots)]
        return min(left, share) if result.lots is not None or (tree.growing and not tree.best) else 0.0

    def _take_program(self, grade: int, result: Attempt, gain: float, share: float) -> float:
        own = self._grades[grade]
        own.programs += 1
        own.rate = 0.0 if result.exhausted or not (gain or result.draft) else own.rate / 3
        self._board.proposed_plans += [(grade, result.draft)] if result.draft else []
        return share if result.draft else 0.0
