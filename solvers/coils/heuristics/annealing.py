"""The strand that anneals again and again, and now and then blends the best runs in an integer program."""

from dataclasses import dataclass

from lotcut.solvers.coils.heuristics.annealer import Annealer
from lotcut.solvers.coils.order import Order
from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.reduced_cost_fixing import solve_extensive
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace

#: Integer programs over patterns find nothing in useful time with more strips than this.
MOST_STRIPS_FOR_PROGRAMS = 40
_ELITE = 10
_BLEND_NODES = 300


@dataclass(frozen=True)
class AnnealTask:
    order: Order
    root: Root
    number: int
    runs: int
    moves_a_strip: int

    def run(self, space: Workspace) -> list[Solution]:
        annealer = Annealer(space, self.order, self.root, space.random(self.number))
        return list(filter(None, (annealer.anneal(self.moves_a_strip) for _ in range(self.runs))))


@dataclass(frozen=True)
class BlendTask:
    columns: list[Column]
    number: int

    def run(self, space: Workspace) -> list[Solution]:
        columns = [*self.columns, *(space.incumbent.patterns if space.incumbent else ())]
        solve_extensive(space, ExtensiveForm(space.model, columns), _BLEND_NODES, seed=self.number)
        return []


class Annealing(Strand):
    """A small order gains most from many short runs, a large one from a few long ones."""

    key = "Annealing"

    def __init__(self, order: Order) -> None:
        self._order = order
        self._started = 0
        self._elite: list[Solution] = []
        self._blend_due = False

    def next_task(self, state: SearchState) -> AnnealTask | BlendTask | None:
        if state.root is None or not any(column.pattern.layout for column in state.root.amounts):
            return None
        if self._blend_due:
            self._blend_due = False
            columns = [column for solution in self._elite for column in solution.patterns]
            return BlendTask([*columns, *state.root.amounts], self._started)
        self._started += 1
        return AnnealTask(self._order, state.root, self._started, *self._effort())

    def _effort(self) -> tuple[int, int]:
        """The runs of the next task, and the moves of each for a strip."""
        if self._started == 1:
            return 1, 5_000
        if len(self._order.windows) <= MOST_STRIPS_FOR_PROGRAMS:
            return (8, 30_000) if self._started == 2 else (4, 200_000)
        return 1, {2: 60_000, 3: 250_000}.get(self._started, 700_000 << min(4, self._started // 8))

    def finish(self, state: SearchState, task: AnnealTask | BlendTask, result: list[Solution]) -> None:
        self._elite = sorted([*result, *self._elite], key=lambda solution: solution.objective)[:_ELITE]
        if len(result) > 1 and any(solution is kept for solution in result for kept in self._elite):
            self._blend_due = True

    def save(self) -> int:
        return self._started

    def restore(self, data: int) -> None:
        self._started = data
