"""What the mill's strands share in the hub: prices, each grade's LP, and the draft that they work on."""

import math
from dataclasses import dataclass, field

import numpy as np

from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.scope import Prices

_OVERTIME_RISE = 1.3


@dataclass(frozen=True)
class GradeLp:
    """Enough to solve a grade's Lagrangian subproblem again in a few steps."""

    columns: list[Slitting] = field(default_factory=list)
    cuts: Cuts = field(default_factory=Cuts)
    #: What the last solve took.
    work: float = 0.0


class Blackboard:
    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.mill = formulation, formulation.mill
        mill = self.mill
        self.grades = range(len(mill.grade_lines))
        self.lps = [GradeLp() for _ in self.grades]
        #: The prices with the best Lagrangian bound so far, that bound, and each grade's part in it.
        self.prices = Prices(*np.zeros((2, *mill.capacity.shape)))
        self.priced_bound = -math.inf
        self.grade_bounds = [-math.inf for _ in self.grades]
        #: The draft that costs least with its overtime paid for. With none, it is the incumbent.
        self._draft: Draft | None = None
        self._cost, self._overtime = math.inf, 0.0
        self._overtime_factor = 1.0

    @property
    def overtime_cost(self) -> float:
        mill = self.mill
        rolls = np.maximum(1.0, mill.demand.sum() * mill.width.mean() / mill.roll_width.mean() / mill.periods)
        usual = (
            mill.setup_cost.mean()
            + mill.least_change_cost.mean()
            + 0.1 * abs(self.priced_bound) / rolls / mill.periods
        )
        return self._overtime_factor * float(
            max(3 * self.prices.time.max(), usual if math.isfinite(usual) else 0.0) or 1.0
        )

    @property
    def _score(self) -> float:
        return self._cost + self._overtime * self.overtime_cost

    def draft(self, state: SearchState) -> Draft | None:
        if state.incumbent and state.incumbent.objective < self._score - 1e-9 * abs(state.objective):
            self._draft = self.formulation.draft(state.incumbent.values, state.incumbent.patterns)
            self._cost, self._overtime = state.incumbent.objective, 0.0
        return self._draft

    @property
    def overloaded(self) -> bool:
        return self._overtime > 0

    def offer(self, state: SearchState, draft: Draft) -> float:
        """Take a draft, as the incumbent if it fits. Returns the share of overtime that it does away with."""
        self.draft(state)
        cost, overtime, before = draft.cost(self.mill), draft.overtime(self.mill), self._overtime
        if not overtime and cost < state.objective - 1e-9 * abs(cost):
            if solution := self.formulation.solution(draft):
                state.offer(solution)
            if state.objective > cost + 1e-6 * abs(cost):
                return 0.0
        if cost + overtime * self.overtime_cost < self._score:
            self._draft, self._cost, self._overtime = draft, cost, overtime
        return max(0.0, 1 - self._overtime / before) if before else 0.0

    def insist(self) -> None:
        """A task has left overtime, so that must cost more."""
        if self.overloaded:
            self._overtime_factor = min(1e6, _OVERTIME_RISE * self._overtime_factor)
