"""Finds the rungs on which a model's costs lie, so that bounds round up and cutoffs round down to them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.data.bounds import Granularity
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.hub import Hub, Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace


class Remainder(NamedTuple):
    """Every solution's cost, less these rates times its explicit variables, is a multiple of `spacing`."""

    rates: Floats
    spacing: float
    #: About how many times the remainder can be added to or taken from the cost before that loses its shape.
    weight: float


@dataclass(frozen=True)
class GranularityTask:
    remainder: Remainder

    def run(self, space: Workspace) -> Granularity:
        _, spacing, weight = self.remainder
        return Granularity(spacing, weight, self._least(space, weight), self._least(space, -weight))

    def _least(self, space: Workspace, weight: float) -> float:
        space.master.restrict(Node(), math.inf)
        with space.master.costed(space.model.program.cost + weight * self.remainder.rates):
            return relax(space, prune=False).bound


class GranularitySearch(Strand):
    key = "Laddering"

    checkpointed = False
    # It has nothing to give until there is a good plan.
    delay = 3e6

    def __init__(self, remainder: Remainder) -> None:
        self._remainder, self._due = remainder, True

    def next_task(self, hub: Hub) -> GranularityTask | None:
        if hub.root is None or not self._due:
            return None
        self._due = False
        return GranularityTask(self._remainder)

    def finish(self, hub: Hub, task: GranularityTask, result: Granularity) -> None:
        if math.isfinite(result.plus + result.less):
            hub.granularity = result
            hub.raise_bound(hub.bound)

    def lose(self, task: GranularityTask) -> None:
        self._due = True
