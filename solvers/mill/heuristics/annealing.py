"""The task that sizes and orders the lots anew, for the patterns that a draft has."""

from dataclasses import dataclass

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.draft import Draft
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.heuristics.retiming import Effort, retimed


@dataclass(frozen=True)
class AnnealTask:
    draft: Draft
    time_prices: Floats
    effort: Effort

    def run(self, space: Workspace) -> Draft:
        effort = self.effort._replace(seed=int(space.random(self.effort.seed).integers(2**31)))
        return retimed(space, formulation_of(space.model).mill, self.draft, self.time_prices, effort)
