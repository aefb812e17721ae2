"""The strand that packs piece by piece: some plates of the best plan anew, or what rounding the LP leaves."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import cast

import numpy as np

from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.plates.heuristics.packing import Account, Goal, Packing, account_of
from lotcut.solvers.plates.lots import Lot, Lots, lots_of, pieces_of, plan_of
from lotcut.solvers.plates.model import PlatesModel
from lotcut.solvers.plates.plan import PlatesPlan
from lotcut.solvers.plates.pricing.pricer import PlatePricer

_MOST_PIECES = 3000
_USUAL_PIECES = 250
_MICROSECONDS_PER_STEP = 0.011
_LONGEST_TASK = 300_000
#: The hub keeps up with this many at such tasks. More get longer ones.
_WORKERS_A_HUB = 16


@dataclass(frozen=True)
class RuinTask:
    #: The plates that stay, those to repack, and the pieces that are on neither.
    kept: Lots
    chosen: Lots
    loose: Counter[int]
    goal: Goal
    best: Account
    floor: float
    microseconds: float
    number: int

    def run(self, space: Workspace) -> Lots:
        order = cast(PlatePricer, space.model.blocks[0].pricer).order
        packing = Packing(order, self.kept, self.chosen, self.loose)
        budget, seed = self.microseconds / _MICROSECONDS_PER_STEP, space.random(self.number).integers(2**31)
        lots = packing.improve(self.goal, self.best, self.floor, int(budget), int(seed))
        space.charge(_MICROSECONDS_PER_STEP * packing.work + 50 * (len(self.kept) + len(self.chosen)))
        return lots


class RuinAndRecreate(Strand):
    """Its tasks take the goals in turn, and grow longer while they bring nothing. The first is the hub's."""

    def __init__(self, plates: PlatesModel, goals: list[Goal], seed: int, budget: float = math.inf) -> None:
        """It stops after `budget` microseconds of deterministic time."""
        self._budget = budget
        self._plates, self._order, self._goals = plates, plates.order, goals
        self._random = np.random.default_rng(seed)
        self._started, self._failures = 0, 0
        self._plan: PlatesPlan | None = None
        self._lots: Lots = {}

    def next_task(self, state: SearchState) -> RuinTask | None:
        if self._budget <= 0:
            return None
        order, goal = self._order, self._goals[self._started % len(self._goals)]
        if state.run.best is not self._plan:
            self._plan = cast(PlatesPlan, state.run.best)
            self._lots = lots_of(order, self._plan)
        kept, chosen, loose = self._split(state.root)
        pieces = loose.total() + sum(pieces_of(order, lot.strips).total() * n for lot, n in chosen.items())
        if self._plates.pays or not 0 < pieces <= _MOST_PIECES:
            return None
        best = account_of(order, self._lots, goal.value) if self._lots else Account(math.inf, math.inf, 0)
        floor = state.bound - self._plates.offset if goal is self._goals[0] else -math.inf
        longest = _LONGEST_TASK * max(1, state.run.workers / _WORKERS_A_HUB)
        length = min(longest, (500 + pieces**2) * 1.3 ** min(self._failures, 30))
        self._started, self._budget = self._started + 1, self._budget - length
        return RuinTask(kept, chosen, loose, goal, best, floor, length, self._started)

    def _split(self, root: Root | None) -> tuple[Lots, Lots, Counter[int]]:
        due = Counter(dict(enumerate(self._order.demands)))
        if root and due.total() > _USUAL_PIECES / 3 and self._random.random() < 0.75:
            left = due.copy()
            kept = self._rounded(root, left)
            if 0 < left.total() <= _MOST_PIECES:
                return kept, {}, +left
        if not self._lots:
            return {}, {}, due
        chosen = Counter(self._lots) if due.total() <= _USUAL_PIECES else self._emptier_plates()
        return Counter(self._lots) - chosen, chosen, Counter()

    def _rounded(self, root: Root, due: Counter[int]) -> Counter[Lot]:
        """The LP's plates, rounded at random as far as they hold pieces still `due`. Takes those off."""
        order, kept, boldness = self._order, Counter[Lot](), self._random.uniform(0.1, 0.8)
        stock = order.stock()
        for (sheet, pattern), amount in sorted(root.amounts.items(), key=lambda entry: -entry[1]):
            if pieces := pieces_of(order, pattern.layout):
                wanted = math.floor(amount + self._random.uniform(-0.1, boldness))
                times = max(
                    0,
                    min(
                        wanted,
                        stock[order.sheets[sheet].stock],
                        *(due[item] // n for item, n in pieces.items()),
                    ),
                )
                due.subtract({item: n * times for item, n in pieces.items()})
                stock[order.sheets[sheet].stock] -= times
                kept[Lot(sheet, pattern.layout)] += times
        return +kept

    def _emptier_plates(self) -> Counter[Lot]:
        """Some plates at random, most likely the emptier ones."""
        order, lots = self._order, list(self._lots)
        shapes = [
            [order.shapes[s] for stacks in lot.strips for stack in stacks for s in stack] for lot in lots
        ]
        filled = np.array([float(sum(shape.width * shape.height for shape in held)) for held in shapes])
        room = np.array(
            [float(order.sheets[lot.sheet].width * order.sheets[lot.sheet].height) for lot in lots]
        )
        plates = np.repeat(np.arange(len(lots)), [min(self._lots[lot], 20) for lot in lots])
        turns = self._random.exponential(size=len(plates)) / (1.02 - filled / room)[plates] ** 2
        chosen, held, wanted = Counter[Lot](), 0, _USUAL_PIECES * self._random.uniform(0.3, 3.0)
        for index in plates[np.argsort(turns)].tolist():
            held += len(shapes[index])
            if held > (wanted if chosen.total() > 2 else _MOST_PIECES):
                break
            chosen[lots[index]] += 1
        return chosen

    def finish(self, state: SearchState, task: RuinTask, result: Lots) -> None:
        self._failures = self._failures // 2 if result else self._failures + 1
        if result:
            state.offer(self._plates.solution(result))
            if len(self._goals) > 1:  # The hub passes over a plan that only breaks a tie.
                state.run.offer(plan_of(self._order, result))
