"""Column generation: solves the master's LP over all patterns, with a true bound at every step."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from lotcut.solvers.backends.program import Program
from lotcut.solvers.control import Counters
from lotcut.solvers.data.arrays import Floats, floats
from lotcut.solvers.data.bounds import round_up
from lotcut.solvers.engine.colgen.master import Master, MasterSolution, NumericalTrouble
from lotcut.solvers.engine.colgen.request import PricingRequest
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import constraint_values
from lotcut.solvers.engine.pricer import Priced

# Wentges smoothing: the weight of the best duals so far, lowered until a column is found.
_SMOOTHING = (0.6, 0.2, 0.0)
_SCATTER = (0.4, 1.0)
_PENALTY_RISES = 5


class Host(Protocol):
    """All that the loop needs: a master, a way to price its blocks, and a cutoff."""

    counters: Counters

    @property
    def master(self) -> Master: ...

    def solve_master(self) -> MasterSolution | None: ...

    def price(self, request: PricingRequest) -> list[Priced]: ...

    def prunes(self, bound: float) -> bool: ...


class Centre(NamedTuple):
    """The duals with the best Lagrangian bound so far, towards which others are smoothed."""

    duals: Floats
    bound: float


@dataclass(frozen=True)
class Relaxation:
    #: True for the master's node, whether or not the LP was finished. Infinity if it is infeasible.
    bound: float
    #: None if the node was pruned first, or if HiGHS gave up.
    lp: MasterSolution | None = None
    #: Duals at which no pattern has a negative reduced cost, and the bound that they prove.
    duals: Floats | None = None
    dual_bound: float = -math.inf
    #: False where it paused or ran out of pricing rounds, so that the LP may lack columns.
    finished: bool = True


def relax(
    space: Host,
    known: float = -math.inf,
    *,
    hint: Floats | None = None,
    exact: bool = False,
    prune: bool = True,
    on_bound: Callable[[float], None] | None = None,
    rounds: float = math.inf,
    slack: float = 0.0,
    pause: Callable[[], bool] = bool,
    centre: Centre | None = None,
    scatter: np.random.Generator | None = None,
) -> Relaxation:
    """Generate columns at the master's node, for which `known` is a bound already.

    Unless `exact`, it stops once more columns could not change the bound by a step of the cost,
    or by the share `slack` of it.
    With `prune`, it stops once the bound shows that the node cannot beat the incumbent.
    After a `pause`, another call goes on from the `centre` that this one returned. With `scatter`, each
    dual is smoothed by a random weight, so that workers on the same LP find different columns.
    """
    generation = _Generation(space, known, exact, prune, on_bound, scatter)
    generation.slack = slack
    if centre:
        generation.centre, generation.centre_bound = centre
    return generation.run(hint, rounds, pause)


class _Generation:
    def __init__(
        self,
        space: Host,
        known: float,
        exact: bool,
        prune: bool,
        on_bound: Callable[[float], None] | None,
        scatter: np.random.Generator | None,
    ) -> None:
        self.space, self.master, self.model = space, space.master, space.master.model
        self.bound, self.exact, self.on_bound = known, exact, on_bound
        self.prune, self.scatter, self.slack = prune, scatter, 0.0
        self.centre: Floats | None = None
        self.centre_bound = -math.inf
        self.links = self.model.flows.links
        rows = len(self.model.program.row_lower)
        self.most = min(max(2 * self.master.filled_rows // max(1, len(self.links)), 2), 200)
        self.keep = 1000 + 4 * rows

    def run(self, hint: Floats | None, rounds: float, pause: Callable[[], bool]) -> Relaxation:
        self._rounds_left = rounds
        master, penalty = self.master, self.master.penalty
        try:
            if hint is not None:
                master.add(self._price(np.concatenate([hint, np.zeros(len(master.constraints))])))
            for _ in range(_PENALTY_RISES):
                # A raised penalty would not outlast a pause.
                lp = self._converge(pause if master.penalty == penalty else bool)
                if lp is None or lp.shortfall < 1e-7 or self._rounds_left < 0:
                    return Relaxation(self.bound, lp, self.centre, self.centre_bound, self._rounds_left >= 0)
                if master.fixed.any() or self._proves_infeasible(lp.duals):  # A dive needs no proof.
                    return Relaxation(math.inf, None, self.centre, self.centre_bound)
                master.set_penalty(30 * master.penalty)
        except NumericalTrouble:
            pass
        finally:
            if master.penalty != penalty:
                master.set_penalty(penalty)
        return Relaxation(self.bound, None, self.centre, self.centre_bound)

    @property
    def _pruned(self) -> bool:
        return self.space.prunes(self.bound) if self.prune else self.bound == math.inf

    def _converge(self, pause: Callable[[], bool]) -> MasterSolution | None:
        while not self._pruned:
            self.master.drop_stale(self.keep)
            lp = self.space.solve_master()
            if lp is None:
                self.bound = math.inf
            elif self._close_enough(lp) or self._out_of_rounds() or not self._add_columns(lp):
                return None if self._pruned else lp
            elif pause():
                self._rounds_left = 0
        return None

    def _out_of_rounds(self) -> bool:
        self._rounds_left -= 1
        return self._rounds_left < 0

    def _close_enough(self, lp: MasterSolution) -> bool:
        distance, step = lp.objective - self.bound, self.model.step
        if lp.shortfall >= 1e-7 or (self.exact and self.centre is None):
            return False
        if distance <= (1e-11 + self.slack) * abs(lp.objective) + self.master.tolerance:
            return not self.exact or lp.objective - self.centre_bound <= 1e-9 * abs(lp.objective)
        if self.exact:
            return False
        return distance < 0.02 * step and round_up(lp.objective, step) == round_up(self.bound, step)

    def _add_columns(self, lp: MasterSolution) -> bool:
        weights: list[float | Floats] = [0.0] if self.centre is None else [*_SMOOTHING]
        if self.scatter is not None and self.centre is not None:
            weights.insert(0, self.scatter.uniform(*_SCATTER, len(lp.duals)))
        for weight in weights:
            duals = lp.duals if self.centre is None else weight * self.centre + (1 - weight) * lp.duals
            columns = self._price(duals)
            if self._pruned or self._close_enough(lp):
                return False
            if added := self.master.add(columns, lp.duals):
                self.space.counters.columns += added
                return True
        return False

    def _price(self, duals: Floats) -> list[Column]:
        columns, feasible = self._feasible_duals(duals, 1.0)
        bound = -math.inf if feasible is None else self._bound(feasible, 1.0)
        if bound > self.centre_bound:
            self.centre, self.centre_bound = feasible, bound
        if bound > self.bound:
            self.bound = bound
            if self.on_bound:
                self.on_bound(bound)
        return columns

    def _feasible_duals(self, duals: Floats, cost_weight: float) -> tuple[list[Column], Floats | None]:
        """Price all blocks, and move each link's price to where its best pattern just breaks even."""
        master, rows = self.master, len(self.model.program.row_lower)
        useless = np.where(duals > 0, master.row_lower == -math.inf, master.row_upper == math.inf)
        duals = np.where(useless, 0.0, duals)
        constraints = tuple(
            (constraint, price)
            for constraint, price in zip(master.constraints, duals[rows:].tolist(), strict=True)
            if price
        )
        request = PricingRequest(
            duals[:rows],
            master.residual,
            self.most,
            constraints,
            master.max_waste,
            cost_weight,
            self.model.flow_credits(duals),
            master.open_blocks,
        )
        answers = self.space.price(request)
        columns = [
            Column(block, pattern) for block, answer in enumerate(answers) for pattern in answer.patterns
        ]
        duals[self.links] = -floats(answer.bound for answer in answers)
        return columns, duals if np.isfinite(duals).all() else None

    def _proves_infeasible(self, duals: Floats) -> bool:
        """With all costs at 0, any bound above 0 is a contradiction."""
        _, ray = self._feasible_duals(duals / self.master.penalty, 0.0)
        return ray is not None and self._bound(ray, 0.0) > 1e-7

    def _bound(self, duals: Floats, cost_weight: float) -> float:
        master, program = self.master, self.model.program
        at_node = replace(
            program,
            cost=cost_weight * program.cost,
            offset=cost_weight * program.offset,
            lower=master.lower,
            upper=master.upper,
            row_lower=master.row_lower,
            row_upper=master.row_upper,
        )
        bound = dual_bound(at_node, duals)
        if (chosen := master.fixed > 0).any():
            table = master.table.select(chosen)
            on_constraints = duals[len(program.row_lower) :] @ constraint_values(
                master.constraints, table.entries()
            )
            bound += float(master.fixed[chosen] @ (table.reduced_costs(duals) - on_constraints))
        return bound


def dual_bound(program: Program, duals: Floats) -> float:
    """The Lagrangian bound of duals at which no usable pattern has a negative reduced cost."""
    sides = np.where(duals > 0, program.row_lower, np.where(duals < 0, program.row_upper, 0.0))
    reduced = program.cost - program.charges(duals)
    terms = np.concatenate([duals * sides, reduced * np.where(reduced > 0, program.lower, program.upper)])
    return float(terms.sum() - 1e-15 * np.abs(terms).sum()) + program.offset
