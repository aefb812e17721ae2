"""The strand that sizes and orders the lots anew, for the patterns that the draft has."""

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

_LEAST_WORK, _MOST_WORK = 100_000.0, 800_000.0


@dataclass(frozen=True)
class AnnealTask:
    draft: Draft
    time_prices: Floats
    effort: Effort

    def run(self, space: Workspace) -> Draft:
        effort = self.effort._replace(seed=int(space.random(self.effort.seed).integers(2**31)))
        return retimed(space, formulation_of(space.model).mill, self.draft, self.time_prices, effort)


class Annealing(Strand):
    first_task = _LEAST_WORK

    def __init__(self, board: Blackboard) -> None:
        self._board, self._started = board, 0

    def next_task(self, state: SearchState) -> AnnealTask | None:
        if not self._board.constructed or (draft := self._board.draft(state)) is None:
            return None
        self._started += 1
        temperature = 10 ** np.random.default_rng([state.config.seed, self._started]).uniform(-1.3, 0)
        work = min(_MOST_WORK, _LEAST_WORK * self._started)
        return AnnealTask(draft, self._board.prices.time, Effort(work, temperature, self._started))

    def finish(self, state: SearchState, task: AnnealTask, result: Draft) -> float:
        return self._board.offer(state, result)
