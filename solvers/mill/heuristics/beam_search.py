"""A beam search over the stages: each pass goes on from the best ways found so far to settle each stage."""

import math
from dataclasses import dataclass

import numpy as np

from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.heuristics.period_rounding import carriers, typical_loss
from lotcut.solvers.mill.heuristics.rolling_horizon import Dive, Settled, stages

_WIDTH = 20
_FIRST_TRIALS, _TRIALS = 2, 5
# Each time that a start is used it counts as this much costlier, in typical losses.
_WEAR = 0.3


@dataclass(frozen=True)
class PeriodTask:
    number: int
    #: How many stages `start` has settled.
    depth: int
    start: Settled
    trials: int
    unit: float

    def run(self, space: Workspace) -> list[Settled]:
        dive = Dive(space, 1, space.random(self.number), self.start, self.unit)
        ends = dive.ends(stages(space.model)[self.depth], self.trials)
        if self.depth + 1 < len(stages(space.model)):
            return ends
        if ends:
            dive.go_to(min(ends, key=lambda end: end.objective))
            dive.finish()
        return []


@dataclass
class _Entry:
    start: Settled
    #: Its objective, raised by wear.
    rank: float


class BeamSearch(Strand):
    def __init__(self) -> None:
        self._beam: list[list[_Entry]] = []
        #: The depths at which passes wait to go on. Each further worker starts a pass of its own.
        self._passes: list[int] = []
        self._started = 0
        self._unit = 0.0

    def next_task(self, state: SearchState) -> PeriodTask | None:
        if state.root is None or not state.model.blocks:
            return None
        if not self._beam:
            self._beam = [[] for _ in stages(state.model)]
            self._beam[0].append(_Entry(Settled(-math.inf, Node(), {}), 0.0))
            self._unit = typical_loss(state.model, carriers(state.model), state.root.duals)
        first = self._passes.pop(0) if self._passes else 0
        # A pass skips the depths that have nothing within the cutoff, and at the end starts again.
        for depth in [*range(first, len(self._beam)), 0]:
            if entries := [entry for entry in self._beam[depth] if entry.start.objective <= state.cutoff]:
                break
        entry = min(entries, key=lambda entry: entry.rank)
        entry.rank += _WEAR * self._unit or 1e-4 * abs(state.root.bound)
        self._started += 1
        if self._started <= len(self._beam):
            return PeriodTask(self._started, depth, entry.start, _FIRST_TRIALS, self._unit)
        # One unit would give the same roundings again. And where a stage loses far more than is typical,
        # as by waste, the annealing must be hot enough to choose among such losses.
        spread = self._spread(depth, max(entry.start.objective, state.root.bound))
        random = np.random.default_rng([state.config.seed, self._started])
        unit = self._unit * math.exp(random.uniform(-1, spread))
        return PeriodTask(self._started, depth, entry.start, round(_TRIALS * max(1.0, spread)), unit)

    def _spread(self, depth: int, before: float) -> float:
        """The logarithm of the least loss known for a stage, in typical losses."""
        ends = self._beam[depth + 1] if depth + 1 < len(self._beam) else []
        loss = (ends[0].start.objective - before) / self._unit if ends and self._unit else 0.0
        return math.log(max(2.0, loss))

    def finish(self, state: SearchState, task: PeriodTask, result: list[Settled]) -> None:
        self._passes.append(task.depth + 1)
        if not result:
            return
        entries = self._beam[task.depth + 1]
        known = [entry.start.fixed for entry in entries]
        entries += [_Entry(end, end.objective) for end in result if end.fixed not in known]
        entries.sort(key=lambda entry: entry.start.objective)
        del entries[_WIDTH:]
