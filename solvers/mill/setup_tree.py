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
from lotcut.solvers.engine.colgen.master import MasterSolution, NumericalTrouble
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.engine.tree.branching import INTEGRALITY, fractionality
from lotcut.solvers.engine.tree.cutting_planes import relax_and_cut
from lotcut.solvers.mill.formulation.model import formulation_of
from lotcut.solvers.mill.formulation.scope import TOTALS

#: Nodes and branchings that could gain less than this share of the cost are passed over.
TOLERANCE = 5e-5
#: How many candidates for branching are tried in the LP.
_LOOKAHEAD = 8


class _Choice(NamedTuple):
    variable: int
    up_first: bool


class Leaf(NamedTuple):
    objective: float
    values: Floats


class _Open(NamedTuple):
    node: Node
    #: The branching that made it: the variable, 0 for down or 1 for up, and how far the variable had to move.
    origin: tuple[int, int, float] | None = None


@dataclass
class SetupTree:
    """Plain data, so that one task can go on where another ended."""

    open: list[_Open] = field(default_factory=lambda: [_Open(Node())])
    #: The other open nodes: those beside the path that it is going down, the deepest last.
    plunge: list[_Open] = field(default_factory=list)
    #: The least bound of the nodes that were closed.
    settled: float = math.inf
    best: Leaf | None = None
    #: Pseudo-costs by variable and direction: the gain for a unit's move, summed, and how often it was seen.
    gains: dict[tuple[int, int], tuple[float, int]] = field(default_factory=dict)

    @property
    def bound(self) -> float:
        return min([self.settled, *(entry.node.bound for entry in [*self.open, *self.plunge])])

    @property
    def growing(self) -> bool:
        return bool(self.open or self.plunge)

    def grown(self, space: Workspace, work: float) -> "SetupTree":
        """The tree after so much more work: best bound first, and from each node down to a leaf."""
        tree, until, tickets = replace(self, gains=dict(self.gains)), space.work + work, count()
        waiting = [(entry.node.bound, next(tickets), entry) for entry in self.open]
        heapq.heapify(waiting)
        plunge, first = list(self.plunge), True
        while (plunge or waiting) and (first or space.work < until):
            entry, first = plunge.pop() if plunge else heapq.heappop(waiting)[2], False
            plunge += reversed(children := tree._branch(space, entry))
            # Until there is a leaf, it backs out of a dead end.
            while plunge and tree.best and not children:
                heapq.heappush(waiting, (plunge[-1].node.bound, next(tickets), plunge.pop()))
        tree.open, tree.plunge = [entry for _, _, entry in waiting], plunge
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
            tolerance, slack = TOLERANCE * (10 if node.depth else 1), TOLERANCE * (4 if node.depth else 1)
            relaxation = relax_and_cut(space, node.bound, tolerance=tolerance, slack=slack)
            cutoff = space.cutoff
        finally:
            space.objective = known
        lp, bound = relaxation.lp, relaxation.bound
        if entry.origin and min(bound, cutoff) < math.inf:
            self._learn(entry.origin, min(bound, cutoff) - node.bound)
        if lp is None or (choice := self._choose(space, replace(node, bound=bound), lp)) is None:
            self.settled = min(self.settled, bound)
            if lp is not None and (self.best is None or lp.objective < self.best.objective):
                self.best = Leaf(lp.objective, lp.values)
            return []
        children = _children(replace(node, bound=bound), choice.variable, lp.values[choice.variable])
        return children[::-1] if choice.up_first else children

    def _learn(self, origin: tuple[int, int, float], gain: float) -> None:
        variable, side, distance = origin
        total, seen = self.gains.get((variable, side), (0.0, 0))
        self.gains[variable, side] = total + max(0.0, gain) / max(distance, 0.05), seen + 1

    def _choose(self, space: Workspace, node: Node, lp: MasterSolution) -> _Choice | None:
        """Reliability branching. None if rounding everything up costs next to nothing."""
        model, formulation = space.model, formulation_of(space.model)
        split = model.program.integer & (fractionality(lp.values) > INTEGRALITY)
        candidates = np.flatnonzero(split & (model.priority >= TOTALS))
        worth = (formulation.setup_values(lp.duals, totals=True) + formulation.roll_values)[candidates]
        above, negligible = lp.values[candidates] % 1, TOLERANCE * abs(lp.objective)
        if worth @ (1 - above) <= negligible:
            return None
        distances = np.array([above, 1 - above])

        def expected() -> Floats:
            seen = [
                [self.gains.get((each, side), (0.0, 0)) for each in candidates.tolist()] for side in (0, 1)
            ]
            total, times = np.moveaxis(np.array(seen), 2, 0)
            gains: Floats = distances * np.where(times, total / np.maximum(times, 1), worth)
            return gains + 0.01 * negligible

        new = np.array(
            [(each, 0) not in self.gains or (each, 1) not in self.gains for each in candidates.tolist()]
        )
        best = np.argsort(-np.prod(expected(), axis=0))[:_LOOKAHEAD]
        for at in best[new[best]].tolist():
            for child in _children(node, int(candidates[at]), lp.values[candidates[at]]):
                # Without pricing a child seems worse than it is.
                assert child.origin
                self._learn(child.origin, min(_value(space, child.node) - lp.objective, 2 * worth[at]))
        gains = expected()
        at = int(best[np.argmax(np.prod(gains[:, best], axis=0))])
        return _Choice(int(candidates[at]), up_first=bool(gains[1, at] <= 1.2 * gains[0, at]))


def _children(node: Node, variable: int, value: float) -> list[_Open]:
    return [
        _Open(node.with_variable(variable, -math.inf, math.floor(value)), (variable, 0, value % 1)),
        _Open(node.with_variable(variable, math.ceil(value), math.inf), (variable, 1, 1 - value % 1)),
    ]


def _value(space: Workspace, node: Node) -> float:
    space.master.restrict(node, math.inf)
    try:
        lp = space.solve_master()
    except NumericalTrouble:
        lp = None
    return lp.objective if lp else math.inf
