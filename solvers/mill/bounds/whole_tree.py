"""Branch-and-price on the whole mill. It proves the small ones."""

import math

from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.workspace import Task
from lotcut.solvers.engine.tree.branch_and_price import Frontier, NodeTask, Tree
from lotcut.solvers.engine.tree.root import RootResult, RootTask, RootTurn, Unfinished
from lotcut.solvers.mill.blackboard import Blackboard


class WholeTree(Tree):
    def __init__(self, board: Blackboard) -> None:
        super().__init__()
        self._board = board

    def next_task(self, state: SearchState) -> RootTask | RootTurn | NodeTask | None:
        return super().next_task(state) if self._board.constructed else None

    def finish(self, state: SearchState, task: Task, result: RootResult | Unfinished | Frontier) -> float:
        """Nodes that are closed say that a proof is near only as far as the root's gap has shrunk too."""
        closed = super().finish(state, task, result)
        gap = state.objective - state.root.bound if state.root else math.inf
        return closed * (1 - (state.objective - state.bound) / gap) if 0 < gap < math.inf else closed
