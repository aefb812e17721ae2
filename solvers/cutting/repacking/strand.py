"""The strand that repacks the best plan into cheaper bars. It also mends one that wastes too much."""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import cast

import numpy as np

from lotcut.solvers.cutting.model import CuttingModel
from lotcut.solvers.cutting.repacking.bars import Bars
from lotcut.solvers.cutting.repacking.kernel import LOAD, ROOM, exchange
from lotcut.solvers.cutting.repacking.stock_choice import Choices
from lotcut.solvers.data.arrays import Floats, Ints, floats, ints
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.knapsack.pricer import Knapsack

_MOST_BARS, _MOST_PIECES_A_BAR = 5000, 100
_WORK = 300_000
_MICROSECONDS_A_STEP = 0.003
_PATIENCE, _MOST_STEPS = 20_000_000, 300_000_000
#: After so many tasks in vain, it waits until another strand has found a better plan.
_MOST_FAILURES = 4


@dataclass(frozen=True)
class RepackTask:
    number: int
    failures: int
    cuts: Counter[Column]
    #: Whether some of the cuts waste too much.
    faulty: bool
    #: How much cheaper a plan could be.
    gap: float
    #: The root LP's duals, if it is to measure pieces and bars by them and not by their length.
    duals: Floats | None

    def run(self, space: Workspace) -> Counter[Column]:
        """Returns the new cuts, or none."""
        model, random = space.model, space.random(self.number)
        knapsacks = [cast(Knapsack, block.pricer) for block in model.blocks]
        counts = ints(block.count for block in model.blocks)
        costs, available = model.program.cost[counts], model.program.upper[counts].astype(np.int64)
        rooms, cuts = floats(knapsack.capacity for knapsack in knapsacks), Counter[Column]()
        space.charge(1000 + 30 * len(self.cuts))
        if taken := self._taken(knapsacks, random):
            staying, bars, spare = self.cuts - taken, Bars.of(taken, knapsacks), available.copy()
            np.subtract.at(spare, ints(column.block for column in staying), ints(staying.values()))
            sizes, holds = (
                (knapsacks[0].weights, rooms)
                if self.duals is None
                else (self.duals, -self.duals[model.flows.links])
            )
            needed, cost = float(sizes[bars.held()].sum(dtype=np.float64)), float(costs[bars.stock].sum())
            below = 2 * cost + costs.max() if self.faulty else cost - max(0.5 * model.step, 1e-9 * cost)
            choices = Choices(holds, costs, np.minimum(spare, 2 * _MOST_BARS), needed, below)
            space.charge(0.1 * choices.work)
            if self.faulty:
                packed = self._mended(space, bars, choices, random)
            else:
                packed = self._cheapest(space, bars, choices, cost - self.gap, random)
            if packed:
                cuts = staying + packed.cuts()
        if model.volume and not self.faulty:
            cost = math.fsum(costs[block] * times for (block, _), times in (cuts or self.cuts).items())
            choices = Choices(rooms, costs, available, model.volume.ordered, cost)
            space.charge(0.1 * choices.work)
            space.prove(choices.bound * (1 - 1e-12))
        return cuts

    def _cheapest(
        self, space: Workspace, bars: Bars, choices: Choices, least: float, random: np.random.Generator
    ) -> Bars | None:
        """By bisection, between the cheapest choice that the bound allows and the plan in hand."""
        low, high = int(np.searchsorted(choices.costs, least)), len(choices.costs)
        found, until = None, space.work + _WORK
        while low < high and space.work < until + (not found) * 2 * _WORK and not space.clock.expired:
            middle = int(np.searchsorted(choices.costs, (choices.costs[low] + choices.costs[high - 1]) / 2))
            if packed := self._pack(space, found or bars, choices.bars(middle), random):
                found, high = packed, middle
            else:
                low = middle + 1
        return found

    def _mended(
        self, space: Workspace, bars: Bars, choices: Choices, random: np.random.Generator
    ) -> Bars | None:
        """Into bars that leave some, but not all, of the waste that they allow."""
        knapsacks = [cast(Knapsack, block.pricer) for block in space.model.blocks]
        allowed, share = floats(knapsack.max_waste for knapsack in knapsacks), random.uniform(0.1, 0.7)
        rooms, load = floats(knapsack.capacity for knapsack in knapsacks), float(bars.table[:, LOAD].sum())
        spare = rooms - share * allowed
        roomy = bisect_left(
            range(len(choices.costs)), load, key=lambda choice: float(spare @ choices.bars(choice))
        )
        choice = max(0, roomy - int(random.integers(2)))
        return self._pack(space, bars, choices.bars(choice), random) if choice < len(choices.costs) else None

    def _taken(self, knapsacks: list[Knapsack], random: np.random.Generator) -> Counter[Column]:
        """A few bars of each run, so that long runs mostly stay whole."""
        copies, columns, taken, left = (
            2 << 2 * (self.number % 3),
            list(self.cuts),
            Counter[Column](),
            _MOST_BARS,
        )
        order = random.permutation(len(columns)).tolist()
        if self.faulty:  # Those come first, with as many sound ones to help.
            faults = [at for at in order if not knapsacks[columns[at].block].full_enough(columns[at].pattern)]
            order = list(dict.fromkeys(chain(*zip(faults, order, strict=False), order)))
        for at in order:
            if left and sum(count for _, count in columns[at].pattern.counts) <= _MOST_PIECES_A_BAR:
                taken[columns[at]] = min(self.cuts[columns[at]], left, left if self.faulty else copies)
                left -= taken[columns[at]]
        return taken

    def _pack(self, space: Workspace, bars: Bars, counts: Ints, random: np.random.Generator) -> Bars | None:
        knapsacks = [cast(Knapsack, block.pricer) for block in space.model.blocks]
        weights, kerf = knapsacks[0].weights, max(knapsack.kerf for knapsack in knapsacks)
        trial, loose = bars.restocked(counts, knapsacks)
        space.charge(500 + 0.02 * trial.pieces.size)
        if trial.table[:, ROOM].sum() < weights[bars.held()].sum():
            return None
        patience, seed = _PATIENCE << min(self.failures, _MOST_FAILURES), int(random.integers(1, 2**31 - 1))
        budget = int(min(_MOST_STEPS, (space.clock.remaining + 0.1) * 1e6 / _MICROSECONDS_A_STEP))
        misfit, steps = exchange(trial.pieces, trial.table, loose, weights, kerf, patience, budget, seed)
        space.charge(_MICROSECONDS_A_STEP * steps)
        space.on_tick()
        return None if misfit else trial


