"""The Benders subproblems: the cuts and packings that the choices of modes tried so far have given."""

import math
from collections import Counter
from copy import copy
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from lotcut.solvers.data.arrays import Ints
from lotcut.solvers.engine.colgen.generation import relax
from lotcut.solvers.engine.model import Column
from lotcut.solvers.engine.node import Node
from lotcut.solvers.engine.portfolio.state import Root
from lotcut.solvers.engine.portfolio.workspace import Workspace
from lotcut.solvers.modes.benders.master import BendersMaster
from lotcut.solvers.modes.benders.packing import TRACE, Packing, bar_shares, pack

#: A material, and the parts needed of it.
_Order = tuple[int, bytes]


@dataclass
class Subproblems:
    """A task works on a copy, and the hub merges the copies."""

    master: BendersMaster
    separated: set[_Order] = field(default_factory=set)
    packings: dict[_Order, Packing] = field(default_factory=dict)

    @classmethod
    def at_root(cls, space: Workspace, root: Root, demands: Ints) -> Self:
        model = space.model
        traces = dict.fromkeys(range(model.blocks[0].count), (TRACE, math.inf))
        space.master.restrict(Node(variables=traces), math.inf)
        lifted = relax(space, exact=True)
        duals = lifted.duals if lifted.lp and lifted.duals is not None else root.duals
        return cls(BendersMaster(model, demands, duals[: len(model.enough)]))

    def copy(self) -> "Subproblems":
        master = copy(self.master)
        master.cuts = list(master.cuts)
        return Subproblems(master, set(self.separated), dict(self.packings))

    def merged(self, other: "Subproblems") -> "Subproblems":
        both = self.copy()
        both.master.take_cuts(other.master)
        both.separated |= other.separated
        for order, packing in other.packings.items():
            both.packings[order] = packing.joined(self.packings.get(order))
        return both

    def solve(self, space: Workspace, choice: Ints, effort: int) -> float:
        """Add a choice's cuts and, unless they rule it out, cut its parts. Returns a bound on its cost."""
        master = self.master
        needs = master.needs(choice)
        orders = [(block, parts.tobytes()) for block, parts in enumerate(needs)]
        for order, parts in zip(orders, needs, strict=True):
            if order not in self.separated and parts.any():
                self.separated.add(order)
                if (shares := bar_shares(space, order[0], parts)) is not None:
                    master.add_cut(order[0], shares)
        least, patterns = master.bars(choice), Counter[Column]()
        used = least.copy()
        for block, (order, parts) in enumerate(zip(orders, needs, strict=True)):
            if space.prunes(master.cost(used)):
                break
            known = self.packings.get(order)
            if known is None or (known.least < known.bars and known.effort < effort):
                found = pack(space, block, parts, int(least[block]), effort)
                known = self.packings[order] = found.joined(known)
            least[block], used[block] = max(least[block], known.least), known.bars
            patterns.update({Column(block, pattern): count for pattern, count in known.patterns.items()})
        if not space.prunes(master.cost(used)):
            builds = {at: choice[at] for at in np.flatnonzero(choice).tolist()}
            space.submit(space.model.solution(patterns, builds))
        return master.cost(least)


class SharedSubproblems:
    """The hub's copy, which the enumeration starts and both strands add to."""

    def __init__(self) -> None:
        self.latest: Subproblems | None = None

    def take(self, found: Subproblems) -> None:
        self.latest = found if self.latest is None else self.latest.merged(found)
