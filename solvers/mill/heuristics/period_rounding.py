"""Whole cuts for all blocks of one stage at once, with the later stages seen only through their duals.

Each row that the stage fills hands its surplus on in one variable, such as a stock. By the LP's duals a
rounding then costs the reduced costs of its patterns and of that surplus. The duals hold only near the
LP's own surplus, so straying from it costs extra, and more on rows where a trial showed them to mislead.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.heuristics.rounding_kernel import anneal

_OFFERED, _LISTINGS = 400, 10
_STEPS = 10_000
_REACH = 12
_MOST_LEVELS = 500_000
# In units of `typical_loss`: the first and last temperature, the fine for a piece short, and the cost
# of straying by a piece; and the noise in the duals by which patterns are offered.
_HOT, _COLD, _PENALTY, _STRAYING, _SHYNESS = 0.2, 0.05, 0.5, 0.06, 0.05


class Trial(NamedTuple):
    cuts: dict[Column, int]
    #: By row: how far the surplus is from the LP's.
    strayed: Floats
    #: How much it raises the LP at least, and how much it is expected to.
    least: float
    expected: float


def carriers(model: Model) -> Ints:
    """For each row that patterns fill, the variable of their stage that takes what they add. Else -1."""
    program, stage_of = model.program, np.full(len(model.enough), -1)
    for block in model.blocks:
        if (block.item_yields == 1).all():
            stage_of[block.item_rows] = stage_of[block.link] = model.period[block.count]
    takes = (program.entry_value == -1) & (
        model.period[program.entry_variable] == stage_of[program.entry_row]
    )
    found = np.full(len(stage_of), -1)
    found[program.entry_row[takes]] = program.entry_variable[takes]
    return np.where(program.row_lower == program.row_upper, found, -1)


def typical_loss(model: Model, carrier: Ints, duals: Floats) -> float:
    """What one piece too many costs on a row that the LP fills exactly; 0 if there is no such row."""
    reduced = (model.program.cost - model.program.charges(duals))[carrier[carrier >= 0]]
    costly = reduced[reduced > 1e-10 * np.abs(model.program.cost).max(initial=0.0)]
    return float(np.median(costly)) if len(costly) else 0.0


class PeriodRounding:
    def __init__(
        self,
        space: Workspace,
        blocks: Sequence[int],
        lp: MasterSolution,
        carrier: Ints,
        unit: float,
        random: np.random.Generator,
    ) -> None:
        """`lp` must be the master's latest. `unit` is the typical loss."""
        self._space, self._lp, self._unit, self._random = space, lp, unit, random
        model, master = space.model, space.master
        in_lp = {column: n for column, n in master.amounts(lp).items() if column.block in blocks}
        # Thousands of patterns can tie. Prefer the items that the LP cuts here, and else leave it to chance.
        perturbation = random.uniform(1.0, 2.0, len(lp.duals))
        perturbation[master.tabulate(list(in_lp)).row] -= 1.0
        duals, wanted = lp.duals - _SHYNESS * unit * perturbation**2, _OFFERED // len(blocks) + 20
        offered = [column for block in blocks for column in self._offers(block, wanted, duals)]
        self._columns = list(dict.fromkeys([*in_lp, *offered]))
        self._table = table = master.tabulate(self._columns)
        self._rows, self._row_of = np.unique(table.row, return_inverse=True)
        self._carrier = carrier[self._rows]
        amounts = np.pad(list(in_lp.values()), (0, len(self._columns) - len(in_lp)))
        self._start, self._target = np.round(amounts).astype(np.int64), self._fill(amounts)
        self._slopes = (model.program.cost - model.program.charges(lp.duals))[self._carrier]
        self._reduced = table.reduced_costs(lp.duals)
        distance = np.abs(self._fill(self._start) - self._target).max(initial=0.0)
        self._reach = _REACH + math.ceil(distance) + int(table.pieces.max(initial=0))
        last = model.period[model.blocks[blocks[0]].count] == model.period.max()
        #: By direction, down and up, and row.
        self._straying = np.full((2, len(self._rows)), 0.0 if last else _STRAYING * unit)
        space.charge(10 * len(self._columns))

    def _offers(self, index: int, wanted: int, duals: Floats) -> list[Column]:
        """The block's patterns of least reduced cost at these duals."""
        space = self._space
        block, slack = space.model.blocks[index], 4 * self._unit
        query = PricingRequest(duals, space.model.enough, 3 * wanted).query(block)
        best = block.pricer.price(replace(query, threshold=query.threshold - slack, most=wanted // 4))
        patterns, too_few, too_many = best.patterns, 0.0, math.inf
        for _ in range(_LISTINGS):
            listed = block.pricer.list_patterns(replace(query, threshold=best.bound - slack))
            space.charge(500 + 3 * len(listed or ()))
            if listed is None:
                too_many = slack
            else:
                patterns, too_few = max(patterns, listed, key=len), slack
                if 2 * len(listed) > wanted:
                    break
            slack = min(4 * slack, (too_few + too_many) / 2)
        columns = [Column(index, pattern) for pattern in patterns]
        order = np.argsort(space.master.tabulate(columns).reduced_costs(duals), kind="stable")
        return [columns[at] for at in order[:wanted]]

    def _fill(self, amounts: Floats | Ints) -> Floats:
        weights = self._table.pieces * amounts[self._table.owner]
        return np.bincount(self._row_of, weights, len(self._rows)).astype(np.float64)

    def trial(self) -> Trial | None:
        """None if no rounding was found, or if these rows are not of the kind that it can handle."""
        space, table, width = self._space, self._table, 2 * self._reach + 1
        if not self._columns or (self._carrier < 0).any() or width * len(self._rows) > _MOST_LEVELS:
            return None
        space.clock.check()
        lowest = np.round(self._target) - self._reach
        keys, members = np.unique(self._row_of * width + table.pieces, return_inverse=True)
        rows, pieces = np.divmod(keys, width)
        amounts, unit = self._start.copy(), self._unit
        expected = anneal(
            (self._reduced, np.append(table.starts, len(members)), members),
            (rows, pieces, np.searchsorted(rows, np.arange(len(self._rows) + 1))),
            self._levels((lowest - self._target)[:, None] + np.arange(width)),
            ints((self._fill(amounts) - lowest).tolist()),
            amounts,
            _STEPS,
            _HOT * unit,
            _COLD * unit,
            _PENALTY * unit,
            int(self._random.integers(2**31)),
        )
        space.charge(_STEPS * (0.3 + 0.001 * len(members)))
        if expected == math.inf:
            return None
        strayed = self._fill(amounts) - self._target
        cuts = {self._columns[at]: int(amounts[at]) for at in np.flatnonzero(amounts)}
        return Trial(cuts, strayed, float(self._reduced @ amounts + self._slopes @ strayed), expected)

    def _levels(self, strayed: Floats) -> tuple[Floats, Floats]:
        program, held = self._space.model.program, self._lp.values[self._carrier, None]
        allowed = np.clip(
            held + strayed, program.lower[self._carrier, None], program.upper[self._carrier, None]
        )
        down, up = self._straying[:, :, None]
        extra = np.where(strayed > 0, up, down) * np.abs(strayed) * (1 + 0.5 * np.abs(strayed))
        return self._slopes[:, None] * (allowed - held) + extra, np.ceil(
            np.abs(held + strayed - allowed) - 1e-6
        ) + 0.0

    def learn_infeasible(self, trial: Trial) -> None:
        """With no duals to go by, blame the blocks that cut more than in the LP: stock is what runs out."""
        links = np.isin(self._rows, self._table.row[self._table.starts])
        self._straying[1] += 3 * self._unit * (links & (trial.strayed > 0))

    def learn(self, trial: Trial, after: MasterSolution) -> None:
        """Blame what the trial cost beyond expectation on the rows whose later duals moved against it."""
        rows = len(self._space.model.enough)
        moved = after.duals[:rows] - self._lp.duals[:rows]
        moved[self._rows] = 0.0
        blame = np.maximum(0.0, -self._space.model.program.charges(moved)[self._carrier] * trial.strayed)
        surprise = min(after.objective - self._lp.objective - trial.expected, 10 * self._unit)
        if surprise > 0 and blame.sum() > 0:
            rise = surprise * blame / blame.sum() / np.maximum(np.abs(trial.strayed), 0.3)
            self._straying += rise * np.array([trial.strayed < 0, trial.strayed > 0])
