"""Price-and-branch, and the bound of the LP over all patterns."""

from dataclasses import dataclass

import numpy as np

from lotcut.solvers.engine.mip.extensive_form import ExtensiveForm
from lotcut.solvers.engine.mip.reduced_cost_fixing import solve_extensive
from lotcut.solvers.engine.model import Model, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.hub import Hub
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.search import Decode, configuration_for, drive, search
from lotcut.solvers.engine.tree.branch_and_price import Tree
from lotcut.solvers.engine.tree.root import RootResult, RootTask
from lotcut.solvers.run import Run

_SPARE_COUNT = 30


@dataclass(frozen=True)
class _GenerateThenBranch(RootTask):
    def run(self, space: Workspace) -> RootResult:
        result = super().run(space)
        if result.root is not None and not space.prunes(result.root.bound):
            # The restricted program's own bound says nothing about the other patterns.
            solve_extensive(
                space,
                ExtensiveForm(space.model, space.master.columns, node=_near(space.model, result.root)),
                None,
            )
        return result


def _near(model: Model, root: Root) -> Node:
    """Generous ranges for the counts. With ranges of thousands, HiGHS may never leave its root."""
    most = np.ceil(2 * root.values) + _SPARE_COUNT
    return Node(variables={block.count: (0.0, float(most[block.count])) for block in model.blocks})


class _PriceAndBranch(Strand):
    def __init__(self) -> None:
        self._due = True

    def next_task(self, state: SearchState) -> RootTask | None:
        due, self._due = self._due, False
        return _GenerateThenBranch() if due else None

    def lose(self, task: RootTask) -> None:
        self._due = True


def price_and_branch(model: Model, run: Run, decode: Decode, start: Solution | None = None) -> None:
    """Column generation at the root, then one integer program over the columns found."""
    search(model, run, decode, start=start, strands=[_PriceAndBranch()])


def pattern_bound(model: Model, run: Run) -> None:
    """Report the value of the LP over all patterns. Build the model with no cost step for it."""
    hub = Hub(
        configuration_for(model, run, 0.0),
        run,
        [Tree(branches=False)],
        lambda solution: solution.objective,
        run.raise_bound,
    )
    drive(hub)
