"""Branch-and-price on the setups and the totals of rolls. Patterns stay fractional.

Its least open bound is a true bound for the model, and its best leaf says where to set up.
"""

import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from lotcut.solvers.data.arrays import Floats
from lotcut.solvers.engine.colgen.master import MasterSolution
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branching import INTEGRALITY, fractionality
from lotcut.solvers.engine.tree.cutting_planes import relax_and_cut
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.formulation.scope import SETUPS, TOTALS

#: Nodes and branchings that could gain less than this share of the cost are passed over.
TOLERANCE = 5e-5


class Leaf(NamedTuple):
    objective: float
    values: Floats
    amounts: dict[Column, float]


class _Open(NamedTuple):
    node: Node
    #: The branching that made it: the variable, 0 for down or 1 for up, and how far the variable had to move.
    origin: tuple[int, int, float] | None = None


@dataclass
class SetupTree:
    """Plain data, so that one task can go on where another ended."""

    open: list[_Open] = field(default_factory=lambda: [_Open(Node())])
    #: The least bound of the nodes that were closed.
    settled: float = math.inf
    best: Leaf | None = None
    root: Leaf | None = None
    #: Pseudo-costs by variable and direction: the gain for a unit's move, summed, and how often it was seen.
    gains: dict[tuple[int, int], tuple[float, int]] = field(default_factory=dict)

    @property
    def bound(self) -> float:
        return min([self.settled, *(entry.node.bound for entry in self.open)])

    def grown(self, space: Workspace, work: float, *, to_a_leaf: bool = False) -> "SetupTree":
        """The tree after so much more work: best bound first, and from each node down to a leaf."""
        tree, until, tickets = replace(self, gains=dict(self.gains)), space.work + work, count()
        waiting = [(entry.node.bound, next(tickets), entry) for entry in self.open]
        heapq.heapify(waiting)
        entry, first = None, True
        while (entry or waiting) and (first or space.work < until or (to_a_leaf and entry and not tree.best)):
            children, first = tree._branch(space, entry or heapq.heappop(waiting)[2]), False
            entry = children[0] if children else None
            for other in children[1:]:
                heapq.heappush(waiting, (other.node.bound, next(tickets), other))
        tree.open = [*([entry] if entry else []), *(other for _, _, other in waiting)]
        return tree

    def _branch(self, space: Workspace, entry: _Open) -> list[_Open]:
        node, known = entry.node, space.objective
        space.objective = min(known, self.best.objective if self.best else math.inf)
        try:
            if space.prunes(node.bound):
                self.settled = min(self.settled, node.bound)
                return []
            space.counters.nodes += 1
            space.master.restrict(node, math.inf)
            relaxation = relax_and_cut(space, node.bound, tolerance=TOLERANCE * (10 if node.depth else 1))
            cutoff = space.cutoff
        finally:
            space.objective = known
        lp, bound = relaxation.lp, relaxation.bound
        if entry.origin and min(bound, cutoff) < math.inf:
            variable, side, distance = entry.origin
            gain, seen = self.gains.get((variable, side), (0.0, 0))
            self.gains[variable, side] = gain + max(0.0, min(bound, cutoff) - node.bound) / distance, seen + 1
        if lp is not None and not node.depth:
            self.root = Leaf(lp.objective, lp.values, space.master.amounts(lp))
        if lp is None or (chosen := self._choose(space, lp)) is None:
            self.settled = min(self.settled, bound)
            if lp is not None and (self.best is None or lp.objective < self.best.objective):
                self.best = Leaf(lp.objective, lp.values, space.master.amounts(lp))
            return []
        value, node = lp.values[chosen], replace(node, bound=bound)
        down = _Open(node.with_variable(chosen, -math.inf, math.floor(value)), (chosen, 0, value % 1))
        up = _Open(node.with_variable(chosen, math.ceil(value), math.inf), (chosen, 1, 1 - value % 1))
        return [up, down] if value % 1 >= 0.3 else [down, up]

    def _choose(self, space: Workspace, lp: MasterSolution) -> int | None:
        """By the product of the expected gains. None if rounding everything up costs next to nothing."""
        model, formulation = space.model, formulation_of(space.model)
        split = model.program.integer & (fractionality(lp.values) > INTEGRALITY)
        candidates = np.flatnonzero(split & (model.priority >= TOTALS))
        worth = formulation.setup_values(lp.duals) + formulation.roll_values
        above = lp.values[candidates] % 1
        expected = np.array([worth[candidates] * above, worth[candidates] * (1 - above)])
        seen = [[self.gains.get((variable, side)) for variable in candidates.tolist()] for side in (0, 1)]
        for side, distances in enumerate((above, 1 - above)):
            for at, known in enumerate(seen[side]):
                if known:
                    expected[side, at] = known[0] / known[1] * distances[at]
        negligible = TOLERANCE * abs(lp.objective)
        if expected[1].sum() > negligible:
            return int(candidates[np.argmax(np.prod(expected + 0.01 * negligible, axis=0))])
        if formulation.sequences:
            binary = np.flatnonzero(split & (model.program.upper == 1))
            ranked = lp.values[binary] + (model.priority[binary] == SETUPS)
            return int(binary[np.argmax(ranked)]) if len(binary) else None
        return None
