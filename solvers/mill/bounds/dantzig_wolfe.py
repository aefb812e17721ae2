"""Prices the machines by Dantzig-Wolfe decomposition: the columns are whole plans of one grade.

Each round solves all grades' LPs, side by side, and proves a Lagrangian bound. The master is stabilised
by columns that move machine time to a later period, or buy it. They get costlier until none is used.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.master import NumericalTrouble
from lotcut.solvers.engine.model import ModelBuilder
from lotcut.solvers.engine.portfolio.state import Root, SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.blackboard import Blackboard
from lotcut.solvers.mill.bounds.subproblem import GradeResult, GradeTask, Proposal
from lotcut.solvers.mill.formulation.arrays import NONE
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.formulation.scope import Prices
from lotcut.solvers.mill.setup_tree import TOLERANCE
from lotcut.solvers.mill.tables import Tables

_MOST_ROUNDS = 200
_STIFFENING = 3.0
#: The master's loads are fit to plan by once it is this near to the bound, or after so many rounds.
_NEAR, _PATIENCE = 0.005, 40
#: No plan waits for them if it would then come after this share of the time limit.
_MOST_WAIT = 0.3


def limits(mill: Tables) -> Floats:
    """How much there is of each thing that has a price."""
    return np.array([mill.capacity, np.ones(mill.capacity.shape)])


class MasterResult(NamedTuple):
    objective: float
    prices: Floats
    #: Whether it moves time, and whether it buys any.
    moves: bool
    buys: bool
    #: By grade, machine and period.
    loads: Floats
    #: The proposals that are worth keeping.
    kept: list[Proposal]


@dataclass(frozen=True)
class MasterTask:
    proposals: Sequence[Proposal]
    #: For a unit of time, by machine: moving it by a period, and buying it.
    move_costs: Floats
    buy_costs: Floats

    def run(self, space: Workspace) -> list[MasterResult]:
        mill, builder = formulation_of(space.model).mill, ModelBuilder()
        room, use = limits(mill), np.array([proposal.use for proposal in self.proposals])
        rows = builder.rows(np.full(room.size, -math.inf), room.ravel()).reshape(room.shape)
        chosen = builder.rows(np.ones(len(mill.grade_lines)), 1.0)
        costs, grades = (np.array([proposal[at] for proposal in self.proposals]) for at in (1, 0))
        # Only differences within a grade matter, and they are small beside the costs themselves.
        least = np.full(len(chosen), math.inf)
        np.minimum.at(least, grades, costs)
        weights, builder.offset = builder.variables(costs - least[grades], upper=2), float(least.sum())
        builder.entries(chosen[grades], weights, 1)
        builder.entries(
            np.broadcast_to(rows, use.shape)[use != 0], weights[np.nonzero(use)[0]], use[use != 0]
        )
        plenty = 1 + np.abs(use).sum()
        moved = builder.variables(np.repeat(self.move_costs, mill.periods - 1), upper=plenty)
        builder.entries(rows[0, :, 1:].ravel(), moved, -1)
        builder.entries(rows[0, :, :-1].ravel(), moved, 1)
        full = np.array([np.ones(room[0].shape), 1 + room[0].max(axis=1, keepdims=True) + 0 * room[0]])
        bought = builder.variables((full * self.buy_costs[:, None]).ravel(), upper=plenty)
        builder.entries(rows.ravel(), bought, -1)
        with space.nested(builder.model()) as inner:
            try:
                lp = inner.solve_master()
            except NumericalTrouble:
                lp = None
        if lp is None:
            return []
        reduced = (inner.model.program.cost - inner.model.program.charges(lp.duals))[weights]
        kept = [
            self.proposals[at] for at in np.argsort(reduced, kind="stable")[: 20 * len(chosen) + room[0].size]
        ]
        moves, buys = (bool((lp.values[part] > 1e-7).any()) for part in (moved, bought))
        loads = np.zeros((len(chosen), *mill.capacity.shape))
        np.add.at(loads, grades, lp.values[weights, None, None] * use[:, 0])
        return [MasterResult(lp.objective, np.maximum(0.0, -lp.duals[rows]), moves, buys, loads, kept)]


class DantzigWolfe(Strand):
    def __init__(self, board: Blackboard) -> None:
        self._board, mill = board, board.mill
        self._prices, self._proposals = board.prices, list[Proposal]()
        self._due = list(board.grades)
        self._bounds: dict[int, float] = {}
        self._master_due, self._rounds, self._improved = False, 0, True
        self._running, self._tried_root, self._work = 0, False, 0.0
        usage = np.array(
            [mill.roll_usage[lines].mean() or 1.0 if len(lines) else 1.0 for lines in mill.machine_lines]
        )
        self._usage, self._move_costs, self._buy_costs = usage, np.zeros(len(usage)), np.zeros(len(usage))

    def next_task(self, state: SearchState) -> GradeTask | MasterTask | None:
        if state.root and not self._tried_root and not (self._due or self._bounds or self._running):
            self._take_root(state.root)
        if self._due:
            self._running += 1
            grade = self._due.pop(0)
            return GradeTask(grade, self._prices, self._board.lps[grade])
        due, self._master_due = self._master_due, False
        self._running += due
        return MasterTask(self._proposals, self._move_costs, self._buy_costs) if due else None

    def _take_root(self, root: Root) -> None:
        """The duals of the whole LP are the best prices that there are."""
        board, self._tried_root = self._board, True
        if root.bound > board.priced_bound and not board.mill.changeovers:
            rows = board.formulation.capacity_rows
            time = np.where(rows == NONE, 0.0, np.maximum(0.0, -root.duals[rows]))
            self._prices, self._due, self._master_due = Prices(time, 0 * time), list(board.grades), False

    def lose(self, task: GradeTask | MasterTask) -> None:
        self._running -= 1
        if isinstance(task, GradeTask):
            self._due.append(task.grade)
        else:
            self._master_due = True

    def finish(
        self, state: SearchState, task: GradeTask | MasterTask, result: GradeResult | list[MasterResult]
    ) -> float:
        board, self._running = self._board, self._running - 1
        if isinstance(result, list):
            board.allotted |= not result
            return self._next_round(state, *result) if result else 0.0
        assert isinstance(task, GradeTask)
        board.lps[task.grade], self._bounds[task.grade] = result.lp, result.bound
        # Planning a grade takes about twice as long as its first LP.
        self._work += result.lp.work * (1 if self._rounds else 3)
        if result.proposal:
            self._proposals.append(result.proposal)
            if not self._rounds:
                board.loads[task.grade] = result.proposal.use[0]
        if result.bound == math.inf:
            state.raise_bound(math.inf)
        if len(self._bounds) < len(board.grades):
            return float(not self._rounds) / len(board.grades)
        bounds = [self._bounds.pop(grade) for grade in board.grades]
        bound = math.fsum(bounds) - float((limits(board.mill) * self._prices).sum()) * (1 + 1e-12)
        self._improved = bound > board.priced_bound
        if self._improved:
            board.prices, board.priced_bound, board.grade_bounds = self._prices, bound, bounds
            state.raise_bound(bound)
        if not self._rounds:
            self._guess_costs()
        self._rounds += 1
        self._master_due = self._rounds < _MOST_ROUNDS and {each.grade for each in self._proposals} == set(
            board.grades
        )
        # Where an LP has failed there is nothing to wait for.
        board.allotted |= not self._master_due
        return 0.0

    def _guess_costs(self) -> None:
        """Time moves at about the cost of holding a roll, and sells at a little of its whole cost.

        Where rolls can be bought, it sells at their price.
        """
        mill = self._board.mill
        rolls = max(
            1.0, sum(float((each.use[0].sum(axis=1) / self._usage).sum()) for each in self._proposals)
        )
        roll = abs(self._board.priced_bound) / rolls or self._board.formulation.model.cost_unit
        by_width = (mill.holding.mean(axis=1) / mill.width).mean() if len(mill.items) else 0.0
        for machine, lines in enumerate(mill.machine_lines):
            if len(lines):
                held = np.minimum(
                    mill.roll_holding[lines].mean(axis=1), by_width * mill.roll_width[lines]
                ).mean()
                self._move_costs[machine] = max(held, 1e-4 * roll) / self._usage[machine]
        self._buy_costs = np.maximum(0.1 * roll / self._usage, 3 * self._move_costs)
        for machine, lines in enumerate(mill.machine_lines):
            if len(sold := lines[np.isfinite(mill.roll_price[lines]) & (mill.roll_usage[lines] > 0)]):
                saved = (mill.roll_price[sold] - mill.roll_cost[sold, 0]) / mill.roll_usage[sold]
                self._buy_costs[machine] = max(self._buy_costs[machine], np.median(saved))

    def _next_round(self, state: SearchState, master: MasterResult) -> float:
        board, self._proposals = self._board, master.kept
        board.loads = master.loads
        close = max(TOLERANCE * abs(board.priced_bound), 0.05 * (state.objective - state.bound))
        distance = master.objective - board.priced_bound
        near = distance <= _NEAR * abs(board.priced_bound)
        board.allotted |= (near and not master.buys) or self._rounds >= _PATIENCE
        board.allotted |= self._work > _MOST_WAIT * 1e6 * state.run.clock.limit
        if (near and master.buys) or distance <= min(close, 20 * TOLERANCE * abs(board.priced_bound)):
            if (master.moves or master.buys) and self._rounds < _MOST_ROUNDS:
                self._rounds, self._master_due = self._rounds + 1, True
                self._move_costs = self._move_costs * (_STIFFENING if master.moves and not master.buys else 1)
                self._buy_costs = self._buy_costs * (_STIFFENING if master.buys else 1)
            return 0.0
        # Wentges smoothing.
        weight = 0.3 if self._improved else 0.7
        self._prices = Prices(
            *(
                weight * np.array(board.prices) * (self._rounds > 1)
                + (1 - weight * (self._rounds > 1)) * master.prices
            )
        )
        self._due = list(board.grades)
        # The bound rises only now and then, but this much of the gap is still to be had.
        gap = state.objective - state.bound
        return 0.1 * min(1.0, distance / gap) if 0 < gap < math.inf else 0.0
