"""What a search knows: its incumbent, its bound, its root LP and the columns that workers share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.data.bounds import exceeds, relative_gap, round_up
from lotcut.solvers.engine.cuts import Cuts
from lotcut.solvers.engine.model import Column, Solution
from lotcut.solvers.engine.portfolio.configuration import Configuration
from lotcut.solvers.run import Run

_MOST_SHARED_COLUMNS = 200_000


@dataclass(frozen=True)
class Root:
    """The solved root LP, without subset-row cuts."""

    #: Duals at which no pattern has a negative reduced cost, and the bound that they prove.
    duals: Floats
    bound: float
    values: Floats
    amounts: dict[Column, float]
    #: The duals are for the model with these.
    cuts: Cuts = field(default_factory=Cuts)


class SearchState:
    def __init__(
        self,
        config: Configuration,
        run: Run,
        accept: Callable[[Solution], float | None],
        on_bound: Callable[[float], None],
    ) -> None:
        """`accept` has a solution checked, and returns its cost, or None if the checker refuses it."""
        self.config, self.model, self.run, self.clock = config, config.model, run, run.clock
        self.objective = math.inf
        self.incumbent: Solution | None = None
        self.bound = -math.inf
        self.root: Root | None = None
        self.columns: list[Column] = []
        self._accept, self._on_bound = accept, on_bound
        self._known: set[Column] = set()

    @property
    def cutoff(self) -> float:
        return self.config.cutoff(self.objective)

    @property
    def proved(self) -> bool:
        if self.objective == math.inf or self.bound == -math.inf:
            return self.bound == math.inf
        return relative_gap(self.objective, self.bound) <= self.config.gap

    def offer(self, solution: Solution) -> None:
        if solution.objective >= self.objective:
            return
        cost = self._accept(solution)
        if cost is not None and (cost < self.objective or self.incumbent is None):
            self.objective, self.incumbent = min(cost, self.objective), solution
            self.share(list(solution.patterns))
            self._take_bound(self.bound)

    def raise_bound(self, bound: float) -> None:
        """Take a bound on all solutions. `Workspace.capped` makes one from a bound under a cutoff."""
        if (bound := round_up(bound, self.model.step)) > self.bound:
            self._take_bound(bound)
            self._on_bound(self.bound)

    def _take_bound(self, bound: float) -> None:
        if exceeds(bound, self.objective, self.model.step):
            self.run.discredit_bounds(bound, self.objective)
        self.bound = -math.inf if self.run.discredited else min(bound, self.objective)

    def share(self, columns: Sequence[Column]) -> None:
        for column in columns:
            if column not in self._known and len(self.columns) < _MOST_SHARED_COLUMNS:
                self._known.add(column)
                self.columns.append(column)
