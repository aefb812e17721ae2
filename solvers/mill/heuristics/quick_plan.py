"""A plan with little waste and no LP, for mills whose LP takes long."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.engine.portfolio.strand import Strand
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.mill.heuristics.lot_sizing import with_lots
from lotcut.solvers.mill.heuristics.rounding import rounded_cuts
from lotcut.solvers.mill.heuristics.tables import Tables


@dataclass(frozen=True)
class QuickPlanTask:
    tables: Tables

    def run(self, space: Workspace) -> bool:
        tables, model = self.tables, space.model
        can_buy = model.program.upper[tables.rolls.bought] > 0
        buying = model.program.cost[tables.rolls.bought][can_buy].max(initial=0.0)
        worth = max(buying, tables.roll_worth(model, np.zeros(len(model.enough))))
        nothing = np.zeros(len(tables.items.grade))
        cuts: Counter[Column] = Counter()
        for grade in range(tables.grades):
            space.clock.check()
            cuts += rounded_cuts(model, tables, grade, {}, nothing[tables.items.grade == grade], worth)
        # Buying every roll always fits, so the search starts there if it may.
        guess = np.zeros(tables.sources().shape)
        guess[can_buy, 0] = sum(cuts.values())
        solution = with_lots(space, tables, cuts, nothing, guess, worth, 0)
        return solution is not None and space.submit(solution)


class QuickPlan(Strand):
    def __init__(self, tables: Tables) -> None:
        self._due = [QuickPlanTask(tables)]

    def next_task(self, state: SearchState) -> QuickPlanTask | None:
        return self._due.pop() if self._due else None
