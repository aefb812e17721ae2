"""Rounds an LP's patterns, period after period, and prices again for what is left.

Each step is tried in the LP first. While steps cost nothing they take ever more columns at once; one
that costs more is weighed against a few others.
"""

import math
from dataclasses import replace

import numpy as np

from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.pricer import Bonus, Pattern, Pricer
from lotcut.solvers.engine.tree.branching import INTEGRALITY, fractionality, integer_solution
from lotcut.solvers.knapsack.pricer import Knapsack
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.formulation.scope import TOTALS

Fixed = dict[Column, int]
Step = tuple[Node, Fixed]
#: How many steps are weighed where none is harmless.
_TRIES = 3
_RETRIES = 5
#: A roll that is less than this share of all rolls, or of the cost, is too small to matter.
_FINE = 1e-3
#: After its grade's share of this work, a dive rounds ever more columns at once, whatever that costs.
_PATIENCE, _LEAST_PATIENCE = 2_500_000, 400_000


class PatternDive:
    def __init__(self, space: Workspace, random: np.random.Generator) -> None:
        self._space, self._random, self._began = space, random, space.work
        #: A step that raises the LP by no more than this share is taken at once.
        self._harmless = 10 ** random.uniform(-4.7, -3.8)
        formulation = formulation_of(space.model)
        self._roll_value = float(formulation.roll_values.max(initial=0.0))
        self._patience = max(_LEAST_PATIENCE, _PATIENCE / len(formulation.mill.grade_lines))
        self._periods = space.model.period[[block.count for block in space.model.blocks]]
        self._min_runs = ints(block.min_run for block in space.model.blocks)
        self._node, self._batch = Node(), 1
        self._fixed: Fixed = {}
        self._spent, self.paused = 0.0, False
        self._window, self._reached = formulation.scope.window, 0

    @property
    def forecast(self) -> float:
        """The work of the whole dive, if the periods to come take as long as those behind it."""
        return self._spent * len(self._window) / max(0.5, self._reached + 0.5 - self._window.start)

    def completed(self, cuts: Fixed) -> Solution | None:
        """The solution that slits just these patterns."""
        model = self._space.model
        counts = model.solution(cuts).values
        self._fixed = cuts
        self._node = Node(variables={block.count: (counts[block.count],) * 2 for block in model.blocks})
        return self.run()

    def run(self, work: float = math.inf) -> Solution | None:
        """After that much work in all it is `paused`, and another call goes on."""
        self._began, self.paused = self._space.work - self._spent, False
        lp, retries = self._solve((self._node, self._fixed), -math.inf), _RETRIES
        while lp is not None:
            self._spent = self._space.work - self._began
            if self._spent > work:
                self.paused = True
                return None
            solution = integer_solution(self._space.master, lp)
            if solution and self._space.model.admits(solution):
                return solution
            lp = self._advance(lp)
            if lp is None and self._space.objective == math.inf and (retries := retries - 1) >= 0:
                # The limits that it has set on rolls may be all that stands in the way.
                self._node = Node()
                lp = self._solve((self._node, self._fixed), -math.inf)
        return None

    def _solve(self, step: Step, good_enough: float) -> MasterSolution | None:
        space = self._space
        space.master.restrict(step[0], math.inf, step[1])
        return relax(space, min(good_enough, space.cutoff)).lp

    def _advance(self, lp: MasterSolution) -> MasterSolution | None:
        master, model = self._space.master, self._space.model
        period, least = self._periods[master.table.block], self._min_runs[master.table.block]
        short = (lp.amounts > INTEGRALITY) & (lp.amounts < least - INTEGRALITY)
        split = np.flatnonzero((fractionality(lp.amounts) > INTEGRALITY) | short)
        variables = np.flatnonzero(model.program.integer & (fractionality(lp.values) > INTEGRALITY))
        now = period[split].min(initial=model.period.max())
        self._reached = int(now)
        totals = variables[(model.priority[variables] >= TOTALS) & (model.period[variables] <= now)]
        # Rounded twice, a total would creep up, with a pattern that only fills it.
        totals = totals[~np.isin(totals, list(self._node.variables))]
        if len(totals) or not len(split):
            return self._round_variable(lp, totals if len(totals) else variables)
        # One copy of each pattern stays open, which leaves the period's end more freedom. Among very many
        # rolls that is not worth the steps, and all periods are rounded down at once.
        few = lp.amounts.sum() * _FINE < 1 and self._roll_value > _FINE * abs(lp.objective)
        settled = (
            np.where(period < now, lp.amounts, (lp.amounts - 1) * (period == now)) if few else lp.amounts
        )
        fixed = master.rounded_down(
            np.maximum(np.where(settled >= least - INTEGRALITY, settled, 0.0), master.fixed)
        )
        target = np.maximum(np.ceil(lp.amounts[split] - INTEGRALITY), least[split])
        distance = target - lp.amounts[split] + self._random.uniform(0, 0.15, len(split))
        ranked = [
            (master.columns[split[at]], int(target[at])) for at in np.lexsort((distance, period[split]))
        ]
        haste = int((self._spent / self._patience) ** 2)
        self._batch = max(self._batch, haste)
        while (size := min(self._batch, len(ranked) // (1 if haste > 1 else 3))) > 1:
            step = self._node, fixed | dict(ranked[:size])
            if after := self._take(lp, [step], only_harmless=size > haste):
                self._batch = 2 * size
                return after
            self._batch = size // 4
        self._batch = 1
        down = master.rounded_down(np.where((period <= now) & (lp.amounts >= least), lp.amounts, 0.0))
        steps = [(self._node, fixed | {column: count}) for column, count in ranked[: 3 * _TRIES]]
        if any(count > self._fixed.get(column, 0) for column, count in down.items()):
            steps.insert(min(1, len(steps)), (self._node, fixed | down))
        block = ranked[0][0].block
        if column := self._mean_pattern(lp, block, fixed | down):
            count = (fixed | down).get(column, 0) + int(self._min_runs[block])
            steps.insert(min(1, len(steps)), (self._node, fixed | down | {column: count}))
        return self._take(lp, steps) or self._take(
            lp, self._safe_steps([column for column, _ in ranked[:_TRIES]])
        )

    def _safe_steps(self, columns: list[Column]) -> list[Step]:
        """One least run of each pattern, without the pieces that would leave too few of an item for a run."""
        master, steps = self._space.master, []
        master.restrict(self._node, math.inf, self._fixed)
        for index, pattern in columns:
            block = self._space.model.blocks[index]
            run, left = (
                block.min_run,
                (master.residual[block.item_rows] + 1e-6).clip(max=1e9).astype(int).tolist(),
            )
            counts = [
                (item, n if left[item] == run * n else min(n, left[item] // run - 1))
                for item, n in pattern.counts
            ]
            # What is left of an item may also make up one run by itself.
            runs = [(tuple(pair for pair in counts if pair[1] > 0), run)]
            runs += [(((item, 1),), left[item]) for item, _ in pattern.counts if run <= left[item] < 2 * run]
            for column, times in ((Column(index, Pattern(kept)), times) for kept, times in runs if kept):
                if run > 1 and _full_enough(block.pricer, column.pattern):
                    steps.append((self._node, self._fixed | {column: self._fixed.get(column, 0) + times}))
        return steps

    def _mean_pattern(self, lp: MasterSolution, index: int, fixed: Fixed) -> Column | None:
        """The best pattern that holds the whole pieces of an average roll, of those that `fixed` leaves open.

        The LP can cover what is due with halves of two patterns, where neither would do alone.
        """
        master, block = self._space.master, self._space.model.blocks[index]
        pieces, rolls = np.zeros(len(block.item_rows)), 0.0
        for column, amount in master.amounts(lp).items():
            if column.block == index and (left := amount - fixed.get(column, 0)) > 0:
                rolls += left
                for item, count in column.pattern.counts:
                    pieces[item] += count * left
        whole = np.floor(pieces / max(math.ceil(rolls - INTEGRALITY), block.min_run) + INTEGRALITY)
        if not whole.any():
            return None
        master.restrict(self._node, math.inf, fixed)
        credits = self._space.model.flow_credits(lp.duals)
        query = PricingRequest(lp.duals, master.residual, 1, credits=credits).query(block)
        reward = 2 * float(np.abs(query.profits) @ np.minimum(query.limits, 100)) + 1.0
        needs = tuple((item, int(whole[item])) for item in np.flatnonzero(whole).tolist())
        found = block.pricer.price(replace(query, threshold=reward / 2, bonuses=(Bonus(needs, reward),)))
        self._space.charge(found.work)
        return Column(index, found.patterns[0]) if found.patterns else None

    def _round_variable(self, lp: MasterSolution, variables: Ints) -> MasterSolution | None:
        if not len(variables):
            return None
        model = self._space.model
        variable = int(variables[np.lexsort((-model.priority[variables], model.period[variables]))[0]])
        value = lp.values[variable]
        sides = (math.ceil(value), math.inf), (-math.inf, math.floor(value))
        steps = [(self._node.with_variable(variable, *side), self._fixed) for side in sides]
        return self._take(lp, steps, tries=2)

    def _take(
        self, lp: MasterSolution, steps: list[Step], *, only_harmless: bool = False, tries: int = _TRIES
    ) -> MasterSolution | None:
        """The first harmless step, or the best of the first few that are possible."""
        enough = lp.objective + self._harmless * abs(lp.objective)
        best, least, left, last = None, math.inf, tries, None
        for step in steps:
            if (last := self._solve(step, enough)) is not None:
                if last.objective < least:
                    best, least = step, last.objective
                if least <= enough or not (left := left - 1):
                    break
        if best is None or (only_harmless and least > enough):
            return None
        self._node, self._fixed = best
        self._batch += least <= enough
        return last if best is step else self._solve(best, max(enough, least))


def _full_enough(pricer: Pricer, pattern: Pattern) -> bool:
    return isinstance(pricer, Knapsack) and pricer.full_enough(pattern)
