"""Finds the rungs on which a model's costs lie, so that bounds round up and cutoffs round down to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from lotcut.solvers.arrays import Floats
from lotcut.solvers.bounds import Ladder
from lotcut.solvers.engine.hub import Hub, Strand
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.relaxation import relax
from lotcut.solvers.engine.workspace import Workspace


class Remainder(NamedTuple):
    """Every solution's cost, less these rates times its explicit variables, is a multiple of `spacing`."""

    rates: Floats
    spacing: float
    #: About how many times the remainder can be added to or taken from the cost before that loses its shape.
    weight: float


@dataclass(frozen=True)
class LadderTask:
    remainder: Remainder
    columns: Sequence[Column]

    def run(self, space: Workspace) -> Ladder:
        _, spacing, weight = self.remainder
        return Ladder(spacing, weight, self._least(space, weight), self._least(space, -weight))

    def _least(self, space: Workspace, weight: float) -> float:
        model = space.model
        program = replace(model.program, cost=model.program.cost + weight * self.remainder.rates)
        with space.nested(replace(model, program=program, step=0.0)) as inner:
            inner.master.add(self.columns)
            inner.master.restrict(Node(), math.inf)
            return relax(inner).bound


class Laddering(Strand):
    checkpointed = False

    def __init__(self, remainder: Remainder) -> None:
        self._remainder, self._due = remainder, True

    def next_task(self, hub: Hub) -> LadderTask | None:
        if hub.root is None or not self._due:
            return None
        self._due = False
        return LadderTask(self._remainder, hub.briefing(0).columns)

    def finish(self, hub: Hub, task: LadderTask, result: Ladder) -> None:
        if math.isfinite(result.plus + result.less):
            hub.ladder = result
            hub.raise_bound(hub.bound)

    def lose(self, task: LadderTask) -> None:
        self._due = True
