"""Longest paths in a graph whose arcs may branch."""

import numpy as np

from lotcut.solvers.backends.compiled import compiled
from lotcut.solvers.data.arrays import Floats, Ints


@compiled("f8[::1](i8[::1], i8[::1], i8[::1], f8[::1])")
def best_through_arcs(tails: Ints, heads: Ints, branches: Ints, gains: Floats) -> Floats:
    """For each arc, the greatest gain of a tree of paths from node 0 that uses it.

    Arcs are sorted by tail and lead to higher nodes; -1 stands for no node.
    """
    ahead, around = np.full((2, tails[-1] + 2), -np.inf)
    ahead[-1] = around[0] = 0.0
    best = gains.copy()
    for arc in range(len(tails) - 1, -1, -1):
        best[arc] += ahead[heads[arc]] + ahead[branches[arc]]
        ahead[tails[arc]] = max(ahead[tails[arc]], best[arc])
    for arc in range(len(tails)):
        best[arc] += around[tails[arc]]
        for node in (heads[arc], branches[arc]):
            around[node] = max(around[node], best[arc] - ahead[node])
    return best
