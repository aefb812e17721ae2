"""The period decomposition of Leão & Arenales (sections 2.3 and 3.2).

What a machine makes in a period is a convex choice among whole production plans. Those are one more
kind of block, so the engine prices them beside the patterns, in this process or on Ray.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lotcut.solvers.backends.program import ProgramBuilder
from lotcut.solvers.data.arrays import Ints, ints
from lotcut.solvers.engine.model import Block, Column, Solution
from lotcut.solvers.engine.pricer import Pattern
from lotcut.solvers.mill.instance import in_period
from lotcut.solvers.mill.plan import MillPlan
from lotcut.solvers.mill.published.pattern_model import Line, PatternModel
from lotcut.solvers.mill.published.production_plans import ProductionPricer


class DecomposedMill:
    """The pattern model, with each period's rolls and setups tied to the production plans chosen.

    A plan may be made in part. That leaves the LP as in the paper, since a part of a plan is a plan.
    """

    def __init__(self, mill: PatternModel) -> None:
        self._mill, base = mill, mill.model
        self._builder = ProgramBuilder(base.program)
        self._pricers: dict[tuple[object, ...], ProductionPricer] = {}
        #: For each new block, the variables that its items stand for.
        self._stands_for: list[Ints] = []
        blocks: list[Block] = []
        for machine in mill.instance.machines:
            if lines := [line for line in mill.lines if line.machine is machine]:
                blocks += [self._add_block(lines, period) for period in mill.periods]
        program = self._builder.program()
        added_rows = len(program.row_lower) - len(base.enough)
        # Pricing actors take whole grades. Plans are the costly blocks, so each grade gets its share.
        parts = np.arange(len(blocks)) * len(mill.instance.grades) // max(1, len(blocks))
        self.model = replace(
            base,
            program=program,
            blocks=[*base.blocks, *blocks],
            priority=np.pad(base.priority, (0, len(blocks))),
            subproblem=np.concatenate([base.subproblem, parts]),
            period=np.concatenate([base.period, np.arange(len(blocks)) % mill.instance.periods]),
            enough=np.pad(base.enough, (0, added_rows), constant_values=np.inf),
            dual_hint=None,
        )

    def _add_block(self, lines: Sequence[Line], period: int) -> Block:
        builder, none = self._builder, np.zeros(len(lines))
        made, setups = ints(line.made[period] for line in lines), ints(line.setup[period] for line in lines)
        self._stands_for.append(np.concatenate([made, setups]))
        rows = np.concatenate([builder.rows(none, np.inf), builder.rows(none - np.inf, 0.0)])
        builder.entries(rows, self._stands_for[-1], -1)
        chosen = builder.variable(upper=1)
        capacity = in_period(lines[0].machine.capacity, period)
        most = [int(upper) for upper in self._mill.model.program.upper[made]]
        key = lines[0].machine.name, capacity, *most
        if key not in self._pricers:
            usages = [line.run.roll_usage for line in lines], [line.run.setup_usage for line in lines]
            self._pricers[key] = ProductionPricer(capacity, *usages, most)
        link = builder.row(0, 0, {chosen: -1})
        return Block(self._pricers[key], chosen, link, rows, np.ones(len(rows)), np.zeros(len(rows)))

    def extend(self, solution: Solution) -> Solution:
        """A solution of the pattern model, with its production as plans."""
        cuts = dict(solution.patterns)
        for block, variables in enumerate(self._stands_for, len(self._mill.model.blocks)):
            counts = np.round(solution.values[variables]).astype(np.int64).tolist()
            cuts[Column(block, Pattern(tuple((item, n) for item, n in enumerate(counts) if n)))] = 1
        return self.model.priced(np.append(solution.values, np.ones(len(self._stands_for))), cuts)

    def decode(self, solution: Solution) -> MillPlan:
        base = self._mill.model
        cuts = {
            column: count for column, count in solution.patterns.items() if column.block < len(base.blocks)
        }
        return self._mill.decode(
            Solution(solution.objective, solution.values[: len(base.program.cost)], cuts)
        )
