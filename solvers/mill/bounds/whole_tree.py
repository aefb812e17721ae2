"""Branch-and-price on the whole mill. It proves the small ones."""

from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.tree.branch_and_price import NodeTask, Tree
from lotcut.solvers.engine.tree.root import RootTask, RootTurn
from lotcut.solvers.mill.blackboard import Blackboard


class WholeTree(Tree):
    def __init__(self, board: Blackboard) -> None:
        super().__init__()
        self._board = board

    def next_task(self, state: SearchState) -> RootTask | RootTurn | NodeTask | None:
        return super().next_task(state) if self._board.constructed else None
