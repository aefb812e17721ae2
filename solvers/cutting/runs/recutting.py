"""The strand that recuts plans, a few runs at a time, for fewer patterns and cheaper bars."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.cutting.pattern_reduction import lots_of, plan_of, recutter_for
from lotcut.solvers.cutting.plan import CuttingPlan
from lotcut.solvers.data.bounds import exceeds
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.pattern_reduction.lots import Lot, Recutter, Walk

_FIRST_STEPS, _MOST_STEPS = 1_000_000, 200_000_000
_MICROSECONDS_A_STEP = 0.005
#: The share of the gap that a task counts as having closed, while there is hope.
_HOPE = 0.1
#: For so many rounds, a challenger's faulty runs must be mended without more bars.
_LENIENT_ROUNDS = 10


@dataclass
class _Walker:
    lots: list[Lot[str]]
    #: What the lots cost; infinity while a run is too short or wastes too much.
    cost: float
    lenient_rounds: int = 0
    rounds: int = 0
    #: The rounds since its cost last fell.
    stalled: int = 0


@dataclass(frozen=True)
class RecutTask:
    recutter: Recutter[str]
    lots: list[Lot[str]]
    steps: int
    number: int
    strictness: float

    def run(self, space: Workspace) -> list[Lot[str]]:
        def go_on(steps: int) -> bool:
            space.charge(_MICROSECONDS_A_STEP * steps)
            space.on_tick()
            return not space.clock.expired

        seed = int(space.random(self.number).integers(2**31))
        return self.recutter.recut(self.lots, Walk(self.steps, seed, self.strictness, go_on))


class Recutting(Strand):
    """It walks on from the best plan, and in turn from a challenger: a plan with cheaper bars."""

    def __init__(
        self, cutting: CuttingModel, first: Counter[Column] | None, rivals: Sequence[Strand] = ()
    ) -> None:
        self._rivals = rivals
        self._cutting, self._recutter = cutting, recutter_for(cutting.instance)
        self._leader: _Walker | None = None
        self._challenger: _Walker | None = None
        if first and not cutting.full_enough(first):
            self._challenger = _Walker(lots_of(cutting.plan(first)), math.inf)
        self._running: dict[int, _Walker] = {}
        self._started = 0

    @property
    def urgent(self) -> bool:
        """It needs no LP, so it does not wait for one."""
        return any(rival.urgent for rival in self._rivals)

    def challenge(self, state: SearchState, plan: CuttingPlan) -> None:
        """Take a plan that may have too many patterns, and runs that are too short or waste too much."""
        self._challenger = _Walker(lots_of(plan), self._offer(state, plan), _LENIENT_ROUNDS)

    def next_task(self, state: SearchState) -> RecutTask | None:
        if self._challenger and self._challenger.cost <= state.objective < math.inf:
            self._leader, self._challenger = self._challenger, None
        if state.run.best and (self._leader is None or exceeds(self._leader.cost, state.objective, 0.0)):
            self._leader = _Walker(lots_of(cast(CuttingPlan, state.run.best)), state.objective)
        self._started += 1
        walker = (
            self._leader or self._challenger if self._started % 3 == 0 else self._challenger or self._leader
        )
        if walker is None:
            return None
        steps = min(_MOST_STEPS, _FIRST_STEPS << min(walker.rounds, 20))
        strictness = 2.0 ** min(walker.rounds - walker.lenient_rounds, 20) * (
            walker.rounds >= walker.lenient_rounds
        )
        task = RecutTask(self._recutter, walker.lots, steps, self._started, strictness)
        walker.rounds, self._running[id(task)] = walker.rounds + 1, walker
        return task

    def finish(self, state: SearchState, task: RecutTask, result: list[Lot[str]]) -> float:
        walker, cost = self._running.pop(id(task)), self._offer(state, plan_of(result))
        walker.stalled = 0 if cost < walker.cost or cost == math.inf else walker.stalled + 1
        before, after = self._faults(task.lots), self._faults(result)
        if cost <= walker.cost:
            walker.lots, walker.cost = result, cost
        if walker is self._challenger and 2 * walker.stalled > max(walker.rounds, _LENIENT_ROUNDS):
            self._challenger = None
        # The more patterns a plan has, the longer a walk may stall and still be the best hope.
        hope = _HOPE if walker.stalled < len(result) else 0.0
        return max(hope, 1 - after / before) if before else hope

    def lose(self, task: RecutTask) -> None:
        del self._running[id(task)]

    def _faults(self, lots: list[Lot[str]]) -> int:
        return sum(not self._recutter.allows(lot) for lot in lots)

    def _offer(self, state: SearchState, plan: CuttingPlan) -> float:
        if self._faults(lots_of(plan)):
            return math.inf
        solution = self._cutting.solution(state.model, self._cutting.cuts_of(plan))
        state.offer(solution)
        return solution.objective
