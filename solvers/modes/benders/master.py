"""The Benders master: a bound on the bars that any choice of modes takes, with no pattern in it.

A cut gives each part of one material a share of a bar, such that no pattern exceeds one bar. The
shares of the parts needed, rounded up, are then a bound on that material's bars. Cuts come from the
duals of cutting LPs; a few make the master exact near the best choices.
"""

import math
from typing import NamedTuple

import numpy as np

from lotcut.solvers.backends.program import Program, ProgramBuilder
from lotcut.solvers.data.arrays import Floats, Ints, ints
from lotcut.solvers.engine.model import Model
from lotcut.solvers.modes.benders.enumeration_kernel import walk

_STINT_NANOSECONDS = 20_000_000


class Stint(NamedTuple):
    """What a stretch of the walk saw."""

    #: The choice with the lowest bound within the limit, if any.
    best: Ints | None
    #: Where the walk goes on; None at its end.
    position: Ints | None
    work: float


class BendersMaster:
    """A choice counts the units built in each way. Ways are the model's first variables, by product."""

    def __init__(self, model: Model, demands: Ints, duals: Floats) -> None:
        """At these `duals` no pattern has a negative reduced cost."""
        program, self.model = model.program, model
        counts = [block.count for block in model.blocks]
        self.ways, self.demands = counts[0], demands
        self.product = model.subproblem[: self.ways]
        self.prices, self.on_hand = program.cost[counts], program.upper[counts]
        #: For each material, its cuts as the bars that one unit of each way takes.
        self.cuts: list[tuple[Floats, ...]] = [() for _ in counts]
        values, self.bound = np.zeros(self.ways), 0.0
        for at, block in enumerate(model.blocks):
            whole_bar = -duals[block.link]
            values += self._per_way(at, duals[block.item_rows])
            self.bound += min(0.0, self.prices[at] - whole_bar) * self.on_hand[at]
            if whole_bar > 0:
                self.add_cut(at, duals[block.item_rows] / whole_bar)
        by_value = np.lexsort((values, self.product))
        self.cheapest = by_value[np.searchsorted(self.product, np.arange(len(demands)))]
        #: A choice costs at least this bound plus the reduced costs of its units.
        self.bound += float(values[self.cheapest] @ demands)
        self.bound -= 1e-12 * abs(self.bound)
        self.reduced = values - values[self.cheapest][self.product]
        others = np.setdiff1d(np.arange(self.ways), self.cheapest)
        self.switches = others[np.argsort(self.reduced[others], kind="stable")]

    @property
    def widest_slack(self) -> float:
        """The reduced cost of the costliest choice."""
        costliest = np.zeros(len(self.demands))
        np.maximum.at(costliest, self.product, self.reduced)
        return float(costliest @ self.demands)

    def _per_way(self, block: int, shares: Floats) -> Floats:
        row_duals = np.zeros(len(self.model.enough))
        row_duals[self.model.blocks[block].item_rows] = shares
        return -self.model.program.charges(row_duals)[: self.ways]

    def add_cut(self, block: int, shares: Floats) -> None:
        self._keep(block, self._per_way(block, shares))

    def take_cuts(self, other: "BendersMaster") -> None:
        for block, cuts in enumerate(other.cuts):
            held = {cut.tobytes() for cut in self.cuts[block]}
            for cut in cuts:
                if cut.tobytes() not in held:
                    self._keep(block, cut)

    def _keep(self, block: int, cut: Floats) -> None:
        """Keep only cuts that no other dominates."""
        if not any((cut <= known + 1e-9).all() for known in self.cuts[block]):
            self.cuts[block] = (*(known for known in self.cuts[block] if (known > cut).any()), cut)

    def needs(self, choice: Ints) -> list[Ints]:
        """The parts that a choice takes from each material."""
        values = np.pad(choice.astype(np.float64), (0, len(self.model.blocks)))
        taken = np.round(-self.model.program.activity(values)).astype(np.int64)
        return [taken[block.item_rows] for block in self.model.blocks]

    def bars(self, choice: Ints) -> Ints:
        loads = [max((float(cut @ choice) for cut in cuts), default=0.0) for cuts in self.cuts]
        return ints(math.ceil(load * (1 - 1e-9) - 1e-6) for load in loads)

    def cost(self, bars: Ints) -> float:
        return math.inf if (bars > self.on_hand).any() else float(self.prices @ bars)

    def rounded(self, values: Floats) -> Ints:
        """The choice nearest to an LP solution."""
        totals = np.round(np.cumsum(np.maximum(values[: self.ways], 0.0))).astype(np.int64)
        totals[np.searchsorted(self.product, np.arange(len(self.demands)), "right") - 1] = (
            self.demands.cumsum()
        )
        return np.diff(totals, prepend=0)

    def choice(self, ways: Ints, counts: Ints) -> Ints:
        """The choice with these counts of some ways, and every other unit in its cheapest."""
        choice = np.zeros(self.ways, dtype=np.int64)
        choice[ways] = counts
        moved = np.bincount(self.product, choice, len(self.demands)).astype(np.int64)
        choice[self.cheapest] = self.demands - moved
        return choice

    def program(self) -> Program:
        """The master as an integer program, over the model's own variables."""
        own, builder = self.model.program, ProgramBuilder()
        builder.variables(own.cost, own.lower, own.upper)
        demands, ways = self.demands.astype(np.float64), np.arange(self.ways)
        builder.entries(builder.rows(demands, demands)[self.product], ways, 1.0)
        for block, cuts in zip(self.model.blocks, self.cuts, strict=True):
            for cut in cuts:
                builder.entries(builder.row(-1e-6, terms={block.count: 1}), ways, -cut)
        return builder.program()

    def walk(self, position: Ints, slack: float, limit: float, skipped: list[Ints]) -> Stint:
        """Go on, for about 20 ms, through the choices within `slack`."""
        open_ways = self.switches[((self.reduced <= slack) | (position > 0))[self.switches]]
        closed_ways = np.setdiff1d(self.switches, open_ways)
        cuts = np.array([cut for cuts in self.cuts for cut in cuts]).reshape(-1, self.ways)
        products = self.product[open_ways]
        change = np.ascontiguousarray((cuts[:, open_ways] - cuts[:, self.cheapest[products]]).T)
        first_cut = np.cumsum([0, *map(len, self.cuts)])
        listed = [choice[open_ways] for choice in skipped if not choice[closed_ways].any()]
        counts, best = position[open_ways], position[open_ways]
        step_cost = 25 + len(cuts) + 2 * len(self.cuts)
        steps = 1 + _STINT_NANOSECONDS // step_cost
        cost, left = walk(
            (self.reduced[open_ways], products, change),
            (first_cut, self.prices, self.on_hand),
            cuts @ position,
            position[self.cheapest],
            counts,
            np.array(listed, dtype=np.int64).reshape(len(listed), len(open_ways)),
            slack * (1 + 1e-9) - float(self.reduced @ position),
            limit,
            steps,
            best,
        )
        return Stint(
            self.choice(open_ways, best) if cost < math.inf else None,
            None if left else self.choice(open_ways, counts),
            500 + 20 * len(skipped) + (steps - left) * step_cost / 1000,
        )
