"""Sizes and orders the lots anew, for the patterns that a draft has."""

from dataclasses import dataclass

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.blackboard import Blackboard
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.heuristics.retiming import Effort, retimed

_WORK, _WORK_A_LOT = 300_000.0, 3000.0
#: A gain of less than this share of the gap is no reason to go first.
_TRIFLE = 0.01


@dataclass(frozen=True)
class AnnealTask:
    draft: Draft
    time_prices: Floats
    effort: Effort

    def run(self, space: Workspace) -> Draft:
        effort = self.effort._replace(seed=int(space.random(self.effort.seed).integers(2**31)))
        return retimed(space, formulation_of(space.model).mill, self.draft, self.time_prices, effort)


class Annealing(Strand):
    """Anneals the setups of the draft. At first it goes before the others, for as long as that pays."""

    first_task = _WORK

    def __init__(self, board: Blackboard) -> None:
        self._board, self._started, self._credit = board, 0, 2

    @property
    def urgent(self) -> bool:
        return self._started < self._credit

    def next_task(self, state: SearchState) -> AnnealTask | None:
        board = self._board
        if not board.constructed or (base := board.draft(state)) is None:
            return None
        self._started += 1
        work = float(np.clip(_WORK_A_LOT * np.count_nonzero(base.made), _WORK, 3 * _WORK))
        temperature = 10 ** np.random.default_rng(self._started).uniform(-0.8, -0.3)
        return AnnealTask(
            base, board.prices.time, Effort(work, temperature, self._started, setups_first=True)
        )

    def finish(self, state: SearchState, task: AnnealTask, result: Draft) -> float:
        before, objective = self._board.draft(state), state.objective
        progress = self._board.offer(state, result)
        trifle = 0 < objective - state.objective < _TRIFLE * (state.objective - state.bound)
        if self._board.draft(state) is not before and not trifle and self._started <= self._credit:
            self._credit = self._started + 3
        return progress
