"""The strand that dives with a heuristic pricer, which is quick and proves nothing.

It needs no root LP, which takes minutes for hundreds of sizes in 3 stages, and gives that LP its start.
"""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import cast

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.colgen.master import Master
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.plates.lots import Lot, without_surplus
from lotcut.solvers.plates.model import PlatesModel
from lotcut.solvers.plates.order import Order
from lotcut.solvers.plates.pricing.greedy import GreedyPricer
from lotcut.solvers.plates.pricing.pricer import PlatePricer

_TASK_WORK = 300_000
_ROUNDS_A_STEP = 8
# Of the plates that the LP has not settled, a step rounds up this share.
_SHARE_A_STEP = 0.06
_COLUMNS_A_ROW = 10
# As a share of the gap, for each task of the first dive.
_CREDIT = 0.1
# The dive begins once a step lowers the LP by less than this share.
_STALLED = 5e-4


@dataclass(frozen=True)
class GreedyDive:
    """A dive between two of its tasks."""

    number: int
    columns: list[Column]
    fixed: Counter[Column] = field(default_factory=Counter)
    #: The best columns at the top of the dive, once that LP is solved.
    top: list[Column] | None = None
    ended: bool = False
    steps: int = 0
    #: The LP's value at the top, after the last step there.
    value: float = math.inf

    def run(self, space: Workspace) -> "GreedyDive":
        order = cast(PlatePricer, space.model.blocks[0].pricer).order
        plates = PlatesModel(order, Fraction(0), math.inf, counts_strips=False)
        random = space.random(self.number << 20 | self.steps)
        blocks = [
            replace(block, pricer=GreedyPricer(exact, random))
            for block, exact in zip(plates.model.blocks, plates.pricers, strict=True)
        ]
        with space.nested(replace(plates.model, blocks=blocks)) as inner:
            inner.master.add(self.columns)
            dive = self
            while not dive.ended and inner.work < _TASK_WORK:
                dive = replace(dive._step(order, inner, random), steps=dive.steps + 1)
        return dive

    def _step(self, order: Order, space: Workspace, random: np.random.Generator) -> "GreedyDive":
        master = space.master
        master.restrict(Node(), math.inf, self.fixed)
        hint = None if self.columns else space.model.dual_hint
        relaxation = relax(space, hint=hint, rounds=_ROUNDS_A_STEP, prune=False)
        lp = relaxation.lp if relaxation.lp and relaxation.lp.shortfall < 1e-7 else None
        if lp is None and (lp := (relaxation := relax(space, prune=False)).lp) is None:
            return replace(self, fixed=Counter(), ended=True)
        cheapest = np.argsort(master.table.reduced_costs(lp.duals) - lp.amounts, kind="stable")
        columns = [master.columns[at] for at in cheapest[: _COLUMNS_A_ROW * len(lp.duals)]]
        if not self.fixed and lp.objective < self.value * (1 - _STALLED):
            return replace(self, columns=columns, value=lp.objective)
        stock = order.stock()
        for column, plates in self.fixed.items():
            stock[order.sheets[column.block].stock] -= plates
        noise = random.uniform(0, 0.3 * bool(self.number), len(lp.amounts))
        more = _rounded(order, master, lp.amounts - master.fixed, noise, stock)
        return GreedyDive(self.number, columns, self.fixed + more, self.top or columns, not more)


def _rounded(
    order: Order, master: Master, amounts: Floats, noise: Floats, stock: dict[int, int]
) -> Counter[Column]:
    """The columns that the LP uses most, as far as they hold only pieces that are still due."""
    due, chosen = master.residual.copy(), Counter[Column]()
    used = np.flatnonzero(amounts > 1e-6)
    raised = _SHARE_A_STEP * (amounts[used] % 1).sum()
    for at in used[np.argsort(-amounts[used] - noise[used])].tolist():
        column, times = master.columns[at], max(1, math.floor(amounts[at] + 1e-6))
        rows = master.model.blocks[column.block].item_rows[[item for item, _ in column.pattern.counts]]
        pieces = np.array([times * count for _, count in column.pattern.counts])
        plate = order.sheets[column.block].stock
        if due[rows].any() and times <= stock[plate] and (not chosen or (pieces <= due[rows]).all()):
            stock[plate] -= times
            due[rows] -= pieces
            chosen[column] = times
            if amounts[at] < 1 - 1e-6 and (raised := raised - 1) <= 0:
                break
    return chosen


class GreedyDiving(Strand):
    """Once the root is solved, exact dives take over, unless the last of these matched the best plan."""

    first_task = float(_TASK_WORK)

    def __init__(self, plates: PlatesModel) -> None:
        self._plates = plates
        self._started, self._waiting = 0, list[GreedyDive]()
        self._top: list[Column] | None = None
        self._keeps_up = False

    @property
    def urgent(self) -> bool:
        """Once its LP is solved, the first dive is half done."""
        return any(dive.top and not dive.number for dive in self._waiting)

    def next_task(self, state: SearchState) -> GreedyDive | None:
        if self._waiting:
            return self._waiting.pop()
        if (self._started and self._top is None) or (state.root and not self._keeps_up):
            return None
        self._started += 1
        return GreedyDive(self._started - 1, self._top or [])

    def finish(self, state: SearchState, task: GreedyDive, result: GreedyDive) -> float | None:
        order = self._plates.order
        if result.top and not task.top:
            if self._top is None:
                state.share([self._plates.column(Lot(block, one.layout), 0) for block, one in result.top])
            self._top = result.top
        if not result.ended:
            self._waiting.append(result)
            # The first dive has nothing to show until it ends, so it goes on credit.
            return None if result.number else _CREDIT
        lots = Counter[Lot]()
        for (block, pattern), plates in result.fixed.items():
            lots[Lot(block, pattern.layout)] += plates
        solution = self._plates.solution(without_surplus(order, lots))
        self._keeps_up = bool(lots) and solution.objective <= state.objective
        if self._keeps_up:
            state.offer(solution)
        return None

    def lose(self, task: GreedyDive) -> None:
        self._waiting.append(task)
