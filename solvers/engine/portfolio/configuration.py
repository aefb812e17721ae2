"""What stays the same throughout a search."""

from dataclasses import dataclass

from lotcut.solvers.data.bounds import target_below
from lotcut.solvers.engine.model import Model
from lotcut.solvers.options import SolverName


@dataclass(frozen=True)
class Configuration:
    """All that a workspace is built from. It goes to each worker once."""

    model: Model
    solver: SolverName
    seed: int
    gap: float

    def cutoff(self, objective: float) -> float:
        return target_below(objective, self.model.step, self.gap)
