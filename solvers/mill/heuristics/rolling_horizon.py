"""A careful dive through the stages in order, for blocks with too many good patterns to list."""

import math
from typing import NamedTuple

import numpy as np

from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.model import Column, Model
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branching import (
    INTEGRALITY,
    fractional_variable,
    fractionality,
    integer_solution,
)
from lotcut.solvers.mill.heuristics.period_rounding import PeriodRounding, carriers, typical_loss

# With fewer patterns than this left to settle in a block, whole amounts stay open: the end needs the freedom.
_ENDGAME = 14
# A step that costs less than this share of the objective needs no second opinion.
_HARMLESS = 5e-4

# If the best rounding of a stage loses more than so many typical pieces, it is also dived through.
_MOST_ROUNDING_LOSS = 8
# Further roundings to try while none has left the LP a solution.
_SPARE_TRIALS = 6

Fixed = dict[Column, int]


class Settled(NamedTuple):
    """The first stages in whole numbers, and the value of the LP with them."""

    objective: float
    node: Node
    fixed: Fixed


def stages(model: Model) -> list[int]:
    return sorted({int(model.period[block.count]) for block in model.blocks})


def roll_through(space: Workspace, tries: int, trials: int, random: np.random.Generator) -> None:
    """Settle every stage in the best way found, and submit the solution."""
    dive = Dive(space, tries, random, Settled(-math.inf, Node(), {}))
    for stage in stages(space.model):
        if not (ends := dive.ends(stage, trials)):
            return
        dive.go_to(min(ends, key=lambda end: end.objective))
    dive.finish()


class Dive:
    def __init__(
        self, space: Workspace, tries: int, random: np.random.Generator, start: Settled, unit: float = 0.0
    ) -> None:
        """At each step it `tries` so many columns, to keep the one that raises the LP least."""
        self.space, self.tries, self.random = space, tries, random
        self.counts = [block.count for block in space.model.blocks]
        self.stage_of, self.carrier = space.model.period[self.counts], carriers(space.model)
        self.go_to(start)
        self.unit = unit or (typical_loss(space.model, self.carrier, self.lp.duals) if self.lp else 0.0)

    def _solve(self, node: Node, fixed: Fixed) -> MasterSolution | None:
        self.space.master.restrict(node, self.space.cutoff, fixed)
        return relax(self.space).lp

    def go_to(self, start: Settled) -> None:
        self.node, self.fixed, self.lp = start.node, start.fixed, self._solve(start.node, start.fixed)

    def ends(self, stage: int, trials: int) -> list[Settled]:
        """Ways to settle the stage from here. Use `go_to` before going on."""
        if self.lp is None:
            return []
        start = Settled(self.lp.objective, self.node, self.fixed)
        ends, loss = self._roundings(stage, self.lp, trials)
        if loss > max(_HARMLESS * abs(start.objective), _MOST_ROUNDING_LOSS * self.unit):
            self.go_to(start)
            self._settle(stage)
            if self.lp is not None:
                ends.append(Settled(self.lp.objective, self.node, self.fixed))
        return ends

    def _roundings(self, stage: int, lp: MasterSolution, trials: int) -> tuple[list[Settled], float]:
        """Settle the whole stage at once, in several ways. Also returns about the least loss."""
        if not self.unit:
            return [], math.inf
        blocks = np.flatnonzero(self.stage_of == stage).tolist()
        rounding = PeriodRounding(self.space, blocks, lp, self.carrier, self.unit, self.random)
        ends, tried, loss, cut_off = [], [], math.inf, math.inf
        for attempt in range(trials + _SPARE_TRIALS):
            if attempt >= trials and min(loss, cut_off) < math.inf:
                break
            trial = rounding.trial()
            if trial is None or trial.least >= loss + self.unit or trial.cuts in tried:
                continue
            tried.append(trial.cuts)
            fixed = self.fixed | trial.cuts
            node = self._closed(stage, fixed)
            if self.space.prunes(lp.objective + trial.least) or (after := self._solve(node, fixed)) is None:
                if (room := self.space.cutoff - lp.objective) < _MOST_ROUNDING_LOSS * self.unit + trial.least:
                    cut_off = min(cut_off, max(trial.least, room))
                else:
                    rounding.learn_infeasible(trial)
                continue
            rounding.learn(trial, after)
            ends.append(Settled(after.objective, node, fixed))
            if (loss := min(loss, after.objective - lp.objective)) < 0.3 * self.unit:
                break
        return ends, min(loss, cut_off)

    def _closed(self, stage: int, fixed: Fixed) -> Node:
        """The node in which the stage cuts nothing more."""
        node = self.node
        for block in np.flatnonzero(self.stage_of == stage).tolist():
            cut = sum(count for column, count in fixed.items() if column.block == block)
            node = node.with_variable(self.counts[block], cut, cut)
        return node

    def _go_to(self, node: Node, fixed: Fixed) -> None:
        self.node, self.fixed, self.lp = node, fixed, self._solve(node, fixed)

    def _settle(self, stage: int) -> None:
        model = self.space.model
        leading = (model.period == stage) & (model.priority == model.priority.max()) & model.program.integer
        for variable in np.flatnonzero(leading).tolist():
            if self.lp is not None and self.lp.values[variable] % 1 > 0.1:
                self._round(variable)
        while self.lp is not None and self._step(stage, self.lp):
            pass
        self.node = self._closed(stage, self.fixed)

    def _round(self, variable: int) -> None:
        assert self.lp is not None
        value = self.lp.values[variable]
        for lower, upper in ((math.ceil(value), math.inf), (-math.inf, math.floor(value))):
            node = self.node.with_variable(variable, lower, upper)
            self.lp = self._solve(node, self.fixed)
            if self.lp is not None:
                self.node = node
                return

    def _step(self, stage: int, lp: MasterSolution) -> bool:
        """Round up one more column of the stage. False when all its columns are whole."""
        master = self.space.master
        here = self.stage_of[master.table.block] == stage
        split = np.flatnonzero(here & (fractionality(lp.amounts) > INTEGRALITY))
        left = np.bincount(master.table.block, lp.amounts - master.fixed)[master.table.block]
        self.fixed = self.fixed | master.rounded_down(
            np.where(here & ((left > _ENDGAME) | (len(split) == 0)), lp.amounts, 0.0)
        )
        ranked = split[np.argsort(-(lp.amounts[split] % 1) - self.random.uniform(0, 0.2, len(split)))]
        options = [self.fixed | {master.columns[at]: math.ceil(lp.amounts[at])} for at in ranked]
        best, least = None, math.inf
        for tried, fixed in enumerate(options[: 3 * self.tries], 1):
            self.lp = self._solve(self.node, fixed)
            if self.lp is not None and self.lp.objective < least:
                best, least = fixed, self.lp.objective
            if best and (tried >= self.tries or least < lp.objective + _HARMLESS * abs(lp.objective)):
                if best is not fixed:
                    self.lp = self._solve(self.node, best)
                self.fixed = best
                break
        return bool(options)

    def finish(self) -> None:
        while self.lp is not None:
            if solution := integer_solution(self.space.master, self.lp):
                self.space.submit(solution)
                break
            if (variable := fractional_variable(self.space.master, self.lp, urgent=False)) is None:
                break
            self._round(variable)
