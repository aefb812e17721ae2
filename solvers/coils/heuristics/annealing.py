"""The strand that anneals again and again."""

import math
from dataclasses import dataclass

from lotcut.solvers.coils.heuristics.annealer import Annealer
from lotcut.solvers.coils.heuristics.rough_root import rough_root
from lotcut.solvers.coils.order import Order
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace

# Moves for each strip, in the first run and at most.
_SHORTEST, _LONGEST = 5000, 10**7
_GROWTH_AFTER_RECORD, _GROWTH = 3.0, 1.15


@dataclass(frozen=True)
class AnnealTask:
    order: Order
    #: None before the root LP is solved.
    root: Root | None
    number: int
    moves_a_strip: int

    def run(self, space: Workspace) -> float:
        """Returns the cost that it reached."""
        root = self.root or rough_root(space, self.order)
        if not _cuts_any(root):
            return math.inf
        found = Annealer(space, self.order, root, space.random(self.number)).anneal(self.moves_a_strip)
        return found.objective if found else math.inf


def _cuts_any(root: Root) -> bool:
    return any(column.pattern.layout for column in root.amounts)


class Annealing(Strand):
    """Runs grow fast while longer ones do better, and slowly once they no longer do."""

    key = "Annealing"

    def __init__(self, order: Order) -> None:
        self._order = order
        self._started, self._moves = 0, float(_SHORTEST)
        self._record = math.inf

    def next_task(self, state: SearchState) -> AnnealTask | None:
        if not (_cuts_any(state.root) if state.root else state.run.best is None and not self._started):
            return None
        self._started += 1
        return AnnealTask(self._order, state.root, self._started, int(self._moves))

    def finish(self, state: SearchState, task: AnnealTask, result: float) -> None:
        growth = _GROWTH if result >= self._record and self._record < math.inf else _GROWTH_AFTER_RECORD
        self._record = min(self._record, result)
        self._moves = min(_LONGEST, max(self._moves, growth * task.moves_a_strip))

    def save(self) -> list[float]:
        return [self._started, self._moves]

    def restore(self, data: list[float] | int) -> None:
        if isinstance(data, list):
            self._started, self._moves = int(data[0]), data[1]
