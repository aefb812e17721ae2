"""What stays the same throughout a search."""

from dataclasses import dataclass

from lotcut.solvers.data.bounds import Granularity, target_below
from lotcut.solvers.engine.model import Model
from lotcut.solvers.options import SolverName


@dataclass(frozen=True)
class Configuration:
    """All that a workspace is built from. It goes to each worker once."""

    model: Model
    solver: SolverName
    seed: int
    gap: float

    def cutoff(self, objective: float, granularity: Granularity | None) -> float:
        target = target_below(objective, self.model.step, self.gap)
        return granularity.round_down(target, objective) if granularity else target
