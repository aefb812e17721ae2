"""The strands that anneal again and again, and that recombine the best runs in an integer program."""

from dataclasses import dataclass

from lotcut.solvers.coils.heuristics.annealer import Annealer
from lotcut.solvers.coils.heuristics.rough_root import rough_root
from lotcut.solvers.coils.order import Order
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.reduced_cost_fixing import ReducedCostFixing, solve_extensive
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace

# Moves for each strip, in the first run and at most.
_SHORTEST, _LONGEST = 5000, 10**7
_GROWTH_AFTER_RECORD, _GROWTH = 3.0, 1.15
_ELITE = 10
_NODES = 300


@dataclass(frozen=True)
class AnnealTask:
    order: Order
    #: None before the root LP is solved.
    root: Root | None
    number: int
    moves_a_strip: int

    def run(self, space: Workspace) -> list[Solution]:
        root = self.root or rough_root(space, self.order)
        if not _cuts_any(root):
            return []
        found = Annealer(space, self.order, root, space.random(self.number)).anneal(self.moves_a_strip)
        return [found] if found else []


def _cuts_any(root: Root) -> bool:
    return any(column.pattern.layout for column in root.amounts)


class Annealing(Strand):
    """Runs grow fast while longer ones do better, and slowly once they no longer do."""

    key = "Annealing"

    def __init__(self, order: Order) -> None:
        self._order = order
        self._started, self._moves = 0, float(_SHORTEST)
        #: The results of the best runs, the best first.
        self.elite: list[Solution] = []

    def next_task(self, state: SearchState) -> AnnealTask | None:
        if not (_cuts_any(state.root) if state.root else state.run.best is None and not self._started):
            return None
        self._started += 1
        return AnnealTask(self._order, state.root, self._started, int(self._moves))

    def finish(self, state: SearchState, task: AnnealTask, result: list[Solution]) -> None:
        best = self.elite[:1]
        self.elite = sorted([*self.elite, *result], key=lambda solution: solution.objective)[:_ELITE]
        growth = _GROWTH if best and best[0] is self.elite[0] else _GROWTH_AFTER_RECORD
        self._moves = min(_LONGEST, max(self._moves, growth * task.moves_a_strip))

    def save(self) -> list[float]:
        return [self._started, self._moves]

    def restore(self, data: list[float] | int) -> None:
        if isinstance(data, list):
            self._started, self._moves = int(data[0]), data[1]


@dataclass(frozen=True)
class RecombineTask:
    columns: list[Column]

    def run(self, space: Workspace) -> bool:
        columns = [*self.columns, *(space.incumbent.patterns if space.incumbent else ())]
        solve_extensive(space, ExtensiveForm(space.model, columns), _NODES)
        return True


class Recombination(Strand):
    """An integer program over the patterns of the best runs and of the root LP, whenever those change."""

    first_task = ReducedCostFixing.first_task

    def __init__(self, annealing: Annealing) -> None:
        self._annealing = annealing
        self._tried: list[Solution] = []

    def next_task(self, state: SearchState) -> RecombineTask | None:
        elite = self._annealing.elite
        if state.root is None or len(elite) < _ELITE // 2 or elite == self._tried:
            return None
        self._tried = elite
        return RecombineTask([*(column for one in elite for column in one.patterns), *state.root.amounts])
