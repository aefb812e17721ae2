"""What the mill's strands share in the hub: prices, each grade's LP, and the draft that they work on."""

import math
from dataclasses import dataclass, field

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.portfolio.state import SearchState
from lotcut.solvers.mill.draft import Draft, Slitting
from lotcut.solvers.mill.formulation.model import Formulation
from lotcut.solvers.mill.formulation.scope import Prices

_OVERTIME_RISE = 2.0
_MOST_FAILURES = 25
#: A leap, as from the first plan to a good one, cannot be repeated. It earns no more than a good step.
_MOST_CREDIT = 0.06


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
        #: By grade, machine and period: the time taken in the latest solution of the Dantzig-Wolfe master.
        self.loads = np.zeros((len(self.grades), *mill.capacity.shape))
        #: Whether those loads are fit to plan by.
        self.allotted = False
        #: Grades, each with the lots of a new best leaf of its tree. They still lack patterns.
        self.proposed_lots: list[tuple[int, Floats]] = []
        #: Grades, each with a plan that is cheaper at the prices than its part of the draft.
        self.proposed_plans: list[tuple[int, Draft]] = []
        #: Whether the Lagrangian heuristic has had its first go. Until then no draft is worth improving.
        self.constructed = False
        #: The draft that costs least with its overtime paid for. With none, it is the incumbent.
        self._draft: Draft | None = None
        self._cost, self._overtime = math.inf, 0.0
        #: The repairs that have left most of their overtime.
        self.failures = 0

    @property
    def overtime_cost(self) -> float:
        """For a unit of machine time: more than a setup, and than its price."""
        mill = self.mill
        rolls = max(1.0, float(mill.width @ mill.demand.sum(axis=1)) / mill.roll_width.mean())
        roll = abs(self.priced_bound) / rolls if math.isfinite(self.priced_bound) else 0.0
        usual = mill.setup_cost.mean() + mill.least_change_cost.mean() + 0.1 * roll
        least = 0.01 * self.formulation.model.cost_unit
        factor = min(1e6, _OVERTIME_RISE ** min(self.failures, _MOST_FAILURES))
        return factor * float(max(3 * self.prices.time.max(), usual, least))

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
        """Take a draft, as the incumbent if it fits. Returns what to add to the progress in the hub."""
        self.draft(state)
        cost, overtime = draft.cost(self.mill), draft.overtime(self.mill)
        objective, overtime_before, seen = state.objective, self._overtime, 0.0
        if not overtime and cost < objective - 1e-9 * abs(cost):
            if solution := self.formulation.solution(draft):
                state.offer(solution)
            if state.objective > cost + 1e-6 * abs(cost):
                return 0.0
            seen = 1 - (cost - state.bound) / (objective - state.bound)
        # Repairs take time, so only a good part of the gap is worth leaving a draft that fits.
        leaves = overtime and not overtime_before and objective < math.inf
        if cost + overtime * self.overtime_cost < self._score - (
            0.2 * (objective - state.bound) if leaves else 0
        ):
            self._draft, self._cost, self._overtime = draft, cost, overtime
        relief = 1 - self._overtime / overtime_before if overtime_before else 0.0
        return min(_MOST_CREDIT, max(seen, relief)) - seen

    @property
    def repairing(self) -> bool:
        """Whether doing away with the draft's overtime comes before all else. It may be impossible."""
        return self.constructed and self.overloaded and self.failures < _MOST_FAILURES

    def after_repair(self, overtime: float) -> None:
        """Unless a task has done away with a good part of that overtime, it must cost more."""
        if self.overloaded and self._overtime > 0.7 * overtime > 0:
            self.failures += 1