class Repacking(Strand):
    first_task = float(_WORK)

    def __init__(self, cutting: CuttingModel, first: Counter[Column] | None, *, alone: bool = False) -> None:
        """`first` may waste too much. A strand that is `alone` never gives up."""
        self._cutting, self._cuts, self._alone = cutting, first, alone
        self._cost = math.inf
        self._started, self._running, self._failures = 0, 0, 0.0
        self._had_root = False

    def next_task(self, state: SearchState) -> RepackTask | None:
        if state.incumbent and state.objective < self._cost:
            if state.incumbent.patterns != self._cuts:  # Those of another strand may cut too much.
                self._cuts = self._cutting.cuts_of(self._cutting.decode(state.incumbent))
            self._cost, self._failures = state.objective, 0
        if state.root and not self._had_root:
            self._had_root, self._failures = True, min(self._failures, _MOST_FAILURES // 2)
        if not self._cuts or (self._failures >= _MOST_FAILURES and not self._alone):
            return None
        if self._running and state.incumbent is None:  # Mending goes on from the last task's cuts.
            return None
        self._running, self._started = self._running + 1, self._started + 1
        duals = state.root.duals if state.root and self._started % 2 else None
        gap = state.objective - state.bound + 0.5 * state.model.step
        return RepackTask(self._started, int(self._failures), self._cuts, state.incumbent is None, gap, duals)

    def finish(self, state: SearchState, task: RepackTask, result: Counter[Column]) -> None:
        # Tasks side by side count as one attempt.
        self._running, self._failures = self._running - 1, self._failures + 1 / self._running
        if result and self._cutting.full_enough(result):
            state.offer(solution := self._cutting.solution(state.model, result))
            self._cuts = result if state.incumbent is solution else self._cuts
        elif result and state.incumbent is None:
            self._cuts, self._failures = result, self._failures - 0.75

    def lose(self, task: RepackTask) -> None:
        self._running -= 1
