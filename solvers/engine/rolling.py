"""A careful dive through the stages in order, for blocks with too many good patterns to list."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lotcut.solvers.engine.branching import WHOLE, fractional_variable, fractionality, whole_solution
from lotcut.solvers.engine.hub import Hub, Strand
from lotcut.solvers.engine.master import MasterSolution
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.relaxation import relax
from lotcut.solvers.engine.stage_rounding import StageRounding, carriers, typical_loss
from lotcut.solvers.engine.workspace import Workspace

# With fewer patterns than this left to settle in a block, whole amounts stay open: the end needs the freedom.
_ENDGAME = 14
# A step that costs less than this share of the objective needs no second opinion.
_HARMLESS = 5e-4

# Roundings of a stage for each repeat. If the best loses more than so many typical pieces, it dives too.
_TRIALS, _MOST_ROUNDING_LOSS = 3, 8

Fixed = dict[Column, int]


class _End(NamedTuple):
    objective: float
    node: Node
    fixed: Fixed


@dataclass(frozen=True)
class RollingTask:
    number: int
    #: How many columns it tries at each step, to keep the one that raises the LP least.
    tries: int
    #: How often it settles each stage, to go on from the best.
    repeats: int = 1

    def run(self, space: Workspace) -> float:
        """Returns the work done."""
        began, dive = space.work, _Dive(space, self.tries, space.random(self.number))
        for stage in np.unique(dive.stage_of).tolist():
            dive.settle_best(stage, self.repeats)
        dive.finish()
        return space.work - began


class _Dive:
    def __init__(self, space: Workspace, tries: int, random: np.random.Generator) -> None:
        self.space, self.tries, self.random = space, tries, random
        self.counts = [block.count for block in space.model.blocks]
        self.stage_of = space.model.stage[self.counts]
        self.node, self.fixed = Node(), Fixed()
        self.lp = self._solve(self.node, self.fixed)
        self.carrier = carriers(space.model)
        self.unit = typical_loss(space.model, self.carrier, self.lp.prices) if self.lp else 0.0

    def _solve(self, node: Node, fixed: Fixed) -> MasterSolution | None:
        self.space.master.restrict(node, self.space.cutoff, fixed)
        return relax(self.space).lp

    def settle_best(self, stage: int, repeats: int) -> None:
        if self.lp is None:
            return
        start, node, fixed = self.lp.objective, self.node, self.fixed
        ends = self._roundings(stage, self.lp, _TRIALS * repeats)
        for _ in range(repeats):
            good_enough = start + max(_HARMLESS * abs(start), _MOST_ROUNDING_LOSS * self.unit)
            if any(end.objective < good_enough for end in ends):
                break
            self._go_to(node, fixed)
            self._settle(stage)
            if self.lp is not None:
                ends.append(_End(self.lp.objective, self.node, self.fixed))
        if ends:
            self._go_to(*min(ends, key=lambda end: end.objective)[1:])

    def _roundings(self, stage: int, lp: MasterSolution, trials: int) -> list[_End]:
        """Settle the whole stage at once, in several ways."""
        if not self.unit:
            return []
        blocks = np.flatnonzero(self.stage_of == stage).tolist()
        rounding = StageRounding(self.space, blocks, lp, self.carrier, self.unit)
        ends, tried, loss = [], [], math.inf
        for _ in range(trials):
            trial = rounding.trial(self.random)
            if trial is None or trial.least >= loss or trial.cuts in tried:
                continue
            tried.append(trial.cuts)
            fixed = self.fixed | trial.cuts
            node = self._closed(stage, fixed)
            if (after := self._solve(node, fixed)) is not None:
                rounding.learn(trial, after)
                ends.append(_End(after.objective, node, fixed))
                if (loss := min(loss, after.objective - lp.objective)) < 0.3 * self.unit:
                    break
        return ends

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
        leading = (model.stage == stage) & (model.priority == model.priority.max()) & model.program.integer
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
        split = np.flatnonzero(here & (fractionality(lp.amounts) > WHOLE))
        left = np.bincount(master.table.block, lp.amounts - master.fixed)[master.table.block]
        self.fixed = self.fixed | master.cuts(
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
            if solution := whole_solution(self.space.master, self.lp):
                self.space.submit(solution)
                break
            if (variable := fractional_variable(self.space.master, self.lp, urgent=False)) is None:
                break
            self._round(variable)


class Rolling(Strand):
    """A quick dive first, then ones as careful as a third of the time limit allows."""

    def __init__(self, share: float = 1.0) -> None:
        self.share = share
        self._started = 0
        self._quick_work = 0.0

    def next_task(self, hub: Hub) -> RollingTask | None:
        if hub.root is None:
            return None
        self._started += 1
        if not self._quick_work:
            return RollingTask(self._started, 1, self._started)
        affordable = 1e6 * hub.run.options.time_limit / 3 / self._quick_work
        return RollingTask(self._started, 1, int(np.clip(affordable, 2, 12)))

    def finish(self, hub: Hub, task: RollingTask, result: float) -> None:
        self._quick_work = self._quick_work or result / task.repeats + 1.0
