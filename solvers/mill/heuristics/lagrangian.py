"""The Lagrangian heuristic: plan each grade alone at the machines' prices, then fit the lots together."""

import math
from dataclasses import dataclass

import numpy as np

from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.blackboard import Blackboard, GradeLp
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.formulation.scope import Prices, Scope
from lotcut.solvers.mill.heuristics.annealing import AnnealTask
from lotcut.solvers.mill.heuristics.fix_and_optimise import random_window
from lotcut.solvers.mill.heuristics.reoptimise import Attempt, by_diving, by_program
from lotcut.solvers.mill.heuristics.retiming import Effort

_SETUP_WORK, _PROGRAM_WORK, _MERGE_WORK = 50_000.0, 300_000.0, 500_000.0


@dataclass(frozen=True)
class GradePlanTask:
    number: int
    grade: int
    prices: Prices
    known: GradeLp
    #: The grade's best plan so far, to improve within the window.
    base: Draft | None
    window: range
    dives: bool

    def run(self, space: Workspace) -> Attempt:
        mill, random = formulation_of(space.model).mill, space.random(self.number)
        alone = mill.without_sequences()
        scope = Scope(alone, self.base or Draft.empty(mill), (self.grade,), self.window, prices=self.prices)
        if self.base and not self.dives:
            return by_program(space, scope, random, _PROGRAM_WORK)
        cuts = None if self.base or mill.changeovers else self.known.cuts
        return by_diving(
            space, scope, random, _SETUP_WORK, improves=bool(self.base), hints=self.known.columns, cuts=cuts
        )


class LagrangianHeuristic(Strand):
    """Sweeps over the grades. After a sweep that has improved any, their plans are merged by annealing."""

    first_task = 100_000.0

    def __init__(self, board: Blackboard) -> None:
        self._board = board
        self._plans: dict[int, Draft] = {}
        self._lengths = {
            (grade, dives): float(board.mill.periods) for grade in board.grades for dives in (False, True)
        }
        self._due: list[int] = []
        self._running = self._started = self._sweeps = 0
        self._changed = False
        self._prices, self._priced_bound = board.prices, -math.inf
        self._afresh = True

    def next_task(self, state: SearchState) -> GradePlanTask | AnnealTask | None:
        board, mill = self._board, self._board.mill
        if not math.isfinite(board.priced_bound):
            return None
        self._started += 1
        if not self._due and self._running:
            return None
        if not self._due and self._changed and len(self._plans) == len(board.grades):
            self._changed, merged = False, Draft.empty(mill)
            for grade, plan in self._plans.items():
                merged = merged.with_grades(mill, plan, [grade])
            return AnnealTask(merged, self._prices.time, Effort(_MERGE_WORK, 0.5, self._started))
        if not self._due:
            self._afresh = board.priced_bound - self._priced_bound > 0.2 * min(
                state.objective - state.bound, 0.02 * abs(state.bound)
            )
            if self._afresh:
                self._prices, self._priced_bound = board.prices, board.priced_bound
            self._due, self._sweeps = list(board.grades), 0 if self._afresh else self._sweeps + 1
        grade, dives = self._due.pop(0), self._sweeps % 2 == 0
        base, window = None if self._afresh else self._plans.get(grade), range(mill.periods)
        if base:
            window = random_window(
                np.random.default_rng([state.config.seed, self._started]),
                mill.periods,
                self._lengths[grade, dives],
            )
        self._running += 1
        return GradePlanTask(self._started, grade, self._prices, board.lps[grade], base, window, dives)

    def lose(self, task: GradePlanTask | AnnealTask) -> None:
        if isinstance(task, AnnealTask):
            self._changed = True
        else:
            self._running -= 1
            self._due.append(task.grade)

    def finish(self, state: SearchState, task: GradePlanTask | AnnealTask, result: Attempt | Draft) -> float:
        if isinstance(result, Draft):
            return self._board.offer(state, result)
        assert isinstance(task, GradePlanTask)
        self._running -= 1
        if result.draft:
            self._plans[task.grade], self._changed = result.draft, True
        if task.base:
            length = self._lengths[task.grade, task.dives] * (1.3 if result.exhausted else 0.7)
            self._lengths[task.grade, task.dives] = min(max(2.0, length), self._board.mill.periods)
        # What a grade gains shows only once the plans are merged.
        return 0.0 if task.base else 0.5 / len(self._board.grades)
