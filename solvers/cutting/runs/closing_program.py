"""Reduced-cost fixing for the model with runs, whose integer program pays only when it is small and whole."""

from dataclasses import dataclass

from lotcut.solvers.engine.mip.reduced_cost_fixing import FixingTask, ReducedCostFixing, survivors
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace

_MOST_COLUMNS = 5000


@dataclass(frozen=True)
class ClosingTask:
    fixing: FixingTask

    def run(self, space: Workspace) -> bool:
        root = self.fixing.root
        left = survivors(space, root.duals, space.cutoff - root.bound, min(self.fixing.size, _MOST_COLUMNS))
        return left is not None and self.fixing.run(space)


class ClosingProgram(Strand):
    first_task = ReducedCostFixing.first_task

    def __init__(self) -> None:
        self._fixing = ReducedCostFixing()
        #: The incumbent's cost when too many patterns were last left.
        self._too_many_at: float | None = None

    def next_task(self, state: SearchState) -> ClosingTask | None:
        task = None if state.objective == self._too_many_at else self._fixing.next_task(state)
        return None if task is None else ClosingTask(task)

    def finish(self, state: SearchState, task: ClosingTask, result: bool) -> None:
        if result or task.fixing.size < _MOST_COLUMNS:
            self._fixing.finish(state, task.fixing, result)
        else:
            self._fixing.lose(task.fixing)
            self._too_many_at = state.objective

    def lose(self, task: ClosingTask) -> None:
        self._fixing.lose(task.fixing)
