"""What stays the same throughout a search."""

from dataclasses import dataclass

from lotcut.solvers.data.bounds import Ladder, target_below
from lotcut.solvers.engine.model import Model
from lotcut.solvers.options import SolverName


@dataclass(frozen=True)
class Setup:
    """All that a workspace is built from. It goes to each worker once."""

    model: Model
    solver: SolverName
    seed: int
    gap: float

    def cutoff(self, objective: float, ladder: Ladder | None) -> float:
        target = target_below(objective, self.model.step, self.gap)
        return ladder.round_down(target, objective) if ladder else target
